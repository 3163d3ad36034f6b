"""Inputs and results brought together, from one table or from a matrix and its results."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from typing import TypeAlias

import numpy as np

from .._base.checks import Floats, Integers, frozen
from .._base.errors import InputError, warn
from .._base.failures import clustering
from .._base.levels import Categories, Levels
from .._base.names import listing
from .._base.text import counted
from .chosen import Chosen, chosen_inputs, column_names
from .numbers import exactly
from .table import Table, is_position
from .text import fault

_LISTED = 8

Labelled: TypeAlias = Mapping[int, Levels | None]
"""The inputs that are categories, with their levels, or None where the runs are to show those."""


@dataclass(frozen=True, eq=False)
class Runs:
    """Finite inputs `X`, (runs, inputs), and results `y`, (runs, outputs)."""

    X: Floats
    y: Floats
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    lines: Integers
    """Each run's line in the file of inputs."""
    failed: tuple[int, ...] = ()
    """The runs that were left out, counted from 1."""
    ignored: tuple[str, ...] = ()
    """The columns that were not used, as messages name them."""
    categories: Categories = field(default_factory=dict)
    skipped: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each run's cell in the columns of text that were not used, by name or position from 1."""
    tables: tuple[Table, ...] = ()
    """That of the inputs and that of the results, if both were read."""


def table_runs(
    table: Table,
    responses: Sequence[str],
    inputs: Sequence[str] | Chosen | None = None,
    *,
    drop_failed: bool = False,
    failed_values: Sequence[float] = (),
    labelled: Labelled | None = None,
) -> Runs:
    """The runs of one table. Without `inputs`, all other numbers are inputs."""
    outputs = table.columns(responses)
    chosen = (
        chosen_inputs(table, outputs)
        if inputs is None
        else _matched(table, inputs, labelled, outputs)
    )
    if both := set(chosen.columns) & set(outputs):
        raise InputError(f"{table.path}: {table.label(min(both))} is both an input and a response")
    y = table.numbers(outputs)
    names = column_names(table, outputs, [f"y{k + 1}" for k in outputs])
    unused = _unused(table, [*chosen.columns, *outputs])
    return _runs(
        table, chosen, table, y, table.lines, names, unused, drop_failed, failed_values, labelled
    )


def paired_runs(
    matrix: Table,
    results: Table,
    inputs: Sequence[str] | Chosen,
    responses: Sequence[str] = (),
    *,
    drop_failed: bool = False,
    failed_values: Sequence[float] = (),
    labelled: Labelled | None = None,
) -> Runs:
    """The runs of a matrix and its results, row by row. Without `responses`, all are taken."""
    chosen = _matched(matrix, inputs, labelled)
    by_name = {} if responses and results.names else result_columns(results, chosen.names)
    outputs = results.columns(responses or by_name, lambda name: _response(results, name, by_name))
    defaults = {k: name for name, k in by_name.items()}
    names = column_names(results, outputs, [defaults.get(k, f"y{k + 1}") for k in outputs])
    y, lines = rows_beside(matrix, results, outputs)
    ignored = (*_unused(matrix, chosen.columns), *_unused(results, outputs))
    return _runs(
        matrix, chosen, results, y, lines, names, ignored, drop_failed, failed_values, labelled
    )


def rows_beside(
    matrix: Table, results: Table, columns: Sequence[int], what: str = "results"
) -> tuple[Floats, Integers]:
    """These columns of `results`, with a row for each of the matrix, and the lines of those."""
    present = results.numbers(columns)
    if len(present) == len(matrix.values):
        _check_labels(matrix, results)
        return present, results.lines
    lines = np.union1d(results.lines, _empty_results(matrix, results, what))
    values = np.full((len(lines), len(columns)), np.nan)
    values[np.searchsorted(lines, results.lines)] = present
    return values, lines


def _matched(
    table: Table,
    inputs: Sequence[str] | Chosen,
    labelled: Labelled | None,
    taken: Sequence[int] = (),
) -> Chosen:
    if isinstance(inputs, Chosen):
        return inputs
    known = {k: levels for k, levels in (labelled or {}).items() if levels}
    return Chosen(tuple(inputs), table.input_columns(inputs, taken, known))


def _response(results: Table, name: str, by_name: dict[str, int]) -> int:
    if name in by_name:
        return by_name[name]
    if results.names or is_position(name):
        return results.column(name)
    raise InputError(
        f"{results.path} has no line of names, so its results are {listing(by_name)}, "
        f"and {name!r} is not found"
    )


def result_columns(results: Table, inputs: Sequence[str]) -> dict[str, int]:
    """Each result's column, by its name: y, or y0, y1, ..., in a file without names."""
    echoed = [k for k, name in enumerate(results.names or ()) if name in inputs]
    columns = [k for k in results.data_columns() if k not in echoed]
    if not columns:
        results.numbers(range(results.values.shape[1]))
        raise InputError(f"{results.path} has no column of results, only inputs and labels")
    defaults = ["y"] if len(columns) == 1 else [f"y{k}" for k in range(len(columns))]
    return dict(zip(column_names(results, columns, defaults), columns, strict=True))


def _unused(table: Table, columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(map(table.label, sorted(set(range(table.values.shape[1])) - set(columns))))


def _empty_results(matrix: Table, results: Table, what: str) -> list[int]:
    """The empty lines that stand for failed runs, where their count leaves no doubt."""
    lacking = len(matrix.values) - len(results.values)
    empty = list(results.empty_lines)
    inner = [line for line in empty if line < results.lines[-1]]
    is_spaced = any(matrix.lines[0] < line < matrix.lines[-1] for line in matrix.empty_lines)
    if not is_spaced and lacking == len(empty):
        return empty
    if not is_spaced and lacking == len(inner) and inner[0] > results.lines[0]:
        return inner
    raise InputError(
        f"{matrix.path} has {counted(len(matrix.values), 'run')}, but {results.path} has "
        f"{what} for {len(results.values):,} ({_span(matrix)} and {_span(results)}); "
        "give each run one row, with NaN if it failed"
    )


def _span(table: Table) -> str:
    first, last = table.lines[[0, -1]]
    return f"line {first}" if first == last else f"lines {first} to {last}"


def _check_labels(matrix: Table, results: Table) -> None:
    """Files that both label their runs must list them in one order."""
    if not matrix.names or not results.names:
        return
    theirs = {results.names[k].casefold(): k for k in results.label_columns()}
    for k in matrix.label_columns():
        if (other := theirs.get(matrix.names[k].casefold())) is None:
            continue
        left = list(matrix.texts.get(k) or (f"{v:.0f}" for v in matrix.values[:, k]))
        right = list(results.texts.get(other) or (f"{v:.0f}" for v in results.values[:, other]))
        if left != right and len(set(left)) == len(left) and set(left) & set(right):
            row = next(row for row, label in enumerate(left) if label != right[row])
            raise fault(
                results.path,
                results.lines[row],
                f"this is run {right[row]!r:.60}, but that row of {matrix.path} is run "
                f"{left[row]!r:.60}; sort both files alike",
            )


def _runs(
    matrix: Table,
    chosen: Chosen,
    results: Table,
    y: Floats,
    result_lines: Integers,
    outputs: tuple[str, ...],
    ignored: tuple[str, ...],
    drop_failed: bool,
    failed_values: Sequence[float],
    labelled: Labelled | None,
) -> Runs:
    labelled = labelled or {}
    matrix.numbers([column for k, column in enumerate(chosen.columns) if k not in labelled])
    good = np.ones(len(y), dtype=bool)
    # To name a value as the mark of failure is already to ask that its runs be left out.
    faults = [("empty or not finite", np.isnan(y), drop_failed)]
    faults += [(exactly(value), y == value, True) for value in failed_values]
    for cause, found, is_dropped in faults:
        if not len(failed := np.flatnonzero(found.any(axis=1))):
            continue
        good[failed] = False
        places = ", ".join(f"run {k + 1} (line {result_lines[k]})" for k in failed[:_LISTED])
        more = f" and {len(failed) - _LISTED:,} more" if len(failed) > _LISTED else ""
        lacking = [outputs[k] for k in np.flatnonzero(found.any(axis=0))]
        report = f"{results.path}: {listing(lacking)} is {cause} in {places}{more}"
        if not good.any():
            raise InputError(f"{report}; no run is left to fit")
        if not is_dropped:
            raise InputError(f"{report}; repeat failed runs, or leave them out with --drop-failed")
        warn(f"{report}; {len(failed):,} of {len(y):,} runs are left out")
    categories = {k: own or matrix.levels(chosen.columns[k], good) for k, own in labelled.items()}
    X, y, lines = matrix.inputs(chosen.columns, categories, good), y[good], matrix.lines[good]
    if not good.all():
        with suppress(InputError):  # A level that only failed runs have.
            tried = matrix.inputs(chosen.columns, categories, np.ones_like(good))
            if caution := clustering(tried, ~good, chosen.names, categories):
                warn(caution)
    skipped = {
        (matrix.names and matrix.names[k]) or str(k + 1): list(compress(cells, good))
        for k, cells in matrix.texts.items()
        if k not in chosen.columns
    }
    dropped = tuple(int(k) + 1 for k in np.flatnonzero(~good))
    return Runs(
        frozen(X),
        frozen(y),
        chosen.names,
        outputs,
        frozen(lines),
        dropped,
        ignored,
        categories,
        skipped,
        (matrix, results),
    )
