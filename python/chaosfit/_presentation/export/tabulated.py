"""A basis variable that rests on a law's CDF, as Chebyshev series on panels.

Few laws have a CDF in math.h, and none a normal score. A table serves every law alike, and is
checked against the law as it is made.
"""

import copy
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._inputs.from_scipy.quiet import quiet
from ..._inputs.laws.atoms import StepMap
from ..._inputs.laws.law import Law
from ..._inputs.laws.maps import BOUND_SCORE, ScoreMap

_DEGREE = 15
# Twice as many as the coefficients, so that residuals show the error. A density may jump at an end.
_NODES = np.cos(np.linspace(np.pi, 0.0, 2 * _DEGREE + 3)) * (1.0 - 1e-11)
_TOLERANCE, _MOST_NOISE = 1e-13, 1e-7
_MOST_HALVINGS, _IN_TAILS = 2_000, 30
# A discrete law's panel is checked at every value, up to so many.
_MOST_LISTED = 64
# Where the first panels end: at these scores, or for a discrete law so many steps from the median.
_SCORES = np.array([1.5, 3.0, 4.0, BOUND_SCORE + 0.1, 6.0, 8.0, 12.0, 18.0, 26.0, 37.0])
_STEPS = np.append(8.0 ** np.arange(1, 18), [1e30, 1e100, 1e300])
_MOST_LEFT_OUT = 1e-6
# A bound that is more widths than this from the median does not shape the law.
_NEAR = 100.0


class Scale(NamedTuple):
    """A coordinate t(x) that is 0 at the median, and logarithmic towards bounds and in tails."""

    low: float
    high: float
    median: float
    width: float

    @classmethod
    def of(cls, law: Law) -> "Scale":
        median, margin = float(law.ppf(np.array([0.5]))[0]), 0.5 * law.discrete
        width = max(float(np.ptp(law.ppf(np.array([0.1, 0.9])))), margin)
        low, high = law.support[0] - margin, law.support[1] + margin
        return cls(
            low if 0.0 < median - low < _NEAR * width else -math.inf,
            high if 0.0 < high - median < _NEAR * width else math.inf,
            median,
            width,
        )

    def at(self, x: Any) -> tuple[Any, Any]:
        """t and dt/dx."""
        ends = [(end, side) for end, side in ((self.low, 1), (self.high, -1)) if math.isfinite(end)]
        if not ends:
            gap = x - self.median
            return np.arcsinh(gap / self.width), 1.0 / np.hypot(gap, self.width)
        t = sum(side * np.log((x - end) / (self.median - end)) for end, side in ends)
        return t, sum(side / (x - end) for end, side in ends)

    def inverse(self, t: Floats) -> Floats:
        below, above = self.median - self.low, self.high - self.median
        if below == math.inf:
            is_free = above == math.inf
            return (
                self.median + self.width * np.sinh(t) if is_free else self.high - above * np.exp(-t)
            )
        if above == math.inf:
            return self.low + below * np.exp(t)
        odds, span = below / above * np.exp(t), self.high - self.low
        return np.where(
            odds < 1.0, self.low + span * odds / (1.0 + odds), self.high - span / (1.0 + odds)
        )


class Table(NamedTuple):
    """z and dz/dt, for x from `first` to `last`."""

    scale: Scale
    first: float
    last: float
    panels: Floats
    """The two ends of each in t: (panels, 2)."""
    series: Floats
    """(2, panels, coefficients)."""

    def at(self, x: Any) -> tuple[Any, Any]:
        """z and dz/dx."""
        t, rate = self.scale.at(np.clip(x, self.first, self.last))
        z, slope = (x.graph.add("chebyshev", [t], self.panels, own) for own in self.series)
        return z, slope * rate


def table_of(mapping: ScoreMap | StepMap) -> Table:
    """It reaches into each tail for as long as the law's own figures are good."""
    with quiet():
        return _Tabulation(mapping).table()


class _Panel(NamedTuple):
    start: float
    end: float
    series: Floats
    """(2, coefficients)."""
    error: float
    """Relative, and less what the rounding of x explains."""


class _Tabulation:
    def __init__(self, mapping: ScoreMap | StepMap) -> None:
        self.mapping, self.law = copy.copy(mapping), mapping.law
        if isinstance(self.mapping, ScoreMap):  # Clipping would put a kink in the table.
            self.mapping.least, self.mapping.most = -math.inf, math.inf
        self.scale = Scale.of(self.law)

    def table(self) -> Table:
        (first, below), (last, above) = self._half(-1), self._half(1)
        panels = sorted(below + above, key=lambda panel: panel.start)
        series = np.stack([panel.series for panel in panels], axis=1)
        return Table(self.scale, first, last, np.array([panel[:2] for panel in panels]), series)

    def _half(self, side: int) -> tuple[float, list[_Panel]]:
        """How far the table reaches on one side of the median, and its panels there."""
        reached, panels = self.scale.median, list[_Panel]()
        for edge in self._edges(side):
            if side * (edge - reached) > 0.0:
                is_needed = self._beyond(reached, side) > _MOST_LEFT_OUT
                span = min(reached, edge), max(reached, edge)
                if not (found := self._panels(span, _MOST_HALVINGS if is_needed else _IN_TAILS)):
                    break
                reached, panels = edge, panels + found
        if reached != self._limit(side) and self._beyond(reached, side) > _MOST_LEFT_OUT:
            raise InputError(
                f"the CDF of {self.law.describe()} is too rough to be tabulated beyond "
                f"{reached:.6g}; give a smoother law, or export an emulator"
            )
        return reached, panels

    def _beyond(self, x: float, side: int) -> float:
        below = float(self.law.cdf(np.array([x]))[0])
        return 1.0 - below if side > 0 else below

    def _limit(self, side: int) -> float:
        """The last x that has a finite z."""
        bound = self.law.support[side > 0]
        if self.law.discrete or math.isinf(bound):
            return bound
        return bound - side * max(4.0 * float(np.spacing(self._size(bound))), 1e-300)

    def _size(self, x: Any) -> Any:
        """What the rounding of x is relative to, once scipy has standardized it."""
        return np.abs(x) + abs(getattr(self.law, "loc", 0.0))

    def _edges(self, side: int) -> Iterator[float]:
        limit = self._limit(side)
        for rung in _STEPS if self.law.discrete else _SCORES[: 4 if math.isfinite(limit) else None]:
            if self.law.discrete:
                edge = self.scale.median + side * rung
            else:
                # A law's `ppf` stops far short of where its scores do.
                tail = np.array([0.5 * math.erfc(rung / math.sqrt(2.0))])
                edge = (self.law.isf if side > 0 else self.law._ppf)(tail)[0]
            yield float(np.clip(edge, self._limit(-1), self._limit(1)))

    def _panels(self, span: tuple[float, float], halvings: int) -> list[_Panel]:
        """Halved until each is within the tolerance; none if that fails."""
        found, pending = (
            [],
            [self._panel(self.scale.at(span[0])[0], self.scale.at(span[1])[0], span)],
        )
        while pending:
            whole = pending.pop()
            if whole.error <= _TOLERANCE:
                found.append(whole)
                continue
            if not halvings or not math.isfinite(whole.error):
                return []
            middle, halvings = 0.5 * (whole.start + whole.end), halvings - 1
            halves = self._panel(whole.start, middle, span), self._panel(middle, whole.end, span)
            # Halving confines a kink to one half, but leaves noise in the law's figures in both.
            if whole.error < _MOST_NOISE and all(8.0 * h.error > whole.error for h in halves):
                found.append(whole)
            else:
                pending += halves
        return found

    def _points(self, start: float, end: float, span: tuple[float, float]) -> Floats:
        x = np.clip(self.scale.inverse(start + 0.5 * (end - start) * (_NODES + 1.0)), *span)
        if self.law.discrete and x[-1] - x[0] < _MOST_LISTED:
            x = x[0] + np.arange(math.ceil(x[-1] - x[0]) + 1.0)
        return np.unique(np.clip(self.law.nearest(x), *span))

    def _panel(self, start: float, end: float, span: tuple[float, float]) -> _Panel:
        x, series = self._points(start, end, span), np.zeros((2, _DEGREE + 1))
        t, rate = self.scale.at(x)  # Of the rounded x, which next to a bound is another t.
        try:
            wanted = np.array([self.mapping.forward(x), self.mapping.slope(x) / rate])
        except InputError:  # A sum of probabilities can go no further.
            return _Panel(start, end, series, math.inf)
        if not np.isfinite(wanted).all():
            return _Panel(start, end, series, math.inf)
        if end - start < _TOLERANCE * max(1.0, abs(end)):  # The density jumps here.
            series[:, 0] = wanted[:, len(x) // 2]
            return _Panel(start, end, series, 0.0)
        design = chebvander((2.0 * t - start - end) / (end - start), min(_DEGREE, len(x) - 1))
        series[:, : len(x)] = found = np.linalg.lstsq(design, wanted.T, rcond=None)[0].T
        misses = np.abs(found @ design.T - wanted).max(axis=1) + 1e-16 * np.abs(found).sum(axis=1)
        size, steepest = np.maximum(np.abs(wanted).max(axis=1), 1.0)
        rounding = 0.0 if self.law.discrete else 1e-15 * (self._size(x) * wanted[1] * rate).max()
        # A score's slope has the normal density in it, which magnifies an error by the score.
        error = max(misses[0], misses[1] / (10.0 * size * steepest))
        return _Panel(start, end, series, float(max(error - rounding, 0.0) / size))
