"""Errors on runs that a model has not seen."""

from functools import partial
from typing import Any

import numpy as np

from .._base.checks import Floats, as_count, as_seed, as_table
from .._base.errors import InputError, warn
from .._base.names import column_names, matched_columns
from .._base.progress import Progress, reporting
from .._base.results import Validation, shaped
from .._surrogate.read import as_table_of, warn_of_other_order
from .._surrogate.runs import Runs
from .subject import Subject, sums_of

_MOST_SEEN = 0.1


def validate(fit: Subject, X: Any, y: Any) -> Validation:
    points, names = as_table_of(X, fit.runs.input_names, fit.runs.categories), fit.runs.output_names
    values = _observed(names, y)
    if values.shape != (len(points), len(names)):
        raise InputError(
            f"y must have {len(points)} rows like X, and {len(names)} column(s) like the fit, "
            f"but has shape {values.shape}"
        )
    warn_of_other_order(X, y=y)
    if (seen := _seen_runs(fit.runs, points, values)) > _MOST_SEEN * len(points):
        warn(
            f"{seen:,} of these {len(points):,} runs are the fit's own, so they flatter it; "
            "inputs.sample repeats its points unless it is given another seed"
        )
    return _judged(fit.runs.replaced(points, values), fit.model.predict(points))


def _observed(names: tuple[str, ...], y: Any) -> Floats:
    unnamed = names in (("y",), tuple(f"y{k}" for k in range(len(names))))
    return as_table(y if unnamed else matched_columns(y, names, "y", "output"), "y")


def _seen_runs(runs: Runs, X: Floats, y: Floats) -> int:
    """How many rows of `X` and `y` the fit was made from."""
    if not runs.at_hand:
        return 0
    alike = np.isin(runs.y[:, 0], y[:, 0]) & (True if runs.weights is None else runs.weights > 0.0)
    known = {row.tobytes() for row in np.column_stack([runs.X[alike], runs.y[alike]])}
    return sum(row.tobytes() in known for row in np.column_stack([X, y])) if known else 0


def cross_validate(
    fit: Subject, folds: Any = 10, seed: Any = 0, progress: Progress = None
) -> Validation:
    folds, seed = min(as_count(folds, "folds", 2), fit.count), as_seed(seed)
    with reporting(progress) as report:
        predictions = fit.folded(folds, seed, report).predictions
    if np.isnan(predictions).any():  # The whole fit has not seen a run of weight 0 either.
        predictions = np.where(np.isnan(predictions), fit.fitted, predictions)
    judged = partial(_judged, fit.runs.in_memory("cross_validate()"), predictions)
    return fit.remembered(("validation", folds, seed), judged)


def _judged(runs: Runs, predictions: Floats) -> Validation:
    residuals = runs.y - predictions
    # With no parameters and no leverage, the leave-one-out figures are the plain ones.
    quality = sums_of(runs, residuals).quality()
    figures = (quality.mean_error, quality.sigma, quality.q2, residuals, predictions)
    return Validation(*(shaped(each, runs.single) for each in figures))


def verification_pair(validation: Any) -> tuple[Any, Any]:
    if not isinstance(validation, tuple | list) or len(validation) != 2:
        raise InputError(f"validation must be a pair (X, y) of runs, not {validation!r:.60}")
    return validation[0], validation[1]


def validate_output(fit: Subject, own: Subject, validation: Any) -> Validation:
    """The errors of `own`, one of `fit`'s outputs, on runs that give it alone or all outputs."""
    X, y = verification_pair(validation)
    names, given = fit.runs.output_names, column_names(y)
    if own is not fit and (len(given) if given else as_table(y, "y").shape[1]) > 1:
        y = _observed(names, y)
        y = y[:, names.index(own.name)] if y.shape[1] == len(names) else y
    elif given and given[0] != own.name and given[0] in names:
        raise InputError(
            f"the y of validation is output {given[0]!r}, but the plot is of {own.name!r}"
        )
    return validate(own, X, y)
