"""The public call."""

import os
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from .._base.checks import Floats, as_table
from .._base.errors import InputError
from .._base.names import matched_columns
from .._base.progress import Progress, Report, reporting
from .checkpoint import Checkpoint, ProgramCheckpoint, open_checkpoint
from .executors import Runner, runner_for
from .program.batch import Batch
from .program.launch import dismiss_idle
from .program.outputs import outputs_digest
from .program.program import Program
from .results import Hopeless, Results
from .task import Simulator


def evaluate(
    simulator: Simulator,
    X: Any,
    *,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = None,
) -> Floats:
    """Run `simulator` on each row of `X`.

    Parameters
    ----------
    simulator
        Takes its own copy of one row, an array of shape (inputs,), and returns a finite number
        or a vector of them. It may be a `Program`.
    X
        The design, (runs, inputs); 1-D is one input. Equal rows are each run.
    executor
        A `concurrent.futures` executor or a Dask client, which is left open. By default the
        runs are made one after another in this thread.
    checkpoint
        A file to which each run is written as it finishes. The same call then runs only the
        rows that are missing or that failed. With a `Program`, `X` may gain or lose rows.
    progress
        True or False for a bar, None for one on a terminal, or a function of (stage, done, total).

    Returns
    -------
    The results in the order of the rows: (runs,), or (runs, outputs) for vectors.

    Raises
    ------
    EvaluationError
        If any run failed, once all have been tried. It holds the results of the others.
        A `Program` is given up if its first five runs all fail.
    InputError
        If an argument cannot be used, or the checkpoint is damaged, in use, or for another design
        or another `Program`.
    KeyboardInterrupt
        On Ctrl-C, with the finished runs as its `results` and NaN in the other rows.

    Examples
    --------
    >>> import chaosfit as cf
    >>> cf.evaluate(lambda x: x[0] * x[1], [[1, 2], [3, 4]])
    array([ 2., 12.])
    """
    if not callable(simulator):
        raise InputError(f"simulator must be a function of one row, not {simulator!r:.60}")
    if isinstance(simulator, Program):
        X = matched_columns(X, simulator.names, "X")
    # A copy, in case the caller's array changes while the runs go on.
    design = as_table(X, "X").copy()
    run = runner_for(executor)
    with reporting(progress) as report, checkpoint_of(simulator, design, checkpoint) as file:
        return complete(simulator, design, run, file, report)


def checkpoint_of(
    simulator: Simulator, design: Floats, path: Any
) -> AbstractContextManager[Checkpoint | None]:
    """The checkpoint at `path`, if there is one, once `design` is known to suit `simulator`."""
    identity: tuple[Any, ...] = ()
    if isinstance(simulator, Program):
        simulator._check(design)
        identity = simulator._deck.identity, outputs_digest(simulator._outputs)
    return nullcontext() if path is None else open_checkpoint(path, design, *identity)


def complete(
    simulator: Simulator,
    design: Floats,
    run: Runner,
    file: Checkpoint | None,
    report: Report | None,
    retry: bool = True,
) -> Floats:
    """Make the runs that `file` lacks, and return or raise as `evaluate` does.

    Without `retry`, those that it knows to have failed are left as NaN.
    """
    results = Results(len(design), file, report, retry)
    try:
        if isinstance(simulator, Program):
            _run_program(simulator, design, run, file, results)
        else:
            results.report()
            run(simulator, design, results)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["results"] = results.table()
        raise
    return results.finish()


def _run_program(
    program: Program, design: Floats, run: Runner, file: Checkpoint | None, results: Results
) -> None:
    if len(program.outputs) > 1:
        results.expected = (len(program.outputs),)
    batch = Batch(program, file.owner if isinstance(file, ProgramCheckpoint) else None)
    if isinstance(file, ProgramCheckpoint):
        for row, value in batch.unrecorded(file):
            results.keep(row, value)
    results.report()
    results.put_on_trial()
    try:
        with suppress(Hopeless):
            run(batch, batch.numbered(design), results)
    finally:
        dismiss_idle()
