"""Where a fit errs more than its posterior expects, as near a kink or a peak."""

import numpy as np

from ..._base.checks import Floats
from ..._inputs import Inputs
from ..subject import Subject

_LEAST_RUNS, _MOST_RUNS = 15, 2_000
_POINTS, _SAMPLED = 2_048, 8_192
_NEIGHBOURS = np.array([1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6]) / 1.45
# Logarithms are taken of a score plus this share of the median, which flattens them by the factor.
_SOFTENING, _FLATTENING = 0.3, 1.5


def rough_points(fit: Subject, inputs: Inputs, seed: int) -> Floats | None:
    """A sample of the law times the squared size of the nearby runs' scores. None unless a run's
    neighbours foretell its own score."""
    from scipy.spatial import KDTree

    if not (found := _scores(fit)):
        return None
    X, logs = found[0], np.log(found[1] + _SOFTENING * np.median(found[1]))
    logs, spreads = logs - logs.mean(), X.std(axis=0)
    slopes = np.abs(fit.model.gradient(X)[..., 0] * spreads).mean(axis=0)
    scales = (slopes / (slopes.max() or 1.0) + 0.03) / np.where(spreads > 0.0, spreads, np.inf)
    tree, count = KDTree(X * scales), len(_NEIGHBOURS)
    near = logs[tree.query(X * scales, count + 1)[1][:, 1:]] @ _NEIGHBOURS
    shared, square = near @ logs, near @ near
    # A slope is shrunk by its own error, in which each pair of neighbours counts twice.
    if shared <= 0.0 or (kept := 1.0 - 2.0 * logs.var() * square / shared**2) <= 0.0:
        return None
    points = inputs.sample(_SAMPLED, "sobol", seed)
    local = logs[tree.query(points * scales, count)[1]] @ _NEIGHBOURS
    totals = np.cumsum(np.exp(2.0 * _FLATTENING * min(kept * shared / square, 1.0) * local))
    return points[np.searchsorted(totals / totals[-1], (np.arange(_POINTS) + 0.5) / _POINTS)]


def _scores(fit: Subject) -> tuple[Floats, Floats] | None:
    """Runs, and the sizes of their errors in the fit's own standard deviations."""
    if fit.runs.y.shape[1] > 1 or not fit.description.searched or fit.is_exact:
        return None
    if regression := fit.model.regression:
        X, scores = fit.runs.in_memory("suggest()").X, np.abs(regression.studentized()[:, 0])
    elif fit.model.posterior and fit.held:
        X, scores = fit.held.X, fit.held.scores
    else:
        return None
    rows = np.flatnonzero(np.isfinite(scores) & (scores > 0.0))[:_MOST_RUNS]
    return (X[rows], scores[rows]) if len(rows) >= _LEAST_RUNS else None
