"""The public call."""

import os
from contextlib import ExitStack
from typing import Any

from .._base.checks import Floats, as_table
from .._base.errors import InputError
from .._base.progress import Progress, reporting
from .checkpoint import open_checkpoint
from .executors import runner_for
from .results import Results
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
        or a vector of them.
    X
        The design, (runs, inputs); 1-D is one input. Equal rows are each run.
    executor
        A `concurrent.futures` executor or a Dask client, which is left open. By default the
        runs are made one after another in this thread.
    checkpoint
        A file to which each run is written as it finishes. The same call then runs only the
        rows that are missing or that failed.
    progress
        True or False for a bar, None for one on a terminal, or a function of (stage, done, total).

    Returns
    -------
    The results in the order of the rows: (runs,), or (runs, outputs) for vectors.

    Raises
    ------
    EvaluationError
        If any run failed, once all have been tried. It holds the results of the others.
    InputError
        If an argument cannot be used, or the checkpoint is damaged, in use or for another design.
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
    # A copy, in case the caller's array changes while the runs go on.
    design = as_table(X, "X").copy()
    run = runner_for(executor)
    with ExitStack() as stack:
        report = stack.enter_context(reporting(progress))
        file = None
        if checkpoint is not None:
            file = stack.enter_context(open_checkpoint(checkpoint, design))
        results = Results(len(design), file, report)
        try:
            results.report()
            run(simulator, design, results)
        except KeyboardInterrupt as interrupt:
            vars(interrupt)["results"] = results.table()
            raise
    return results.finish()
