"""What a box's sample is too small to tell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats

FEW = 10
"""A share of fewer samples than this is uncertain by a third of itself, or more."""
# A tail this short, as a share of the interquartile range, leaves its quantiles in no doubt.
_SHORT_TAIL = 0.01
# A gap this many times as wide as the samples beside it is no accident.
_WIDE_GAP = 100.0


class Resolution(NamedTuple):
    """Of one output."""

    edges: Floats
    """(2, samples)."""
    reach: Floats
    """The least and the greatest value that the output can take."""
    slack: float

    def misses_quantiles(self, p: Floats) -> NDArray[np.bool_]:
        """0 and 1 ask for the ends of the sample itself."""
        tail, quarter = FEW / self.edges.shape[1], self.edges.shape[1] // 4
        short = _SHORT_TAIL * (self.edges[:, -quarter] - self.edges[:, quarter]) + self.slack
        long_below = self.edges[0, FEW - 1] - self.reach[0] > short[0]
        long_above = self.reach[1] - self.edges[1, -FEW] > short[1]
        low, high = (p > 0.0) & (p < tail), (p < 1.0) & (p > 1.0 - tail)
        return np.asarray((low & long_below) | (high & long_above))

    def misses_shares(
        self, start: Floats, stop: Floats, closed: bool, shares: Floats
    ) -> NDArray[np.bool_]:
        """Whether the event from `start` to `stop`, or its complement, is possible but too rare.

        `shares` are its least and greatest, and it holds `stop` if `closed`.
        """
        samples, least, most = self.edges.shape[1], float(self.reach[0]), float(self.reach[1])
        inside, outside = np.rint(samples * shares[1]), np.rint(samples * (1.0 - shares[0]))
        # An end of the range has a probability of its own only where the output is discrete.
        ends = self.edges[0, :FEW], self.edges[1, -FEW:]
        atom_low, atom_high = (np.diff(end).min() <= self.slack for end in ends)

        def below(level: Floats, closed: bool) -> NDArray[np.bool_]:
            return level > least + (-self.slack if closed and atom_low else self.slack)

        def above(level: Floats, closed: bool) -> NDArray[np.bool_]:
            return level < most + (self.slack if closed and atom_high else -self.slack)

        within = (start < stop) & below(stop, closed) & above(start, False) & ~self._in_gap(start)
        beyond = below(start, True) | above(stop, not closed)
        rare = (inside < FEW) & ((inside > 0) | within)
        return np.asarray(rare | ((outside < FEW) & ((outside > 0) | beyond)))

    def _in_gap(self, levels: Floats) -> NDArray[np.bool_]:
        """Whether the output skips the values just above each level, as a discrete one does."""
        low, high = self.edges
        after = low.searchsorted(levels + self.slack, "right")
        k = np.clip(after, FEW, len(low) - FEW)
        beside = low[k + FEW - 1] - low[k] + high[k - 1] - high[k - FEW]
        return np.asarray((k == after) & (low[k] - high[k - 1] > _WIDE_GAP * beside))
