"""Each run, as predicted by a fit that learned everything without its fold."""

import math
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Integers
from .._base.errors import InputError
from .._base.progress import Report
from .._base.results import ONE_SIGMA
from .._base.threads import in_threads
from .._surrogate.protocol import Description, Surrogate
from .._surrogate.runs import Runs

FOLDS = 10
_MANY, _ENOUGH_HELD, _BRIEF = 500, 300, 2_000
# A fold whose runs were all alike is sure of itself without limit.
_MOST_SCORE = 100.0


class Folded(NamedTuple):
    """(runs, outputs); NaN for a run in no fold that was made, such as one of weight 0."""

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

    def missed(self, deviation: float) -> float:
        """The typical error, noise included, of a fit that gives a new run this `deviation`."""
        return min(deviation * root_mean_square(self.scores), self.error)


def by_folds(
    model: Surrogate,
    description: Description,
    folds: int,
    made: int,
    seed: int,
    report: Report | None,
) -> Folded:
    """The first `made` of so many folds.

    Exact repeats stay together if anything was learned: a search that saw one has seen them all.
    """
    searched, rule = description.searched, description.rule
    runs = model.runs.in_memory("cross_validate()")
    counted = np.arange(len(runs.X)) if runs.weights is None else np.flatnonzero(runs.weights)
    found = Folded(*np.full((2, *runs.y.shape), np.nan))
    groups = _groups(runs.of_rows(counted)) if searched or rule else np.arange(len(counted))
    order = np.random.default_rng(seed).permutation(groups.max() + 1)
    if (folds := min(folds, len(order))) < 2:
        raise InputError("cross-validation needs at least 2 runs that differ")
    firsts = counted[np.unique(groups, return_index=True)[1]]

    def judge(places: Integers) -> None:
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

    dealt = runs.dealt(firsts[order], folds)[:made]
    # A search of few runs keeps little more than one thread busy, and ends soon enough for Ctrl-C.
    is_brief = searched and model.regression and len(counted) <= _BRIEF and runs.gradients is None
    for done, _ in enumerate(in_threads(judge, dealt) if is_brief else map(judge, dealt)):
        if report:
            report("cross-validating", done + 1, len(dealt))
    return found


def enough_folds(runs: int) -> int:
    """Of `FOLDS`, those that a verdict and a calibration need."""
    return FOLDS if runs <= _MANY else math.ceil(FOLDS * _ENOUGH_HELD / runs)


def completed(residuals: Floats, left_out: Floats, weights: Floats | None) -> Floats:
    """A run that no fold held gets its leave-one-out residual, as much larger as the held runs'."""
    held, left_out = np.isfinite(residuals).sum(axis=1) > 0, np.nan_to_num(left_out)
    scales = []
    for pair in zip(np.nan_to_num(residuals[held].T), left_out[held].T, strict=True):
        fair, own = (root_mean_square(e, None if weights is None else weights[held]) for e in pair)
        scales.append(fair / own if own else 1.0)
    return np.where(held[:, None], residuals, left_out * scales)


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
