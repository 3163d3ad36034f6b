"""Columns taken for inputs that are functions of the others, as a table's other outputs are.

Only ranks are used, so that no outlier or unit passes for dependence.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from .._base.checks import Floats

# Unexplained shares of a column's variance. The second holds once the first has found a column.
_ALL_BUT, _NEARLY, _MOSTLY = 0.08, 0.2, 0.5
# How much dependence another order of the columns must save, to win over the table's own.
_PREFERENCE = 0.5
# Designs derive some factors from others, but give each only a few levels.
_LEAST_LEVELS = 10
# These bound the work, whatever the table's size.
_MOST_ROWS, _MOST_COLUMNS, _MOST_PREDICTORS, _MOST_STEPS = 600, 500, 30, 30
_DEGREE = 4


def determined_columns(X: Floats) -> list[int]:
    """The columns that the others all but determine, less those that are best seen as causes.

    Where y = a + b, each of the three follows from the other two. So the columns are taken in
    turn, and one is kept unless those kept before it mostly explain it. Of a few such orders,
    that one wins whose kept columns are the most independent.
    """
    if not 1 < X.shape[1] <= _MOST_COLUMNS:
        return []
    is_designed = [_is_stratified(column) for column in X.T]
    if len(X) > _MOST_ROWS:
        X = X[np.random.default_rng(0).choice(len(X), _MOST_ROWS, replace=False)]
    X = np.unique(X, axis=0)  # A repeated run would vouch for its twin.
    levels = [len(np.unique(column)) for column in X.T]
    doubtful = [
        k for k, count in enumerate(levels) if count >= _LEAST_LEVELS and not is_designed[k]
    ]
    if not doubtful:
        return []
    columns, everyone = _Columns(X), [k for k, count in enumerate(levels) if count > 1]

    @cache
    def by_all(k: int) -> float:
        return columns.unexplained(k, [j for j in everyone if j != k])

    def sift(order: Sequence[int], limit: float) -> list[int]:
        kept = [k for k in everyone if k not in order]
        for k in order:
            share = columns.unexplained(k, kept) if kept else 1.0
            if not (share < limit or (share < _MOSTLY and by_all(k) < limit)):
                kept.append(k)
        return kept

    def ties(order: list[int]) -> float:
        kept = sift(order, _NEARLY)
        return float(columns.ties[np.ix_(kept, kept)].sum()) - _PREFERENCE * (order == doubtful)

    orders = doubtful, sorted(doubtful, key=lambda k: columns.ties[k].sum()), doubtful[::-1]
    if all(len(sift(order, _ALL_BUT)) == len(everyone) for order in orders):
        return []
    return sorted(set(everyone) - set(sift(min(orders, key=ties), _NEARLY)))


def _is_stratified(column: Floats) -> bool:
    """Whether values are spread more evenly than by chance, as a Sobol sequence's are."""
    values, rows = np.sort(column) / 2.0, len(column)
    error = np.abs(values - np.linspace(values[0], values[-1], rows)).max()
    return bool(error <= min(2.0 / rows, 0.4 / rows**0.5) * (values[-1] - values[0]))


class _Columns:
    def __init__(self, X: Floats) -> None:
        from scipy.special import ndtri
        from scipy.stats import rankdata

        rows, count = X.shape
        ranks = rankdata(X, axis=0) / (rows + 1.0)
        powers = np.polynomial.legendre.legvander(2.0 * ranks - 1.0, _DEGREE)
        powers[:, :, 0] = ndtri(ranks)
        powers -= powers.mean(axis=0)
        self._shapes = powers / np.maximum(np.linalg.norm(powers, axis=0), 1e-9)
        """(rows, columns, shapes): the normal score, then polynomials of the rank."""
        flat = self._shapes[:, :, 1:].reshape(rows, -1)
        squares = ((flat.T @ flat) ** 2).reshape(count, _DEGREE, count, _DEGREE)
        self._dependence = squares.sum(axis=(1, 3)) * (1.0 - np.eye(count))
        self.ties = np.maximum(self._dependence - 3.0 * _DEGREE**2 / rows, 0.0)
        """Each pair's dependence, beyond what chance gives."""

    def unexplained(self, column: int, others: Sequence[int]) -> float:
        """The leave-one-out share that a linear fit leaves, after products are added greedily."""
        rows, target = len(self._shapes), self._shapes[:, column, 0]
        nearest = sorted(others, key=lambda k: -self._dependence[column, k])
        shapes = self._shapes[:, nearest[: min(_MOST_PREDICTORS, rows // 4)]]
        factors = shapes.reshape(rows, -1)
        parents = np.column_stack([np.ones(rows), shapes[:, :, 1]])
        basis = np.linalg.qr(parents)[0]
        residual = target - basis @ (basis.T @ target)
        norms = (parents**2).T @ factors**2
        for _ in range(min(_MOST_STEPS, rows // 4)):
            gains = ((parents * residual[:, None]).T @ factors) ** 2 / np.maximum(norms, 1e-12)
            parent, factor = np.unravel_index(gains.argmax(), gains.shape)
            product = parents[:, parent] * factors[:, factor]
            new = product - basis @ (basis.T @ product)
            new /= max(float(np.linalg.norm(new)), 1e-9)
            left, gain = residual @ residual, (new @ residual) ** 2
            # The best of so many candidates gains about 2 log(candidates) by chance alone.
            chance = (2.0 * np.log(gains.size) + 2.0) / (rows - basis.shape[1])
            if left < 0.5 * _ALL_BUT or gain < -np.expm1(-chance) * left:
                break
            basis, residual = np.column_stack([basis, new]), residual - (new @ residual) * new
            product /= np.linalg.norm(product)
            parents = np.column_stack([parents, product])
            norms = np.vstack([norms, product**2 @ factors**2])
        leverage = np.minimum((basis**2).sum(axis=1), 1.0 - 1e-9)
        return float(((residual / (1.0 - leverage)) ** 2).sum())
