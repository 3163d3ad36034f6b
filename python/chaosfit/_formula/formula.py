"""A parsed formula: its values, its gradient and its form."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.levels import Categories
from .._pickles import restore
from .functions import IS_LEVEL, OPERATORS, Operation
from .parser import Step, parse

_MAX_EXPONENT = 2**16 - 1
_NEARBY = 1e-9 * np.array([[0.0], [-1.0], [1.0]])


@dataclass(frozen=True, init=False)
class Formula:
    """Arithmetic on named variables, such as ``"sin(a) * b^2"``.

    Of a variable among `categories`, ``material[brass]`` is 1 at that level and 0 at the others.

    >>> Formula("a * b^2", ["a", "b"]).evaluate([[2.0, 3.0]])
    array([18.])
    """

    text: str
    variables: tuple[str, ...]
    categories: Categories = field(repr=False, compare=False)
    _steps: tuple[Step, ...] = field(repr=False, compare=False)

    def __init__(
        self, text: str, variables: Sequence[str], categories: Categories | None = None
    ) -> None:
        if not isinstance(text, str):
            raise InputError(f"a formula must be text, not {text!r:.60}")
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "variables", tuple(variables))
        object.__setattr__(self, "categories", categories or {})
        object.__setattr__(self, "_steps", parse(text, self.variables, self.categories))

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("Formula", (self.text, self.variables, self.categories))

    @property
    def is_constant(self) -> bool:
        """Whether the formula is a number, in which no variable has a part."""
        return not self.columns

    @property
    def columns(self) -> tuple[int, ...]:
        """The position of each variable mentioned, in the order of the text."""
        return tuple(step for step in self._steps if isinstance(step, int))

    def evaluate(self, points: Any) -> Floats:
        """The (n,) values at (n, variables) points; NaN or infinite where undefined."""
        columns = self._transposed(points)
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, Operation):
                    count = len(step.slopes)
                    stack[-count:] = [step.value(*stack[-count:])]
                else:
                    stack.append(columns[step] if isinstance(step, int) else step)
        return np.full(columns.shape[1], stack[0], dtype=np.float64)

    def gradient(self, points: Any) -> Floats:
        """The (n, variables) derivatives, by the chain rule applied at each step."""
        columns = self._transposed(points)
        gradient = np.zeros(columns.shape[::-1])
        for column, partial in self._partials(list(columns)).items():
            gradient[:, column] = partial
            # The rule gives 0 × ∞ for sqrt(max(x, 0)), which is flat, and for cbrt(x^3) at 0,
            # which is not. Only the values nearby tell them apart.
            if (rows := np.isnan(gradient[:, column])).any():
                nearby = list(columns[:, rows])
                x = nearby[column]
                with np.errstate(all="ignore"):
                    nearby[column] = x + _NEARBY * np.where(x == 0, 1.0, x)
                gradient[rows, column] = np.atleast_2d(self._partials(nearby, column)[column])[0]
        return gradient

    def _partials(self, columns: list[Floats], probed: int | None = None) -> dict[int, Any]:
        """The column `probed` has three rows: the points, and their neighbours on each side."""
        values: list[Any] = []
        # Each value carries derivatives only for the variables it depends on.
        partials: list[dict[int, Any]] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, Operation):
                    count = len(step.slopes)
                    partials[-count:] = [_chain(step, values[-count:], partials[-count:])]
                    values[-count:] = [step.value(*values[-count:])]
                    if probed is not None and probed in (own := partials[-1]):
                        is_flat = np.ptp(values[-1], axis=0) == 0
                        own[probed] = np.where(is_flat & np.isnan(own[probed]), 0.0, own[probed])
                else:
                    values.append(columns[step] if isinstance(step, int) else step)
                    partials.append({step: 1.0} if isinstance(step, int) else {})
        return partials[0]

    def monomial(self) -> tuple[int, ...] | None:
        """The exponents, if this is a product of whole powers of variables and nothing else."""
        powers = self.factors()
        if powers is None or not all(isinstance(key, int) for key in powers):
            return None
        return tuple(powers[k] for k in range(len(self.variables)))

    def factors(self) -> Counter[Any] | None:
        """The power of each column, and of each level as (column, code), in such a product."""
        stack: list[Any] = []
        for step in self._steps:
            if not isinstance(step, Operation):
                stack.append(Counter([step]) if isinstance(step, int) else step)
                continue
            if step is IS_LEVEL:
                stack[-2:] = [Counter([(*stack[-2], float(stack[-1]))])]
                continue
            if step is not OPERATORS["*"] and step is not OPERATORS["^"]:
                return None
            right, left = stack.pop(), _exponents(stack.pop())
            if left is None:
                return None
            if step is OPERATORS["*"] and (factor := _exponents(right)) is not None:
                left.update(factor)
            elif step is OPERATORS["^"] and not isinstance(right, Counter) and _is_whole(right):
                left = Counter({column: power * int(right) for column, power in left.items()})
            else:
                return None
            if max(left.values(), default=0) > _MAX_EXPONENT:
                return None
            stack.append(left)
        return _exponents(stack[0])

    def _transposed(self, points: Any) -> Floats:
        array = np.asarray(points, dtype=np.float64)
        if array.ndim != 2 or array.shape[1] != len(self.variables):
            raise InputError(
                f"formula {self.text[:60]!r} takes points of shape (n, {len(self.variables)}), "
                f"not {array.shape}"
            )
        return array.T


def _chain(
    operation: Operation, arguments: list[Any], partials: list[dict[int, Any]]
) -> dict[int, Any]:
    total: dict[int, Any] = {}
    for position, (slope, inner) in enumerate(zip(operation.slopes, partials, strict=True)):
        if position == 0 and (operation is OPERATORS["+"] or operation is OPERATORS["-"]):
            total = inner  # A long sum costs only its terms.
        elif inner:
            outer = slope(*arguments)
            for column, partial in inner.items():
                term = outer * partial
                if operation.selects:
                    term = np.where(outer == 0, 0.0, term)
                total[column] = total.get(column, 0.0) + term
    return total


def _exponents(factor: Counter[Any] | np.float64) -> Counter[Any] | None:
    if isinstance(factor, Counter):
        return factor
    return Counter() if factor == 1 else None


def _is_whole(number: np.float64) -> bool:
    return bool(number >= 0) and float(number).is_integer()
