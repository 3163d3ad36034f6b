"""What passes to and from the core."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._base.checks import Floats
from .._core import Basis, Sums
from .._pickles import pickled


class Source(NamedTuple):
    """A design: a basis at points, which is never stored whole, or a matrix."""

    basis: Basis | None
    data: Floats
    constant: int | None = None
    """The matrix's constant column."""


@pickled
class Factor(NamedTuple):
    """W with C = W Wᵀ, and whether it is upper triangular."""

    matrix: Floats
    triangular: bool


@pickled
class Estimate(NamedTuple):
    """The fit of some outputs on one set of columns."""

    coefficients: Floats
    """(terms, outputs), in the user's units."""
    unit_errors: Floats
    """Their standard errors for σ = 1."""
    working: Floats
    """The coefficients of the working columns, on which the factor is too."""
    factor: Factor
    method: str
    rank: int
    dropped: Sequence[int]
    accuracy: float
    """The estimated relative error in leverages."""
    parameters: float
    """The hat matrix's trace."""
    trace: float
    """That of C."""
    residuals: Any
    """(runs, outputs); like the leverages, a Dask array where the runs are."""
    leverages: Any
    sums: Sums

    def of_output(self, output: int) -> "Estimate":
        own = slice(output, output + 1)
        return self._replace(
            coefficients=self.coefficients[:, own],
            working=self.working[:, own],
            residuals=self.residuals[:, own],
            sums=self.sums.of_output(output),
        )


def estimate_of(fields: dict[str, Any]) -> Estimate:
    """From the core's dictionary."""
    fields["factor"] = Factor(fields["matrix"], fields["triangular"])
    return Estimate._make(map(fields.__getitem__, Estimate._fields))
