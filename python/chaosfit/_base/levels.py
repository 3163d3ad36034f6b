"""The levels of a category, and the numbers that stand for them in a column of X."""

import numbers
import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from .._pickles import pickled
from .errors import AtRow, InputError
from .names import listing, suggestion

MOST_LEVELS = 1_000


@pickled
@dataclass(frozen=True)
class Levels:
    """Distinct `labels`, all text or all numbers. `as_levels` checks a user's.

    A level's code is what a column of X holds for it, inside the package and out: the label
    itself if that is a number, and otherwise its position. So no array is ever converted twice.
    """

    labels: tuple[Any, ...]

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_text(self) -> bool:
        return isinstance(self.labels[0], str)

    @cached_property
    def codes(self) -> NDArray[np.float64]:
        return np.array(range(len(self)) if self.is_text else self.labels, np.float64)

    @cached_property
    def texts(self) -> tuple[str, ...]:
        return tuple(map(str, self.labels))

    @cached_property
    def sorted(self) -> list[int]:
        """The positions in order of label, which is the same however the levels were listed."""
        return sorted(range(len(self)), key=self.labels.__getitem__)

    def positions(self, column: NDArray[np.float64]) -> NDArray[np.int64]:
        """Of the level that each code stands for; -1 where there is none."""
        order = np.argsort(self.codes)
        found = order[np.searchsorted(self.codes[order], column).clip(max=len(self) - 1)]
        return np.where(self.codes[found] == column, found, -1)

    def labelled(self, column: NDArray[np.float64]) -> list[Any]:
        """The label of each code."""
        return [self.labels[k] for k in self.positions(column).tolist()]

    def unknown(self, value: Any) -> str:
        """The end of a message on a value that is none of these."""
        hint = suggestion(value[:60], self.texts) if isinstance(value, str) else ""
        if self.is_text and not isinstance(value, str):
            hint = f", nor a position from 0 to {len(self) - 1}"
        return f"which is not one of its levels {listing(self.labels)}{hint}"

    def error(self, name: str, value: Any, row: int) -> InputError:
        shown = repr(value)[:60] if isinstance(value, str) else f"{value:.15g}"
        return AtRow(f"input {name!r} is {shown} at", row, f", {self.unknown(value)}").error()

    def require(self, name: str, column: NDArray[np.float64]) -> NDArray[np.int64]:
        """`positions`, where each value must be a code."""
        positions = self.positions(column)
        for row in np.flatnonzero(positions < 0)[:1].tolist():
            raise self.error(name, column[row], row)
        return positions


Categories: TypeAlias = Mapping[int, Levels]
"""The levels of each categorical column of X. `.get(column)` is None for one of numbers."""


def as_levels(given: Any, what: str) -> Levels:
    """A user's labels, in their order. Whole numbers become `int`, so that 4.0 prints as 4."""
    if isinstance(given, str | bytes | Set | Mapping) or not np.iterable(given):
        raise InputError(f"{what} must be a list of labels or of numbers, not {given!r:.60}")
    labels = [_as_label(item, what) for item in given]
    if not 0 < len(labels) <= MOST_LEVELS:
        raise InputError(f"{what} must number from 1 to {MOST_LEVELS:,}, not {len(labels):,}")
    if len({isinstance(label, str) for label in labels}) > 1:
        raise InputError(f"{what} must be all text or all numbers, not {listing(labels)}")
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"{what} list {twice!r:.60} twice")
    return Levels(tuple(labels))


def _as_label(item: Any, what: str) -> str | float:
    if isinstance(item, str) and item.strip():
        return str.__str__(item)
    if isinstance(item, bool | np.bool_):
        return bool(item)
    if isinstance(item, numbers.Real) and abs(cast(float, item)) <= 2**53:
        return int(number) if (number := float(item)).is_integer() else number
    raise InputError(
        f"{what} must be text that is not blank, or numbers up to 2**53, not {item!r:.60}"
    )


def bracketed(label: str) -> str:
    """How a formula names a level, after its input: in backticks unless the label is plain."""
    is_plain = re.fullmatch(r"[\w.+-]+(?: [\w.+-]+)*", label)
    return f"[{label}]" if is_plain else "[`" + label.replace("`", "``") + "`]"


def labelled_rows(X: NDArray[np.float64], categories: Categories) -> list[Sequence[Any]]:
    """The rows of `X`, with labels in place of codes."""
    columns = (
        categories[k].labelled(column) if k in categories else column.tolist()
        for k, column in enumerate(X.T)
    )
    return list(zip(*columns, strict=True))
