"""Recurrences from discrete measures, kept only as far as they prove orthonormal."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._core import Recurrence

TOLERANCE = 1e-9
MOST_DEGREE = 150
"""No numerical construction is tried beyond this degree."""

_BLOCK = 1 << 14
_NEGLIGIBLE = 1e-300


class Measure(NamedTuple):
    """Points and their weights, which need not sum to 1."""

    nodes: Floats
    weights: Floats

    def without_below(self, share: float) -> "Measure":
        """Normalized, and without the points that have less than `share` of the weight."""
        weights = self.weights / self.weights.sum()
        kept = weights > share
        return Measure(self.nodes[kept], weights[kept])


def lanczos(measure: Measure, degree: int) -> Recurrence:
    """The measure's own polynomials."""
    return Recurrence.from_measure(*measure.without_below(_NEGLIGIBLE), min(degree, MOST_DEGREE))


def verified(recurrence: Recurrence, check: Measure, tolerance: float = TOLERANCE) -> Recurrence:
    """`recurrence`, cut below the first degree that is not orthonormal under `check`."""
    nodes, weights = check.without_below(_NEGLIGIBLE)
    # Doubles resolve a narrow law far from the origin only so well, and the runs no better.
    tolerance += 1e-14 * abs(recurrence.shift) / recurrence.scale
    error = -np.eye(recurrence.degree + 1)
    with np.errstate(all="ignore"):
        for start in range(0, len(nodes), _BLOCK):
            block = slice(start, start + _BLOCK)
            values = recurrence.evaluate(nodes[block]) * np.sqrt(weights[block])[:, None]
            error += values.T @ values
    failed = np.flatnonzero(~(np.abs(np.tril(error)).max(axis=1) <= tolerance))
    if not len(failed):
        return recurrence
    degree = max(int(failed[0]) - 1, 0)
    return Recurrence(
        recurrence.shift, recurrence.scale, recurrence.alpha[:degree], recurrence.beta[:degree]
    )


def moved(recurrence: Recurrence, loc: float, scale: float) -> Recurrence:
    """The polynomials of loc + scale·x, given those of x."""
    return Recurrence(
        loc + scale * recurrence.shift, scale * recurrence.scale, recurrence.alpha, recurrence.beta
    )
