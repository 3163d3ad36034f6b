"""Laws that scipy computes: x = loc + scale·t, where t has scipy's standard form."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._core import Recurrence
from ..laws.atoms import StepMap
from ..laws.law import Law
from ..laws.maps import AffineMap, LogMap, ScoreMap
from ..quadrature.lattice import Lattice, walk
from ..quadrature.measure import MOST_DEGREE, lanczos, moved, verified
from ..quadrature.panels import Outline, Panels, adapted_panels, integral
from ..quadrature.steps import RunningSum, quantiles
from ..quadrature.tails import find_tails
from .quiet import quiet

_SEED_LEVELS = np.array([0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999])
# scipy's probabilities of large counts are themselves only this good.
_PMF_TOLERANCE = 1e-8


class Standard(NamedTuple):
    """The law of t. `call(method, values)` takes the method names of a frozen continuous law;
    a discrete law is asked only for "pdf" and "cdf"."""

    call: Callable[[str, Floats], Any]
    support: tuple[float, float]
    classical: tuple[str, Sequence[float]] | None = None
    """The family and parameters of `Recurrence.classical`."""
    landmarks: Sequence[float] = ()
    """Points at features that the quantiles might miss."""
    heavy: bool = False
    """Whether the tails are known to be heavy without measuring them."""
    summed: bool = False
    """Whether the CDF of a discrete law is to be found by adding up its probabilities."""
    quick: bool = False
    """Whether the density is known to be a short formula."""


class ScipyLaw(Law):
    """What continuous and discrete laws share."""

    def __init__(self, standard: Standard, loc: float, scale: float, label: str) -> None:
        self.standard, self.loc, self.scale, self.label = standard, loc, scale, label
        self.support = (loc + scale * standard.support[0], loc + scale * standard.support[1])

    def describe(self) -> str:
        return self.label

    def _call(self, method: str, values: Floats) -> Floats:
        if not np.size(values):
            return np.empty(np.shape(values))
        with np.errstate(all="ignore"):
            return np.asarray(self.standard.call(method, values), dtype=np.float64)

    def _reduced(self, x: Floats) -> Floats:
        return (x - self.loc) / self.scale

    def pdf(self, x: Floats) -> Floats:
        return self._call("pdf", self._reduced(x)) / self.scale

    def cdf(self, x: Floats) -> Floats:
        return self._call("cdf", self._reduced(x))

    def sf(self, x: Floats) -> Floats:
        return self._call("sf", self._reduced(x))

    def log_tail(self, x: Floats, upper: bool) -> Floats:
        return self._call("logsf" if upper else "logcdf", self._reduced(x))

    def isf(self, q: Floats) -> Floats:
        return np.clip(self.loc + self.scale * self._call("isf", q), *self.support)

    def _ppf(self, u: Floats) -> Floats:
        return self.loc + self.scale * self._call("ppf", u)


class ContinuousLaw(ScipyLaw):
    """Closed-form polynomials, numerical ones, or those of the normal score if tails are heavy."""

    def __init__(self, standard: Standard, loc: float, scale: float, label: str) -> None:
        super().__init__(standard, loc, scale, label)
        if standard.heavy or (not standard.classical and self._survey[1]):
            self.mapping = ScoreMap(self)

    @cached_property
    def _survey(self) -> tuple[Outline, bool]:
        """The density's outline, and whether its tails are heavy."""
        support = self.standard.support
        with quiet():
            marks = self._call("ppf", _SEED_LEVELS)
            centre, spread = float(marks[4]), 0.5 * float(marks[6] - marks[2])
            if not 0.0 < spread < math.inf:
                raise InputError(f"{self.label} has no usable quantiles; check its parameters")
            seeds = np.append(marks[np.isfinite(marks)], self.standard.landmarks)
            log_pdf = partial(self._call, "logpdf")
            reach, heavy = find_tails(log_pdf, support, centre, spread, self.standard.quick)
            if seeds.min() < reach[0] or seeds.max() > reach[1]:  # The walk ended in a gap.
                reach, heavy = find_tails(log_pdf, support, centre, np.abs(seeds - centre).max())
            poles = [0.0] if self._call("pdf", np.zeros(1))[0] == math.inf else []
        return Outline(support, reach, centre, spread, seeds, poles), heavy

    @cached_property
    def _panels(self) -> Panels | None:
        """None where scipy's density is too noisy to integrate, or does not integrate to 1."""
        try:
            panels = adapted_panels(lambda t: self._call("pdf", t), self._survey[0])
        except InputError:
            return None
        return panels if abs(panels.mass.sum() - 1.0) < 1e-6 else None

    def _recurrence(self, degree: int) -> Recurrence:
        if self.standard.classical:
            found = Recurrence.classical(*self.standard.classical, degree)
        else:
            with quiet():
                panels = self._panels
                found = panels.recurrence(degree) if panels else Recurrence(0.0, 1.0, [], [])
        return moved(found, self.loc, self.scale)


class LognormalLaw(ScipyLaw):
    """log t is normal, with mean 0 and deviation `sigma`."""

    def __init__(
        self, standard: Standard, loc: float, scale: float, label: str, sigma: float
    ) -> None:
        super().__init__(standard, loc, scale, label)
        self.sigma, self.mapping = sigma, LogMap(loc, AffineMap(math.log(scale), sigma))

    def _recurrence(self, degree: int) -> Recurrence:
        """Stieltjes and Wigert's polynomials, while their coefficients stay below e^200."""
        s = self.sigma**2
        if not 1e-300 < s < 100.0:
            return Recurrence(0.0, 1.0, [], [])
        n, spread = np.arange(min(degree, 100.0 // s)), math.sqrt(math.expm1(s))
        alpha = (np.expm1(2.0 * n * s) + np.exp((n - 1.0) * s) * np.expm1(n * s)) / spread
        beta = np.exp(1.5 * n * s) * np.sqrt(np.expm1((n + 1.0) * s)) / spread
        mean = math.exp(0.5 * s)
        found = Recurrence(mean, mean * spread, alpha.tolist(), beta.tolist())
        return moved(found, self.loc, self.scale)


class HistogramLaw(ScipyLaw):
    """A constant density between each pair of landmarks."""

    def _recurrence(self, degree: int) -> Recurrence:
        def pdf(t: Floats) -> Floats:
            return self._call("pdf", t)

        edges = np.array(self.standard.landmarks)
        left, right = edges[:-1], edges[1:]
        panels = Panels(pdf, left, right, integral(pdf, left, right), np.zeros(len(left)))
        return moved(
            lanczos(panels.measure(min(degree, MOST_DEGREE) + 1), degree), self.loc, self.scale
        )


class DiscreteLaw(ScipyLaw):
    """A law on loc plus the whole numbers."""

    discrete = True

    def __init__(self, standard: Standard, loc: float, label: str) -> None:
        super().__init__(standard, loc, 1.0, label)
        low, high = standard.support
        self.count = int(high - low) + 1 if high - low < math.inf else None
        self._sum = None
        if standard.summed and low > -math.inf:
            self._sum = RunningSum(partial(self._call, "pdf"), standard.support, label)
        if not standard.classical and not self._lattice.complete:
            self.mapping = StepMap(self, loc + self._lattice.atoms.nodes)

    @cached_property
    def _lattice(self) -> Lattice:
        with quiet():
            median = float(quantiles(self._standard_cdf, np.array([0.5]), self.standard.support)[0])
            if not math.isfinite(median):
                raise InputError(f"{self.label} has no usable quantiles; check its parameters")
            return walk(lambda t: self._call("pdf", t), median, self.standard.support)

    def _reduced(self, x: Floats) -> Floats:
        t = x - self.loc
        whole = np.rint(t)
        return np.where(self.loc + whole == x, whole, t)  # (loc + k) - loc need not be k.

    def _standard_cdf(self, t: Floats) -> Floats:
        below = self._sum(t) if self._sum else self._call("cdf", t)
        for value in t[np.isnan(below)][:1]:
            raise InputError(f"scipy has no CDF of {self.label} at {self.loc + value:g}")
        return below

    def cdf(self, x: Floats) -> Floats:
        return self._standard_cdf(self._reduced(x))

    def _ppf(self, u: Floats) -> Floats:
        return self.loc + quantiles(self._standard_cdf, u, self.standard.support)

    isf = Law.isf

    def nearest(self, x: Floats) -> Floats:
        steps: Floats = np.clip(np.rint(x - self.loc), *self.standard.support)
        return self.loc + steps

    def _recurrence(self, degree: int) -> Recurrence:
        if not self.standard.classical:
            found = verified(lanczos(self._lattice.atoms, degree), self._lattice.shortened())
        else:
            # Exact coefficients can still evaluate badly where there are few likely values.
            found = Recurrence.classical(*self.standard.classical, degree)
            if degree > 2 and self._lattice.complete:
                found = verified(found, self._lattice.atoms, _PMF_TOLERANCE)
        return moved(found, self.loc, 1.0)
