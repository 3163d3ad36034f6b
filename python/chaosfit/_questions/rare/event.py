"""The probability that a margin is positive, at independent standard normal variables.

Subset simulation, and chains that start from a much wider sample, find the regions of the event.
Importance sampling from a mixture that adapts to them then measures it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.checks import Floats
from ..._inputs.sampling import unit_points
from .mixture import Mixture

Margin: TypeAlias = Callable[[Floats], Floats]
"""From (points, variables) to (points,)."""

_CHAINS, _STEPS = 400, 5
_RAREST = 1e-15
_COMMON = 0.1
_SCALES, _SCOUTS, _SETTLING = (1.6, 2.4, 3.6), 128, 24
_BATCH, _ADAPTATIONS, _MOST_POINTS = 4_096, 3, 2**18


class Event(NamedTuple):
    """A sample in which the weights of the points of positive margin sum to the probability."""

    points: Floats
    margins: Floats
    weights: Floats

    @property
    def probability(self) -> float:
        return min(float(self.weights @ (self.margins > 0.0)), 1.0)

    @property
    def error(self) -> float:
        """The standard error."""
        return float(np.std(self.weights * (self.margins > 0.0)) * math.sqrt(len(self.weights)))

    def level(self, probability: float) -> float:
        """The margin that is passed with this probability."""
        return float(passed(self.margins[None], self.weights, probability)[0])


def passed(margins: Floats, weights: Floats, probability: float) -> Floats:
    """For each row of `margins`, the level beyond which the weights sum to `probability`."""
    order = np.argsort(-margins, axis=1)
    places = np.minimum((weights[order].cumsum(axis=1) < probability).sum(1), len(weights) - 1)
    return np.asarray(np.take_along_axis(margins, order, 1)[np.arange(len(margins)), places])


def event(
    margin: Margin, dimension: int, seed: int, precision: float, start: Event | None = None
) -> Event:
    """Sampled until the standard error is `precision` of the probability, if that is in reach.

    `start` is an event that lies inside this one.
    """
    rng = np.random.default_rng(seed)
    first = _plain(margin, _CHAINS * _STEPS, dimension, rng)
    if (share := first.probability) >= _COMMON:
        count = max((1.0 - share) / share / precision**2, 1.0 / precision**2)
        return _plain(margin, 2 ** math.ceil(math.log2(count)), dimension, rng)
    points, margins, _ = _subsets(margin, first, 0.0, _RAREST, rng)
    scouts = _scouted(margin, dimension, rng)
    found = np.vstack([points[margins > 0.0], scouts.repeat(2, axis=0)])
    if start and start.probability:
        weights = start.weights * (start.margins > 0.0)
        found = np.vstack([found, rng.choice(start.points, _CHAINS, p=weights / weights.sum())])
    if not len(found):
        return first._replace(margins=np.minimum(first.margins, 0.0))
    mixture = Mixture(found, max(len(found) / 8.0, 2.0), rng)
    for _ in range(_ADAPTATIONS):
        points, weights = mixture.sample(_BATCH, rng)
        weights = weights * (margin(points) > 0.0)
        if not weights.any():
            break
        # A few weights may dwarf the rest while the mixture is still far off.
        weights = np.minimum(weights, np.sort(weights[weights > 0.0])[-8:][0])
        independent = weights.sum() ** 2 / (weights @ weights)
        kept = points[rng.choice(_BATCH, _BATCH // 2, p=weights / weights.sum())]
        mixture = Mixture(kept, min(independent, _BATCH / 3.0), rng)
        if independent > max(_BATCH / 8.0, 8.0 * dimension):
            break
    batches: list[tuple[Floats, Floats, Floats]] = []
    while True:
        points, weights = mixture.sample(_BATCH * max(len(batches), 1), rng)
        batches.append((points, margin(points), weights))
        points, margins, weights = map(np.concatenate, zip(*batches, strict=True))
        sampled = Event(points, margins, weights / len(weights))
        if sampled.error <= precision * sampled.probability or len(points) >= _MOST_POINTS / 2:
            return sampled


def level_passed(values: Margin, dimension: int, probability: float, seed: int) -> float:
    """The level that `values` pass with a small probability."""
    rng = np.random.default_rng(seed)
    first = _plain(values, _CHAINS * _STEPS, dimension, rng)
    _, found, share = _subsets(values, first, math.inf, probability * _STEPS, rng)
    level = float(np.quantile(found, 1.0 - min(probability / share, 1.0), method="lower"))
    for _ in range(3):
        sampled = event(lambda Z, level=level: values(Z) - level, dimension, seed, 0.01)  # type: ignore[misc]
        if not sampled.probability:  # Nothing lies beyond it.
            break
        level += sampled.level(probability)
        if 0.4 < sampled.probability / probability < 2.5:
            break
    return level


def _plain(margin: Margin, count: int, dimension: int, rng: np.random.Generator) -> Event:
    from scipy.special import ndtri

    points = ndtri(unit_points(count, dimension, "halton" if dimension < 9 else "lhs", rng))
    return Event(points, margin(points), np.full(count, 1.0 / count))


def _subsets(
    margin: Margin, first: Event, goal: float, rarest: float, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """Points of ever greater margin, until many pass `goal`; their margins; and the probability of
    the region that they fill."""
    points, margins, share, stride, stalls = first.points, first.margins, 1.0, 0.6, 0
    while share > rarest and np.sum(margins > goal) < _CHAINS and stalls < 3:
        level = np.sort(margins)[-_CHAINS]
        # On a plateau, the next region is whatever rises from it.
        if np.sum(margins >= level) > 2 * _CHAINS and (higher := margins[margins > level]).size:
            level = higher.min()
        inside = np.flatnonzero(margins >= level)
        stalls += len(inside) == len(margins)
        share *= len(inside) / len(margins)
        seeds = rng.choice(inside, _CHAINS, replace=len(inside) < _CHAINS)
        stages = [(points[seeds], margins[seeds])]
        for _ in range(_STEPS):
            *moved, stride = _step(margin, *stages[-1], level, stride, rng)
            stages.append((moved[0], moved[1]))
        points, margins = map(np.concatenate, zip(*stages[1:], strict=True))
    return points, margins, share


def _scouted(margin: Margin, dimension: int, rng: np.random.Generator) -> Floats:
    """Points in regions to which the margin's slope need not lead."""
    points = np.vstack([scale * rng.standard_normal((1_024, dimension)) for scale in _SCALES])
    points = points[margin(points) > 0.0]
    points = points[:: 1 + len(points) // _SCOUTS]
    margins, stride = np.ones(len(points)), 0.5
    for _ in range(_SETTLING if len(points) else 0):
        points, margins, stride = _step(margin, points, margins, math.ulp(0.0), stride, rng)
    return points


def _step(
    margin: Margin,
    points: Floats,
    margins: Floats,
    level: float,
    stride: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, float]:
    """A move that keeps the normal law inside a region (Papaioannou and others, 2015), and a stride
    nearer to that at which two in five are accepted."""
    tried = math.sqrt(1.0 - stride**2) * points + stride * rng.standard_normal(points.shape)
    moves = (found := margin(tried)) >= level
    stride = min(stride * math.exp(2.0 * (moves.mean() - 0.4)), 0.95)
    return np.where(moves[:, None], tried, points), np.where(moves, found, margins), stride
