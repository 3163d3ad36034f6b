"""The tables that are written as CSV. Each has the rows of every output, one below the other."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from .._api.fit import Fit
from .._api.uncertain import Uncertain
from .._base.checks import Floats
from .._files import Runs
from .._presentation.curves import held_error, held_q2
from .._questions.sobol import Sobol
from .._questions.subject import subject_of
from .findings import Findings
from .model import Model, with_terms

Columns: TypeAlias = dict[str, Any]
Sheet: TypeAlias = tuple[list[str], Iterator[Sequence[Any]]]


def stacked(found: Sequence[Findings], tables: Sequence[Columns]) -> Sheet:
    """A header and rows, from the columns of each output, or of a curve with a last axis."""
    rows = (
        (name, *row)
        for findings, table in zip(found, tables, strict=True)
        for k, name in enumerate(findings.fit.output_names)
        for row in zip(*(_listed(own, k) for own in table.values()), strict=True)
    )
    return ["output", *tables[0]], rows


def _listed(column: Any, output: int) -> Any:
    if not isinstance(column, np.ndarray):
        return column
    return (column[:, output] if column.ndim == 2 else column).tolist()


def ordinates(findings: Findings, level: float) -> Columns:
    """A curve's figures, each with a value for every ordinate."""
    fit = cast(Uncertain, findings.fit)
    low, high = fit.mean_interval(level)
    columns = {"mean": fit.mean, "mean_low": low, "mean_high": high, "std": fit.std}
    columns |= {"q2": held_q2(subject_of(fit)), "rmse": held_error(subject_of(fit))}
    if checked := findings.verification:
        columns |= {"verification_q2": checked.q2, "verification_rmse": checked.rmse}
    if chance := findings.chance:
        ends = {"probability_low": chance.low, "probability_high": chance.high}
        columns |= {"probability": chance.value, **ends}
    return columns


def curve(findings: Findings, level: float) -> Columns:
    places = np.atleast_2d(subject_of(findings.fit).runs.coordinates.T)
    names = (
        [f"coordinate_{k + 1}" for k in range(len(places))] if len(places) > 1 else ["coordinate"]
    )
    columns = dict(zip(names, places, strict=True)) | ordinates(findings, level)
    return {name: own[None] for name, own in columns.items()}


def coefficients(fit: Fit, level: float) -> Columns:
    low, high = fit.coefficient_interval(level)
    # In an exact fit, p values would compare one rounding error with another.
    p_values = np.full(len(low), np.nan) if subject_of(fit).is_exact else fit.p_values
    columns = {
        "term": fit.term_names,
        "coefficient": fit.coefficients,
        "std_error": fit.std_errors,
        "p_value": p_values,
        "low": low,
        "high": high,
    }
    return columns | ({"share": Sobol(fit).terms} if subject_of(fit).inputs else {})


def sobol(fit: Model, level: float) -> Columns:
    indices = Sobol(fit)
    bounds = indices.bounds(level)
    return {
        "input": fit.input_names,
        "first": indices.first,
        "total": indices.total,
        "first_low": bounds.first.low,
        "first_high": bounds.first.high,
        "total_low": bounds.total.low,
        "total_high": bounds.total.high,
    }


def fitted(fit: Model, runs: Runs, output: int | slice, level: float | None) -> Columns:
    columns = {
        "line": runs.lines,
        "observed": runs.y[:, output],
        "fitted": fit.fitted,
        "residual": fit.residuals,
        "loo_residual": fit.loo.residuals,
    }
    if regression := with_terms(fit):
        columns["leverage"] = regression.leverages
    return columns | ({} if level is None else intervals(fit, runs.X, level))


def verified(fit: Model, runs: Runs, output: int | slice, level: float | None) -> Columns:
    observed, predicted = runs.y[:, output], fit.predict(runs.X)
    columns = {
        "line": runs.lines,
        "observed": observed,
        "predicted": predicted,
        "residual": observed - predicted,
    }
    return columns | ({} if level is None else intervals(fit, runs.X, level))


def intervals(fit: Model, X: Floats, level: float) -> Columns:
    """Of the mean response, and of a new run, at each row of `X`."""
    mean, new = fit.interval(X, "mean", level), fit.interval(X, "prediction", level)
    return {
        "mean_low": mean.low,
        "mean_high": mean.high,
        "prediction_low": new.low,
        "prediction_high": new.high,
    }
