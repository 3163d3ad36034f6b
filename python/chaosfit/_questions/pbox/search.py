"""The epistemic points at which the output's quantiles are least and greatest.

For each of a ladder of probabilities, the search climbs from the best point known: along each
input over its whole interval, then by a quasi-Newton method. It looks at a small share of the
aleatory sample, as an error in the place of an optimum costs only its square in the value.
"""

import itertools
import math
from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

from ..._base.checks import Floats
from ..._inputs import Interval
from ..._inputs.sampling import unit_points
from ..._surrogate.slices import Slices
from ..ascent import Box, ascended
from .box import end_ranks, ranks

_LADDER = (0.001, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999)
_PILOT, _PILOT_TAIL = 2048, 20
_LISTED_CORNERS = 128
_STARTS_FOR_AN_END = 6
_MOST_ROUNDS = 12
_MOST_LINE_POINTS = 65
# Gains are in units of the spread among the starting points.
_LEAST_GAIN, _POLISH = 1e-4, 1e-9


def explored(
    slices: Slices, box: Sequence[Interval], sample: Floats, level: float, inside: int, seed: int
) -> Floats:
    """Corners, `inside` points within the box, and the optima found from them: (points, inputs)."""
    if not box:
        return np.empty((1, 0))
    sizes = [each.high - each.low + 1 if each.integer else math.inf for each in box]
    if math.prod(sizes) <= _LISTED_CORNERS + inside:
        return np.array(list(itertools.product(*(np.arange(e.low, e.high + 1) for e in box))))
    pilot = sample[: max(_PILOT, math.ceil(2.0 * _PILOT_TAIL / (1.0 - level)))]
    search = _Search(slices, box, pilot, level)
    return search.improved(_starts(box, inside, seed))


def _starts(box: Sequence[Interval], inside: int, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    low, high = np.array([(each.low, each.high) for each in box]).T
    integer = np.array([each.integer for each in box])
    if 2 ** len(box) <= _LISTED_CORNERS:
        sides = np.array(list(itertools.product((False, True), repeat=len(box))))
    else:
        sides = rng.random((_LISTED_CORNERS, len(box))) < 0.5
        sides[0], sides[1] = False, True
    shares = np.full((1 + inside, len(box)), 0.5)
    if inside:
        shares[1:] = unit_points(inside, len(box), "lhs", rng)
    offsets = shares * (high - low + integer)
    within = np.minimum(low + np.where(integer, np.floor(offsets), offsets), high)
    return np.unique(np.vstack([np.where(sides, high, low), within]), axis=0)


class _Search:
    """A goal is one side of the box at one probability. Its score is to be made greatest."""

    def __init__(
        self, slices: Slices, box: Sequence[Interval], pilot: Floats, level: float
    ) -> None:
        self.slices, self.box, self.pilot = slices, box, pilot
        self.low, self.high = np.array([(each.low, each.high) for each in box]).T
        self.free = np.flatnonzero([not each.integer for each in box])
        count, ends = len(pilot), end_ranks(level, len(pilot))
        centres = np.union1d(ranks(_LADDER, count), ends)
        self.ends = (centres.searchsorted(ends) + np.array([0, len(centres)])).tolist()
        # The mean of neighbouring ranks is smoother than one of them.
        reaches = np.sqrt(np.minimum(centres, count - 1 - centres)).astype(np.int64)
        self.ranks = np.concatenate(list(map(np.arange, centres - reaches, centres + reaches + 1)))
        self.sizes = 2 * reaches + 1
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.known: dict[bytes, Floats] = {}

    def improved(self, starts: Floats) -> Floats:
        """`starts`, and the points that the climbs lead to."""
        points, scores = starts, self._scores(starts)
        spreads = np.maximum(np.ptp(scores, axis=0), 1e-9 * np.abs(scores).max() + 1e-300)
        plan = [(end, _STARTS_FOR_AN_END) for end in self.ends]
        for goal, tries in (*plan, *((goal, 1) for goal in range(scores.shape[1]))):
            best = np.argsort(-scores[:, goal], kind="stable")
            found = np.array(
                [self._climb(points[k], scores[k, goal], goal, spreads[goal]) for k in best[:tries]]
            )
            points, scores = np.vstack([points, found]), np.vstack([scores, self._scores(found)])
        return np.unique(np.vstack([points, self._between(points[scores.argmax(axis=0)])]), axis=0)

    def _between(self, optima: Floats) -> Floats:
        """Points on the way from each rung's optimum to the next, for the probabilities between."""
        sides = optima.reshape(2, -1, len(self.box))
        steps = np.multiply.outer([0.25, 0.5, 0.75], np.diff(sides, axis=1))
        points = (sides[:, :-1] + steps).reshape(-1, len(self.box))
        return np.where([each.integer for each in self.box], np.rint(points), points)

    def _scores(self, points: Floats) -> Floats:
        """(points, goals). Goals often share an optimum, and so ask for the same points."""
        key = blake2b(points.tobytes(), digest_size=16).digest()
        if key not in self.known:
            batches = self.slices.sorted_batches(self.pilot, points)
            self.known[key] = np.block(
                [[-self._smoothed(low), self._smoothed(high)] for low, high in batches]
            )
        return self.known[key]

    def _smoothed(self, values: Floats) -> Floats:
        return np.add.reduceat(values[:, self.ranks], self.firsts, axis=1) / self.sizes

    def _climb(self, point: Floats, score: float, goal: int, spread: float) -> Floats:
        for _ in range(_MOST_ROUNDS):
            before = score
            for column in range(len(point)):
                point, score = self._along(point, score, goal, column)
            if len(self.free):
                point = self._polished(point, goal, spread)
                score = self._scores(point[None])[0, goal]
            if score - before <= _LEAST_GAIN * spread:
                break
        return point

    def _along(self, point: Floats, score: float, goal: int, column: int) -> tuple[Floats, float]:
        """The best point on the line through `point` along one input."""
        values = _line(self.box[column], int(self.slices.degrees[column]), point[column])
        line = np.tile(point, (len(values), 1))
        line[:, column] = values
        scores = self._scores(line)[:, goal]
        best = int(scores.argmax())
        return (line[best], float(scores[best])) if scores[best] > score else (point, score)

    def _polished(self, point: Floats, goal: int, spread: float) -> Floats:
        """A nearby optimum in the continuous inputs; it follows ridges that lines would not."""
        levels = [np.empty(0) if each.integer else None for each in self.box]
        start = self._scores(point[None])[0, goal]

        def gains(points: Floats) -> Floats:
            return np.asarray((self._scores(points)[:, goal, None] - start) / spread)

        return ascended(Box(self.low, self.high, levels), gains, point, _POLISH)


def _line(interval: Interval, degree: int, current: float) -> Floats:
    """The values to try for one input: more for a higher degree, and denser near the ends."""
    low, high = interval.low, interval.high
    if interval.integer and high - low < _MOST_LINE_POINTS:
        return np.arange(low, high + 1.0)
    angles = np.linspace(0.0, np.pi, min(4 * degree + 5, _MOST_LINE_POINTS))
    shares = (1.0 - np.cos(angles)) / 2.0
    values = (1.0 - shares) * low + shares * high
    if not interval.integer:
        return values
    jumps = 2.0 ** np.arange(math.ceil(math.log2(high - low)))
    nearby = np.concatenate([np.rint(values), current - jumps, current + jumps])
    return np.unique(np.clip(nearby, low, high))
