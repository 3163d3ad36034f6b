"""Fits that see their runs one block at a time: Dask chunks, or slabs of a memory map.

A first pass reduces each block to a triangle and merges them. A second finds the residuals and
leverages, and their sums.
"""

from collections.abc import Callable, Iterator
from functools import partial
from functools import reduce as fold_left
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._arrays import Floats, as_floats, as_weights
from .._core import Reduction
from .._errors import InputError
from .._progress import Report
from .columns import Columns, Monomials, Polynomials
from .estimate import Estimate
from .runs import Runs
from .slabs import counted_from, rows_from, slab_rows

T = TypeVar("T")
Task = Callable[[int, Floats, Floats, Floats | None], T]
"""Takes a slab's first row, X, y and weights."""


class Reduced(NamedTuple):
    reduction: Reduction
    weight: float
    cautions: list[str]

    def merge(self, other: "Reduced") -> "Reduced":
        merged = self.reduction.merge(other.reduction)
        return Reduced(merged, self.weight + other.weight, self.cautions or other.cautions)


def estimate(
    columns: Columns, runs: Runs, method: str, report: Report | None
) -> tuple[Columns, Estimate, list[str]]:
    """As `Columns.solve`, with what is suspect about the runs."""
    if isinstance(columns, Monomials):
        ranges = _fold(_ranges, _widest, columns, runs, "scanning", report)
        columns = columns.over([(low, high) if low <= high else (0.0, 0.0) for low, high in ranges])
    reduced = reduce(columns, runs, report)
    basis = columns.basis if isinstance(columns, Polynomials) else None
    solved = Estimate._make(reduced.reduction.estimate(basis, reduced.weight, method))
    per_run = partial(_per_run, columns, solved)
    if runs.lazy:
        from .lazy import map_runs

        table = map_runs(partial(_table, per_run, slab_rows(columns)), runs, runs.y.shape[1] + 1)
        sums = _fold(partial(_sums, per_run), _core.merge_sums, columns, runs, "residuals", report)
    else:
        table = _table(per_run, slab_rows(columns), 0, runs.X, runs.y, runs.weights)
        sums = _core.sums(runs.y, table[:, :-1], table[:, -1].copy(), runs.weights)
    solved = solved._replace(residuals=table[:, :-1], leverages=table[:, -1].copy(), sums=sums)
    return columns, solved, reduced.cautions


def reduce(columns: Columns, runs: Runs, report: Report | None) -> Reduced:
    """The triangle of all the runs."""
    reduced = _fold(partial(_reduce, columns), Reduced.merge, columns, runs, "factorizing", report)
    if not reduced.reduction.runs:
        raise InputError("X has no rows of positive weight")
    return reduced


def _fold(
    task: Task[T],
    merge: Callable[[T, T], T],
    columns: Columns,
    runs: Runs,
    stage: str,
    report: Report | None,
) -> T:
    rows = slab_rows(columns)
    if runs.lazy:
        from .lazy import fold_runs

        return fold_runs(partial(_fold_block, task, merge, rows), merge, runs, stage, report)
    total = len(runs.X)

    def reported(start: int, X: Floats, y: Floats, weights: Floats | None) -> T:
        if report:
            report(stage, start + len(X), total)
        return task(start, X, y, weights)

    return _fold_block(reported, merge, rows, 0, runs.X, runs.y, runs.weights)


def _fold_block(task: Task[T], merge: Callable[[T, T], T], rows: int, *block: Any) -> T:
    return fold_left(merge, _each_slab(task, rows, *block))


def _table(task: Task[Floats], rows: int, *block: Any) -> Floats:
    return np.concatenate(list(_each_slab(task, rows, *block)))


def _each_slab(task: Task[T], rows: int, first: int, X: Any, y: Any, weights: Any) -> Iterator[T]:
    for start in range(0, max(len(X), 1), rows):
        own = slice(start, start + rows)
        with rows_from(first + start):
            points, values = as_floats(X[own], "X"), as_floats(y[own], "y")
            given = None if weights is None else as_weights(weights[own], len(points))
            result = task(first + start, points, values, given)
        yield result


def _ranges(start: int, X: Floats, y: Floats, weights: Floats | None) -> list[tuple[float, float]]:
    counted = X if weights is None else X[weights > 0.0]
    return _core.column_ranges(counted, None) if len(counted) else [(np.inf, -np.inf)] * X.shape[1]


def _widest(
    a: list[tuple[float, float]], b: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    return [(min(x[0], y[0]), max(x[1], y[1])) for x, y in zip(a, b, strict=True)]


def _reduce(columns: Columns, start: int, X: Floats, y: Floats, weights: Floats | None) -> Reduced:
    reduction = Reduction.of_runs(columns.source(X), y, weights)
    cautions = [counted_from(start, caution) for caution in columns.cautions(X)]
    return Reduced(reduction, len(X) if weights is None else float(weights.sum()), cautions)


def _per_run(
    columns: Columns, solved: Estimate, start: int, X: Floats, y: Floats, weights: Floats | None
) -> Floats:
    """The residuals, then a column of leverages."""
    source = columns.source(X)
    leverages = _core.leverages(source, weights, solved.factor, solved.accuracy)
    return np.column_stack([y - _core.predict(source, solved.working), leverages])


def _sums(
    per_run: Task[Floats], start: int, X: Floats, y: Floats, weights: Floats | None
) -> Floats:
    table = per_run(start, X, y, weights)
    return _core.sums(y, table[:, :-1], table[:, -1].copy(), weights)
