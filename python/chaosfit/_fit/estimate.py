"""What passes to and from the core."""

from typing import Any, NamedTuple

from .._arrays import Floats
from .._core import Basis

RUNS, WEIGHT, MEAN, SPREAD, RESIDUAL = 0, 1, 3, 4, 5
"""Rows of `Estimate.sums`."""


class Source(NamedTuple):
    """A design: a basis at points, which is never stored whole, or a matrix."""

    basis: Basis | None
    data: Floats
    constant: int | None = None
    """The matrix's constant column."""


class Estimate(NamedTuple):
    """The fit of some outputs on one set of columns."""

    coefficients: Floats
    """(terms, outputs), in the user's units."""
    unit_errors: Floats
    """Their standard errors for σ = 1."""
    working: Floats
    """The coefficients of the working columns, on which the factor is too."""
    factor: tuple[Floats, bool]
    """W with C = W Wᵀ, and whether it is upper triangular."""
    method: str
    rank: int
    dropped: tuple[int, ...]
    accuracy: float
    """The estimated relative error in leverages."""
    traces: tuple[float, float]
    """Of the hat matrix, and of C."""
    residuals: Any
    """(runs, outputs); like the leverages, a Dask array where the runs are."""
    leverages: Any
    sums: Floats
    """(8, outputs): runs, Σw, Σ ln w, the mean, the roots of SST, SSE and PRESS, and Σ√w|r|."""

    def of_output(self, output: int) -> "Estimate":
        own = slice(output, output + 1)
        return self._replace(
            coefficients=self.coefficients[:, own],
            working=self.working[:, own],
            residuals=self.residuals[:, own],
            sums=self.sums[:, own],
        )
