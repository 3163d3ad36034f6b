"""The names of inputs and outputs: where they come from, and how they are looked up."""

import itertools
import numbers
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from .errors import InputError


@dataclass(frozen=True)
class Named:
    """An array with names for its columns, which pass for a frame's."""

    values: Any
    columns: tuple[str, ...]
    categories: Any = None
    """The `Categories` whose codes it holds."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.asarray(self.values, dtype)


def column_names(table: Any) -> tuple[str, ...] | None:
    """The names of a data frame's columns, or of a series; None if it has no text labels."""
    columns = getattr(table, "columns", None)
    if columns is None:
        name = getattr(table, "name", None) if hasattr(table, "to_frame") else None
        return (name,) if isinstance(name, str) and name else None
    labels = list(columns)
    if not any(isinstance(label, str) for label in labels):
        return None
    return tuple(str(label) for label in labels)


def default_names(count: int) -> tuple[str, ...]:
    """The names of inputs that were given none."""
    return tuple(f"x{index}" for index in range(count))


def usable_names(labels: Sequence[str]) -> tuple[str, ...]:
    """A frame's labels as inputs' names: a blank one gets a default that no other has."""
    names = list(labels)
    for k, name in enumerate(labels):
        if not name.strip():
            names[k] = next(f"x{j}" for j in itertools.count(k) if f"x{j}" not in names)
    return tuple(names)


def matched_columns(X: Any, names: Sequence[str], what: str, noun: str = "input") -> Any:
    """A frame's columns in the order of `names`; anything else as it is."""
    labels = column_names(X) if hasattr(X, "columns") else None
    if labels is None or labels == tuple(names):
        return X
    original = list(X.columns)
    folded = [label.casefold() for label in labels]
    chosen = []
    for name in names:
        exact = [k for k, label in enumerate(labels) if label == name]
        found = exact or [k for k, label in enumerate(folded) if label == name.casefold()]
        if len(found) == 1:
            chosen.append(original[found[0]])
        elif found:
            raise InputError(f"{what} has {len(found)} columns named {name!r}; keep one")
        elif tuple(names) == default_names(len(labels)):
            return X  # Unnamed inputs take a frame's columns in order.
        else:
            raise InputError(
                f"{what} has no column for {noun} {name!r}; its columns are {listing(labels)}"
            )
    return X[chosen]


def position_of(key: Any, names: Sequence[str], noun: str, from_end: bool = True) -> int:
    """Where an input or output stands, given by name or by position."""
    if isinstance(key, str) and key in names:
        return names.index(key)
    whole = isinstance(key, numbers.Integral) and not isinstance(key, bool)
    if whole and -len(names) * from_end <= int(key) < len(names):
        return int(key) % len(names)
    raise InputError(
        f"there is no {noun} {key!r:.60} among {listing(names)}{suggestion(key, names)}"
    )


def suggestion(word: Any, known: Collection[str]) -> str:
    """The end of a message that offers the known word nearest to `word`, or ""."""
    by_case = {name.casefold(): name for name in known}
    nearest = get_close_matches(str(word).casefold(), by_case, n=1)
    return f"; did you mean {by_case[nearest[0]]!r}?" if nearest else ""


def listing(items: Collection[Any], most: int = 12) -> str:
    """Items separated by commas, cut short after `most`."""
    shown = ", ".join(repr(item) for item in list(items)[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
