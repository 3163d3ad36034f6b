"""Work in pure Python, which threads cannot share, shared among copies of the process."""

import gc
import json
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from functools import partial
from typing import IO, NoReturn, TypeVar

_Item = TypeVar("_Item")
_LEAST_SHARE, _MOST_COPIES = 2, 8
_MOST_TICKETS = 256  # Each is a byte.

may_fork = ContextVar("may_fork", default=False)
"""Set by the command alone: a library cannot know what else its process holds."""


def shared_out(task: Callable[[_Item], str], items: Sequence[_Item]) -> list[str]:
    """The text of `task` on each item, which must be all that it does.

    A copy that fails or warns gives nothing, and its items are done here, where that can be seen.
    """
    from .threads import get_threads  # It loads NumPy, which the command's help does without.

    # Only Linux's libraries survive a fork, and no other thread may hold one of Python's locks.
    is_safe = may_fork.get() and sys.platform == "linux" and threading.active_count() == 1
    count = min(get_threads(), (len(items) - 1) // _LEAST_SHARE, _MOST_COPIES) if is_safe else 1
    if count < 2:
        return [task(item) for item in items]
    # The first item loads what they all need.
    texts = {0: task(items[0])}
    gc.freeze()  # A collection in a copy would make it copy every page.
    with ExitStack() as stack:
        tickets = _tickets(range(1, min(len(items), _MOST_TICKETS)), stack)

        def work() -> dict[int, str]:
            return {k: task(items[k]) for k in tickets}

        pipes = [_start(work, stack) for _ in range(count - 1)]
        texts |= work()
        for pipe in filter(None, pipes):
            with suppress(ValueError):
                texts.update(json.load(pipe))
    return [texts[k] if k in texts else task(item) for k, item in enumerate(items)]


def _tickets(numbers: range, stack: ExitStack) -> Iterator[int]:
    """Each number goes to one process alone: whichever is free first."""
    reading, writing = os.pipe()
    stack.callback(os.close, reading)
    with open(writing, "wb") as pipe:
        pipe.write(bytes(numbers))
    return map(ord, iter(partial(os.read, reading, 1), b""))


def _start(work: Callable[[], dict[int, str]], copies: ExitStack) -> IO[bytes] | None:
    """The pipe of a copy that ends with `copies`; None if the system refuses one."""
    with suppress(OSError), warnings.catch_warnings():
        # Python 3.12 warns of the core's threads, which are idle and which a copy starts anew.
        warnings.simplefilter("ignore", DeprecationWarning)
        reading, writing = os.pipe()
        pipe = copies.enter_context(open(reading, "rb"))  # noqa: SIM115
        with open(writing, "wb") as sink:
            if not (process := os.fork()):
                pipe.close()
                _send(work, sink)
        copies.callback(_end, process)
        return pipe
    return None


def _send(work: Callable[[], dict[int, str]], sink: IO[bytes]) -> NoReturn:
    try:
        warnings.simplefilter("error")
        sink.write(json.dumps([*work().items()]).encode())
        sink.flush()
    finally:
        os._exit(0)


def _end(process: int) -> None:
    # Where children are reaped unasked, it is gone already.
    with suppress(ChildProcessError):
        if not os.waitpid(process, os.WNOHANG)[0]:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
