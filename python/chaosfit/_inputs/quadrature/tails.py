"""How far an infinite tail reaches, and whether the input's own polynomials can follow it.

A law's polynomials are complete when its density falls like exp(-|x|^k), with k ≥ 1/2 for one
such tail and k ≥ 1 for two. Power laws and the lognormal have k = 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .panels import Function

_UNDERFLOW = 680.0
_ABRUPT = 20.0
# A little under 1/2 and 1: factors in front of the exponential blur the measured k.
_ONE_TAIL, _TWO_TAILS = 0.45, 0.9


class Tail(NamedTuple):
    """Where the density ends or underflows, and its k there."""

    end: float
    exponent: float


def find_tails(
    log_pdf: Function,
    support: tuple[float, float],
    centre: float,
    spread: float,
    quick: bool = False,
) -> tuple[tuple[float, float], bool]:
    """The range that holds all the mass, and whether the tails are too heavy.

    A `quick` density is one that is cheap however far out.
    """
    lower, upper = (
        Tail(end, math.inf) if math.isfinite(end) else _walk(log_pdf, centre, step, quick)
        for end, step in zip(support, (-spread, spread), strict=True)
    )
    slower, faster = sorted([lower.exponent, upper.exponent])
    return (lower.end, upper.end), slower < _ONE_TAIL or faster < _TWO_TAILS


def _walk(log_pdf: Function, centre: float, step: float, quick: bool) -> Tail:
    points = centre + step * 2.0 ** (0.25 * np.arange(240))
    peak = -math.inf
    drops: list[float] = []
    # A few points at a time: some of scipy's densities take very long far out.
    batch = len(points) if quick else 8
    for start in range(0, len(points), batch):
        for value in log_pdf(points[start : start + batch]).tolist():
            peak = max(peak, value) if value < math.inf else peak
            if not peak - value < _UNDERFLOW:
                abrupt = len(drops) < 2 or drops[-2] < _ABRUPT
                return Tail(float(points[len(drops)]), math.inf if abrupt else _exponent(drops))
            drops.append(peak - value)
    return Tail(float(points[-1]), 0.0)


def _exponent(drops: list[float]) -> float:
    return 4.0 * math.log2(drops[-1] / drops[-2]) if drops[-1] > drops[-2] else 0.0
