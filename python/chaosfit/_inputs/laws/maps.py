"""Maps from an input to the variable that its polynomials are written in."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import Floats
from ..._core import Recurrence
from .support import accepted_range

if TYPE_CHECKING:
    from .law import Law

# A finite bound has an infinite score. Polynomials are wild far out while the input has all but
# stopped moving, so the last 3e-7 of probability before such a bound shares one score.
BOUND_SCORE = 5.0


@lru_cache(maxsize=64)
def hermite(degree: int) -> Recurrence:
    """The polynomials of a standard normal variable."""
    return Recurrence.classical("normal", (0.0, 1.0), degree)


def normal_pdf(z: Floats) -> Floats:
    """The standard normal density."""
    return np.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)


def minus(text: str, value: float) -> str:
    """`text` less `value`, bracketed where that is needed."""
    return f"({text} {'-' if value > 0 else '+'} {abs(value)!r})" if value else text


class Map(ABC):
    """A basis variable z(x), standard normal unless `recurrence` says otherwise."""

    kind = "normal_score"
    """What a saved model calls z."""
    note = "Hermite polynomials of its normal score, because its tail is too heavy for its own"

    @abstractmethod
    def forward(self, x: Floats) -> Floats:
        """z(x); not finite where it is undefined."""

    @abstractmethod
    def inverse(self, z: Floats) -> Floats:
        """x(z)."""

    @abstractmethod
    def slope(self, x: Floats) -> Floats:
        """dz/dx."""

    @abstractmethod
    def expression(self, name: str) -> str:
        """z as text."""

    def recurrence(self, degree: int) -> Recurrence:
        """The polynomials of z."""
        return hermite(degree)


@dataclass(frozen=True)
class AffineMap(Map):
    """The score of a normal input."""

    mean: float
    std: float

    def forward(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std

    def inverse(self, z: Floats) -> Floats:
        return self.mean + self.std * z

    def slope(self, x: Floats) -> Floats:
        return np.full(x.shape, 1.0 / self.std)

    def expression(self, name: str) -> str:
        return minus(name, self.mean) + (f"/{self.std!r}" if self.std != 1.0 else "")


@dataclass(frozen=True)
class LogMap(Map):
    """The score of a lognormal input: log(x - low) is normal."""

    low: float
    logarithm: AffineMap
    note = "Hermite polynomials of its logarithm, because it is lognormal"

    def forward(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.logarithm.forward(np.log(x - self.low))

    def inverse(self, z: Floats) -> Floats:
        return self.low + np.exp(self.logarithm.inverse(z))

    def slope(self, x: Floats) -> Floats:
        return 1.0 / (self.logarithm.std * (x - self.low))

    def expression(self, name: str) -> str:
        return self.logarithm.expression(
            "log" + (minus(name, self.low) if self.low else f"({name})")
        )


class ScoreMap(Map):
    """z = Φ⁻¹(F(x)), each tail computed from its own side."""

    def __init__(self, law: "Law") -> None:
        self.law = law
        low, high = law.support
        self.least = -BOUND_SCORE if low > -math.inf else -math.inf
        self.most = BOUND_SCORE if high < math.inf else math.inf

    def forward(self, x: Floats) -> Floats:
        from scipy.special import ndtri, ndtri_exp

        below = self.law.cdf(x)
        z = ndtri(below)
        upper, lost = below > 0.9, below < 1e-300
        if upper.any():
            z[upper] = -ndtri_exp(self.law.log_tail(x[upper], upper=True))
        if lost.any():
            z[lost] = ndtri_exp(self.law.log_tail(x[lost], upper=False))
        low, high = accepted_range(self.law)
        return np.where((x >= low) & (x <= high), np.clip(z, self.least, self.most), np.nan)

    def inverse(self, z: Floats) -> Floats:
        from scipy.special import ndtr

        x = np.empty(z.shape)
        upper = z > 0.0
        x[upper] = self.law.isf(ndtr(-z[upper]))
        x[~upper] = self.law.ppf(ndtr(z[~upper]))
        return x

    def slope(self, x: Floats) -> Floats:
        z = self.forward(x)
        free = (z > self.least) & (z < self.most)
        slope = np.zeros(x.shape)
        slope[free] = self.law.pdf(x[free]) / np.maximum(normal_pdf(z[free]), 1e-300)
        return slope

    def expression(self, name: str) -> str:
        return f"normal_score({name})"
