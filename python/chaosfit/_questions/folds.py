"""Each run, as predicted by a fit that learned everything without its fold."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Integers
from .._base.errors import InputError
from .._base.progress import Report
from .._base.results import ONE_SIGMA
from .._surrogate.protocol import Surrogate
from .._surrogate.runs import Runs

FOLDS = 10
# A fold whose runs were all alike is sure of itself without limit.
_MOST_SCORE = 100.0


class Folded(NamedTuple):
    """(runs, outputs); NaN for a run of weight 0, which is in no fold."""

    predictions: Floats
    deviations: Floats
    """The standard deviation that the fold's own model gave each run."""


class Held(NamedTuple):
    """The runs of one output that were held out."""

    X: Floats
    predictions: Floats
    scores: Floats
    """Each residual's size, in its fold's standard deviations."""
    error: float
    """The root of the weighted mean squared residual."""
    deviation: float
    """The same of the folds' standard deviations."""


def by_folds(
    model: Surrogate, grouped: bool, folds: int, seed: int, report: Report | None
) -> Folded:
    """With `grouped`, exact repeats stay together: a search that saw one has seen them all."""
    runs = model.runs.in_memory("cross_validate()")
    counted = np.arange(len(runs.X)) if runs.weights is None else np.flatnonzero(runs.weights)
    found = Folded(*np.full((2, *runs.y.shape), np.nan))
    groups = _groups(runs.of_rows(counted)) if grouped else np.arange(len(counted))
    order = np.random.default_rng(seed).permutation(groups.max() + 1)
    if (folds := min(folds, len(order))) < 2:
        raise InputError("cross-validation needs at least 2 runs that differ")
    firsts = counted[np.unique(groups, return_index=True)[1]]
    for done, places in enumerate(runs.dealt(firsts[order], folds)):
        held = counted[np.isin(groups, order[places])]
        kept = np.setdiff1d(counted, held, assume_unique=True)
        try:
            own = model.refit(runs.of_rows(kept))
        except InputError as error:
            raise InputError(
                f"cross-validation with {folds} folds fits {len(kept)} runs at a time: {error}"
            ) from error
        noise = 1.0 if runs.weights is None else 1.0 / runs.weights[held]
        found.predictions[held] = own.predict(runs.X[held])
        found.deviations[held] = deviations_of(own, runs.X[held], noise)
        if report:
            report("cross-validating", done + 1, folds)
    return found


def deviations_of(model: Surrogate, X: Floats, noise: float | Floats) -> Floats:
    """The standard deviations that a model's band stands for: (points, outputs)."""
    ends = model.band(X, ONE_SIGMA, noise, "normal")
    return ends[:, 1] / 2.0 - ends[:, 0] / 2.0


def held_of(runs: Runs, folded: Folded) -> Held | None:
    """Of the first output; None if no fold could say how sure it was."""
    rows = np.flatnonzero(np.isfinite(folded.deviations[:, 0]))
    if not len(rows):
        return None
    predictions, deviations = folded.predictions[rows, 0], folded.deviations[rows, 0]
    sizes = np.abs(runs.y[rows, 0] - predictions)
    floor = np.maximum(sizes / _MOST_SCORE, np.finfo(float).tiny)
    weights = None if runs.weights is None else runs.weights[rows]
    spreads = (root_mean_square(each, weights) for each in (sizes, deviations))
    return Held(runs.X[rows], predictions, sizes / np.maximum(deviations, floor), *spreads)


def root_mean_square(values: Floats, weights: Floats | None = None) -> float:
    """Without overflow."""
    unit = float(np.abs(values).max()) or 1.0
    return unit * float(np.sqrt(np.average((values / unit) ** 2, weights=weights)))


def _groups(runs: Runs) -> Integers:
    table = np.column_stack([runs.X, runs.y]) + 0.0
    _, firsts, labels = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[labels.ravel()]
