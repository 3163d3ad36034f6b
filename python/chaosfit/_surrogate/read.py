"""A user's arrays and frames, checked and copied as runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import (
    as_all_weights,
    as_choice,
    as_floats,
    as_points,
    as_table,
    frozen,
    is_lazy,
    with_codes,
    with_gaps,
)
from .._base.errors import InputError, warn
from .._base.failures import Failures, clustering
from .._base.levels import Categories
from .._base.names import Named, column_names, default_names, listing, matched_columns
from .._base.text import MOST_OUTPUTS, counted
from .gradients import read_gradients, with_trusted_gradients
from .runs import Runs, input_names, output_names


def read_runs(
    X: Any, y: Any, weights: Any, names: Sequence[str] | None, categories: Categories | None = None
) -> Runs:
    """Check and copy a user's data.

    Without `names`, a frame's columns name the inputs, and those of labels are the categories.
    """
    return _with_every_level(_read(X, y, weights, names, categories or {}))


def _read(
    X: Any, y: Any, weights: Any, names: Sequence[str] | None, categories: Categories
) -> Runs:
    if is_lazy(X):
        from .lazy import read_lazy_runs

        return read_lazy_runs(X, y, weights, names, categories)
    if isinstance(X, np.memmap) and X.ndim in (1, 2) and X.size:
        points = X.reshape(len(X), -1)
        names = names or default_names(points.shape[1])
        as_points(points[:2], names)
    else:
        if names is None:
            cells, categories = with_codes(X, None, None)
            points = as_table(cells, "X")
        else:
            points = as_table_of(X, names, categories)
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
    table, single = frozen(np.array(table)), values.ndim == 1
    return Runs(points, table, weights, tuple(names), outputs, single, False, categories)


def _with_every_level(runs: Runs) -> Runs:
    for column, levels in runs.categories.items():
        name, codes = runs.input_names[column], runs.X[:, column]
        if not runs.lazy:
            levels.require(name, codes)
        seen = np.asarray(np.unique(codes if runs.weights is None else codes[runs.weights > 0]))
        if unseen := levels.labelled(np.setdiff1d(levels.codes, seen)):
            weighted = "" if runs.weights is None else " of positive weight"
            raise InputError(
                f"input {name!r} has no runs{weighted} at its level {listing(unseen)}, so nothing "
                "shows the output there; add runs, or leave that level out"
            )
    return runs


def read_given(
    X: Any,
    y: Any,
    weights: Any,
    names: Sequence[str] | None,
    categories: Categories | None,
    missing: Any,
    gradients: Any = None,
    coordinates: Any = None,
) -> tuple[Runs, Runs]:
    """The runs to fit; and those that were tried, which are the sample of the inputs."""
    if as_choice(missing, "missing", ("raise", "drop")) == "raise":
        runs = read_runs(X, y, weights, names, categories)
        if gradients is None and coordinates is None:
            return runs, runs
        runs = with_trusted_gradients(_with_more(runs, gradients, coordinates))
        return runs, runs
    if is_lazy(X) or is_lazy(y):
        raise InputError(
            'missing="drop" needs the runs in memory; drop them in Dask, with dropna()'
        )
    warn_of_other_order(X, y=y, weights=weights)
    cells, categories = with_codes(X, names, categories)
    given = ((cells, "X", column_names(X) if names is None else None), (y, "y", column_names(y)))
    gaps: list[Any] = []
    filled = []
    for values, what, labels in given:
        array = with_gaps(values, what)
        gaps.append(np.isnan(array).reshape(len(array), -1) if array.size else [])
        whole = np.where(np.isnan(array), 0.0, array)
        filled.append(Named(whole, labels) if labels else whole)
    runs = _read(filled[0], filled[1], weights, names, {})._replace(categories=categories)
    runs, placed = _with_more(runs, gradients, coordinates), ~gaps[0].any(axis=1)
    lacking, tried, failures = gaps[1] | ~placed[:, None], runs.of_rows(placed), []
    is_curve = coordinates is not None  # Then a run fails whole.
    lacking = lacking.any(axis=1, keepdims=True) if is_curve else lacking
    for name, own in zip(runs.output_names, lacking.T, strict=False):
        if own.all():
            which = "" if runs.single or is_curve else f" of {name!r}"
            raise InputError(f"every row has a missing value, which leaves no run{which} to fit")
        caution = clustering(tried.X, own[placed], runs.input_names, categories)
        failures.append(Failures(tuple(np.flatnonzero(own).tolist()), caution))
        _with_every_level(runs.of_rows(~own))
    for name, (_, caution) in list(zip(runs.output_names, failures, strict=False))[:MOST_OUTPUTS]:
        if caution:
            warn(caution if runs.single or is_curve else f"in {name!r}, {caution}")
    kept = runs._replace(y=np.where(lacking, np.nan, runs.y)).of_rows(~lacking.all(axis=1))
    lost = tuple(failures) * (len(runs.output_names) // len(failures)) if lacking.any() else ()
    kept = kept._replace(X=frozen(kept.X), y=frozen(kept.y), failures=lost)
    return with_trusted_gradients(kept), tried


def _with_more(runs: Runs, gradients: Any, coordinates: Any) -> Runs:
    if gradients is not None:
        runs = runs.in_memory("a fit with gradients")
        runs = runs._replace(gradients=read_gradients(gradients, runs))
    if coordinates is None:
        return runs
    places, count = np.array(as_floats(coordinates, "coordinates")), len(runs.output_names)
    if runs.single:
        raise InputError("with coordinates, y must be (runs, ordinates), but it has one dimension")
    if places.ndim not in (1, 2) or len(places) != count or not places.size:
        raise InputError(
            f"coordinates must have a time, or a row of positions, for each of the {count:,} "
            f"columns of y, but have shape {places.shape}"
        )
    places = places.ravel() if places.size == count else places
    return runs.in_memory("a fit with coordinates")._replace(coordinates=frozen(places))


def read_cheap(cheap: Any, runs: Runs, missing: Any) -> Runs:
    """The runs of a cheaper model of the same inputs and outputs."""
    if not isinstance(cheap, tuple | list) or len(cheap) != 2:
        raise InputError(f"cheap must be a pair (X, y) of runs, not {cheap!r:.60}")
    X, y = cheap
    if set(column_names(y) or ()) >= set(runs.output_names):
        y = matched_columns(y, runs.output_names, "the cheap y", "output")
    try:
        names, places = runs.input_names, None
        if runs.coordinates is not None and np.shape(y)[1:] == runs.y.shape[1:]:
            places = runs.coordinates
        own = read_given(X, y, None, names, runs.categories, missing, None, places)[0]
    except InputError as error:
        raise InputError(f"in the cheap runs, {error}") from None
    if own.y.shape[1] != runs.y.shape[1]:
        raise InputError(
            f"the cheap y has {counted(own.y.shape[1], 'output')}, but y has {runs.y.shape[1]:,}"
        )
    return own.in_memory("cheap")._replace(output_names=runs.output_names)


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


def as_table_of(X: Any, names: Sequence[str], categories: Categories | None = None) -> Any:
    """`X` matched to the inputs, with at least one row."""
    is_empty = isinstance(X, list | tuple) and not X
    if is_empty or not len(points := as_points(X, names, "X", categories)):
        raise InputError("X has no rows")
    return points
