"""The runs of one call as they come in, and the report of those that failed."""

import traceback
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.progress import Report
from .checkpoint import Checkpoint
from .task import kept_by, portable

_FAILURES_SHOWN = 5
TRIAL_RUNS = 5
UNTRIED = f"not run, as the first {TRIAL_RUNS} runs all failed"


class Hopeless(Exception):
    """The first runs have all failed."""


class EvaluationError(RuntimeError):
    """Some runs of `evaluate` failed; the others are kept.

    Attributes
    ----------
    rows
        The rows of `X` that failed, in order.
    exceptions
        The exception of each of those rows, by row.
    results
        (runs,) or (runs, outputs), with NaN in the rows that failed. Where only some of a run's
        outputs are lacking, the others are there.

    Examples
    --------
    >>> import chaosfit as cf
    >>> try:
    ...     cf.evaluate(lambda x: 1 / int(x[0]), [2, 0, 4])
    ... except cf.EvaluationError as error:
    ...     print(error.rows, error.results.tolist())
    [1] [0.5, nan, 0.25]
    """

    __module__ = "chaosfit"

    def __init__(self, message: str, exceptions: dict[int, Exception], results: Floats) -> None:
        super().__init__(message)
        self.rows = sorted(exceptions)
        self.exceptions = {row: exceptions[row] for row in self.rows}
        self.results = results

    def __reduce__(self) -> tuple[Any, ...]:
        exceptions = {row: portable(error) for row, error in self.exceptions.items()}
        state = vars(self) | {"exceptions": exceptions}
        return type(self), (str(self), exceptions, self.results), state


class Results:
    """The value or the failure of each row, starting from what the checkpoint holds."""

    def __init__(
        self, runs: int, checkpoint: Checkpoint | None, report: Report | None, retry: bool = True
    ) -> None:
        self._runs = runs
        self._given_up = checkpoint.failed if checkpoint and not retry else set()
        self._checkpoint = checkpoint
        self._report = report
        self._failures: dict[int, Exception] = {}
        self._values = _of_usual_shape(checkpoint.recorded) if checkpoint else {}
        self._trial: set[int] = set()
        self.expected: tuple[int, ...] = ()
        """The shape of a run's result, for as long as none has shown it."""

    def missing(self) -> list[int]:
        """The rows that have no value; last, those that are known to have failed before."""
        failed = self._checkpoint.failed if self._checkpoint else ()
        rows = (row for row in range(self._runs) if row not in self._values)
        return sorted((row for row in rows if row not in self._given_up), key=failed.__contains__)

    def put_on_trial(self) -> None:
        """Have `fail` raise `Hopeless` if the first runs all fail, and no other has succeeded.

        They are the first to start: the first to end would be those that fail at once.
        """
        if len(rows := self.missing()) > TRIAL_RUNS:
            self._trial = set(rows[:TRIAL_RUNS])

    def settle(self, row: int, outcome: Callable[[], Floats]) -> None:
        """Note what `outcome` returns or raises."""
        try:
            value = outcome()
        except Exception as error:
            self.fail(row, error)
        else:
            self.keep(row, value)
            self.report()

    def keep(self, row: int, value: Floats) -> None:
        """Note a value, durably if there is a checkpoint."""
        self._values[row] = value
        if self._checkpoint:
            self._checkpoint.append(row, value)

    def fail(self, row: int, error: Exception) -> None:
        """Note a failure."""
        if self._failures:
            # A simulator's locals can be huge; one set is enough for a debugger.
            traceback.clear_frames(error.__traceback__)
        self._failures[row] = error
        if self._checkpoint:
            self._checkpoint.note_failure(row)
        self.report()
        if self._trial and not self._values and self._trial <= self._failures.keys():
            raise Hopeless

    def report(self) -> None:
        """Show the progress so far."""
        if self._report is not None:
            done = len(self._values) + len(self._failures) + len(self._given_up)
            self._report("runs", min(done, self._runs), self._runs)

    def table(self) -> Floats:
        """The values in the order of the rows, with NaN where there is none."""
        kept = ((row, kept_by(error)) for row, error in self._failures.items())
        partial = {row: value for row, value in kept if value is not None}
        known = self._values or partial
        shape = _usual_shape(known) if known else self.expected
        table = np.full((self._runs, *shape), np.nan)
        for row, value in (partial | self._values).items():
            if value.shape == shape:
                table[row] = value
        return table

    def finish(self) -> Floats:
        """The full table, or an `EvaluationError` if it has gaps."""
        table = self.table()
        failures = self._failures | {
            row: InputError(
                f"the simulator returned {_in_words(value.shape)}, "
                f"but other runs returned {_in_words(table.shape[1:])}"
            )
            for row, value in self._values.items()
            if value.shape != table.shape[1:]
        }
        if failures:
            untried = {row: RuntimeError(UNTRIED) for row in self.missing() if row not in failures}
            error = EvaluationError(
                self._message(failures, len(untried)), failures | untried, table
            )
            raise error from failures[min(failures)]
        return table

    def _message(self, failures: dict[int, Exception], untried: int) -> str:
        lines = [f"{len(failures):,} of {self._runs:,} runs failed:"]
        if untried:
            lines = [f"the first {TRIAL_RUNS} runs all failed, so {untried:,} more were not made:"]
        for row in sorted(failures)[:_FAILURES_SHOWN]:
            error = failures[row]
            text = f"{type(error).__name__}: {error!s:.200}"
            if "folder" in vars(error):  # A program's, which ends with its log.
                text = str(error).replace("\n", "\n  ")
            lines.append(f"  row {row}: {text}")
        if len(failures) > _FAILURES_SHOWN:
            lines.append(f"  and {len(failures) - _FAILURES_SHOWN:,} more; see .exceptions")
        if len(failures) + untried < self._runs:
            lines.append("The other runs are in this error's .results.")
        if self._checkpoint:
            lines.append("Repeat the call with the same checkpoint to retry the failed rows.")
        return "\n".join(lines)


def _usual_shape(values: dict[int, Floats]) -> tuple[int, ...]:
    """The commonest shape, or of those the lowest row's.

    Going by the first run to finish would let one bad run condemn all the good ones.
    """
    counts = Counter(values[row].shape for row in sorted(values))
    return max(counts, key=counts.__getitem__, default=())


def _of_usual_shape(values: dict[int, Floats]) -> dict[int, Floats]:
    shape = _usual_shape(values)
    return {row: value for row, value in values.items() if value.shape == shape}


def _in_words(shape: tuple[int, ...]) -> str:
    return f"a vector of length {shape[0]}" if shape else "a number"
