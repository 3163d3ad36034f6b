"""What passes to and from the core."""

from typing import Any, NamedTuple

from .. import _core
from .._arrays import Floats
from .._core import Basis

RUNS, WEIGHT, MEAN, SPREAD, RESIDUAL = 0, 1, 3, 4, 5
"""Rows of `Estimate.sums`."""

_FIGURES = (
    "degrees_of_freedom sigma r2 r2_adjusted mean_error aic bic f_statistic "
    "press loo_mse q2 corrected_loo"
)
_ROWS = {name: row for row, name in enumerate(_FIGURES.split())}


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


class Quality:
    """The figures of merit by name, each (outputs,).

    `trace` is tr C, and `shrinkage` the penalties and the coefficients of a shrunk fit.
    """

    def __init__(
        self,
        sums: Floats,
        parameters: float,
        has_constant: bool,
        trace: float,
        shrinkage: tuple[Floats, Floats] | None = None,
    ) -> None:
        self._table = _core.quality(sums, parameters, has_constant, trace, shrinkage)

    def __getitem__(self, name: str) -> Floats:
        row: Floats = self._table[_ROWS[name]]
        return row
