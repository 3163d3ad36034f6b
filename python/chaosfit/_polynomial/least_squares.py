"""A design matrix, factorized once."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from .._base.checks import Floats, as_all_weights, as_choice, as_floats, as_table
from .._base.errors import InputError, warn
from .._base.names import listing
from .._core import Factored
from .._pickles import pickled

Method: TypeAlias = Literal["auto", "qr", "svd", "cholesky"]
METHODS = ("auto", "qr", "svd", "cholesky")


def rank_caution(rank: int, terms: int, dropped: Sequence[Any], noun: str) -> str:
    """What to say of a design below full rank."""
    start = f"the design has rank {rank} for {terms} {noun}s"
    if not dropped:
        return f"{start}, so the coefficients are those of least norm among many that fit as well"
    return (
        f"{start}; dropped, with coefficient 0, for being zero or depending on earlier {noun}s "
        f"at these runs: {listing(dropped)}"
    )


@pickled
class LeastSquares:
    """The factorization of `design`, (runs, terms), with its rows scaled by √`weights`.

    `method` is "qr", "svd", "cholesky" or "auto". Rank is judged on columns of unit length. "qr"
    drops each column that depends on earlier ones, "svd" gives the solution of least norm, and
    "cholesky" raises `RankError`.

    >>> solver = LeastSquares([[1, 0], [1, 1], [1, 2]])
    >>> solver.solve([1, 3, 5]), solver.rank
    (array([1., 2.]), 2)
    """

    def __init__(self, design: Any, *, method: Method = "qr", weights: Any = None) -> None:
        matrix = as_table(design, "design")
        self._factorize(matrix, method, as_all_weights(weights, len(matrix)), len(matrix))
        if self.rank < matrix.shape[1]:
            warn(rank_caution(self.rank, matrix.shape[1], self._factored.dropped, "column"))

    @classmethod
    def _of_fit(
        cls, design: Floats, method: str, weights: Floats | None, penalty: Floats | None
    ) -> Self:
        """The penalty on a coefficient is one more row, which asks for it to be 0."""
        solver, (runs, terms) = cls.__new__(cls), design.shape
        if penalty is not None:
            design, method = np.vstack([design, np.eye(terms)]), "qr"
            weights = np.concatenate([np.ones(runs) if weights is None else weights, penalty])
        solver._factorize(design, method, weights, runs)
        return solver

    def _factorize(self, design: Floats, method: str, weights: Floats | None, runs: int) -> None:
        self._factored = Factored(design, as_choice(method, "method", METHODS), weights)
        self._runs, self._added_rows = runs, len(design) - runs

    @property
    def method(self) -> str:
        """The method that was used; never "auto"."""
        return self._factored.method

    @property
    def rank(self) -> int:
        """The number of independent columns."""
        return self._factored.rank

    @cached_property
    def condition(self) -> float:
        """The weighted design's largest singular value over its least; inf below full rank."""
        return self._factored.condition()

    def solve(self, y: Any) -> Floats:
        """The coefficients: (terms,) for `y` of shape (runs,), or else (terms, outputs).

        >>> import chaosfit as cf
        >>> cf.LeastSquares([[1, 0], [1, 1], [1, 2]]).solve([5, 4, 3]).round(6)
        array([ 5., -1.])
        """
        values = as_floats(y, "y")
        table = as_table(values, "y")
        if len(table) != self._runs:
            raise InputError(f"y has {len(table)} rows, but the design has {self._runs}")
        if self._added_rows:
            table = np.pad(table, ((0, self._added_rows), (0, 0)))
        coefficients = self._factored.solve(table)
        return coefficients[:, 0] if values.ndim == 1 else coefficients

    def hat_diagonal(self) -> Floats:
        """The leverages, (runs,), found without the hat matrix.

        >>> import chaosfit as cf
        >>> cf.LeastSquares([[1, 0], [1, 1], [1, 2]]).hat_diagonal().round(2)
        array([0.83, 0.33, 0.83])
        """
        return self._factored.hat_diagonal()[: self._runs]

    def hat_matrix(self) -> Floats:
        """D C Dᵀ for the weighted design D: (runs, runs).

        >>> import chaosfit as cf
        >>> cf.LeastSquares([[1], [1]]).hat_matrix().round(6).tolist()
        [[0.5, 0.5], [0.5, 0.5]]
        """
        return self._factored.hat_matrix()[: self._runs, : self._runs]

    def gram(self) -> Floats:
        """DᵀD for the weighted design D: (terms, terms).

        >>> import chaosfit as cf
        >>> cf.LeastSquares([[1, 0], [1, 1], [1, 2]]).gram().round(6).tolist()
        [[3.0, 3.0], [3.0, 5.0]]
        """
        return self._factored.gram()

    def gram_inverse(self) -> Floats:
        """C = (DᵀD)⁻¹: (terms, terms).

        It has zeros for dropped columns, or under "svd" is the pseudo-inverse.

        >>> import chaosfit as cf
        >>> cf.LeastSquares([[1, 0], [1, 1], [1, 2]]).gram_inverse().round(2).tolist()
        [[0.83, -0.5], [-0.5, 0.5]]
        """
        return self._factored.gram_inverse()

    def __repr__(self) -> str:
        return f"<LeastSquares: {self._runs} runs, rank {self.rank}, by {self.method}>"
