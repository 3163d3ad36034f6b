"""Discrete laws held as a table, and the basis variable of those with too long a tail."""

import math

import numpy as np

from ..._base.checks import Floats
from ..._core import Recurrence
from ..quadrature.measure import MOST_DEGREE, Measure, lanczos
from ..quadrature.panels import gauss
from .law import Law
from .maps import Map
from .support import accepted_range

_FINE_STEP = 1e-7


class AtomLaw(Law):
    """Weights on increasing values. `support` is given where the table stands for more."""

    discrete = True

    def __init__(
        self, atoms: Measure, label: str, support: tuple[float, float] | None = None
    ) -> None:
        self.atoms = atoms.without_below(0.0)
        self.label = label
        values = self.atoms.nodes
        self.support = support or (float(values[0]), float(values[-1]))
        self.count = None if support else len(values)
        self.width = 1.0 if (values == np.rint(values)).all() else float(np.ptp(values)) or 1.0
        running = np.cumsum(self.atoms.weights)
        self.cumulative = np.append(0.0, running / running[-1])
        self.middles = values[:-1] + 0.5 * np.diff(values)

    def describe(self) -> str:
        return self.label

    def nearest(self, x: Floats) -> Floats:
        if self.count is None:
            return super().nearest(x)
        return self.atoms.nodes[np.searchsorted(self.middles, x)]

    def pdf(self, x: Floats) -> Floats:
        index = np.searchsorted(self.middles, x)
        return np.where(self.atoms.nodes[index] == x, self.atoms.weights[index], 0.0)

    def cdf(self, x: Floats) -> Floats:
        return self.cumulative[np.searchsorted(self.atoms.nodes, x, side="right")]

    def _ppf(self, u: Floats) -> Floats:
        return self.atoms.nodes[np.searchsorted(self.cumulative[1:], u)]

    def _recurrence(self, degree: int) -> Recurrence:
        return lanczos(self.atoms, degree)


class StepMap(Map):
    """z = P(X < x) + P(X = x)/2, which is bounded and so has complete polynomials."""

    kind = "mid_cdf"
    note = "polynomials of its cumulative probability, because its tail is too long for its own"

    def __init__(self, law: Law, values: Floats) -> None:
        self.law, self.values = law, values

    def forward(self, x: Floats) -> Floats:
        low, high = accepted_range(self.law)
        values = self.law.nearest(x)
        middles = self.law.cdf(values) - 0.5 * self.law.pdf(values)
        return np.where((x >= low) & (x <= high), middles, math.nan)

    def inverse(self, z: Floats) -> Floats:
        return self.law.ppf(z)

    def slope(self, x: Floats) -> Floats:
        return self.law.pdf(self.law.nearest(x))

    def expression(self, name: str) -> str:
        return f"mid_cdf({name})"

    def recurrence(self, degree: int) -> Recurrence:
        # z is uniform but for its steps, and only the coarse ones can be told from that.
        steps = self.law.pdf(self.values)
        coarse = np.flatnonzero(steps > _FINE_STEP)
        if not len(coarse):
            return Recurrence.classical("uniform", (0.0, 1.0), degree)
        steps = steps[coarse[0] : coarse[-1] + 1]
        below = max(float(self.law.cdf(self.values[coarse[:1]])[0] - steps[0]), 0.0)
        tops = below + np.cumsum(steps)
        above = max(1.0 - float(tops[-1]), 0.0)
        unit, weights = gauss(min(degree, MOST_DEGREE) + 1)
        nodes = np.concatenate([below * unit, tops - 0.5 * steps, 1.0 - above * unit])
        masses = np.concatenate([below * weights, steps, above * weights])
        return lanczos(Measure(nodes, masses), degree)
