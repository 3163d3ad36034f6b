"""The laws that need no scipy to be built or fitted."""

import math

import numpy as np

from ..._base.checks import Floats
from ..._core import Recurrence
from ..quadrature.measure import Measure, verified
from .law import Law
from .maps import AffineMap, Map


class UniformLaw(Law):
    """Equal density from `low` to `high`."""

    def __init__(self, low: float, high: float, epistemic: bool = False) -> None:
        self.support, self.epistemic = (low, high), epistemic

    def describe(self) -> str:
        low, high = self.support
        return f"{'Interval' if self.epistemic else 'Uniform'}({low:g}, {high:g})"

    def pdf(self, x: Floats) -> Floats:
        return np.where(self.nearest(x) == x, 1.0 / self.width, 0.0)

    def cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.support[0]) / self.width, 0.0, 1.0)

    def sf(self, x: Floats) -> Floats:
        return np.clip((self.support[1] - x) / self.width, 0.0, 1.0)

    def _ppf(self, u: Floats) -> Floats:
        return (1.0 - u) * self.support[0] + u * self.support[1]

    def _recurrence(self, degree: int) -> Recurrence:
        return Recurrence.classical("uniform", self.support, degree)


class NormalLaw(Law):
    """The Gaussian law."""

    support = (-math.inf, math.inf)

    def __init__(self, mean: float, std: float) -> None:
        self.score = AffineMap(mean, std)

    def describe(self) -> str:
        return f"Normal({self.score.mean:g}, {self.score.std:g})"

    def _ppf(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        return self.score.inverse(ndtri(u))

    def score_map(self) -> Map:
        return self.score

    def _recurrence(self, degree: int) -> Recurrence:
        return Recurrence.classical("normal", (self.score.mean, self.score.std), degree)


class IntegerIntervalLaw(Law):
    """Equal weight on each whole number from `low` to `high`."""

    discrete = epistemic = True
    count: int

    def __init__(self, low: float, high: float) -> None:
        self.support, self.count = (low, high), int(high - low) + 1

    def describe(self) -> str:
        return f"Interval({self.support[0]:.0f}, {self.support[1]:.0f}, integer=True)"

    def _ppf(self, u: Floats) -> Floats:
        return self.support[0] + np.ceil(u * self.count) - 1.0

    def _recurrence(self, degree: int) -> Recurrence:
        recurrence = Recurrence.classical("discrete_uniform", self.support, degree)
        # Evaluation on equally spaced points is stable below degree 2√count.
        if degree * degree <= 4 * self.count:
            return recurrence
        values = self.support[0] + np.arange(self.count, dtype=np.float64)
        return verified(recurrence, Measure(values, np.ones(self.count)))


class ConstantLaw(Law):
    """All the weight on one value."""

    discrete = True
    count = 1

    def __init__(self, value: float) -> None:
        self.support = (value, value)

    def describe(self) -> str:
        return f"Constant({self.support[0]:g})"

    def _ppf(self, u: Floats) -> Floats:
        return np.full(np.shape(u), self.support[0])

    def _recurrence(self, degree: int) -> Recurrence:
        return Recurrence(self.support[0], 1.0, [], [])
