"""The `chaosfit` command. NumPy is not imported until the arguments have been read."""

import atexit
import gc
import importlib
import sys
from collections.abc import Sequence

from .._base.errors import InputError, RankError
from .._base.forks import may_fork
from .console import Console
from .parser import Finished, parse

__all__ = ["main"]

MISTAKE = 2
# As a shell reports the signals SIGINT and SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command line, and return its exit status."""
    console = Console()
    if argv is None:
        _take_process()
    try:
        with console.collecting():
            return _carry_out(sys.argv[1:] if argv is None else argv, console)
    except KeyboardInterrupt:
        console.say("chaosfit: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except (InputError, RankError, ImportError, OSError, MemoryError) as error:
        console.say(f"chaosfit: error: {console.reworded(_cause(error))}")
        return MISTAKE


def _take_process() -> None:
    """The process is the command's own. Most of its objects are modules' and plots', and last."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    may_fork.set(True)


def _carry_out(argv: Sequence[str], console: Console) -> int:
    try:
        options = parse(argv)
    except Finished as answer:
        console.print(str(answer))
        return 0
    command = importlib.import_module(f".{options.command}", __name__)
    return getattr(command, options.command)(options, console) or 0


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory; use fewer terms, runs or samples"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
