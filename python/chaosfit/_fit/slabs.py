"""Work on many rows, done a slab at a time so that no array grows as runs × terms."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .columns import Columns

SLAB_ENTRIES = 1 << 22


def slab_rows(columns: Columns) -> int:
    """The rows in a slab whose source has about `SLAB_ENTRIES` numbers."""
    width = len(columns.variables) + (len(columns) if columns.terms is None else 0)
    return max(SLAB_ENTRIES // width, 1024)


@contextmanager
def rows_from(start: int) -> Iterator[None]:
    """Lets an error that names a row within a slab be traced to the whole table."""
    try:
        yield
    except InputError as error:
        if not start:
            raise
        raise InputError(counted_from(start, str(error))) from error


def counted_from(start: int, message: str) -> str:
    return f"in the rows from {start} on, counted from there: {message}" if start else message


def by_slabs(columns: Columns, X: Floats, task: Callable[[Floats], Floats]) -> Floats:
    """`task` on all of `X`, in slabs where the columns would otherwise copy it whole."""
    if not columns.copies_runs or len(X) <= (rows := slab_rows(columns)):
        return task(X)
    results = []
    for start in range(0, len(X), rows):
        with rows_from(start):
            results.append(task(X[start : start + rows]))
    return np.concatenate(results)
