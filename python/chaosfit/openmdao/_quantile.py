"""A sample's quantile as a smooth function of its values.

With F(x) the mean of Φ((x − value)/h), it is the middle of the x at which F is p − δ and p + δ,
and h is half their distance. δ is the standard error of a share p of a random sample. So the
smoothing follows the density there, and is as fine as the sample allows.
"""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._base.checks import Floats, Integers

# Φ is 0 or 1 to rounding beyond this.
_REACH = 8.5
# The least h, in standard deviations, for a quantile at a value that many points share.
_FINEST = 1e-10


def smooth_quantile(values: Floats, p: float) -> tuple[float, Integers, Floats]:
    """The quantile, the positions of the values that it depends on, and its slope in each."""
    ordered, count = np.sort(values), len(values)
    centre, unit = ordered[int(p * count)], float(values.std())
    if ordered[0] == ordered[-1] or not unit:  # It has no slopes here, so it takes the mean's.
        return float(centre), np.arange(count), np.full(count, 1.0 / count)
    ordered, shifted = (ordered - centre) / unit, (values - centre) / unit
    ranks = p * count + math.sqrt(p * (1.0 - p) * count) * np.array([-1.0, 1.0])

    @cache
    def ends(width: float) -> list[float]:
        return [_crossing(ordered, rank, width) for rank in ranks]

    def excess(width: float) -> float:
        return 0.5 * (ends(width)[1] - ends(width)[0]) + _FINEST - width

    low = high = 0.5 * float(np.ptp(ordered[ranks.astype(np.int64)])) + _FINEST
    while excess(low) < 0.0:
        low /= 2.0
    while excess(high) > 0.0:
        high *= 2.0
    width = low if low == high else brentq(excess, low, high, xtol=1e-15 * low)
    first, last = ends(width)
    rows = np.flatnonzero((shifted > first - _REACH * width) & (shifted < last + _REACH * width))
    # An end moves by the kernel's mean of the values' moves, and by its mean offset for h's.
    offsets = (np.array([[first], [last]]) - shifted[rows]) / width
    weights = np.exp(-0.5 * (offsets**2 - (offsets**2).min(axis=1, keepdims=True)))
    weights /= weights.sum(axis=1, keepdims=True)
    by_width = (weights * offsets).sum(axis=1)
    of_width = (weights[1] - weights[0]) / (2.0 - (by_width[1] - by_width[0]))
    slopes = weights.mean(axis=0) + by_width.mean() * of_width
    return float(centre + unit * 0.5 * (first + last)), rows, slopes


def _crossing(ordered: Floats, rank: float, width: float) -> float:
    """The x at which Σ Φ((x − value)/width) is `rank`."""
    reach = _REACH * width
    low, high = ordered[int(rank) - 1] - reach, ordered[int(rank) + 1] + reach
    start, stop = ordered.searchsorted([low - reach, high + reach])
    near = ordered[start:stop]

    def excess(x: float) -> float:
        return float(start - rank + ndtr((x - near) / width).sum())

    return float(brentq(excess, low, high, xtol=1e-15 * width))
