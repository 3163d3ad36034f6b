"""Outputs that share their terms, and so one factorization."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arrays import Floats
from .columns import Columns
from .estimate import MEAN, RESIDUAL, RUNS, SPREAD, WEIGHT, Estimate, Quality
from .slabs import by_slabs
from .steps import Selection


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

    @property
    def outputs(self) -> int:
        return int(self.estimate.coefficients.shape[1])

    @cached_property
    def quality(self) -> Quality:
        parameters, trace = self.estimate.traces
        shrinkage = None if self.penalty is None else (self.penalty, self.estimate.working[:, 0])
        return Quality(self.estimate.sums, parameters, self.columns.has_constant, trace, shrinkage)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of σ̂²; every run contributes to that of a shrunk fit."""
        if self.penalty is not None:
            return float(self.estimate.sums[RUNS, 0]) - 1.0
        return float(self.quality["degrees_of_freedom"][0])

    @property
    def typical(self) -> Floats:
        """The root mean square of y, by which its rounding is measured: (outputs,)."""
        sums = self.estimate.sums
        sizes: Floats = np.hypot(sums[SPREAD] / np.sqrt(sums[WEIGHT]), sums[MEAN])
        return sizes

    @property
    def exact(self) -> NDArray[np.bool_]:
        """Whether the residuals are only rounding, and all but 0 beside y's spread: (outputs,)."""
        residual, spread, weight = self.estimate.sums[[RESIDUAL, SPREAD, WEIGHT]]
        rounding = residual / np.sqrt(weight) <= 1e-13 * self.typical
        return np.asarray(rounding & ((residual <= 1e-6 * spread) | (spread == 0.0)))

    @property
    def std_errors(self) -> Floats:
        return self.estimate.unit_errors[:, None] * self.quality["sigma"]

    def multiplier(self, level: float, quantile: str) -> float:
        """The two-sided Student or normal quantile; NaN with no degree of freedom."""
        from scipy import special

        tail = (1.0 - level) / 2.0
        if quantile == "normal":
            return -float(special.ndtri(tail))
        return -float(special.stdtrit(self.freedom, tail)) if self.freedom > 0 else np.nan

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

    def of_output(self, output: int) -> "Part":
        return replace(self, estimate=self.estimate.of_output(output), positions=None)
