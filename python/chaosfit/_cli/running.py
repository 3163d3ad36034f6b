"""What the commands that run a program share. No other command may import this."""

import shlex
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .._base.errors import InputError
from .._base.extras import require
from .._base.text import counted, printable
from .._evaluate import Program
from .._study.simulator import read_program
from .._study.study import Study
from .._study.values import to_count
from .console import Console
from .parser import Options

_MOST_JOBS = 4096


@contextmanager
def simulator_of(study: Study, options: Options, console: Console) -> Iterator[tuple[Program, Any]]:
    """The study's program and the executor for `evaluate`, once the command has been shown.

    With --dry-run no executor is started.
    """
    if options.jobs and options.scheduler:
        raise InputError("--jobs is for this machine, and --scheduler for a cluster; give only one")
    jobs = to_count(options.jobs or 1, "--jobs", 1, _MOST_JOBS)
    program = read_program(study, is_local=not options.scheduler)
    where = f"on {options.scheduler}" if options.scheduler else f"{counted(jobs, 'run')} at a time"
    tell = console.say if options.json else console.print
    tell(f"Command: {shown(program._command)}")
    tell(printable(f"Folders: {program._directory}, {where}"))
    if options.dry_run or not (options.scheduler or jobs > 1):
        yield program, None
        return
    with _client(options.scheduler) if options.scheduler else ThreadPoolExecutor(jobs) as executor:
        yield program, executor


def shown(words: Sequence[str]) -> str:
    """The words as they would be typed to a shell."""
    return printable(shlex.join(words))


def _client(address: str) -> Any:
    distributed = require("distributed", "dask", "--scheduler")
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
