"""A user's arrays and frames, checked and copied as runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import (
    as_all_weights,
    as_floats,
    as_points,
    as_table,
    frozen,
    is_lazy,
    with_gaps,
)
from .._base.errors import InputError, warn
from .._base.names import Named, column_names, default_names, matched_columns
from .runs import Runs, input_names, output_names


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


def read_complete_runs(
    X: Any, y: Any, weights: Any, names: Sequence[str] | None
) -> tuple[Runs, tuple[int, ...]]:
    """As `read_runs`, without the rows that have a missing value; and those rows."""
    warn_of_other_order(X, y=y, weights=weights)
    given = (X if names is None else matched_columns(X, names, "X"), y)
    gaps: list[Any] = []
    filled = []
    for values, what in zip(given, ("X", "y"), strict=True):
        array = with_gaps(values, what)
        gaps.append(np.isnan(array).reshape(len(array), -1).any(axis=1) if array.size else [])
        whole, labels = np.where(np.isnan(array), 0.0, array), column_names(values)
        filled.append(Named(whole, labels) if labels else whole)
    runs = read_runs(filled[0], filled[1], weights, names)
    if (missing := np.logical_or(*gaps)).all():
        raise InputError("every row has a missing value, which leaves no run to fit")
    kept = runs.of_rows(~missing)
    return kept._replace(X=frozen(kept.X), y=frozen(kept.y)), tuple(
        np.flatnonzero(missing).tolist()
    )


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
