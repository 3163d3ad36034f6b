"""Work on many rows, done a slab at a time so that no array grows as runs × terms."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .columns import Columns

SLAB_ENTRIES = 1 << 22

# The last mention of a row, as a user's own name for an input comes earlier.
_ROW = re.compile(r"(.* (?:at|but) row )(\d+)", re.DOTALL)
_STRAY = re.compile(r"((.*) is \S+ at row .*?)(?: \(([\d,]+) such rows in all\))?(;[^;]*)")


def rows_of_width(width: int) -> int:
    """The rows in a slab of about `SLAB_ENTRIES` numbers."""
    return max(SLAB_ENTRIES // width, 1024)


def slab_rows(columns: Columns) -> int:
    """The rows in a slab of these columns' source."""
    return rows_of_width(len(columns.variables) + (len(columns) if columns.terms is None else 0))


@contextmanager
def rows_from(start: int) -> Iterator[None]:
    """Makes an error that names a row of a slab name that row of the whole table."""
    try:
        yield
    except InputError as error:
        error.args = (counted_from(start, str(error)),)
        raise


def counted_from(start: int, message: str) -> str:
    return _ROW.sub(lambda found: f"{found[1]}{start + int(found[2])}", message, count=1)


def merged_cautions(earlier: Sequence[str], later: Sequence[str]) -> list[str]:
    """The cautions of two slabs as one: each input's first stray run, and its count in both."""
    firsts: dict[str, tuple[str, int, str]] = {}
    for caution in (*earlier, *later):
        if found := _STRAY.fullmatch(caution):
            fault, count, advice = firsts.get(found[2], (found[1], 0, found[4]))
            firsts[found[2]] = fault, count + int((found[3] or "1").replace(",", "")), advice
        else:
            firsts[caution] = caution, 1, ""
    return [
        f"{fault} ({count:,} such rows in all){advice}" if count > 1 else fault + advice
        for fault, count, advice in firsts.values()
    ]


def by_slabs(columns: Columns, X: Floats, task: Callable[[Floats], Floats]) -> Floats:
    """`task` on all of `X`, in slabs where the columns would otherwise copy it whole."""
    if not columns.copies_runs or len(X) <= (rows := slab_rows(columns)):
        return task(X)
    results = []
    for start in range(0, len(X), rows):
        with rows_from(start):
            results.append(task(X[start : start + rows]))
    return np.concatenate(results)
