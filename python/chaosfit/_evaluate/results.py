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
from .task import portable

_FAILURES_SHOWN = 5


class EvaluationError(RuntimeError):
    """Some runs of `evaluate` failed; the others are kept.

    Attributes
    ----------
    rows
        The rows of `X` that failed, in order.
    exceptions
        The exception of each of those rows, by row.
    results
        (runs,) or (runs, outputs), with NaN in the rows that failed.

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

    def __init__(self, runs: int, checkpoint: Checkpoint | None, report: Report | None) -> None:
        self._runs = runs
        self._checkpoint = checkpoint
        self._report = report
        self._failures: dict[int, Exception] = {}
        self._values = _of_usual_shape(checkpoint.recorded) if checkpoint else {}

    def missing(self) -> list[int]:
        """The rows that have no value."""
        return [row for row in range(self._runs) if row not in self._values]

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
        self.report()

    def report(self) -> None:
        """Show the progress so far."""
        if self._report is not None:
            self._report("runs", len(self._values) + len(self._failures), self._runs)

    def table(self) -> Floats:
        """The values in the order of the rows, with NaN where there is none."""
        table = np.full((self._runs, *_usual_shape(self._values)), np.nan)
        for row, value in _of_usual_shape(self._values).items():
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
            message = self._message(failures)
            raise EvaluationError(message, failures, table) from failures[min(failures)]
        return table

    def _message(self, failures: dict[int, Exception]) -> str:
        lines = [f"{len(failures):,} of {self._runs:,} runs failed:"]
        for row in sorted(failures)[:_FAILURES_SHOWN]:
            lines.append(f"  row {row}: {type(failures[row]).__name__}: {failures[row]!s:.200}")
        if len(failures) > _FAILURES_SHOWN:
            lines.append(f"  and {len(failures) - _FAILURES_SHOWN:,} more; see .exceptions")
        if len(failures) < self._runs:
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
