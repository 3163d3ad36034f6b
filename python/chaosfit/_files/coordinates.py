"""The times or places of a curve's ordinates, from a table."""

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.text import counted
from .runs import Runs
from .table import Table
from .text import fault


def coordinates_of(table: Table, runs: Runs) -> Floats:
    """(outputs, dimensions), from a row for each output, or from one row of times."""
    count, results, columns = len(runs.outputs), runs.tables[1].path, table.data_columns()
    if count < 2:
        raise InputError(f"a curve needs several outputs, but only one of {results} is fitted")
    # A lone column called "index" or "step" is the coordinate, though it numbers the rows.
    columns = columns or [k for k in range(table.values.shape[1]) if k not in table.texts] or [0]
    places = table.numbers(columns)
    if count != len(places) and places.shape != (1, count):
        raise InputError(
            f"{table.path} has {counted(len(places), 'row')} of {counted(len(columns), 'number')}, "
            f"but needs a row for each of the {count:,} outputs of {results}"
        )
    for row, k in np.argwhere(np.isnan(places))[:1]:
        raise fault(
            table.path, table.lines[row], f"{table.label(columns[k])} is empty or not finite"
        )
    for cells in table.texts.values():
        if set(cells) == set(runs.outputs):  # The rows name their outputs, in any order.
            rows = {name: row for row, name in enumerate(cells)}
            return places[[rows[name] for name in runs.outputs]]
    return places.reshape(count, -1)
