"""Labels in a user's frames, arrays and lists of rows: where they are, and their codes."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .levels import Categories, Levels, as_levels
from .names import Named, column_names, default_names

# Text with more whole numbers than this is a column of numbers with slips, not of grades.
_MOST_NUMERALS = 10


def found_categories(X: Any, cells: NDArray[Any]) -> Categories:
    """The columns of `X` that hold text or have a category's type; `cells` is `X` as an array.

    The levels are those that occur: in the order that the type declares, or else sorted.
    """
    if isinstance(X, Named):
        return X.categories or {}
    types, found = _types(X), {}
    if cells.ndim not in (1, 2) or not cells.size or not (types or cells.dtype.kind in "OUST"):
        return {}
    table = cells.reshape(len(cells), -1)
    names = column_names(X) or default_names(table.shape[1])
    for k, column in enumerate(table.T):
        kind = str(types[k]) if types else ""
        is_declared = kind.startswith(("category", "Categorical", "Enum"))
        if not is_declared and (cells.dtype.kind not in "OUST" or _are_numbers(column)):
            continue
        present = [_plain(cell) for cell in column.tolist() if not _is_missing(cell)]
        if not present or not (is_declared or _are_labels(column, present)):
            continue
        labels = set(present)
        if len(labels) in (1, len(column)) and not is_declared:
            fault = "is the same" if len(labels) == 1 else "differs"
            raise InputError(
                f"X must hold real numbers or categories, but has text in column {names[k]!r} that "
                f"{fault} in every row, such as {present[0]!r:.60}; leave that column out"
            )
        order = sorted(labels, key=lambda label: (isinstance(label, str), label))
        if kind.startswith(("category", "Enum")):
            order = [label for label in map(_plain, types[k].categories) if label in labels]
        found[k] = as_levels(order, f"the levels in column {names[k]!r} of X")
    return found


def coded(X: Any, cells: NDArray[Any], names: Sequence[str], categories: Categories) -> Any:
    """`cells` with codes in place of labels, and NaN for a missing one. The rest is unchecked."""
    for k, kind in enumerate(_types(X)):
        if k in categories and str(kind).lower().startswith(("int", "uint")):
            _require_no_numerals(names[k], categories[k])
    if cells.dtype.kind not in "OUST":
        return cells
    if cells.shape[1:] != (len(names),) and (cells.ndim > 1 or len(names) > 1):
        return np.zeros(cells.shape)  # Its shape is the fault to report.
    # NumPy makes text of the numbers in rows that have any.
    table = np.array(X if isinstance(X, list | tuple) else cells, object).reshape(-1, len(names))
    is_spelt = all(isinstance(cell, str | bytes) for cell in table[:1].flat)
    columns = []
    for k, column in enumerate(table.T):
        if k in categories:
            column = _codes(names[k], categories[k], column)
        elif _are_numbers(column):
            column = column.astype(np.float64)
        elif is_spelt:
            column = np.array([_read(_plain(cell)) for cell in column], object)
        columns.append(column)
    return np.column_stack(columns).reshape(cells.shape)


def _codes(name: str, levels: Levels, column: NDArray[Any]) -> NDArray[np.float64]:
    known = dict(zip(levels.texts, levels.codes.tolist(), strict=True))
    codes = np.empty(len(column))
    for row, cell in enumerate(column.tolist()):
        if type(cell) is not str:
            cell = math.nan if _is_missing(cell) else _plain(cell)
        if isinstance(cell, str):
            cell = known.get(cell, cell if levels.is_text else _read(cell))
        if isinstance(cell, str) and cell.strip():
            raise levels.error(name, cell, row)
        codes[row] = math.nan if isinstance(cell, str) else cell
    return codes


def _require_no_numerals(name: str, levels: Levels) -> None:
    """A frame that was read from a file has whole numbers where the labels look like them."""
    for position, label in enumerate(levels.labels if levels.is_text else ()):
        if (number := _read(label)) != position and number in range(len(levels)):
            raise InputError(
                f"input {name!r} has the text {label!r} as a level, so a column of whole numbers "
                "could hold labels or positions; pass it as text, or make the levels numbers"
            )


def _types(X: Any) -> list[Any]:
    """Those of a frame's columns, or of a series."""
    if hasattr(X, "columns"):
        return list(getattr(X, "dtypes", ()))
    return [X.dtype] if hasattr(X, "to_frame") or hasattr(X, "categories") else []


def _are_numbers(column: NDArray[Any]) -> bool:
    return set(map(type, column)) <= {float, int, bool, np.float64}


def _are_labels(column: NDArray[Any], present: list[Any]) -> bool:
    """Whether cells are words, and not numbers that were read as text or have slips among them."""
    if not all(isinstance(cell, str | bytes) or _is_missing(cell) for cell in column):
        return False
    read = [_read(label) for label in set(present)]
    numerals = [number for number in read if not isinstance(number, str)]
    are_few = len(numerals) < len(read) and len(numerals) <= _MOST_NUMERALS
    return are_few and all(number.is_integer() for number in numerals)


def _is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return (
        cell is None or type(cell).__name__ in ("NAType", "NaTType") or bool(np.any(cell != cell))
    )


def _plain(cell: Any) -> Any:
    """A number, or else text: pandas' `cut`, for one, has intervals as its labels."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, str):
        return str.__str__(cell)
    return cell if isinstance(cell, numbers.Real | np.bool_) else str(cell)


def _read(cell: Any) -> Any:
    """The number that text spells, or else the cell."""
    try:
        return float(cell) if "_" not in cell else cell
    except (TypeError, ValueError):
        return cell
