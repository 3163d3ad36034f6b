"""The number of threads that the core uses."""

from collections.abc import Iterator
from contextlib import contextmanager

from .. import _core
from .checks import as_count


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
