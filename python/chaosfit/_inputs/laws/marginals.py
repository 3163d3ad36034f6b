"""The marginals that are given by a few numbers."""

import math
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..._base.checks import as_flag, as_number
from ..._base.errors import InputError
from ..._pickles import pickled
from ..sizes import require_scale
from .elementary import ConstantLaw, IntegerIntervalLaw, NormalLaw, UniformLaw
from .law import Law


class Marginal(ABC):
    """A marginal of this package's own, as opposed to one from scipy."""

    @abstractmethod
    def _law(self) -> Law: ...

    def _keep_numbers(self, *fields: str) -> None:
        for field in fields:
            number = as_number(getattr(self, field), f"{type(self).__name__}'s {field}")
            object.__setattr__(self, field, number)

    def _keep_flag(self, field: str) -> None:
        flag = as_flag(getattr(self, field), f"{type(self).__name__}'s {field}")
        object.__setattr__(self, field, flag)


def require_range(kind: str, low: float, high: float) -> None:
    """Refuse bounds that enclose nothing, or whose distance is beyond double precision."""
    if not low < high:
        hint = "; use Constant for a fixed value" if low == high else ""
        raise InputError(f"{kind} needs low < high, but has low={low!r} and high={high!r}{hint}")
    if math.isfinite(low) and math.isfinite(high):
        require_scale(f"{kind} from {low!r} to {high!r}", high - low, most=sys.float_info.max)


def require_whole(kind: str, low: float, high: float) -> None:
    """Refuse bounds that are not whole numbers in order."""
    for bound in (low, high):
        if math.isfinite(bound) and not (bound.is_integer() and abs(bound) <= 2**52):
            raise InputError(f"{kind} needs whole numbers up to 2**52 as bounds, not {bound!r}")
    if low != high or math.isinf(low):
        require_range(kind, low, high)


@pickled
@dataclass(frozen=True)
class Uniform(Marginal):
    """A random input with equal density from `low` to `high`.

    >>> import chaosfit as cf
    >>> cf.Uniform(0, 2)
    Uniform(low=0.0, high=2.0)
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._keep_numbers("low", "high")
        require_range("Uniform", self.low, self.high)

    def _law(self) -> Law:
        return UniformLaw(self.low, self.high)


@pickled
@dataclass(frozen=True)
class Normal(Marginal):
    """A Gaussian input with standard deviation `std`.

    >>> import chaosfit as cf
    >>> cf.Normal(0.8, 0.002)
    Normal(mean=0.8, std=0.002)
    """

    mean: float
    std: float

    def __post_init__(self) -> None:
        self._keep_numbers("mean", "std")
        if self.std <= 0.0:
            hint = "; use Constant for a fixed value" if self.std == 0.0 else ""
            raise InputError(f"Normal's std must be positive, not {self.std!r}{hint}")
        require_scale(f"Normal with std {self.std!r}", self.std)

    def _law(self) -> Law:
        return NormalLaw(self.mean, self.std)


@pickled
@dataclass(frozen=True)
class Interval(Marginal):
    """An epistemic input: one unknown value from `low` to `high`, both included.

    Fits and moments weigh the interval evenly; a probability box searches it instead. With
    `integer=True` the value is a whole number.

    >>> import chaosfit as cf
    >>> cf.Inputs([cf.Interval(1, 4, integer=True), cf.Normal(0, 1)]).epistemic
    (True, False)
    """

    low: float
    high: float
    integer: bool = False

    def __post_init__(self) -> None:
        self._keep_numbers("low", "high")
        self._keep_flag("integer")
        if self.integer:
            require_whole("an integer Interval", self.low, self.high)
        else:
            require_range("Interval", self.low, self.high)

    def _law(self) -> Law:
        if self.integer:
            return IntegerIntervalLaw(self.low, self.high)
        return UniformLaw(self.low, self.high, epistemic=True)


@pickled
@dataclass(frozen=True)
class Constant(Marginal):
    """An input held at `value`. It keeps its column of X, and appears in no term.

    >>> import chaosfit as cf
    >>> cf.Inputs([cf.Constant(1.5)]).sample(2).tolist()
    [[1.5], [1.5]]
    """

    value: float

    def __post_init__(self) -> None:
        self._keep_numbers("value")

    def _law(self) -> Law:
        return ConstantLaw(self.value)
