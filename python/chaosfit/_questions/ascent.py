"""The greatest score in a box. Scores are asked for in batches, which is how they are cheap."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Floats
from .._inputs import Inputs
from .._inputs.laws.law import Law
from .._inputs.sampling import unit_points

Scores: TypeAlias = Callable[[Floats], Floats]
"""From one point to a row, to each one's score and then any margins, none of which may be negative:
(points, 1 + margins), in units of their usual spread."""

_DIFFERENCE = 1e-5
_MOST_STEPS = 60
_ROUNDS = 4
_MOST_LEVELS = 256
SLACK = 1e-7
"""A margin may be this far under 0."""
# Starts lie this far apart, in the unit cube's diagonals.
_APART = 0.15


class Box(NamedTuple):
    low: Floats
    high: Floats
    levels: Sequence[Floats | None]
    """The possible values of each discrete input."""

    def at(self, shares: Floats) -> Floats:
        """The points that stand for those of the unit cube."""
        points = (1.0 - shares) * self.low + shares * self.high
        for k, own in enumerate(self.levels):
            if own is not None:
                points[:, k] = own[np.minimum(shares[:, k] * len(own), len(own) - 1).astype(int)]
        return points

    @property
    def free(self) -> list[int]:
        return [
            k for k, own in enumerate(self.levels) if own is None and self.low[k] < self.high[k]
        ]


def box_of(inputs: Inputs, columns: Sequence[int], runs: Floats | None = None) -> Box:
    """Each input's own range. An endless one stops where the `runs` do, or else at 0.1%."""
    ends, levels = [], []
    for k in columns:
        law, named = inputs._laws[k], inputs._categories.get(k)
        seen = law.ppf(np.array([1e-3, 0.999])) if runs is None else runs[:, k]
        low, high = np.where(np.isfinite(law.support), law.support, [seen.min(), seen.max()])
        if law.mapping and runs is not None:  # Its variable is endless at a bound.
            low, high = seen.min(), seen.max()
        ends.append((low, high))
        levels.append(
            np.array(named.codes, float)
            if named
            else possible(law, low, high, _MOST_LEVELS)
            if law.discrete
            else None
        )
    lows, highs = np.reshape(ends, (-1, 2)).T
    return Box(lows, highs, levels)


def possible(law: Law, low: float, high: float, count: int) -> Floats:
    """The law's values from `low` to `high`, where those are few; else `count` of them."""
    if not law.discrete:
        return np.unique(np.linspace(low, high, count))
    every = np.append(law.ppf(np.linspace(0.0, 1.0, 4_096)), np.linspace(low, high, 4_096))
    every = np.unique(law.nearest(every.clip(low, high)))
    return np.asarray(every[np.unique(np.linspace(0, len(every) - 1, count).round()).astype(int)])


def merits(found: Floats) -> Floats:
    """The scores, with every point that breaks a margin behind all that do not."""
    broken = np.maximum(-found[:, 1:] - SLACK, 0.0).sum(axis=1)
    return np.where(broken > 0.0, -1e9 * (1.0 + broken), np.maximum(found[:, 0], -1e9))


def best_in(box: Box, scores: Scores, known: Floats, count: int, starts: int, seed: int) -> Floats:
    """Climbs from the best of `count` scattered points and the `known` ones."""
    shares = unit_points(count, len(box.low), "lhs", seed)
    # Optima often lie on faces.
    shares[::4] = np.clip(3.0 * shares[::4] - 1.0, 0.0, 1.0)
    points = np.vstack([known, box.at(shares)])
    points = points[np.argsort(-merits(scores(points)), kind="stable")]
    ends: list[Floats] = []
    spans = np.where(box.high > box.low, box.high - box.low, 1.0)
    while len(points) and len(ends) < starts:
        ends.append(climbed(box, scores, points[0]))
        points = points[np.mean(((points - points[0]) / spans) ** 2, axis=1) > _APART**2]
    best: Floats = ends[int(merits(scores(np.array(ends))).argmax())]
    return best


def climbed(box: Box, scores: Scores, point: Floats) -> Floats:
    """A local optimum: in the continuous inputs together, and in each discrete one by turns."""
    for _ in range(_ROUNDS):
        point = start = ascended(box, scores, point)
        for k, own in enumerate(box.levels):
            if own is not None:
                line = np.tile(point, (1 + len(own), 1))
                line[1:, k] = own
                point = line[merits(scores(line)).argmax()]
        if np.array_equal(point, start):
            break
    return point


def ascended(box: Box, scores: Scores, point: Floats, tolerance: float = 1e-11) -> Floats:
    """A point that is no worse, by SLSQP in the continuous inputs."""
    from scipy.optimize import minimize

    if not (free := box.free):
        return point
    low, high, steps = box.low[free], box.high[free], _DIFFERENCE * np.eye(len(free))
    seen: dict[tuple[bool, bytes], Floats] = {}

    def placed(shares: Floats) -> Floats:
        points = np.tile(point, (len(shares), 1))
        points[:, free] = np.clip((1.0 - shares) * low + shares * high, low, high)
        return points

    def asked(shares: Floats, slopes: bool) -> Floats:
        if (key := (slopes, shares.tobytes())) not in seen and slopes:
            ahead, behind = np.minimum(shares + steps, 1.0), np.maximum(shares - steps, 0.0)
            after, before = np.split(scores(placed(np.vstack([ahead, behind]))), 2)
            seen[key] = np.ascontiguousarray((after - before).T / np.diag(ahead - behind))
        elif key not in seen:
            seen[key] = scores(placed(shares[None]))[0]
        return seen[key]

    start = np.clip((point[free] - low) / (high - low), 0.0, 1.0)
    margins = {
        "type": "ineq",
        "fun": lambda shares: asked(shares, False)[1:],
        "jac": lambda shares: asked(shares, True)[1:],
    }
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of clipped steps.
        end = minimize(
            lambda shares: -asked(shares, False)[0],
            start,
            jac=lambda shares: -asked(shares, True)[0],
            method="SLSQP",
            bounds=[(0.0, 1.0)] * len(free),
            constraints=[margins] * (len(asked(start, False)) > 1),
            options={"ftol": tolerance, "maxiter": _MOST_STEPS},
        ).x
    end = np.where(np.isfinite(end), end, start)
    before, after = merits(np.array([asked(start, False), asked(end, False)]))
    return placed(end[None])[0] if after > before else point
