"""Typed access to one table of a saved state, which may be damaged."""

import math
from collections.abc import Collection
from typing import Any, Self

import numpy as np

from .checks import Floats, as_choice, as_floats, as_number
from .errors import InputError


def bound_state(bound: float) -> float | None:
    """A bound as JSON, which has no infinity."""
    return bound if math.isfinite(bound) else None


def damaged(fault: str) -> InputError:
    """The error for a state that cannot be read."""
    return InputError(f"the saved data are damaged: {fault}")


class Fields:
    """Each method returns the field `key` as one type, or raises `InputError`."""

    def __init__(self, table: Any) -> None:
        if not isinstance(table, dict):
            raise damaged(f"expected a table, but found a {type(table).__name__}")
        self._table = table

    def raw(self, key: str) -> Any:
        if key not in self._table:
            raise damaged(f"{key!r} is missing")
        return self._table[key]

    def _typed(self, key: str, kind: type) -> Any:
        value = self.raw(key)
        if not isinstance(value, kind):
            raise damaged(f"{key!r} must be a {kind.__name__}, not a {type(value).__name__}")
        return value

    def text(self, key: str) -> str:
        return str(self._typed(key, str))

    def choice(self, key: str, choices: Collection[str]) -> str:
        return as_choice(self.text(key), f"the saved {key!r}", choices)

    def flag(self, key: str) -> bool:
        return bool(self._typed(key, bool))

    def items(self, key: str) -> list[Any]:
        return list(self._typed(key, list))

    def texts(self, key: str) -> list[str]:
        return [Fields({key: item}).text(key) for item in self.items(key)]

    def table(self, key: str) -> Self:
        return type(self)(self.raw(key))

    def number(self, key: str) -> float:
        return as_number(self.raw(key), f"the saved {key!r}")

    def numbers(self, key: str) -> dict[str, float]:
        table = self.table(key)
        return {name: table.number(name) for name in table._table}

    def array(self, key: str) -> Floats:
        array = as_floats(self.raw(key), f"the saved {key!r}")
        if array.ndim != 1 or not array.size:
            raise damaged(f"{key!r} must be a row of numbers, but has shape {array.shape}")
        return np.array(array)

    def bounds(self) -> tuple[float, float]:
        low = -math.inf if self.raw("low") is None else self.number("low")
        return low, math.inf if self.raw("high") is None else self.number("high")
