"""The columns of a design that are the user's own formulas and callables."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from ..._base.checks import Floats, as_floats, frozen
from ..._base.errors import InputError
from ..._core import Terms
from ..._formula import Formula
from ..estimate import Source
from .columns import Columns
from .terms import MAX_DEGREE, of_factors

Function: TypeAlias = Formula | Callable[[Floats], Any]

# The fifth root of the rounding error balances it against that of a five-point difference.
_STEP = 2.0**-11


class Functions(Columns):
    """`constant` is the position of the term that does not vary, if any. `scales` are the inputs'
    typical spreads, which size the steps that differentiate a callable; a category's is 0."""

    copies_runs = True

    def __init__(
        self,
        variables: Sequence[str],
        functions: Sequence[Function],
        labels: Sequence[str],
        constant: int | None,
        scales: Sequence[float],
    ) -> None:
        self.variables, self.functions = tuple(variables), tuple(functions)
        self.labels, self.constant, self.scales = tuple(labels), constant, tuple(scales)
        self.has_constant = constant is not None

    def __len__(self) -> int:
        return len(self.functions)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.labels

    def hierarchy(self) -> Terms | None:
        products = [
            each.factors() if isinstance(each, Formula) else None for each in self.functions
        ]
        known = [own for own in products if own is not None and own.total() <= MAX_DEGREE]
        return of_factors(known) if len(known) == len(products) else None

    def source(self, X: Floats) -> Source:
        matrix = np.empty((len(X), len(self)), order="F")
        for position in range(len(self)):
            matrix[:, position] = self._values(position, X)
        return Source(None, matrix, self.constant)

    def subset(self, positions: Sequence[int]) -> Self:
        functions = [self.functions[k] for k in positions]
        labels = [self.labels[k] for k in positions]
        constant = next((new for new, old in enumerate(positions) if old == self.constant), None)
        return type(self)(self.variables, functions, labels, constant, self.scales)

    def gradient(self, X: Floats, working: Floats) -> Floats:
        total = np.zeros((*X.shape, working.shape[1]))
        for position, function in enumerate(self.functions):
            if isinstance(function, Formula):
                slopes = function.gradient(X)
            else:
                slopes = np.column_stack([self._slope(position, X, k) for k in range(X.shape[1])])
            what = f"the gradient of basis function {self.labels[position]!r}"
            total += as_floats(slopes, what)[:, :, None] * working[position]
        return total

    def _values(self, position: int, X: Floats) -> Floats:
        return function_values(self.functions[position], self.labels[position], X)

    def _slope(self, position: int, X: Floats, column: int) -> Floats:
        if not self.scales[column]:
            return np.zeros(len(X))
        # Near 0 the step shrinks, so that it does not leave the domain of a logarithm or a root.
        size = np.abs(X[:, column])
        step = _STEP * np.clip(size, _STEP * self.scales[column], self.scales[column])
        step = (size + step) - size

        def difference(multiple: float) -> Floats:
            above, below = X.copy(), X.copy()
            above[:, column] += multiple * step
            below[:, column] -= multiple * step
            return self._values(position, above) - self._values(position, below)

        slopes: Floats = (8.0 * difference(1.0) - difference(2.0)) / (12.0 * step)
        return slopes


def function_values(function: Function, label: str, X: Floats) -> Floats:
    """One finite value for each row of `X`."""
    with np.errstate(all="ignore"):
        found = (
            function.evaluate(X) if isinstance(function, Formula) else function(frozen(X.view()))
        )
    values = as_floats(found, f"basis function {label!r}")
    if values.shape not in ((), (len(X),), (len(X), 1)):
        raise InputError(
            f"basis function {label!r} must give one value for each of the {len(X)} runs, "
            f"but gave shape {values.shape}"
        )
    return np.broadcast_to(values.ravel(), len(X))
