"""Fits that see their runs one block at a time: Dask chunks, or slabs of a memory map.

A first pass reduces each block to a triangle, by its Gram matrix or by QR, and merges them. A
second finds the residuals and leverages, and their sums.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce as fold_left
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._base.checks import Floats, as_floats, as_weights
from .._base.errors import InputError, rows_from
from .._base.progress import Report
from .._core import Reduction, Sums
from .._inputs.laws.support import Stray, merged_strays
from .._surrogate.runs import Runs
from .basis.columns import Columns, Monomials, Polynomials
from .estimate import Estimate, Source, estimate_of
from .slabs import rows_of_width, slab_rows

T = TypeVar("T")
Ranges = list[tuple[float, float]]
Probes = Sequence[Callable[[Floats], Floats]]

# Well above what single precision could change in y between two computations of it.
_SAME_RUNS = 1e-6


class Slab(NamedTuple):
    """Some rows, checked and in float64."""

    start: int
    X: Floats
    y: Floats
    weights: Floats | None


class Reduced(NamedTuple):
    reduction: Reduction
    sums: Sums
    """With residuals of 0."""
    strays: list[Stray]

    def merge(self, other: "Reduced") -> "Reduced":
        return Reduced(
            self.reduction.merge(other.reduction),
            self.sums.merge(other.sums),
            merged_strays(self.strays, other.strays),
        )


class Assessed(NamedTuple):
    sums: Sums
    greatest_leverage: float

    def merge(self, other: "Assessed") -> "Assessed":
        greatest = max(self.greatest_leverage, other.greatest_leverage)
        return Assessed(self.sums.merge(other.sums), greatest)


def estimate(
    columns: Columns, runs: Runs, method: str, report: Report | None
) -> tuple[Columns, Estimate, list[Stray]]:
    """As `Columns.solve`, with what is suspect about the runs."""
    rows = slab_rows(columns)
    if isinstance(columns, Monomials):
        ranges = _fold(_ranges, _widest, rows, runs, "scanning", report)
        columns = columns.over([(low, high) if low <= high else (0.0, 0.0) for low, high in ranges])
    reduced = reduce(columns, runs, report, method)
    basis = columns.basis if isinstance(columns, Polynomials) else None
    solved = estimate_of(reduced.reduction.estimate(basis, reduced.sums.weight[0], method))
    if runs.lazy:
        from .._surrogate.lazy import map_runs

        # Apart, as residuals cost far less than leverages.
        residuals, leverages = (
            map_runs(partial(_joined, partial(task, columns, solved), rows), runs, *shape)
            for task, shape in ((_residuals, runs.y.shape[1:]), (_leverages, ()))
        )
    else:
        residuals, leverages = np.empty(runs.y.shape), np.empty(len(runs.y))
    task = partial(_assess, columns, solved, None if runs.lazy else (residuals, leverages))
    sums, greatest = _fold(task, Assessed.merge, rows, runs, "computing leverages", report)
    _require_same_runs(reduced.sums, sums)
    if not reduced.reduction.resolves(greatest):
        return estimate(columns, runs, "qr", report)
    solved = solved._replace(residuals=residuals, leverages=leverages, sums=sums)
    return columns, solved, reduced.strays


def reduce(columns: Columns, runs: Runs, report: Report | None, method: str = "qr") -> Reduced:
    """The triangle of all the runs."""
    task = partial(_reduce, columns, method)
    reduced = _fold(task, Reduced.merge, slab_rows(columns), runs, "factorizing", report)
    if not reduced.reduction.runs:
        raise InputError("X has no rows of positive weight")
    return reduced


def extreme_rows(runs: Runs, probes: Probes) -> Floats:
    """The few rows of X at which each input, and each probe's value, is least and greatest."""
    rows = rows_of_width(len(runs.input_names) + len(probes))
    table = _fold(partial(_probed, probes), _extremes, rows, runs, "scanning", None)
    return table[:, : len(runs.input_names)]


def _fold(
    task: Callable[[Slab], T],
    merge: Callable[[T, T], T],
    rows: int,
    runs: Runs,
    stage: str,
    report: Report | None,
) -> T:
    """One pass over the runs, in slabs of so many rows."""
    total, report = len(runs.X), report or (lambda *_: None)
    report(stage, 0, total)
    if runs.lazy:
        from .._surrogate.lazy import fold_runs

        result = fold_runs(partial(_folded, task, merge, rows), merge, runs)
        report(stage, total, total)
        return result

    def reported(slab: Slab) -> T:
        result = task(slab)
        report(stage, slab.start + len(slab.X), total)
        return result

    return _folded(reported, merge, rows, 0, runs.X, runs.y, runs.weights)


def _folded(task: Callable[[Slab], T], merge: Callable[[T, T], T], rows: int, *block: Any) -> T:
    return fold_left(merge, _each_slab(task, rows, *block))


def _joined(task: Callable[[Slab], Floats], rows: int, *block: Any) -> Floats:
    return np.concatenate(list(_each_slab(task, rows, *block)))


def _each_slab(
    task: Callable[[Slab], T], rows: int, first: int, X: Any, y: Any, weights: Any
) -> Iterator[T]:
    """An empty block is one empty slab."""
    for start in range(0, max(len(X), 1), rows):
        own = slice(start, start + rows)
        with rows_from(first + start):
            points, values = as_floats(X[own], "X"), as_floats(y[own], "y")
            given = None if weights is None else as_weights(weights[own], len(points))
            result = task(Slab(first + start, points, values, given))
        yield result


def _ranges(slab: Slab) -> Ranges:
    X = slab.X if slab.weights is None else slab.X[slab.weights > 0.0]
    return _core.column_ranges(X, None) if len(X) else [(np.inf, -np.inf)] * X.shape[1]


def _widest(first: Ranges, second: Ranges) -> Ranges:
    return [(min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(first, second, strict=True)]


def _probed(probes: Probes, slab: Slab) -> Floats:
    if not len(slab.X):
        return np.empty((0, slab.X.shape[1] + len(probes)))
    return _extremes(np.column_stack([slab.X, *(probe(slab.X) for probe in probes)]))


def _extremes(*tables: Floats) -> Floats:
    table = np.concatenate(tables) if len(tables) > 1 else tables[0]
    return table[np.union1d(table.argmin(axis=0), table.argmax(axis=0))] if len(table) else table


def _source(columns: Columns, slab: Slab) -> Any:
    """A user's function is never called without rows."""
    if len(slab.X) or columns.terms is not None:
        return columns.source(slab.X)
    return Source(None, np.empty((0, len(columns))), getattr(columns, "constant", None))


def _reduce(columns: Columns, method: str, slab: Slab) -> Reduced:
    start, X, y, weights = slab
    return Reduced(
        Reduction.of_runs(_source(columns, slab), y, weights, method),
        Sums.of_runs(y, np.zeros(y.shape), np.zeros(len(y)), weights),
        columns.strays(X, start),
    )


def _residuals(columns: Columns, solved: Estimate, slab: Slab, source: Any = None) -> Floats:
    return slab.y - _core.predict(source or _source(columns, slab), solved.working)


def _leverages(columns: Columns, solved: Estimate, slab: Slab, source: Any = None) -> Floats:
    source = source or _source(columns, slab)
    return _core.leverages(source, slab.weights, solved.factor, solved.accuracy, solved.method)


def _assess(
    columns: Columns, solved: Estimate, kept: tuple[Floats, Floats] | None, slab: Slab
) -> Assessed:
    """The slab's sums. Its residuals and leverages go to their rows of `kept`."""
    source = _source(columns, slab)
    residuals = _residuals(columns, solved, slab, source)
    leverages = _leverages(columns, solved, slab, source)
    if kept is not None:
        own = slice(slab.start, slab.start + len(slab.X))
        kept[0][own], kept[1][own] = residuals, leverages
    sums = Sums.of_runs(slab.y, residuals, leverages, slab.weights)
    return Assessed(sums, leverages.max(initial=0.0))


def _require_same_runs(first: Sums, second: Sums) -> None:
    """Dask makes a chunk anew for each pass, so an unseeded generator gives other runs."""
    slack = _SAME_RUNS * (first.spread / np.sqrt(first.weight) + np.abs(first.mean))
    if first.runs[0] != second.runs[0] or (np.abs(first.mean - second.mean) > slack).any():
        raise InputError(
            "y changed between two passes over the runs; seed whatever generates the chunks, "
            "or persist() them"
        )
