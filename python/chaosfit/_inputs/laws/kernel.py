"""The Gaussian kernel density that `infer_inputs` can fall back on."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.checks import Floats, frozen
from ..._core import Recurrence
from ..._pickles import pickled
from ..quadrature.cumulative import blockwise, solve_mass
from ..quadrature.measure import MOST_DEGREE, Measure, lanczos
from ..quadrature.panels import Function
from ..sizes import deviation
from .law import Law
from .maps import normal_pdf
from .marginals import Marginal


@pickled
@dataclass(frozen=True, repr=False, eq=False)
class KernelDensity(Marginal):
    """A mixture of normal laws at `centres`, each with standard deviation `bandwidth`."""

    centres: Floats
    weights: Floats
    bandwidth: float

    def __repr__(self) -> str:
        return f"kernel density(bandwidth={self.bandwidth:g})"

    def _law(self) -> Law:
        return KernelLaw(self)


def kernel_density(values: Floats) -> KernelDensity:
    """Silverman's bandwidth, with the values drawn in so that their variance is kept."""
    mean, std = float(values.mean()), deviation(values, ddof=1)
    spread = float(np.ptp(np.quantile(values, [0.25, 0.75]))) / 1.34
    bandwidth = 0.9 * min(std, spread or std) * len(values) ** -0.2
    # Values within a fifth of a bandwidth share one kernel, at their mean.
    cells = np.rint(5.0 * (values - mean) / bandwidth)
    _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
    offsets, weights = np.bincount(cell, values - mean) / counts, counts / len(values)
    shrink = math.sqrt((1.0 - (bandwidth / std) ** 2) / (weights @ (offsets / std) ** 2))
    return KernelDensity(frozen(mean + shrink * offsets), frozen(weights), bandwidth)


class KernelLaw(Law):
    """The law of a `KernelDensity`."""

    support = (-math.inf, math.inf)

    def __init__(self, kernels: KernelDensity) -> None:
        self.kernels = kernels
        self.weights = kernels.weights / kernels.weights.sum()

    def describe(self) -> str:
        return repr(self.kernels)

    def _mixed(self, kernel: Function, x: Floats) -> Floats:
        centres, bandwidth = self.kernels.centres, self.kernels.bandwidth

        def block(x: Floats) -> Floats:
            terms = kernel((x[:, None] - centres) / bandwidth) * self.weights
            return np.asarray(terms.sum(axis=1))

        return blockwise(block, x, max(1, (1 << 17) // len(centres)))

    def pdf(self, x: Floats) -> Floats:
        return self._mixed(normal_pdf, x) / self.kernels.bandwidth

    def cdf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return np.minimum(self._mixed(ndtr, x), 1.0)

    def sf(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return np.minimum(self._mixed(lambda z: ndtr(-z), x), 1.0)

    def isf(self, q: Floats) -> Floats:
        kernels = self.kernels
        return -KernelLaw(KernelDensity(-kernels.centres, self.weights, kernels.bandwidth)).ppf(q)

    def _ppf(self, u: Floats) -> Floats:
        centres, reach = self.kernels.centres, self.kernels.bandwidth * 2.0 ** np.arange(6)
        grid = np.sort(np.concatenate([centres.min() - reach, centres, centres.max() + reach]))
        levels, target = self.cdf(grid), np.ravel(u)
        above = np.clip(np.searchsorted(levels, target), 1, len(grid) - 1)
        bracket, guess = (grid[above - 1], grid[above]), np.interp(target, levels, grid)
        found = solve_mass(lambda x, _: self.cdf(x), self.pdf, target, bracket, guess)
        return found.reshape(np.shape(u))

    def _recurrence(self, degree: int) -> Recurrence:
        # A Gauss-Hermite rule on each kernel is exact for every product of two polynomials.
        unit, weights = np.polynomial.hermite_e.hermegauss(min(degree, MOST_DEGREE) + 1)
        nodes = self.kernels.centres[:, None] + self.kernels.bandwidth * unit
        return lanczos(Measure(nodes.ravel(), np.outer(self.weights, weights).ravel()), degree)
