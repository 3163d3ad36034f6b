"""The number of threads that the core uses."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from .. import _core
from .checks import as_count

_Item = TypeVar("_Item")
# Each holds a whole fit in memory.
_MOST_AT_ONCE = 5


def set_threads(n: int | None) -> None:
    """Use `n` threads from now on. Results do not depend on it.

    None restores the default: `CHAOSFIT_NUM_THREADS` where that is set, or else the usable cores.

    >>> import chaosfit as cf
    >>> cf.set_threads(1)
    >>> cf.get_threads()
    1
    >>> cf.set_threads(None)
    """
    _core.set_threads(None if n is None else as_count(n, "the number of threads", 1, 1024))


def get_threads() -> int:
    """The number of threads that large work uses.

    >>> import chaosfit as cf
    >>> cf.get_threads() >= 1
    True
    """
    return _core.threads()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep the core on the calling thread, whose owner already uses every core."""
    before = _core.keep_to_this_thread(True)
    try:
        yield
    finally:
        _core.keep_to_this_thread(before)


def in_threads(task: Callable[[_Item], None], items: Sequence[_Item]) -> Iterator[None]:
    """Do `task` on several items at once, and yield as each ends, in order."""
    is_kept = _core.keep_to_this_thread(False)
    _core.keep_to_this_thread(is_kept)
    if is_kept or (count := min(get_threads(), len(items), _MOST_AT_ONCE)) < 2:
        yield from map(task, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(count) as pool:
        yield from pool.map(task, items)
