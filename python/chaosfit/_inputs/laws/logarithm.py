"""The logarithm of a positive input as its basis variable, whatever its law."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import Floats
from ..._core import Recurrence
from ..quadrature.measure import Measure, lanczos, verified
from ..quadrature.panels import gauss
from .maps import Map

if TYPE_CHECKING:
    from .law import Law

# Panels of probability in one half of the law, which shrink towards its end.
_EDGES: Floats = np.concatenate([4.0 ** np.arange(-40, -2), np.arange(1, 17) / 32])
# A kink in the quantiles, as at a triangle's peak, lies inside some panel.
_TOLERANCE = 1e-6


class Logarithm(Map):
    """z = log x, with the polynomials that are orthonormal under the law of z."""

    kind = "log"
    note = "polynomials of its logarithm"

    def __init__(self, law: "Law") -> None:
        self.law = law

    def forward(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(x)

    def inverse(self, z: Floats) -> Floats:
        return np.exp(z)

    def slope(self, x: Floats) -> Floats:
        return 1.0 / x

    def expression(self, name: str) -> str:
        return f"log({name})"

    def recurrence(self, degree: int) -> Recurrence:
        rule, check = self._rules
        return verified(lanczos(rule, degree), check, _TOLERANCE)

    @cached_property
    def _rules(self) -> tuple[Measure, Measure]:
        """The second has other points and shorter tails."""
        return self._rule(_EDGES, 16), self._rule(_EDGES[5:], 13)

    def _rule(self, edges: Floats, points: int) -> Measure:
        """Over the quantiles, which stay smooth however many decades the density spans."""
        (unit, weights), widths = gauss(points), np.diff(edges)[:, None]
        tails, masses = (edges[:-1, None] + widths * unit).ravel(), (widths * weights).ravel()
        nodes = self.forward(np.concatenate([self.law.ppf(tails), self.law.isf(tails)]))
        usable = np.isfinite(nodes)
        return Measure(nodes[usable], np.tile(masses, 2)[usable])
