"""Runs that lie where an input cannot, allowing for the rounding of printed numbers."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.errors import AtRow
from ..._core import all_within

if TYPE_CHECKING:
    from .law import Law

_SLAB_ENTRIES = 1 << 17
# Printing may have rounded a value to four digits, but only by a small share of the law's width.
_FOUR_DIGITS = 5e-4
_LEAST_SHARE, _MOST_SHARE = 1e-6, 1e-2


def accepted_range(law: "Law") -> tuple[float, float]:
    """The support, widened by print rounding."""
    low, high = law.support
    if low == high:
        return low - _FOUR_DIGITS * abs(low), high + _FOUR_DIGITS * abs(high)
    if low == -math.inf and high == math.inf:
        return low, high
    least, most = _LEAST_SHARE * law.width, _MOST_SHARE * law.width
    below, above = (min(max(_FOUR_DIGITS * abs(end), least), most) for end in law.support)
    return low - below, high + above


class Stray(NamedTuple):
    """An input's first run where it cannot be, and the number of such runs."""

    column: int
    first: AtRow
    rows: int

    def __str__(self) -> str:
        others = f" ({self.rows:,} such rows in all)" if self.rows > 1 else ""
        advice = "check the order of the columns, their units and the declared law"
        return f"{self.first}{others}; {advice}"


def merged_strays(earlier: Sequence[Stray], later: Sequence[Stray]) -> list[Stray]:
    """Those of two slabs of rows as one."""
    found = {stray.column: stray for stray in earlier}
    for stray in later:
        known = found.get(stray.column, stray._replace(rows=0))
        found[stray.column] = known._replace(rows=known.rows + stray.rows)
    return sorted(found.values())


class SupportCheck:
    """Finds stray runs in slabs of rows, so that X may be a memory map."""

    def __init__(self, names: Sequence[str], laws: Sequence["Law"]) -> None:
        self.names, self.laws = names, laws
        self.low, self.high = np.array([accepted_range(law) for law in laws]).T.copy()
        self.stepped = [k for k, law in enumerate(laws) if law.discrete and law.count != 1]
        self.bounded = bool(self.stepped) or not np.isinf([self.low, self.high]).all()
        self.rows = max(1, _SLAB_ENTRIES // len(laws))

    def strays(self, X: Floats, first: int = 0) -> list[Stray]:
        """One for each input that has any. `first` is the number of the first row of `X`."""
        found: list[Stray] = []
        for start in range(0, len(X) if self.bounded else 0, self.rows):
            if not self._is_clean(slab := X[start : start + self.rows]):
                stray, own = self._stray(slab), []
                for k in np.flatnonzero(stray.any(axis=0)).tolist():
                    row = int(stray[:, k].argmax())
                    message = self._message(k, first + start + row, slab[row, k])
                    own.append(Stray(k, message, int(stray[:, k].sum())))
                found = merged_strays(found, own)
        return found

    def _is_clean(self, slab: Floats) -> bool:
        """A quick test, which a discrete input passes only with its exact values."""
        if not all_within(slab, self.low, self.high):
            return False
        for column in self.stepped:
            values = np.ascontiguousarray(slab[:, column])
            if np.count_nonzero(self.laws[column].nearest(values) != values):
                return False
        return True

    def _stray(self, slab: Floats) -> NDArray[np.bool_]:
        stray: NDArray[np.bool_] = slab < self.low
        stray |= slab > self.high
        for column in self.stepped:
            law = self.laws[column]
            nearest = law.nearest(slab[:, column])
            limits = _LEAST_SHARE * law.width, _MOST_SHARE * law.width
            slack = np.clip(_FOUR_DIGITS * np.abs(nearest), *limits)
            stray[:, column] = np.abs(slab[:, column] - nearest) > slack
        return stray

    def _message(self, column: int, row: int, value: float) -> AtRow:
        law = self.laws[column]
        low, high = law.support
        if low == high:
            fault = f"but is declared constant at {low:.10g}"
        elif low <= value <= high:
            fault = f"which is not a value of {law.describe()}"
        else:
            fault = f"outside its support [{low:.10g}, {high:.10g}]"
        return AtRow(f"input {self.names[column]!r} is {value:.10g} at", row, f", {fault}")
