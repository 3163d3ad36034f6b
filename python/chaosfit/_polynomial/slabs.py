"""Work on many rows, done a slab at a time so that no array grows as runs × terms."""

from collections.abc import Callable

import numpy as np

from .._base.checks import Floats
from .._base.errors import rows_from
from .basis.columns import Columns

SLAB_ENTRIES = 1 << 22


def rows_of_width(width: int) -> int:
    """The rows in a slab of about `SLAB_ENTRIES` numbers."""
    return max(SLAB_ENTRIES // width, 1024)


def slab_rows(columns: Columns) -> int:
    """The rows in a slab of these columns' source."""
    return rows_of_width(len(columns.variables) + (len(columns) if columns.terms is None else 0))


def by_slabs(columns: Columns, X: Floats, task: Callable[[Floats], Floats]) -> Floats:
    """`task` on all of `X`, in slabs where the columns would otherwise copy it whole."""
    if not columns.copies_runs or len(X) <= (rows := slab_rows(columns)):
        return task(X)
    results = []
    for start in range(0, len(X), rows):
        with rows_from(start):
            results.append(task(X[start : start + rows]))
    return np.concatenate(results)
