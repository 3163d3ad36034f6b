"""A density that covers every region of some points, for importance sampling.

It differs from the standard normal one only along the few directions in which the points clearly
do, and by one scale elsewhere, so that it serves among a hundred inputs too.
"""

import math
import warnings

import numpy as np

from ..._base.checks import Floats

MOST_DIRECTIONS, _MOST_CLUSTERS = 10, 12
# Each cluster has a normal density a little wider than itself, and for this share a standard one at
# its centre, which keeps the weights bounded. Small clusters are favoured by the other share.
_WIDER, _DEFENSIVE, _EVEN = 1.4, 0.3, 0.25


class Mixture:
    """Of `points` that are worth so many `independent` ones."""

    def __init__(self, points: Floats, independent: float, rng: np.random.Generator) -> None:
        count, (self._axes, rest) = len(points), clear_axes(points, independent)
        self._scale = math.sqrt(max(float(rest.mean()), 0.05)) if len(rest) else 1.0
        along, identity = points @ self._axes, np.eye(self._axes.shape[1])
        groups, parts = _clusters(along, independent, rng), []
        spreads = [np.cov(own.T, ddof=0).reshape(identity.shape) for own in groups]
        pooled = np.average(spreads, axis=0, weights=[len(own) for own in groups])
        for own, spread in zip(groups, spreads, strict=True):
            share = (1.0 - _EVEN) * len(own) / count + _EVEN / len(groups)
            doubt = len(identity) / (len(identity) + 0.3 * independent * len(own) / count)
            spread = _WIDER * ((1.0 - doubt) * spread + doubt * pooled)
            root = np.linalg.cholesky(spread + (1e-14 * np.trace(spread) + 1e-24) * identity)
            parts.append((share * (1.0 - _DEFENSIVE), own.mean(axis=0), root))
            parts.append((share * _DEFENSIVE, own.mean(axis=0), identity))
        self._shares, self._centres, self._roots = map(np.array, zip(*parts, strict=True))

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Points, and the standard normal density at each over this one."""
        dimension, directions = self._axes.shape
        parts = rng.choice(len(self._shares), count, p=self._shares / self._shares.sum())
        steps = rng.standard_normal((count, directions))
        along = self._centres[parts] + np.einsum("kij,kj->ki", self._roots[parts], steps)
        logs = np.full(count, -np.inf)
        for share, centre, root in zip(self._shares, self._centres, self._roots, strict=True):
            squares = np.sum(((along - centre) @ np.linalg.inv(root).T) ** 2, axis=1)
            logs = np.logaddexp(logs, math.log(share) - np.log(np.diag(root)).sum() - squares / 2)
        logs, points = -np.sum(along**2, axis=1) / 2.0 - logs, along @ self._axes.T
        if others := dimension - directions:
            rest = rng.standard_normal((count, dimension))
            rest -= rest @ self._axes @ self._axes.T
            logs += others * math.log(self._scale)
            logs -= (self._scale**2 - 1.0) * np.einsum("ij,ij->i", rest, rest) / 2.0
            points += self._scale * rest
        return points, np.exp(logs)


def clear_axes(points: Floats, independent: float) -> tuple[Floats, Floats]:
    """The directions along which the points' mean square stands out, and that along each other."""
    count, dimension = points.shape
    sizes, axes = np.linalg.eigh(points.T @ points / count)
    if dimension <= MOST_DIRECTIONS:
        return axes, sizes[:0]
    # Chance spreads the others as far as Marchenko and Pastur's edges.
    away = np.abs(np.sqrt(sizes.clip(0.0) / max(np.median(sizes), 0.5)) - 1.0)
    chance = 1.5 * math.sqrt(dimension / independent)
    kept = np.argsort(-away)[: np.clip(np.sum(away > chance), 1, MOST_DIRECTIONS)]
    return axes[:, kept], np.delete(sizes, kept)


def _clusters(points: Floats, independent: float, rng: np.random.Generator) -> list[Floats]:
    from scipy.cluster.vq import kmeans2

    distinct = len(np.unique(points[:, 0]))
    count = min(_MOST_CLUSTERS, distinct, 1 + int(independent / (5 * points.shape[1])))
    with warnings.catch_warnings(action="ignore"):  # Of empty clusters.
        labels = kmeans2(points, count, 5, minit="++", seed=rng)[1]
    return [points[labels == label] for label in np.unique(labels)]
