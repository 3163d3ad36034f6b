"""The CDF and the quantiles of a law on the whole numbers.

scipy's own searches for a quantile start anew for each one, and can hang far out in a tail.
"""

import math

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from .panels import Function

_MOST_SUMMED = 1 << 21
# A CDF that stops rising this near to 1 has been stopped by rounding, not by a gap.
_ROUNDING = 1e-9


def quantiles(cdf: Function, u: Floats, support: tuple[float, float]) -> Floats:
    """The least whole numbers at which `cdf` reaches `u`, by one bisection for all of them."""
    levels = np.sort(u[u < 1.0])
    if not len(levels):
        return np.full(u.shape, support[1])
    values, below = _bracket(cdf, float(levels[0]), float(levels[-1]), support)
    top = below.max()
    levels = np.minimum(levels, top)
    while True:
        below = np.maximum.accumulate(below)
        middles = np.floor(0.5 * values[:-1] + 0.5 * values[1:])
        wanted = np.diff(np.searchsorted(levels, below, side="right")) > 0
        cells = np.flatnonzero(wanted & (middles > values[:-1]) & (middles < values[1:]))
        if not len(cells):
            return np.where(u < 1.0, values[np.searchsorted(below, np.minimum(u, top))], support[1])
        values = np.insert(values, cells + 1, middles[cells])
        below = np.insert(below, cells + 1, cdf(middles[cells]))


def _bracket(
    cdf: Function, least: float, most: float, support: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Values at doubling distances, and their CDF, which goes from under `least` to `most`."""
    low, high = support
    start = low if low > -math.inf else min(high, 0.0)
    values, below = [start], [float(cdf(np.array([start]))[0])]
    while values[0] > low and below[0] >= least:
        values.insert(0, 2.0 * values[0] - start - 1.0)
        below.insert(0, float(cdf(np.array(values[:1]))[0]))
    step = 1.0
    while values[-1] < high and below[-1] < most:
        values.append(min(start + step, high))
        below.append(float(cdf(np.array(values[-1:]))[0]))
        step *= 2.0
        if below[-2] == below[-1] > 1.0 - _ROUNDING:
            break
    return np.array(values), np.array(below)


class RunningSum:
    """The CDF of a law that has only a pmf, which scipy would add up anew for every value."""

    def __init__(self, pmf: Function, support: tuple[float, float], label: str) -> None:
        self.pmf, self.label = pmf, label
        self.low, self.count = support[0], support[1] - support[0] + 1.0
        self.sums = np.zeros(1)

    def __call__(self, x: Floats) -> Floats:
        terms = np.clip(np.floor(x) - self.low + 1.0, 0.0, self.count)
        sums, needed = self.sums, terms.max(initial=0.0)
        while len(sums) <= needed and not self._has_ended(sums):
            if len(sums) > _MOST_SUMMED:
                raise InputError(
                    f"{self.label} has no formula for its CDF, and reaches past the "
                    f"{_MOST_SUMMED:,} values that can be summed; use a continuous law"
                )
            stop = min(max(2.0 * (len(sums) - 1), 64.0), self.count)
            weights = self.pmf(self.low + np.arange(len(sums) - 1.0, stop))
            self.sums = sums = np.append(sums, sums[-1] + np.cumsum(weights))
        return np.minimum(sums[np.minimum(terms, len(sums) - 1).astype(np.intp)], 1.0)

    @staticmethod
    def _has_ended(sums: Floats) -> bool:
        return bool(sums[len(sums) // 2] == sums[-1] > 1.0 - _ROUNDING)
