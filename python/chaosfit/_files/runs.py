"""Inputs and results brought together, from one table or from a matrix and its results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .._base.checks import Floats, Integers, frozen
from .._base.errors import InputError, warn
from .._base.names import default_names, listing
from .._base.text import counted
from .table import Table
from .text import fault

_LISTED = 8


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


def table_runs(
    table: Table,
    responses: Sequence[str],
    inputs: Sequence[str] | None = None,
    *,
    ignored: Collection[int] = (),
    drop_failed: bool = False,
) -> Runs:
    """The runs of one table. Without `inputs`, all other numbers not `ignored` are inputs."""
    outputs = [table.column(name) for name in responses]
    if inputs is None:
        free = [k for k in table.data_columns() if k not in outputs and k not in ignored]
        columns = [k for k in free if k in table.faults or not np.isnan(table.values[:, k]).all()]
        inputs = _names(table, columns, default_names(len(columns)))
        if not columns:
            raise InputError(f"{table.path} has no column of numbers left to be an input")
    else:
        columns = table.input_columns(inputs, outputs)
    if both := set(columns) & set(outputs):
        raise InputError(f"{table.path}: {table.label(min(both))} is both an input and a response")
    y = table.numbers(outputs)
    names = _names(table, outputs, responses)
    unused = _unused(table, [*columns, *outputs])
    return _runs(table, columns, inputs, table, y, table.lines, names, unused, drop_failed)


def paired_runs(
    matrix: Table,
    results: Table,
    inputs: Sequence[str],
    responses: Sequence[str] = (),
    *,
    drop_failed: bool = False,
) -> Runs:
    """The runs of a matrix and its results, row by row. Without `responses`, all are taken."""
    columns = matrix.input_columns(inputs)
    if responses and results.names:
        outputs = [results.column(name) for name in responses]
        names = _names(results, outputs, responses)
    else:
        by_name = result_columns(results, inputs)
        names = tuple(responses or by_name)
        if unknown := [name for name in names if name not in by_name]:
            raise InputError(
                f"{results.path} has no line of names, so its results are {listing(by_name)}, "
                f"and {unknown[0]!r} is not found"
            )
        outputs = [by_name[name] for name in names]
    y, lines = results.numbers(outputs), results.lines
    if len(y) == len(matrix.values):
        _check_labels(matrix, results)
    else:
        lines = np.union1d(lines, _empty_results(matrix, results))
        y, present = np.full((len(lines), len(outputs)), np.nan), y
        y[np.searchsorted(lines, results.lines)] = present
    ignored = (*_unused(matrix, columns), *_unused(results, outputs))
    return _runs(matrix, columns, inputs, results, y, lines, names, ignored, drop_failed)


def result_columns(results: Table, inputs: Sequence[str]) -> dict[str, int]:
    """Each result's column, by its name: y, or y0, y1, ..., in a file without names."""
    echoed = [k for k, name in enumerate(results.names or ()) if name in inputs]
    columns = [k for k in results.data_columns() if k not in echoed]
    if not columns:
        results.numbers(range(results.values.shape[1]))
        raise InputError(f"{results.path} has no column of results, only inputs and labels")
    defaults = ["y"] if len(columns) == 1 else [f"y{k}" for k in range(len(columns))]
    return dict(zip(_names(results, columns, defaults), columns, strict=True))


def _names(table: Table, columns: Sequence[int], defaults: Sequence[str]) -> tuple[str, ...]:
    given = [table.names[k] if table.names else "" for k in columns]
    names = tuple(name or default for name, default in zip(given, defaults, strict=True))
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{table.path}: the column name {twice!r} is used twice")
    return names


def _unused(table: Table, columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(map(table.label, sorted(set(range(table.values.shape[1])) - set(columns))))


def _empty_results(matrix: Table, results: Table) -> list[int]:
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
        f"results for {len(results.values):,} ({_span(matrix)} and {_span(results)}); "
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
    columns: Sequence[int],
    inputs: Sequence[str],
    results: Table,
    y: Floats,
    result_lines: Integers,
    outputs: tuple[str, ...],
    ignored: tuple[str, ...],
    drop_failed: bool,
) -> Runs:
    X = matrix.numbers(columns)
    good = ~np.isnan(y).any(axis=1)
    failed = np.flatnonzero(~good)
    if len(failed):
        places = ", ".join(f"run {k + 1} (line {result_lines[k]})" for k in failed[:_LISTED])
        more = f" and {len(failed) - _LISTED:,} more" if len(failed) > _LISTED else ""
        lacking = [name for name, y_k in zip(outputs, y.T, strict=True) if np.isnan(y_k).any()]
        report = f"{results.path}: {listing(lacking)} is empty or not finite in {places}{more}"
        if not good.any():
            raise InputError(f"{report}; no run is left to fit")
        if not drop_failed:
            raise InputError(f"{report}; repeat failed runs, or leave them out with --drop-failed")
        warn(f"{report}; {len(failed):,} of {len(y):,} runs are left out")
    X, y, lines = X[good], y[good], matrix.lines[good]
    matrix.require_values(X, columns, lines)
    dropped = tuple(int(k) + 1 for k in failed)
    return Runs(frozen(X), frozen(y), tuple(inputs), outputs, frozen(lines), dropped, ignored)
