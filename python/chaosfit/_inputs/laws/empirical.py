"""A marginal given by observed values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.checks import Floats, as_floats, frozen
from ..._base.errors import InputError
from ..._pickles import restore
from ..quadrature.measure import Measure
from .atoms import AtomLaw
from .law import Law
from .marginals import Marginal, require_range


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Empirical(Marginal):
    """A discrete input that takes each of `values`, of shape (n,), with equal probability.

    A repeated value counts as often as it appears. For a continuous law behind the values, see
    `infer_inputs`.

    >>> import chaosfit as cf
    >>> X = cf.Inputs([cf.Empirical([2, 2, 2, 7])]).sample(4)
    >>> sorted(X[:, 0].tolist())
    [2.0, 2.0, 2.0, 7.0]
    """

    values: Floats

    def __init__(self, values: ArrayLike) -> None:
        array = as_floats(values, "Empirical's values")
        if array.size == 0 or array.shape not in ((array.size,), (array.size, 1)):
            raise InputError(
                f"Empirical's values must be one column of numbers, but have shape {array.shape}"
            )
        if (low := float(array.min())) < (high := float(array.max())):
            require_range("Empirical", low, high)
        object.__setattr__(self, "values", frozen(array.flatten()))

    def __repr__(self) -> str:
        if len(self.values) <= 6:
            return f"Empirical([{', '.join(f'{value:g}' for value in self.values)}])"
        low, high = self.values.min(), self.values.max()
        return f"Empirical({len(self.values):,} values from {low:g} to {high:g})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(len(self.values))

    def __reduce__(self) -> tuple[Any, ...]:
        # An unpickled array would be writable.
        return restore, ("Empirical", (self.values,))

    def _law(self) -> Law:
        values, counts = np.unique(self.values, return_counts=True)
        return AtomLaw(Measure(values, counts.astype(np.float64)), repr(self))
