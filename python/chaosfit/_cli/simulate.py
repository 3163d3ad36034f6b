"""`chaosfit simulate`: the runs that have no result yet."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.progress import reporting
from .._base.text import counted, printable
from .._evaluate import EvaluationError, Program
from .._evaluate.checkpoint import ProgramCheckpoint
from .._evaluate.executors import runner_for
from .._evaluate.results import TRIAL_RUNS, UNTRIED
from .._evaluate.run import checkpoint_of, complete
from .._files import is_writable
from .._study.ledger import Ledger, keep_copy, open_ledger
from .._study.simulator import checkpoint_path
from .._study.study import Study
from .console import Console
from .document import as_json
from .parser import Options, spelt
from .running import shown, simulator_of
from .source import is_table, open_study

RUNS_FAILED = 1
_FAILURES_SHOWN = 5


def simulate(options: Options, console: Console) -> int:
    if is_table(options):
        raise InputError(f"{options.study} is a table, but simulate needs a study's folder")
    study = open_study(options, console)
    if study.function:
        raise InputError("the study's user_func gives its results; remove that to run a program")
    with simulator_of(study, options, console) as (program, executor):
        ledgers = _ledgers(study, program, options)
        if options.dry_run:
            _rehearse(program, ledgers, options, console)
            return 0
        made, failures = fill(program, executor, ledgers, console, force=bool(options.force))
    return _report(ledgers, made, failures, options, console)


def fill(
    program: Program, executor: Any, ledgers: list[Ledger], console: Console, force: bool
) -> tuple[int, dict[int, Exception]]:
    """Make the missing runs and write the results, even on Ctrl-C.

    Returns the number of rows that had no result, and the failures, by row through all `ledgers`.
    """
    design = np.vstack([ledger.X for ledger in ledgers])

    def write(y: Floats) -> None:
        for ledger, start in _with_starts(ledgers):
            ledger.write(y.reshape(len(y), -1)[start : start + len(ledger.X)])

    with _resumed(program, design, ledgers, console, force) as file:
        missing, failures = len(design) - len(file.recorded), {}
        console.step(f"{missing:,} of {counted(len(design), 'run')} have no result yet")
        # At once, so that a kill cannot leave the results of an earlier matrix beside this one.
        y = np.full((len(design), len(program.outputs)), np.nan)
        for row, value in file.recorded.items():
            y[row] = value
        write(y)
        try:
            with reporting(None) as report:
                y = complete(program, design, runner_for(executor), file, report)
        except EvaluationError as error:
            y, failures = error.results, error.exceptions
        except KeyboardInterrupt as interrupt:
            write(vars(interrupt).get("results", y))
            raise
        write(y)
    return missing, failures


def _ledgers(study: Study, program: Program, options: Options) -> list[Ledger]:
    if not os.path.exists(matrix := study.paths["matrix_file"]):
        raise InputError(f"{matrix} does not exist; chaosfit sample writes it")
    verify = study.settings.verify
    is_there = os.path.exists(study.paths["verification_matrix_file"])
    is_asked = options.verify or options.verification_matrix_file
    prefixes = ["", "verification_"] if verify is not False and (is_there or is_asked) else [""]
    for prefix in prefixes:
        given, needed = f"{prefix}matrix_file", f"{prefix}results_file"
        if getattr(options, given) and not getattr(options, needed):
            raise InputError(f"{spelt(given)} needs {spelt(needed)}, as the study's is for its own")
    paths = [study.paths[f"{p}{kind}_file"] for p in prefixes for kind in ("matrix", "results")]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("each matrix and its results need a file of their own")
    for folder in (path.parent for path in paths[1::2]):
        if not options.dry_run and os.path.isdir(folder) and not is_writable(folder):
            raise InputError(f"cannot write the results in {folder}, which is read-only")
    return [open_ledger(study, program.outputs, prefix) for prefix in prefixes]


def _with_starts(ledgers: list[Ledger]) -> Iterator[tuple[Ledger, int]]:
    start = 0
    for ledger in ledgers:
        yield ledger, start
        start += len(ledger.X)


@contextmanager
def _resumed(
    program: Program, design: Floats, ledgers: list[Ledger], console: Console, force: bool
) -> Iterator[ProgramCheckpoint]:
    """The study's checkpoint, with the results that were made elsewhere added to it.

    `force` acts only on what would be refused, so that repeating a command never starts afresh.
    """
    study = ledgers[0].study
    path = checkpoint_path(study)
    with ExitStack() as stack:
        try:
            file = stack.enter_context(checkpoint_of(program, design, path))
        except InputError as error:
            if not (changes := vars(error).get("_changes")):
                raise
            if not force:
                raise InputError(
                    f"since the earlier runs, {changes}; undo that, or use --force to set "
                    "their results aside and make every run again"
                ) from None
            # The checkpoint goes last, so that a kill cannot leave old results to pass for new.
            results = (study.paths[f"{prefix}results_file"] for prefix in ("", "verification_"))
            for stale in (*results, path):
                _set_aside(stale)
            file = stack.enter_context(checkpoint_of(program, design, path))
        if not isinstance(file, ProgramCheckpoint):
            raise InputError(f"{path} is the checkpoint of a Python function; move it away")
        for ledger, start in _with_starts(ledgers):
            _adopt(ledger, start, file, console, force)
        yield file


def _adopt(
    ledger: Ledger, start: int, file: ProgramCheckpoint, console: Console, force: bool
) -> None:
    recorded = {row - start: value for row, value in file.recorded.items()}
    try:
        others = ledger.made_elsewhere(file.values, recorded)
    except InputError as error:
        if not force:
            raise InputError(f"{error}; put that right, or use --force to set it aside") from None
        _set_aside(ledger.path)
        return
    if others and force:
        _set_aside(ledger.path)
    elif others:
        # Not held back like other warnings, as the remaining runs may take days.
        console.say(
            f"chaosfit: warning: {ledger.path} has results for {counted(len(others), 'run')} that "
            "simulate did not make; they are taken to be this simulator's, and are not run again"
        )
        for row, value in others.items():
            file.recorded[start + row] = value = value if len(value) > 1 else value.reshape(())
            file.append(start + row, value)


def _set_aside(path: Path) -> None:
    if os.path.exists(path):
        keep_copy(path)
        path.unlink()


def _rehearse(program: Program, ledgers: list[Ledger], options: Options, console: Console) -> None:
    for ledger in ledgers:
        program._check(ledger.X)
    folder, words = program._rehearse(ledgers[0].X[0])
    text = f"Wrote the first run's folder, {printable(str(folder))}. There it would run:\n"
    document = {"folder": str(folder), "command": words}
    console.print(as_json(document) if options.json else f"{text}  {shown(words)}")


def _report(
    ledgers: list[Ledger],
    missing: int,
    failures: dict[int, Exception],
    options: Options,
    console: Console,
) -> int:
    untried = sum(str(error) == UNTRIED for error in failures.values())
    failed, lines = [], []
    for ledger, start in _with_starts(ledgers):
        own = {row - start: e for row, e in failures.items() if 0 <= row - start < len(ledger.X)}
        failed += [
            {
                "matrix_file": str(ledger.matrix.path),
                "run": row + 1,
                "line": int(ledger.matrix.lines[row]),
                "message": str(error) if "folder" in vars(error) else repr(error),
            }
            for row, error in own.items()
            if str(error) != UNTRIED
        ]
        if os.path.exists(ledger.path):
            gaps = f", with NaN for {len(own):,}" if own else ""
            runs = counted(len(ledger.X), "run")
            lines.append(printable(f"Wrote the results of {runs} to {ledger.path}{gaps}"))
    for each in failed[: None if console.verbose else _FAILURES_SHOWN]:
        text = "chaosfit: run {run} (line {line} of {matrix_file}) failed: {message}".format(**each)
        for line in text.split("\n"):
            console.say(line)
    if untried:
        raise InputError(
            f"the first {TRIAL_RUNS} runs all failed, so the other {untried:,} were not made; "
            "put the cause right, or repeat the command to try the next ones"
        )
    total = sum(len(ledger.X) for ledger in ledgers)
    document = {
        "runs": total,
        "earlier": total - missing,
        "failed": failed,
        "files": [str(ledger.path) for ledger in ledgers if os.path.exists(ledger.path)],
    }
    counts = f"{missing - len(failed):,} new, {total - missing:,} earlier, {len(failed):,} failed"
    console.print(as_json(document) if options.json else "\n".join([f"Runs: {counts}", *lines]))
    if not failed:
        return 0
    more = "; --verbose lists them all" * (len(failed) > _FAILURES_SHOWN and not console.verbose)
    console.say(
        f"chaosfit: {len(failed):,} of {counted(total, 'run')} failed{more}; "
        "repeat the command to try them again, or fit with --drop-failed"
    )
    return RUNS_FAILED
