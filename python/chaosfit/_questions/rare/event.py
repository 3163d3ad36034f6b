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
from .mixture import MOST_DIRECTIONS, Mixture, clear_axes

Margin: TypeAlias = Callable[[Floats], Floats]
"""From (points, variables) to (points,)."""

_CHAINS, _STEPS = 400, 5
_RAREST = 1e-15
_COMMON = 0.1
_SCALES, _SETTLING = (1.6, 2.4, 3.6), 24
_STIRRING, _NEAR = 28, 256
_ADAPTATIONS, _MOST_BATCHES = 3, 32
ROUGH = 0.05
"""At this precision the search is brief too."""


class Event(NamedTuple):
    """A sample in which the weights of the points of positive margin sum to the probability."""

    points: Floats
    margins: Floats
    weights: Floats
    alike: float = 1.0
    """How many times its points' dependence raises the error."""

    @property
    def probability(self) -> float:
        return min(float(self.weights @ (self.margins > 0.0)), 1.0)

    @property
    def error(self) -> float:
        """The standard error."""
        spread = float(np.std(self.weights * (self.margins > 0.0)))
        return self.alike * spread * math.sqrt(len(self.weights))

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
    is_rough = precision >= ROUGH and dimension <= MOST_DIRECTIONS
    chains = _CHAINS // 3 if is_rough else _CHAINS
    batch = 10 * chains
    first = _plain(margin, chains * _STEPS, dimension, rng)
    if (share := first.probability) >= _COMMON:
        count = max((1.0 - share) / share / precision**2, 1.0 / precision**2)
        return _plain(margin, 2 ** math.ceil(math.log2(count)), dimension, rng)
    points, margins, share = _subsets(margin, first, 0.0, _RAREST, rng)
    stages = 1.0 - math.log(share) / math.log(_STEPS)
    subsets = Event(points, margins, np.full(len(points), share / len(points)), 2.0 * stages**0.5)
    found = [rng.choice(points[margins > 0.0], chains)] if subsets.probability else []
    if start and start.probability:
        weights = start.weights * (start.margins > 0.0)
        found.append(rng.choice(start.points, chains // 2, p=weights / weights.sum()))
    seeds = np.vstack([*found, _scouted(margin, dimension, chains, rng)])
    if not len(seeds):
        return first
    if dimension > MOST_DIRECTIONS:
        seeds = _stirred(margin, seeds, rng)
    mixture = Mixture(seeds, len(seeds) * 0.5, rng)
    for _ in range(_ADAPTATIONS):
        points, weights = mixture.sample(batch, rng)
        weights = weights * (margin(points) > 0.0)
        if not weights.any():
            break
        # A few weights dwarf the rest while the mixture is far off, so it then goes part way.
        for power in (1.0, 0.7, 0.5, 0.3):
            tempered = (weights / weights.max()) ** power
            if (independent := tempered.sum() ** 2 / (tempered @ tempered)) >= 20 + 3 * dimension:
                break
        else:
            continue
        kept = points[rng.choice(batch, batch // 2, p=tempered / tempered.sum())]
        mixture = Mixture(kept, 1.0 / (1.0 / independent + 1.0 / len(kept)), rng)
        if power == 1.0 and independent > max(batch / 10.0, 4.0 * dimension):
            break
    batches: list[tuple[Floats, Floats, Floats]] = []
    while True:
        points, weights = mixture.sample(batch * max(len(batches), 1), rng)
        batches.append((points, margin(points), weights))
        points, margins, weights = map(np.concatenate, zip(*batches, strict=True))
        sampled = Event(points, margins, weights / len(weights))
        if sampled.probability and sampled.error <= precision * sampled.probability:
            return sampled
        if len(points) >= _MOST_BATCHES * batch / (1 + 7 * is_rough):
            # No mixture suits an event that is thin and curved.
            is_worse = sampled.error * subsets.probability >= subsets.error * sampled.probability
            return subsets if subsets.probability and is_worse else sampled


def level_passed(
    values: Margin, dimension: int, probability: float, seed: int
) -> tuple[float, Floats]:
    """The level that `values` pass with a small probability, and points of the law near it."""
    rng = np.random.default_rng(seed)
    first = _plain(values, _CHAINS * _STEPS, dimension, rng)
    points, found, share = _subsets(values, first, math.inf, probability * _STEPS, rng)
    level = float(np.quantile(found, 1.0 - min(probability / share, 1.0), method="lower"))
    for _ in range(3):
        sampled = event(lambda Z, level=level: values(Z) - level, dimension, seed, 0.01)  # type: ignore[misc]
        if not sampled.probability:  # Nothing lies beyond it.
            break
        level += (change := sampled.level(probability))
        near = np.argsort(np.abs(sampled.margins - change))[: len(sampled.margins) // 16]
        points = rng.choice(
            sampled.points[near], _NEAR, p=(own := sampled.weights[near]) / own.sum()
        )
        if 0.4 < sampled.probability / probability < 2.5:
            break
    return level, points[:_NEAR]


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
    chains = len(points) // _STEPS
    while share > rarest and np.sum(margins > goal) < chains and stalls < 3:
        level = np.sort(margins)[-chains]
        # On a plateau, the next region is whatever rises from it.
        if np.sum(margins >= level) > 2 * chains and (higher := margins[margins > level]).size:
            level = higher.min()
        inside = np.flatnonzero(margins >= level)
        stalls += len(inside) == len(margins)
        share *= len(inside) / len(margins)
        seeds = rng.choice(inside, chains, replace=len(inside) < chains)
        stages = [(points[seeds], margins[seeds])]
        for _ in range(_STEPS):
            *moved, stride = _step(margin, *stages[-1], level, stride, rng)
            stages.append((moved[0], moved[1]))
        points, margins = map(np.concatenate, zip(*stages[1:], strict=True))
    return points, margins, share


def _scouted(margin: Margin, dimension: int, chains: int, rng: np.random.Generator) -> Floats:
    """Points in regions to which the margin's slope need not lead."""
    points = np.vstack([scale * rng.standard_normal((3 * chains, dimension)) for scale in _SCALES])
    points = points[margin(points) > 0.0]
    points = points[:: 1 + 3 * len(points) // chains]
    margins, stride = np.ones(len(points)), 0.5
    for _ in range(_SETTLING if len(points) else 0):
        points, margins, stride = _step(margin, points, margins, math.ulp(0.0), stride, rng)
    return points


def _stirred(margin: Margin, points: Floats, rng: np.random.Generator) -> Floats:
    """Points of the event that no longer share their ancestors' other coordinates.

    Its edge forces short steps, but along few directions. Steps across those can be long.
    """
    margins, strides = np.ones(len(points)), [0.3, 0.6]
    for turn in range(_STIRRING):
        if turn % 4 == 0:
            axes = clear_axes(points, len(points) * (turn + 2) / (_STIRRING + 2))[0]
            axes = axes[:, np.mean((points @ axes) ** 2, axis=0) > 1.0]
        across = int(turn % 4 > 0)
        points, margins, strides[across] = _step(
            margin, points, margins, math.ulp(0.0), strides[across], rng, axes if across else None
        )
    return points


def _step(
    margin: Margin,
    points: Floats,
    margins: Floats,
    level: float,
    stride: float,
    rng: np.random.Generator,
    held: Floats | None = None,
) -> tuple[Floats, Floats, float]:
    """A move that keeps the normal law inside a region (Papaioannou and others, 2015), and a stride
    nearer to that at which two in five are accepted. It makes no move along the `held` axes."""
    tried = math.sqrt(1.0 - stride**2) * points + stride * rng.standard_normal(points.shape)
    if held is not None:
        tried -= (tried - points) @ held @ held.T
    moves = (found := margin(tried)) >= level
    stride = min(stride * math.exp(2.0 * (moves.mean() - 0.4)), 0.95)
    return np.where(moves[:, None], tried, points), np.where(moves, found, margins), stride
