"""Outputs that share their terms, and so one factorization."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.results import two_sided
from .._core import Quality
from .._pickles import pickled
from .._surrogate.selection import Selection
from .basis.columns import Columns
from .estimate import Estimate
from .slabs import by_slabs


@pickled
class Slopes(NamedTuple):
    """What a fit knows beyond its values' figures, where gradients were rows of it too."""

    left_out: Floats
    """Each run's residual in the fit without its value and its gradient."""
    trust: Floats
    """The weight of a slope along each basis variable, where that of a value is 1."""
    sigma: float
    freedom: float


@pickled
@dataclass(frozen=True)
class Part:
    """A fit has one part for all its outputs, or one for each where terms were chosen."""

    columns: Columns
    estimate: Estimate
    positions: tuple[int, ...] | None = None
    """Where its terms stand among those of the whole fit; None where they are all of them."""
    selection: Selection | None = None
    penalty: Floats | None = None
    """What was added to the Gram matrix's diagonal, where coefficients are shrunk."""
    slopes: Slopes | None = None

    @property
    def outputs(self) -> int:
        return int(self.estimate.coefficients.shape[1])

    @cached_property
    def quality(self) -> Quality:
        solved = self.estimate
        shrinkage = None if self.penalty is None else (self.penalty, solved.working[:, 0])
        has_constant = self.columns.has_constant
        found = solved.sums.quality(solved.parameters, has_constant, solved.trace, shrinkage)
        return found.with_sigma(self.slopes.sigma) if self.slopes else found

    @property
    def freedom(self) -> float:
        """The degrees of freedom of σ̂²; every run contributes to that of a shrunk fit."""
        if self.slopes:
            return self.slopes.freedom
        if self.penalty is not None:
            return float(self.estimate.sums.runs[0]) - 1.0
        return float(self.quality.degrees_of_freedom[0])

    @property
    def std_errors(self) -> Floats:
        return self.estimate.unit_errors[:, None] * self.quality.sigma

    def multiplier(self, level: float, quantile: str) -> float:
        return two_sided(level, math.inf if quantile == "normal" else self.freedom)

    def predict(self, X: Floats) -> Floats:
        """(runs, outputs)."""
        working = self.estimate.working
        return by_slabs(
            self.columns, X, lambda slab: _core.predict(self.columns.source(slab), working)
        )

    def variance_factors(self, X: Floats) -> Floats:
        """dᵀCd at each row of `X`."""
        factor = self.estimate.factor
        return by_slabs(
            self.columns, X, lambda slab: _core.quadratic_forms(self.columns.source(slab), factor)
        )

    def left_out(self, residuals: Floats, leverages: Floats, _: Any) -> Floats:
        if self.slopes:
            return self.slopes.left_out[:, None]
        return _core.loo_residuals(residuals, leverages)

    def studentized(self, residuals: Floats, leverages: Floats, weights: Any) -> Floats:
        weights = None if weights is None else np.asarray(weights, np.float64)
        # The residuals' own spread, without what a shrunk fit's σ̂ adds for its penalties.
        sigmas = self.estimate.sums.quality(self.estimate.parameters).sigma
        return _core.studentized_residuals(residuals, leverages, weights, sigmas)

    def cooks_distances(self, residuals: Floats, leverages: Floats, weights: Any) -> Floats:
        scaled = self.studentized(residuals, leverages, weights)
        return _core.cooks_distances(scaled, leverages, self.estimate.parameters)

    def t_values(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.estimate.coefficients / self.std_errors

    def p_values(self) -> Floats:
        from scipy.special import stdtr

        tails: Floats = 2.0 * stdtr(self.freedom, -np.abs(self.t_values()))
        return tails

    def of_output(self, output: int) -> "Part":
        return replace(self, estimate=self.estimate.of_output(output), positions=None)
