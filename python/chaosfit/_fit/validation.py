"""Errors on runs that a model has not seen."""

from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats, Integers, as_table, matched_columns
from .._errors import InputError, warn
from .._progress import Report
from .estimate import Quality
from .model import Model, side_by_side
from .results import Validation
from .runs import Runs, as_table_of, warn_of_other_order

_MOST_SEEN = 0.1


def validate(fit: Model, X: Any, y: Any) -> Validation:
    points, names = as_table_of(X, fit.input_names), fit.output_names
    unnamed = names in (("y",), tuple(f"y{k}" for k in range(len(names))))
    values = as_table(y if unnamed else matched_columns(y, names, "y", "output"), "y")
    if values.shape != (len(points), len(names)):
        raise InputError(
            f"y must have {len(points)} rows like X, and {len(names)} column(s) like the fit, "
            f"but has shape {values.shape}"
        )
    warn_of_other_order(X, y=y)
    if (seen := _seen_runs(fit._runs, points, values)) > _MOST_SEEN * len(points):
        warn(
            f"{seen:,} of these {len(points):,} runs are the fit's own, so they flatter it; "
            "inputs.sample repeats its points unless it is given another seed"
        )
    return _judged(fit, values, fit._joined(lambda part: part.predict(points)), None)


def _seen_runs(runs: Runs, X: Floats, y: Floats) -> int:
    """How many rows of `X` and `y` the fit was made from."""
    if runs.lazy:
        return 0
    alike = np.isin(runs.y[:, 0], y[:, 0]) & (True if runs.weights is None else runs.weights > 0.0)
    known = {row.tobytes() for row in np.column_stack([runs.X[alike], runs.y[alike]])}
    return sum(row.tobytes() in known for row in np.column_stack([X, y])) if known else 0


def cross_validate(fit: Model, folds: int, seed: int, report: Report | None) -> Validation:
    runs = fit._runs.in_memory("cross_validate()")
    counted = np.arange(len(runs.X)) if runs.weights is None else np.flatnonzero(runs.weights)
    # A run of weight 0 is in no fold: the whole fit has not seen it either.
    predictions = runs.y - fit._joined(lambda part: part.estimate.residuals)
    groups = (
        _groups(runs.of_rows(counted)) if fit.selection is not None else np.arange(len(counted))
    )
    order = np.random.default_rng(seed).permutation(groups.max() + 1)
    if (folds := min(folds, len(order))) < 2:
        raise InputError("cross-validation needs at least 2 runs that differ")
    for done, members in enumerate(np.array_split(order, folds)):
        held = counted[np.isin(groups, members)]
        kept = np.setdiff1d(counted, held, assume_unique=True)
        try:
            parts = fit._recipe.solve(runs.of_rows(kept)).parts
        except InputError as error:
            raise InputError(
                f"cross-validation with {folds} folds fits {len(kept)} runs at a time: {error}"
            ) from error
        predictions[held] = side_by_side([part.predict(runs.X[held]) for part in parts])
        if report:
            report("cross-validating", done + 1, folds)
    return _judged(fit, runs.y, predictions, runs.weights)


def _groups(runs: Runs) -> Integers:
    """A label for each run, shared by exact repeats: a search that saw one has seen them all."""
    table = np.column_stack([runs.X, runs.y]) + 0.0
    _, firsts, labels = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[labels.ravel()]


def _judged(fit: Model, y: Floats, predictions: Floats, weights: Floats | None) -> Validation:
    residuals = y - predictions
    # With no parameters and no leverage, the leave-one-out figures are the plain ones.
    quality = Quality(_core.sums(y, residuals, np.zeros(len(y)), weights), 0.0, True, 0.0)
    figures = (quality["mean_error"], quality["sigma"], quality["q2"], residuals, predictions)
    return Validation(*map(fit._shaped, figures))
