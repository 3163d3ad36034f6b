"""The inputs of a table that no study describes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .._base.errors import InputError, warn
from .._base.names import default_names
from .table import Table
from .text import fault

_LEAST_COUNTED = 8


@dataclass(frozen=True)
class Chosen:
    """Inputs, and the column of each."""

    names: tuple[str, ...]
    columns: list[int]


def chosen_inputs(
    table: Table, taken: Collection[int], named: Sequence[int] = (), labelled: Collection[int] = ()
) -> Chosen:
    """The `named` columns, or without any, all the numbers that are not `taken`; and the `labelled`
    ones, which are categories."""
    others = named or sorted({*_remaining(table, {*taken, *labelled}), *labelled})
    if not (columns := list(dict.fromkeys([*others, *labelled]))):
        raise InputError(
            f"{table.path} has no column of numbers left to be an input"
            + "; take in one of text with --categorical NAME" * bool(table.texts)
        )
    # Without a header, a name gives the position, as the flags do.
    defaults = default_names(len(columns)) if table.names else [f"x{k + 1}" for k in columns]
    return Chosen(column_names(table, columns, defaults), columns)


def _remaining(table: Table, taken: Collection[int]) -> list[int]:
    free = [k for k in table.data_columns() if k not in taken]
    columns = [k for k in free if k in table.faults or not np.isnan(table.values[:, k]).all()]
    for k in columns:
        advice = "if it is no input, leave it out with --ignore"
        if k in table.faults:
            line, cause = table.faults[k]
            raise fault(table.path, line, f"in {table.label(k)}, {cause}; {advice}")
        values = table.values[:, k]
        is_count = len(values) >= _LEAST_COUNTED and (np.diff(values) == 1).all()
        if is_count and values[0] in (0, 1) and len(columns) > 1:
            warn(f"{table.path}: {table.label(k)} only counts the rows; {advice}")
    return columns


def column_names(table: Table, columns: Sequence[int], defaults: Sequence[str]) -> tuple[str, ...]:
    """The name of each column, or its default if it has none."""
    given = [table.names[k] if table.names else "" for k in columns]
    names = tuple(name or default for name, default in zip(given, defaults, strict=True))
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{table.path}: the column name {twice!r} is used twice")
    return names
