"""What the commands that run a program share. No other command may import this."""

import os
import shlex
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.extras import require
from .._base.text import counted, printable
from .._evaluate import Program
from .._evaluate.results import TRIAL_RUNS, UNTRIED
from .._files import check_table, is_writable
from .._study.ledger import Ledger
from .._study.simulator import read_program
from .._study.study import Study
from .._study.values import to_count
from .console import Console
from .document import as_json
from .parser import Options, spelt
from .source import is_table, open_study

RUNS_FAILED = 1
_MOST_JOBS, _FAILURES_SHOWN = 4096, 5


def study_to_run(options: Options, console: Console) -> Study:
    if is_table(options):
        raise InputError(
            f"{options.study} is a table, but {options.command} needs a study's folder"
        )
    study = open_study(options, console)
    if study.function:
        raise InputError("the study's user_func gives its results; remove that to run a program")
    return study


def check_files(study: Study, options: Options, prefixes: Sequence[str]) -> None:
    """Refuse matrices and results that could not be kept apart, or written."""
    for prefix in prefixes:
        given, needed = f"{prefix}matrix_file", f"{prefix}results_file"
        if getattr(options, given) and not getattr(options, needed):
            raise InputError(f"{spelt(given)} needs {spelt(needed)}, as the study's is for its own")
    paths = [study.paths[f"{p}{kind}_file"] for p in prefixes for kind in ("matrix", "results")]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("each matrix and its results need a file of their own")
    for path in paths if options.command == "explore" else paths[1::2]:
        if not options.dry_run and os.path.isdir(path.parent) and not is_writable(path.parent):
            raise InputError(f"cannot write the results in {path.parent}, which is read-only")
        check_table(path, overwrite=True)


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
    announce(f"Command: {shown(program._command)}", options, console)
    announce(f"Folders: {program._directory}, {where}", options, console)
    if options.dry_run or not (options.scheduler or jobs > 1):
        yield program, None
        return
    with _client(options.scheduler) if options.scheduler else ThreadPoolExecutor(jobs) as executor:
        yield program, executor


def announce(line: str, options: Options, console: Console) -> None:
    """Say what is about to be done, out of the way of any JSON."""
    (console.say if options.json else console.print)(printable(line))


def rehearse(program: Program, X: Floats, options: Options, console: Console) -> None:
    """What --dry-run does, for the first of these runs."""
    program._check(X)
    folder, words = program._rehearse(X[0])
    text = f"Wrote one run's folder, {printable(str(folder))}. There it would run:\n"
    document = {"folder": str(folder), "command": words}
    console.print(as_json(document) if options.json else f"{text}  {shown(words)}")


def report_failures(
    ledgers: Sequence[Ledger], failures: dict[int, Exception], console: Console
) -> list[dict[str, Any]]:
    """Show the first few, and return them all for the JSON. Rows count through all `ledgers`."""
    places = [(ledger.matrix, row) for ledger in ledgers for row in range(len(ledger.X))]
    failed = [
        {
            "matrix_file": str(matrix.path),
            "run": row + 1,
            "line": int(matrix.lines[row]),
            "message": str(error) if "folder" in vars(error) else repr(error),
        }
        for (matrix, row), error in ((places[k], error) for k, error in failures.items())
        if str(error) != UNTRIED
    ]
    for each in failed[: None if console.verbose else _FAILURES_SHOWN]:
        text = "chaosfit: run {run} (line {line} of {matrix_file}) failed: {message}".format(**each)
        for line in text.split("\n"):
            console.say(line)
    if untried := len(failures) - len(failed):
        raise InputError(
            f"the first {TRIAL_RUNS} runs all failed, so the other {untried:,} were not made; "
            "put the cause right, or repeat the command to try the next ones"
        )
    if len(failed) > _FAILURES_SHOWN and not console.verbose:
        console.say(
            f"chaosfit: and {len(failed) - _FAILURES_SHOWN:,} more; --verbose lists them all"
        )
    return failed


def shown(words: Sequence[str]) -> str:
    """The words as they would be typed to a shell."""
    return printable(shlex.join(words))


def _client(address: str) -> Any:
    distributed = require("distributed", "dask", "--scheduler")
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
