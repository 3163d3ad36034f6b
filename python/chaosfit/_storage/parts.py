"""The solution for some outputs as plain data, and back."""

from typing import Any

import numpy as np

from .._base.record import Record, figure, figures, require
from .._core import Sums
from .._polynomial.basis.columns import Columns
from .._polynomial.estimate import Estimate, Factor
from .._polynomial.part import Part, Slopes
from .._surrogate.selection import Selection, Step
from .bases import basis_document
from .container import Since

# The saved name of each field of `Sums`.
_SUMS = {name: name for name in ("runs", "weight", "log_weight", "mean")} | {
    "spread": "root_sst",
    "residual": "root_sse",
    "loo": "root_press",
    "absolute": "absolute_error",
}
_ACTIONS = ("add", "remove", "parent", "drop")


def part_document(part: Part, with_runs: bool) -> dict[str, Any]:
    solved = part.estimate
    return {
        "basis": basis_document(part.columns),
        "positions": None if part.positions is None else list(part.positions),
        "coefficients": solved.coefficients,
        "unit_errors": solved.unit_errors,
        "working_coefficients": solved.working,
        "covariance_factor": solved.factor.matrix,
        "triangular": solved.factor.triangular,
        "penalty": part.penalty,
        "method": solved.method,
        "rank": solved.rank,
        "dropped": list(solved.dropped),
        "accuracy": figure(solved.accuracy),
        "parameters": figure(solved.parameters),
        "covariance_trace": figure(solved.trace),
        "sums": {key: figures(getattr(solved.sums, name)) for name, key in _SUMS.items()},
        "residuals": solved.residuals if with_runs else None,
        "leverages": solved.leverages if with_runs else None,
        "selection": None if part.selection is None else _selection_document(part.selection),
    } | ({"slopes": Since(2, _slopes_document(part.slopes, with_runs))} if part.slopes else {})


def _slopes_document(slopes: Slopes, with_runs: bool) -> dict[str, Any]:
    numbers = {"sigma": figure(slopes.sigma), "freedom": figure(slopes.freedom)}
    return {"left_out": slopes.left_out if with_runs else None, "trust": slopes.trust, **numbers}


def _restored_slopes(record: Record, inputs: int, rows: int) -> Slopes:
    left_out = record.doubles("left_out", rows, finite=False) if rows else np.empty(0)
    sigma, freedom = record.figure("sigma"), record.number("freedom")
    require(not sigma < 0.0 and freedom > -1e-6, "'sigma' and 'freedom' must not be negative")
    return Slopes(left_out, record.sizes("trust", inputs), sigma, freedom)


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
        factor=Factor(factor, triangular),
        method=record.choice("method", ("qr", "svd", "cholesky")),
        rank=record.count("rank", 0, terms),
        dropped=record.positions("dropped", terms),
        accuracy=record.figure("accuracy"),
        parameters=parameters,
        trace=record.figure("covariance_trace"),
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
        slopes=_restored_slopes(record.table("slopes"), len(columns.variables), rows)
        if record.holds("slopes")
        else None,
    )


def _restored_sums(record: Record, outputs: int) -> Sums:
    rows = {key: record.figures(key, outputs) for key in _SUMS.values()}
    runs = rows["runs"][0]
    require(1 <= runs <= 2**53 and (rows["runs"] == round(runs)).all(), "'runs' must be one count")
    require((rows["weight"] > 0.0).all(), "'weight' must be positive")
    for key, row in rows.items():
        require(key == "root_press" or not np.isnan(row).any(), f"{key!r} must not have NaN")
        signed = key in ("log_weight", "mean")
        require(signed or not (row < 0.0).any(), f"{key!r} must not be negative")
    return Sums([{name: rows[key][k] for name, key in _SUMS.items()} for k in range(outputs)])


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
