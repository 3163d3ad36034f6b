"""The data that a fit was made from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import (
    as_all_weights,
    as_floats,
    as_points,
    as_table,
    column_names,
    default_names,
    frozen,
    is_lazy,
)
from .._errors import InputError, warn


class Runs(NamedTuple):
    """Read-only float arrays of the fit's own, or a memory map for X, or all Dask arrays."""

    X: Any
    """(runs, inputs)."""
    y: Any
    """(runs, outputs)."""
    weights: Any
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    single: bool
    """Whether y came with one dimension, so that results have no axis of outputs."""

    @property
    def lazy(self) -> bool:
        return is_lazy(self.X)

    def of_output(self, output: int) -> "Runs":
        own = slice(output, output + 1)
        return self._replace(y=self.y[:, own], output_names=self.output_names[own], single=True)

    def of_rows(self, rows: Any) -> "Runs":
        weights = None if self.weights is None else self.weights[rows]
        return self._replace(X=self.X[rows], y=self.y[rows], weights=weights)

    def in_memory(self, purpose: str) -> "Runs":
        """These runs as float arrays; Dask's rows are never pulled in unasked."""
        if self.lazy:
            raise InputError(
                f"{purpose} needs every run in memory, but these runs are in Dask chunks; "
                "fit their .compute() if it fits, or a sample of them"
            )
        return self._replace(X=as_floats(self.X, "X")) if isinstance(self.X, np.memmap) else self


def read_runs(X: Any, y: Any, weights: Any, names: Sequence[str] | None) -> Runs:
    """Check and copy a user's data. Without `names`, a frame's columns name the inputs."""
    if is_lazy(X):
        from .lazy import read_lazy_runs

        return read_lazy_runs(X, y, weights, names)
    if isinstance(X, np.memmap) and X.ndim in (1, 2) and X.size:
        points = X.reshape(len(X), -1)
        names = names or default_names(points.shape[1])
        as_points(points[:2], names)
    else:
        points = as_table(X, "X") if names is None else as_table_of(X, names)
        names = names or input_names(X, points.shape[1])
        points = frozen(np.array(points))
    values = as_floats(y, "y")
    table = values[:, None] if values.ndim == 1 and len(values) else as_table(values, "y")
    if len(table) != len(points):
        raise InputError(f"X has {len(points)} rows, but y has {len(table)}")
    outputs = output_names(y, table.shape[1], values.ndim == 1)
    if type(X) is not np.ndarray:
        warn_of_other_order(X, y=y, weights=weights)
    weights = as_all_weights(weights, len(points))
    return Runs(points, frozen(np.array(table)), weights, tuple(names), outputs, values.ndim == 1)


def warn_of_other_order(X: Any, **others: Any) -> None:
    """Rows are matched by position, but a user of pandas may expect them matched by label."""
    rows = getattr(X, "index", None)
    for what, values in others.items():
        own = getattr(values, "index", None)
        indexed = all(hasattr(index, "isin") for index in (rows, own))
        if indexed and own is not None and not own.equals(rows) and own.isin(rows).all():
            warn(
                f"{what} has the row labels of X in another order, but rows are matched by "
                f"position; pass {what}.loc[X.index], or an array if the order is right"
            )


def as_table_of(X: Any, names: Sequence[str]) -> Any:
    """`X` matched to the inputs, with at least one row."""
    if (isinstance(X, list | tuple) and not X) or not len(points := as_points(X, names)):
        raise InputError("X has no rows")
    return points


def input_names(X: Any, count: int) -> tuple[str, ...]:
    return _distinct(column_names(X), "X") or default_names(count)


def output_names(y: Any, count: int, single: bool) -> tuple[str, ...]:
    given = None if type(y) is np.ndarray else _distinct(column_names(y), "y")
    return given or (("y",) if single else tuple(f"y{index}" for index in range(count)))


def _distinct(names: tuple[str, ...] | None, what: str) -> tuple[str, ...] | None:
    if names and len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{what} has {names.count(repeated)} columns named {repeated!r}; keep one")
    return names
