"""How far the output can go, which tells an impossible value from one that the sample missed."""

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._inputs.laws.law import LEAST_TAIL, Law
from ..._surrogate.slices import Slices

_TAILS = np.array([LEAST_TAIL, 1e-6, 1e-3, 0.03, 0.15, 0.3])
_LEVELS = np.concatenate([_TAILS, [0.5], 1.0 - _TAILS[::-1]])
_STEPS = np.outer([-1.0, 1.0], 4.0 ** -np.arange(1, 8)).ravel()
_STARTS = 128
_SWEEPS = 8
_AT_ONCE = 32


def reach_of(slices: Slices, points: Floats) -> list[float]:
    """The least and greatest value that a search finds, given the epistemic `points`."""
    try:
        with np.errstate(all="ignore"):
            values = [_values_of(law) for law in slices.inputs._laws]
            size = max(map(len, values))
            grid = np.column_stack([np.pad(own, (0, size - len(own)), "edge") for own in values])
            return [_Climb(slices, side, grid).summit(points) for side in (0, 1)]
    except InputError:  # Some laws and models cannot be evaluated so far out.
        return [-np.inf, np.inf]


def _values_of(law: Law) -> Floats:
    """Quantiles. An unbounded tail is followed twice as far: 16 standard deviations, if normal."""
    if law.levels:
        return np.sort(law.levels.codes)
    values = np.array(law.ppf(_LEVELS))
    for end, bound in zip((0, -1), law.support, strict=True):
        if np.isinf(bound):
            values[end] += values[end] - values[len(_TAILS)]
    return values


class _Climb:
    """Coordinate ascent over the random inputs, to the greatest value on side 1 or the least."""

    def __init__(self, slices: Slices, side: int, grid: Floats) -> None:
        self.slices, self.side, self.grid, self.sign = slices, side, grid, 2.0 * side - 1.0

    def summit(self, points: Floats) -> float:
        picks = np.random.default_rng(0).integers(
            len(self.grid), size=(_STARTS, self.grid.shape[1])
        )
        starts = np.take_along_axis(self.grid, picks, axis=0)
        x, height = starts[self._heights(starts, points).max(axis=0).argmax()], -np.inf
        random = self.slices.random
        for _ in range(_SWEEPS):
            heights = self._heights(x[None], points)[:, 0]
            if heights.max() <= height:
                break
            point, height = points[[heights.argmax()]], heights.max()
            for first in range(0, len(random), _AT_ONCE):
                x = self._moved(x, random[first : first + _AT_ONCE].tolist(), point)
        return self.sign * float(self._heights(x[None], points).max())

    def _moved(self, x: Floats, columns: list[int], point: Floats) -> Floats:
        """Each input's best move by itself; as many of those as help, the best first."""
        tried = np.tile(x, (len(columns), 1 + len(self.grid) + len(_STEPS), 1))
        for rows, column in zip(tried, columns, strict=True):
            law, values = self.slices.inputs._laws[column], self.grid[:, column]
            near = np.clip(x[column] + law.width * _STEPS, values[0], values[-1])
            rows[1:, column] = np.concatenate([values, law.nearest(near)])
        heights = self._heights(tried.reshape(-1, len(x)), point).reshape(len(columns), -1)
        joined = np.tile(x, (len(columns), 1))
        for count, k in enumerate(np.argsort(-heights.max(axis=1))):
            joined[count:, columns[k]] = tried[k, heights[k].argmax(), columns[k]]
        best: Floats = joined[self._heights(joined, point).argmax()]
        return best

    def _heights(self, X: Floats, points: Floats) -> Floats:
        """(points, rows), with an overflow as the highest of all."""
        batches = self.slices.batches(self.slices.prepared(X), points)
        heights = self.sign * np.concatenate([pair[self.side] for pair in batches])
        return np.where(np.isnan(heights), np.inf, heights)
