"""Users' arrays, frames and numbers, checked and turned into float64."""

import math
import numbers
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._core import MAX_WEIGHT, all_finite
from .errors import AtRow, InputError
from .labels import coded, found_categories
from .levels import Categories
from .names import column_names, default_names, listing, matched_columns, suggestion

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

_Array = TypeVar("_Array")

_SCAN_ENTRIES = 1 << 20


def as_floats(values: Any, what: str) -> Floats:
    """An aligned float64 array of finite numbers; a view of `values` where that is possible."""
    array = values if type(values) is np.ndarray else _from_container(values, what)
    if array.dtype != np.float64 or not array.flags.aligned:
        array = _converted(array, what)
    _require_finite(array, what)
    return array


def with_gaps(values: Any, what: str) -> Floats:
    """A float array of at least one dimension, with NaN for whatever is masked, None or NA."""
    masked = isinstance(values, np.ma.MaskedArray)
    array = np.atleast_1d(
        values.astype(object).filled(np.nan) if masked else _from_container(values, what)
    )
    if array.dtype.kind == "O":
        absent = np.vectorize(lambda item: item is None or type(item).__name__ == "NAType", [bool])
        array = np.where(absent(array), np.nan, array)
    return _converted(array, what)


def is_lazy(values: Any) -> bool:
    """Whether `values` is a Dask array, frame or series."""
    if (kind := type(values)) is np.ndarray:  # A failed lookup would slow every small fit.
        return False
    return hasattr(kind, "__dask_graph__") and kind.__module__.startswith("dask")


def _from_container(values: Any, what: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        place = np.argwhere(np.atleast_1d(np.ma.getmaskarray(values)))[0]
        raise _fault(f"{what} has a masked value", place, "; remove that run or fill it in")
    if isinstance(values, list | tuple) and any(
        isinstance(row, np.ma.MaskedArray) and np.ma.is_masked(row) for row in values
    ):
        raise InputError(f"{what} has masked values; remove those runs or fill them in")
    if is_lazy(values):
        raise InputError(
            f"{what} is a Dask collection, and this needs all of its rows in memory; "
            "pass its .compute() if it fits, or a sample of it"
        )
    if type(values).__module__.startswith("scipy.sparse"):
        raise InputError(f"{what} is a sparse matrix; pass a dense array, as from .toarray()")
    try:
        return np.asarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} must be a table of numbers with rows of one length") from error


def _converted(array: NDArray[Any], what: str) -> Floats:
    if array.dtype.kind == "c":
        raise InputError(f"{what} has complex values; fit the real and imaginary parts apart")
    if array.dtype.kind == "O":
        for index, item in np.ndenumerate(array):
            is_real = isinstance(item, numbers.Real | np.bool_) or type(item).__name__ == "Decimal"
            if not is_real:
                raise _fault(f"{what} must hold real numbers, but has {item!r:.60}", index, "")
    elif array.dtype.kind not in "fiub":
        found = "text" if array.dtype.kind in "US" else f"values of type {array.dtype}"
        raise InputError(f"{what} must hold real numbers, but holds {found}")
    try:
        with np.errstate(over="ignore"):
            return np.array(array, dtype=np.float64)
    except OverflowError as error:
        raise InputError(f"{what} has a number too large for double precision") from error


def _require_finite(array: Floats, what: str) -> None:
    few = array.size <= _SCAN_ENTRIES
    if few and all_finite(array if array.ndim == 2 else array.reshape(-1, 1)):
        return
    # In slabs, so that Ctrl-C gets in, and a memory-mapped array gets no full-size mask.
    rows = np.atleast_1d(array)
    step = max(1, _SCAN_ENTRIES * len(rows) // rows.size)
    for start in range(0, len(rows), step):
        slab = rows[start : start + step]
        if not all_finite(slab.reshape(len(slab), -1)):
            index = np.argwhere(~np.isfinite(slab))[0]
            index[0] += start
            value = rows[tuple(index)]
            found = "NaN" if np.isnan(value) else f"an infinite value ({value})"
            raise _fault(f"{what} has {found}", index, "; remove or correct it")


def _fault(what: str, index: Sequence[int] | NDArray[Any], advice: str) -> InputError:
    if not len(index):
        return InputError(what + advice)
    column = f", column {index[1]}" if len(index) > 1 else ""
    return AtRow(f"{what} at", int(index[0]), column + advice).error()


def as_table(values: Any, what: str) -> Floats:
    """A (rows, columns) array with at least one of each; 1-D is one column."""
    array = as_floats(values, what)
    if array.ndim not in (1, 2):
        raise InputError(f"{what} must have 1 or 2 dimensions, but has shape {array.shape}")
    if array.size == 0:
        raise InputError(f"{what} has no {'columns' if len(array) else 'rows'}")
    return array[:, None] if array.ndim == 1 else array


def with_codes(
    X: Any, names: Sequence[str] | None, categories: Categories | None, what: str = "X"
) -> tuple[Any, Categories]:
    """`X` with codes in place of labels, and otherwise unchecked; and its categories.

    A frame's columns are matched to `names`. Without those, its columns of labels are found.
    """
    if names is not None:
        X = matched_columns(X, names, what)
        if not categories:
            return X, {}
    elif type(X) is np.ndarray and X.dtype.kind == "f":
        return X, {}
    if isinstance(X, np.ma.MaskedArray):  # Its mask must reach the caller.
        return X, categories or {}
    cells = _from_container(X, what)
    if not (categories := categories or found_categories(X, cells)):
        return X, {}
    names = names or column_names(X) or default_names(cells[:1].size)
    return coded(X, cells, names, categories), categories


def as_points(
    X: Any, names: Sequence[str], what: str = "X", categories: Categories | None = None
) -> Floats:
    """`X` as (rows, inputs), a frame's columns matched to `names`; it may have no rows."""
    points = as_floats(with_codes(X, names, categories, what)[0], what)
    if points.ndim <= 1 and len(names) == 1:
        points = points.reshape(-1, 1)
    if points.ndim != 2 or points.shape[1] != len(names):
        hint = "; write one point as [[...]]" if points.shape == (len(names),) else ""
        raise InputError(
            f"{what} must have shape (runs, {len(names)}), one column for each input, "
            f"but has shape {points.shape}{hint}"
        )
    for column, levels in categories.items() if categories else ():
        levels.require(names[column], points[:, column])
    return points


def as_weights(weights: Any, runs: int) -> Floats | None:
    """A copy of one weight for each run; none may be negative."""
    if weights is None:
        return None
    array = np.array(as_floats(weights, "weights"))
    if array.shape != (runs,):
        raise InputError(f"weights must have shape ({runs},), one for each run, not {array.shape}")
    for row in np.flatnonzero(array < 0.0)[:1]:
        raise AtRow("weights must not be negative, but", row, f" has {array[row]:g}").error()
    for row in np.flatnonzero(array > MAX_WEIGHT)[:1]:
        advice = f" has {array[row]:g}; scale them all down".replace("e+", "e")
        raise AtRow("weights must be at most 1e290, but", row, advice).error()
    return frozen(array)


def as_all_weights(weights: Any, runs: int) -> Floats | None:
    """The weights of a whole problem, which unlike those of a slab cannot all be 0."""
    array = as_weights(weights, runs)
    if array is not None and not array.any():
        raise InputError("weights are all zero, which leaves no run to fit")
    return array


def side_by_side(arrays: Sequence[Floats]) -> Floats:
    """Joined along the last axis, which is that of the outputs."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=-1)


def frozen(array: _Array) -> _Array:
    """`array`, made read-only so that a result cannot be changed through it."""
    if isinstance(array, np.ndarray):
        array.setflags(write=False)
    return array


def as_count(value: Any, what: str, minimum: int = 0, maximum: int = 2**53) -> int:
    """A whole number from `minimum` to `maximum`."""
    if type(value) is int and minimum <= value <= maximum:
        return value
    whole = isinstance(value, numbers.Integral) or (
        isinstance(value, float | np.floating) and value.is_integer()
    )
    if isinstance(value, bool) or not whole or int(value) < minimum:
        raise InputError(f"{what} must be a whole number of {minimum} or more, not {value!r:.60}")
    if int(value) > maximum:
        raise InputError(f"{what} is {value!s:.60}, above the limit of {maximum:,}")
    return int(value)


def as_number(value: Any, what: str) -> float:
    """A finite real number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if math.isfinite(number := float(value)):
                return number
    raise InputError(f"{what} must be a finite number, not {value!r:.60}")


def as_fraction(value: Any, what: str) -> float:
    """A number strictly between 0 and 1, such as a confidence level."""
    number = as_number(value, what)
    if not 0.0 < number < 1.0:
        raise InputError(f"{what} must lie strictly between 0 and 1, not {value!r}")
    return number


def as_flag(value: Any, what: str) -> bool:
    """True or False, and nothing that merely counts as one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be True or False, not {value!r:.60}")
    return bool(value)


def as_seed(value: Any) -> int:
    """A seed; None draws a fresh one."""
    if value is None:
        return int(np.random.default_rng().integers(2**63))
    return as_count(value, "seed", 0, 2**64 - 1)


def as_items(value: Any) -> list[Any]:
    """The items of a collection; text, or anything else, is one item."""
    return list(value) if np.iterable(value) and not isinstance(value, str | bytes) else [value]


def as_choice(value: Any, what: str, choices: Collection[str]) -> str:
    """One of `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(
        f"{what} must be one of {listing(choices)}, not {value!r:.60}{suggestion(value, choices)}"
    )
