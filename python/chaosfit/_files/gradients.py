"""The runs' gradients, from a table with a row for each run."""

from itertools import product

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError, warn
from .._base.names import listing
from .._base.text import counted
from .runs import Runs, rows_beside
from .table import Table
from .text import fault

_SPELLINGS = ("d{}/d{}", "d({})/d({})", "d{}_d{}")
# A copy of an input may have been printed with fewer digits.
_ROUNDED = 1e-3

_Places = dict[tuple[int, int], int]
"""The column of each pair of an output and an input."""


def gradients_of(table: Table, runs: Runs) -> Floats:
    """(runs, inputs, outputs), with NaN where a cell is empty or a column is absent."""

    def of_runs(columns: list[int]) -> tuple[Floats, list[int]]:
        values, lines = rows_beside(runs.tables[0], table, columns, "gradients")
        failed = [k - 1 for k in runs.failed]
        return np.delete(values, failed, axis=0), np.delete(lines, failed).tolist()

    # A column with the name of an input either repeats that input, or is the slope along it.
    repeats, others = set(), {}
    for k, (name, own) in enumerate(zip(runs.inputs, runs.X.T, strict=True)):
        if (column := table.find(name)) is not None and k in runs.categories:
            repeats.add(column)
        elif column is not None:
            values, lines = of_runs([column])
            if (is_same := abs(values[:, 0] - own) <= _ROUNDED * abs(own).max()).all():
                repeats.add(column)
            else:
                others[0, k] = column, lines[is_same.argmin()]
    repeats.update(k for k in map(table.find, runs.outputs) if k is not None)
    free = [k for k in table.data_columns() if k not in repeats]
    is_shared = any(table.path.samefile(own.path) for own in runs.tables)
    places = _named(table, runs, set(free))
    # Beside as many other columns, they are more likely the inputs of other runs.
    if not places and len(runs.outputs) == 1 and len(free) < 2 * len(others):
        places, others = {pair: column for pair, (column, _) in others.items()}, {}
    for (_, k), (column, line) in others.items():
        raise fault(
            table.path,
            line,
            f"{table.label(column)} differs from that row of {runs.tables[0].path}; sort both "
            f"files alike, or name a slope as in 'd{runs.outputs[0]}/d{runs.inputs[k]}'",
        )
    places = places or _in_order(table, runs, free, is_shared)
    unused = sorted({*free} - {*places.values()})
    if unused and table.names and not is_shared:
        names = listing([table.names[k] for k in unused])
        warn(f"{table.path}: no slope of this fit is named {names}, so that is not used")
    found, (outputs, inputs) = (
        np.full((*runs.X.shape, len(runs.outputs)), np.nan),
        zip(*places, strict=True),
    )
    found[:, inputs, outputs] = of_runs([*places.values()])[0]
    return found


def _named(table: Table, runs: Runs, free: set[int]) -> _Places:
    pairs = product(enumerate(runs.outputs if table.names else ()), enumerate(runs.inputs))
    return {
        (j, k): column
        for (j, output), (k, name) in pairs
        for spelling in _SPELLINGS
        if (column := table.find(spelling.format(output, name))) is not None and column in free
    }


def _in_order(table: Table, runs: Runs, free: list[int], is_shared: bool) -> _Places:
    """Each output's whole gradient in turn. Categories may have a column or not."""
    outputs, every = range(len(runs.outputs)), range(len(runs.inputs))
    smooth = [k for k in every if k not in runs.categories]
    inputs = every if len(free) == len(outputs) * len(every) else smooth
    pairs = list(product(outputs, inputs))
    names = [_SPELLINGS[0].format(runs.outputs[j], runs.inputs[k]) for j, k in pairs]
    if not pairs:
        raise InputError(f"{table.path} is of no use, as every input is a category")
    if len(free) != len(pairs):
        raise InputError(
            f"{table.path} has {counted(len(free), 'column')} of slopes, but needs {len(pairs):,}, "
            f"for {counted(len(inputs), 'input')} and {counted(len(outputs), 'output')}; or name "
            f"those that it has, as in {names[0]!r}"
            + ", and leave them out of the fit with --ignore"
            * is_shared
        )
    if table.names or min(len(inputs), len(outputs)) > 1:
        warn(f"{table.path}: the columns are taken in order as {listing(names)}")
    return dict(zip(pairs, free, strict=True))
