"""The principal shapes of some curves."""

import numpy as np

from .._base.checks import Floats
from .._surrogate.runs import Runs

_FOLDS = 10
# A mode with a smaller share of the variance is rounding.
_ROUNDING = 1e-26


class Shapes:
    """The runs' curves are `centre + scores @ rows`. Cheap curves may have a say in the shapes."""

    def __init__(self, runs: Runs, cheap: Runs | None) -> None:
        weights = np.ones(len(runs.y)) if runs.weights is None else runs.weights
        first = runs.y[np.argmax(weights)]  # From here, a constant ordinate stays exactly constant.
        self.centre: Floats = first + np.average(runs.y - first, axis=0, weights=weights)
        self.shares: Floats = weights / weights.sum()
        """Each run's weight."""
        table = self._table(runs, cheap)
        left, sizes, rows = np.linalg.svd(table, full_matrices=False)
        count = max(int(np.sum(sizes > np.sqrt(_ROUNDING) * sizes[0])), 1)
        signs = np.sign(rows[np.arange(count), np.abs(rows[:count]).argmax(axis=1)])
        self.rows: Floats = rows[:count] * signs[:, None]
        self.rows[:, ~table.any(axis=0)] = 0.0
        self._seen = left[:, :count] * sizes[:count] * signs
        self.scores: Floats = (runs.y - self.centre) @ self.rows.T
        self._points = np.unique(runs.X, axis=0, return_inverse=True)[1].ravel()

    def _table(self, runs: Runs, cheap: Runs | None) -> Floats:
        table: Floats = (runs.y - self.centre) * np.sqrt(self.shares)[:, None]
        if cheap is None:
            return table
        more = cheap.y - cheap.y.mean(axis=0)
        size = np.linalg.norm(table) / (np.linalg.norm(more) or 1.0)
        return np.vstack([table, more * size])

    def cut(self, kept: list[int]) -> Floats:
        """What the `kept` modes miss of each curve, had the shapes been found without its fold.

        Shapes always suit the curves that made them, so the plain remainder is too small.
        """
        missed, count = self.scores.copy(), kept[-1] + 1
        folds = np.random.default_rng(0).permutation(self._points.max() + 1)[self._points] % _FOLDS
        for fold in np.unique(folds):
            held = np.flatnonzero(folds == fold)
            others = np.delete(self._seen, held, axis=0)
            axes = np.linalg.svd(others, full_matrices=False)[2][: min(count, len(others) - 1)]
            missed[held] -= missed[held] @ axes.T @ axes
        # Along the first modes, the error is their models', or the whole of one that was not kept.
        missed[:, :count] = self.scores[:, :count]
        missed[:, kept] = 0.0
        return np.asarray(missed @ self.rows)
