"""Whether a fit misses its runs by more than repeated runs miss each other."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .diagnostics import Test
from .folds import deviations_of
from .subject import Subject


class LackOfFit(NamedTuple):
    statistic: float
    p_value: float
    freedom: float
    repeats: int


def lack_of_fit(fit: Subject) -> Test:
    figures = np.array([_test(own)[:2] for own in fit]).T
    return Test(*map(fit.shaped, figures))


def tested(fit: Subject) -> LackOfFit | None:
    """Of one output, where its runs allow the test."""

    def attempt() -> LackOfFit | None:
        try:
            return _test(fit)
        except InputError:
            return None

    return fit.remembered("lack of fit", attempt)


def _test(fit: Subject) -> LackOfFit:
    from scipy.special import fdtrc

    runs = fit.runs.in_memory("lack_of_fit()")
    weights = np.ones(len(runs.y)) if runs.weights is None else runs.weights
    counted = weights > 0.0
    X, y, weights = runs.X[counted], runs.y[counted, 0], weights[counted]
    # Sorting whole rows is slow, and one column with no tie settles the matter.
    rows = X[:, :1] if len(np.unique(X[:, 0])) == len(X) else X
    _, firsts, labels = np.unique(rows + 0.0, axis=0, return_index=True, return_inverse=True)
    labels, repeats = labels.ravel(), len(X) - len(firsts)
    if not repeats:
        raise InputError("lack_of_fit() needs runs that repeat the same inputs, but no two do")
    if (y == y[firsts][labels]).all():
        raise InputError(
            f"the repeated runs of {fit.name!r} agree exactly, so there is no noise to test against"
        )
    residuals = fit.residuals[counted, 0] / np.ptp(y)
    totals = np.bincount(labels, weights)
    means = np.bincount(labels, weights * residuals) / totals
    freedom = len(firsts) - _parameters(fit, X, weights)
    if freedom < 0.5:
        raise InputError(
            f"the fit of {fit.name!r} uses up the {len(firsts)} distinct points of its runs, so "
            "no lack of fit can show; add runs at other points"
        )
    pure = weights @ (residuals - means[labels]) ** 2 / repeats
    statistic = float(totals @ means**2 / freedom / pure)
    return LackOfFit(statistic, float(fdtrc(freedom, repeats, statistic)), freedom, repeats)


def _parameters(fit: Subject, X: Floats, weights: Floats) -> float:
    """The sum of the leverages. Each is the doubt about the mean at a run, over its noise."""
    if fit.model.regression:
        return float(fit.count - fit.quality.degrees_of_freedom[0])
    mean, new = (deviations_of(fit.model, X, noise)[:, 0] for noise in (0.0, 1.0 / weights))
    share = np.minimum((mean / np.maximum(new, 1e-300)) ** 2, 0.5)
    return float(np.sum(share / (1.0 - share)))
