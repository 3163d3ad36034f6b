"""The solution for some outputs as plain data, and back."""

from typing import Any

import numpy as np

from .._arrays import Floats, frozen
from .._fit.columns import Columns
from .._fit.estimate import RUNS, WEIGHT, Estimate
from .._fit.part import Part
from .._fit.steps import Selection, Step
from .bases import basis_document
from .record import Record, figure, figures, require

# The rows of `Estimate.sums`.
_SUMS = (
    *("runs", "weight", "log_weight", "mean"),
    *("root_sst", "root_sse", "root_press", "absolute_error"),
)
_ACTIONS = ("add", "remove", "parent", "drop")


def part_document(part: Part, with_runs: bool) -> dict[str, Any]:
    solved = part.estimate
    return {
        "basis": basis_document(part.columns),
        "positions": None if part.positions is None else list(part.positions),
        "coefficients": solved.coefficients,
        "unit_errors": solved.unit_errors,
        "working_coefficients": solved.working,
        "covariance_factor": solved.factor[0],
        "triangular": solved.factor[1],
        "penalty": part.penalty,
        "method": solved.method,
        "rank": solved.rank,
        "dropped": list(solved.dropped),
        "accuracy": figure(solved.accuracy),
        "parameters": figure(solved.traces[0]),
        "covariance_trace": figure(solved.traces[1]),
        "sums": dict(zip(_SUMS, map(figures, solved.sums), strict=True)),
        "residuals": solved.residuals if with_runs else None,
        "leverages": solved.leverages if with_runs else None,
        "selection": None if part.selection is None else _selection_document(part.selection),
    }


def restored_part(record: Record, columns: Columns, outputs: int, rows: int) -> Part:
    """Without its positions. `rows` is 0 where the runs were not saved."""
    terms = len(columns)
    factor, triangular = record.doubles("covariance_factor", terms, None), record.flag("triangular")
    require(factor.shape[1] <= terms, "'covariance_factor' has more columns than terms")
    require(not triangular or factor.shape[1] == terms, "a triangular factor must be square")
    parameters = record.number("parameters")
    require(0.0 <= parameters <= terms + 0.5, "'parameters' must lie from 0 to the number of terms")
    solved = Estimate(
        coefficients=record.doubles("coefficients", terms, outputs, finite=False),
        unit_errors=record.doubles("unit_errors", terms, finite=False),
        working=record.doubles("working_coefficients", terms, outputs),
        factor=(factor, triangular),
        method=record.choice("method", ("qr", "svd", "cholesky")),
        rank=record.count("rank", 0, terms),
        dropped=record.positions("dropped", terms),
        accuracy=record.figure("accuracy"),
        traces=(parameters, record.figure("covariance_trace")),
        residuals=record.doubles("residuals", rows, outputs) if rows else np.empty((0, outputs)),
        leverages=record.sizes("leverages", rows) if rows else np.empty(0),
        sums=_restored_sums(record.table("sums"), outputs),
    )
    require(not np.isnan(solved.coefficients).any(), "'coefficients' must not have NaN")
    require((solved.leverages <= 1.0).all(), "'leverages' must not be above 1")
    return Part(
        columns,
        solved,
        selection=_restored_selection(record.table("selection"))
        if record.has("selection")
        else None,
        penalty=record.sizes("penalty", terms) if record.has("penalty") else None,
    )


def _restored_sums(record: Record, outputs: int) -> Floats:
    sums = np.array([record.figures(key, outputs) for key in _SUMS])
    runs = sums[RUNS, 0]
    require(1 <= runs <= 2**53 and (sums[RUNS] == round(runs)).all(), "'runs' must be one count")
    require((sums[WEIGHT] > 0.0).all(), "'weight' must be positive")
    for key, row in zip(_SUMS, sums, strict=True):
        require(key == "root_press" or not np.isnan(row).any(), f"{key!r} must not have NaN")
        signed = key in ("log_weight", "mean")
        require(signed or not (row < 0.0).any(), f"{key!r} must not be negative")
    return frozen(sums)


def _selection_document(selection: Selection) -> dict[str, Any]:
    return {
        "rule": selection.rule,
        "criterion": selection.criterion,
        "candidates": selection.candidates,
        "terms": [step.term for step in selection],
        "actions": [step.action for step in selection],
        "statistics": np.array([step.statistic for step in selection], dtype=np.float64),
        "thresholds": np.array([step.threshold for step in selection], dtype=np.float64),
        "kept": [bool(step.kept) for step in selection],
    }


def _restored_selection(record: Record) -> Selection:
    terms = record.texts("terms")
    statistics, thresholds = (
        record.doubles(key, len(terms), finite=False).tolist()
        for key in ("statistics", "thresholds")
    )
    actions, kept = record.words("actions", len(terms), _ACTIONS), record.flags("kept", len(terms))
    steps = tuple(map(Step, terms, actions, statistics, thresholds, kept))
    return Selection(
        record.text("rule"), record.text("criterion"), record.count("candidates"), steps
    )
