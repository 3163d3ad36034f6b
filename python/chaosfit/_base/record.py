"""Checked access to the tables of a saved model."""

import math
from collections.abc import Collection, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .checks import Floats, Integers, as_choice, as_count, frozen
from .fields import Fields, damaged

_NOT_FINITE = ("nan", "inf", "-inf")


def figure(value: float) -> float | str:
    """Any double as JSON, which has only the finite ones."""
    return float(value) if math.isfinite(value) else str(float(value))


def figures(values: Iterable[float]) -> list[float | str]:
    return [figure(value) for value in values]


def require(holds: Any, fault: str) -> None:
    """Refuse the file unless `holds`."""
    if not holds:
        raise damaged(fault)


class Record(Fields):
    """In a shape, None stands for any size."""

    def holds(self, key: str) -> bool:
        """Whether a field that may be left out is there."""
        return key in self._table

    def has(self, key: str) -> bool:
        """Whether a field, which must be there, is other than null."""
        return self.raw(key) is not None

    def count(self, key: str, least: int = 0, most: int = 2**53) -> int:
        return as_count(self.raw(key), f"the saved {key!r}", least, most)

    def figure(self, key: str) -> float:
        value = self.raw(key)
        return float(value) if isinstance(value, str) and value in _NOT_FINITE else self.number(key)

    def figures(self, key: str, size: int) -> Floats:
        return frozen(np.array([each.figure(key) for each in self._each(key, size)]))

    def flags(self, key: str, size: int) -> list[bool]:
        return [each.flag(key) for each in self._each(key, size)]

    def words(self, key: str, size: int, choices: Collection[str] = ()) -> tuple[str, ...]:
        texts = tuple(each.text(key) for each in self._each(key, size))
        for text in texts if choices else ():
            as_choice(text, f"each of the saved {key!r}", choices)
        return texts

    def names(self, key: str) -> tuple[str, ...]:
        names = tuple(self.texts(key))
        require(0 < len(names) == len(set(names)), f"{key!r} must list distinct names")
        return names

    def positions(self, key: str, among: int) -> tuple[int, ...]:
        return tuple(each.count(key, 0, among - 1) for each in self._each(key, None))

    def tables(self, key: str) -> list[Self]:
        return [type(self)(item) for item in self.items(key)]

    def doubles(self, key: str, *shape: int | None, finite: bool = True) -> Floats:
        array = self._shaped(key, "f", shape)
        require(not finite or np.isfinite(array).all(), f"{key!r} must be finite")
        return array

    def sizes(self, key: str, *shape: int | None) -> Floats:
        """Finite doubles, none of them negative."""
        array = self.doubles(key, *shape)
        require((array >= 0.0).all(), f"{key!r} must not be negative")
        return array

    def integers(self, key: str, most: int, *shape: int | None) -> Integers:
        array = self._shaped(key, "i", shape)
        require(((array >= 0) & (array <= most)).all(), f"{key!r} must lie from 0 to {most:,}")
        return array

    def _each(self, key: str, size: int | None) -> list[Self]:
        items = self.items(key)
        require(size in (None, len(items)), f"{key!r} must have {size} entries, not {len(items)}")
        return [type(self)({key: item}) for item in items]

    def _shaped(self, key: str, kind: str, shape: tuple[int | None, ...]) -> NDArray[Any]:
        array: NDArray[Any] = self._typed(key, np.ndarray)
        noun = "doubles" if kind == "f" else "integers"
        require(array.dtype.kind == kind, f"{key!r} must hold {noun}")
        fits = len(shape) == array.ndim and all(
            wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
        )
        wanted = ", ".join("any" if size is None else str(size) for size in shape)
        require(fits, f"{key!r} must have shape ({wanted}), not {array.shape}")
        return array
