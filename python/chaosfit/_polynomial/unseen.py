"""The terms that an expansion may lack, for all that its runs can show."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.checks import Floats, Integers
from .._core import Basis, Terms
from .basis.columns import Orthonormal
from .basis.terms import MAX_DEGREE
from .estimate import Factor, Source
from .part import Part

# A term of a shrunk fit counts where the runs take away this share of its prior variance.
_DETERMINED = 0.5
_MOST_RUNS = 4_000


class Unseen:
    """Errors under the inputs' law, as shares of `unit`², the variance of the runs' y."""

    def __init__(self, part: Part, columns: Orthonormal, X: Floats, y: Floats) -> None:
        solved, indices = part.estimate, columns.terms.indices()
        self.unit = float(solved.sums.spread[0] / math.sqrt(solved.sums.weight[0]))
        rows = np.random.default_rng(0).permutation(len(X))[: max(_MOST_RUNS, 2 * len(indices))]
        sizes = np.nan_to_num(solved.coefficients[:, 0]) / self.unit
        kept = indices.any(axis=1) & ~np.isnan(solved.unit_errors)
        if part.penalty is not None:
            kept &= part.penalty * solved.unit_errors**2 <= 1.0 - _DETERMINED
        chosen = np.flatnonzero(kept)
        chosen = np.sort(chosen[np.argsort(-np.abs(sizes[chosen]))][: len(rows) - 1])
        terms = Terms(np.vstack([np.zeros_like(indices[:1]), indices[chosen]]))
        self._inputs = inputs = columns.inputs
        recurrences = inputs._recurrences([min(k + 2, MAX_DEGREE) for k in terms.highest_degrees()])
        found = _core.unseen(
            Basis(recurrences, terms),
            np.append(0.0, sizes[chosen]),
            inputs._to_basis(X[rows]),
            (y[rows] - solved.sums.mean[0]) / self.unit,
        )
        self._basis, self._factor = found["basis"], found["factor"]
        self.terms: Integers = self._basis.terms.indices()[len(terms) :]
        self.errors: Floats = np.sum(self._factor**2, axis=0)
        """That which each of `terms` may cause."""
        self.in_mean: Floats = self._factor[0] ** 2
        self.hidden = np.array(found["hidden"], bool)
        """Whether the runs show nothing at all of each."""
        self.residual: float = found["residual"]
        self.amplified: float = found["amplified"]
        """What the residuals, were they noise, would cause."""

    def at(self, X: Floats, counted: NDArray[np.bool_]) -> Floats:
        """The variance of the error that the `counted` terms may cause at each point."""
        if not counted.any():
            return np.zeros(len(X))
        source = Source(self._basis, self._inputs._to_basis(X))
        return _core.quadratic_forms(source, Factor(self._factor[:, counted], False))
