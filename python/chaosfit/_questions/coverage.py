"""How runs differ from a sample of the inputs' law."""

import math

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats, Integers
from .._inputs import Inputs
from .._inputs.inference.dependence import ranks_of, tied_to_categories

_SAMPLE = 2_048
_MOST_RUNS = 5_000
# A sample of the law fails each test with at most this chance, however many inputs there are.
_CHANCE = 1e-3
_TIED = 0.75
# Values nearer than this share of their range are one level, printed twice.
_SAME_LEVEL = 1e-5
_MOST_OUTSIDE = 0.3
# With fewer runs, nothing checks how the other inputs act at a level.
_FEW_AT_A_LEVEL = 3


class Coverage:
    """Of the distinct runs `X`."""

    def __init__(self, inputs: Inputs, X: Floats) -> None:
        X = np.unique(X, axis=0)
        self.low, self.high = X.min(axis=0), X.max(axis=0)
        X = X[np.random.default_rng(0).permutation(len(X))[:_MOST_RUNS]]
        self.sample = inputs.sample(_SAMPLE, seed=2**32)
        """Points that follow the law."""
        ours, theirs, runs = np.sort(X, axis=0), np.sort(self.sample, axis=0), len(X)
        ordered = np.array([not law.unordered for law in inputs._laws])
        slack = _SAME_LEVEL * (self.high - self.low)
        self.levels: Integers = 1 + np.sum(np.diff(ours, axis=0) > slack, axis=0)
        for column, own in inputs._categories.items():  # Each has runs, though perhaps not these.
            self.levels[column] = len(own)
        continuous = np.array([not law.discrete for law in inputs._laws])
        tied = continuous & (self.levels <= _TIED * runs)
        outside = np.mean((theirs < self.low - slack) | (theirs > self.high + slack), axis=0)
        # The range of a sample leaves out a share with the law Beta(2, n − 1).
        chance = (1.0 - outside) ** (runs - 1) * (1.0 + (runs - 1) * outside)
        wanting = (outside > _MOST_OUTSIDE) & (tied | (chance < _CHANCE / len(inputs)))
        self.outside: Floats = outside * wanting
        """Each input's probability beyond the runs, where that is large and no accident."""
        self.is_sample = not (
            tied.any()
            or not continuous.any()
            or bool(inputs._inference and inputs._inference.design)
            or wanting.any()
            or _differ_by_level(inputs, X, continuous)
            or _differ_in_law(ours[:, ordered], theirs[:, ordered], continuous[ordered])
            or _differ_in_dependence(X[:, continuous], self.sample[:, continuous])
        )


def _differ_by_level(inputs: Inputs, X: Floats, continuous: NDArray[np.bool_]) -> bool:
    """Whether likely levels have next to no runs, or other inputs' values go with the levels.

    How often each level was run does not matter otherwise, as each has a term of its own.
    """
    if not (categories := inputs._categories):
        return False
    for column, levels in categories.items():
        counts = np.bincount(levels.positions(X[:, column]), minlength=len(levels))
        if inputs._laws[column].pdf(levels.codes) @ (counts < _FEW_AT_A_LEVEL) > _MOST_OUTSIDE:
            return True
    return bool(tied_to_categories(ranks_of(X), [*categories], np.flatnonzero(continuous).tolist()))


def _differ_in_law(ours: Floats, theirs: Floats, continuous: NDArray[np.bool_]) -> bool:
    """Kolmogorov's test on each sorted column; a discrete input is judged at its printed values."""
    limit = math.sqrt(math.log(2.0 * ours.shape[1] / _CHANCE) / (2.0 * len(ours))) + 2.0 / _SAMPLE
    for own, law, smooth in zip(ours.T, theirs.T, continuous, strict=True):
        steps = np.unique(law)
        steps = law if smooth else steps[:-1] + np.diff(steps) / 2.0
        gaps = (
            own.searchsorted(steps, "right") / len(own) - law.searchsorted(steps, "right") / _SAMPLE
        )
        if np.abs(gaps).max(initial=0.0) > limit:
            return True
    return False


def _differ_in_dependence(ours: Floats, theirs: Floats) -> bool:
    """Fisher's test on each pair's rank correlation."""
    if ours.shape[1] < 2 or len(ours) < 5:
        return False
    ranks = (each.argsort(axis=0).argsort(axis=0) for each in (ours, theirs))
    found, expected = (np.arctanh(0.999 * np.corrcoef(each, rowvar=False)) for each in ranks)
    error = math.sqrt(1.06 / (len(ours) - 3) + 1.06 / _SAMPLE)
    limit = math.sqrt(2.0 * math.log(ours.shape[1] ** 2 / _CHANCE))
    return bool(np.abs(found - expected).max() > limit * error)
