"""`chaosfit simulate`: the runs that have no result yet."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.progress import Report, reporting
from .._base.text import counted, printable
from .._evaluate import EvaluationError, Program
from .._evaluate.checkpoint import ProgramCheckpoint
from .._evaluate.executors import runner_for
from .._evaluate.run import checkpoint_of, complete
from .._study.ledger import Ledger, keep_copy, open_ledger
from .._study.simulator import checkpoint_path
from .._study.study import Study
from .console import Console
from .document import as_json
from .parser import Options
from .running import RUNS_FAILED, check_files, rehearse, report_failures, simulator_of, study_to_run


def simulate(options: Options, console: Console) -> int:
    study = study_to_run(options, console)
    with simulator_of(study, options, console) as (program, executor):
        ledgers = _ledgers(study, program, options)
        if options.dry_run:
            rehearse(program, _design(study, ledgers), options, console)
            return 0
        with (
            resumed(study, program, ledgers, console, bool(options.force)) as file,
            reporting(None) as report,
        ):
            missing = len(file.rows) - len(file.recorded)
            console.step(f"{missing:,} of {counted(len(file.rows), 'run')} have no result yet")
            failures = fill(program, executor, ledgers, file, report)
    return _report(ledgers, missing, failures, options, console)


def fill(
    program: Program,
    executor: Any,
    ledgers: list[Ledger],
    file: ProgramCheckpoint,
    report: Report | None,
    retry: bool = True,
) -> dict[int, Exception]:
    """Make the missing runs and write the results, even on Ctrl-C.

    Returns the failures, by row through all `ledgers`. `retry` is as in `complete`.
    """
    design, failures = _design(ledgers[0].study, ledgers), {}
    file.turn_to(design)
    known = np.full((len(design), len(program.outputs)), np.nan)
    for row, value in file.recorded.items():
        known[row] = value
    for ledger, start in () if retry else _with_starts(ledgers):
        for row, value in enumerate(ledger.partial(known[start : start + len(ledger.X)]), start):
            if row in file.failed:
                known[row] = value

    def write(y: Floats) -> None:
        y = y.reshape(len(y), -1)
        for ledger, start in _with_starts(ledgers):
            ledger.write(np.where(np.isnan(y), known, y)[start : start + len(ledger.X)])

    # At once, so that a kill cannot leave the results of an earlier matrix beside this one.
    write(known)
    try:
        y = complete(program, design, runner_for(executor), file, report, retry)
    except EvaluationError as error:
        y, failures = error.results, error.exceptions
    except KeyboardInterrupt as interrupt:
        write(vars(interrupt).get("results", known))
        raise
    write(y)
    return failures


def _ledgers(study: Study, program: Program, options: Options) -> list[Ledger]:
    if not os.path.exists(matrix := study.paths["matrix_file"]):
        raise InputError(f"{matrix} does not exist; chaosfit sample writes it")
    verify = study.settings.verify
    is_there = os.path.exists(study.paths["verification_matrix_file"])
    is_asked = options.verify or options.verification_matrix_file
    prefixes = ["", "verification_"] if verify is not False and (is_there or is_asked) else [""]
    check_files(study, options, prefixes)
    return [open_ledger(study, program.outputs, prefix) for prefix in prefixes]


def _design(study: Study, ledgers: list[Ledger]) -> Floats:
    return np.vstack([np.empty((0, len(study.inputs))), *(ledger.X for ledger in ledgers)])


def _with_starts(ledgers: list[Ledger]) -> Iterator[tuple[Ledger, int]]:
    start = 0
    for ledger in ledgers:
        yield ledger, start
        start += len(ledger.X)


@contextmanager
def resumed(
    study: Study, program: Program, ledgers: list[Ledger], console: Console, force: bool
) -> Iterator[ProgramCheckpoint]:
    """The study's checkpoint, with the results that were made elsewhere added to it.

    `force` acts only on what would be refused, so that repeating a command never starts afresh.
    """
    path, design = checkpoint_path(study), _design(study, ledgers)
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
        file.turn_to(design)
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
            file.append(start + row, value if len(value) > 1 else value.reshape(()))


def _set_aside(path: Path) -> None:
    if os.path.exists(path):
        keep_copy(path)
        path.unlink()


def _report(
    ledgers: list[Ledger],
    missing: int,
    failures: dict[int, Exception],
    options: Options,
    console: Console,
) -> int:
    failed, lines = report_failures(ledgers, failures, console), []
    for ledger, start in _with_starts(ledgers):
        if os.path.exists(ledger.path):
            own = sum(0 <= row - start < len(ledger.X) for row in failures)
            gaps = f", with NaN for {own:,}" if own else ""
            runs = counted(len(ledger.X), "run")
            lines.append(printable(f"Wrote the results of {runs} to {ledger.path}{gaps}"))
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
    console.say(
        f"chaosfit: {len(failed):,} of {counted(total, 'run')} failed; "
        "repeat the command to try them again, or fit with --drop-failed"
    )
    return RUNS_FAILED
