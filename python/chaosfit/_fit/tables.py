"""The tables of a summary. Each but the overview is of a fit with one output."""

import math

import numpy as np

from .._text import Table, counted, near_one, number, resolving
from .assessed import p_values
from .automatic import Search
from .chaos import ChaosFit
from .fit import Fit
from .sobol import Sobol
from .verdict import error_on_new_runs

_MOST_INPUTS = 20
_MOST_CHAOS_TERMS = 10
_MOST_LINEAR_TERMS = 60


def _with_interval(value: float, low: float, high: float, digits: int) -> tuple[str, str]:
    """An estimate and its interval, with the digits that tell the ends apart."""
    if math.isnan(low):
        return number(value, digits), "n/a"
    digits = resolving(value, high - low, digits)
    return number(value, digits), f"{number(low, digits)} to {number(high, digits)}"


def statistics(fit: ChaosFit, level: float, digits: int) -> Table:
    mean = variance = std = (math.nan, math.nan)
    if fit._has_freedom:
        mean, variance = fit.mean_interval(level), fit.variance_interval(level)
        std = tuple(fit._std_interval(level, "t")[:, 0].tolist())
    # Even in an exact fit, the mean must not hide the variation about it.
    rows = [
        ("mean", *_with_interval(fit.mean, *mean, resolving(fit.mean, fit.std, digits))),
        ("variance", *_with_interval(fit.variance, *variance, digits)),
        ("standard deviation", *_with_interval(fit.std, *std, digits)),
    ]
    if fit.std and not 0.0 < fit.variance < math.inf:
        rows[1] = ("variance", "out of range", "n/a")
    return Table("Statistics", ("", "estimate", f"{100 * level:g}% interval"), rows)


def quality(fit: Fit, digits: int) -> Table:
    part = fit._parts[0]

    def figure(name: str) -> float:
        return float(part.quality[name][0])

    rows = []
    if isinstance(fit._recipe, Search):
        rows.append(("Q² (cross-validated)", near_one(1.0 - error_on_new_runs(fit).share, digits)))
    after = "" if fit.selection is None else ", optimistic"
    about = "" if part.columns.has_constant else " (about 0, with no constant)"
    rows += [
        (f"Q² (leave-one-out{after})", near_one(figure("q2"), digits)),
        (f"R²{about}", near_one(figure("r2"), digits)),
        ("adjusted R²", near_one(figure("r2_adjusted"), digits)),
    ]
    others = {"PRESS": "press", "mean error": "mean_error", "residual standard error": "sigma"}
    if not isinstance(fit, ChaosFit) and not part.exact[0]:
        others |= {"F": "f_statistic", "AIC": "aic", "BIC": "bic"}
    rows += [(label, number(figure(name), digits)) for label, name in others.items()]
    return Table("Quality", (), rows)


def sensitivities(fit: ChaosFit, level: float) -> Table:
    sobol = Sobol(fit)
    bounds = sobol.bounds(level).total if fit._has_freedom else None
    order = np.argsort(-sobol.total.round(12), kind="stable")
    rows = [
        (
            fit.input_names[k],
            f"{sobol.first[k]:.4f}",
            f"{sobol.total[k]:.4f}",
            f"{bounds.low[k]:.4f} to {bounds.high[k]:.4f}" if bounds else "n/a",
        )
        for k in order[:_MOST_INPUTS]
    ]
    footer = ""
    if rest := order[_MOST_INPUTS:].tolist():
        total = sobol.group(rest).total
        footer = f"Not shown: {counted(len(rest), 'input')}, with a total index of {total:.4f}."
    header = ("input", "first", "total", f"{100 * level:g}% bounds on total")
    return Table("Sobol indices", header, rows, footer=footer)


def leading_terms(fit: ChaosFit, digits: int) -> Table:
    shares, names = Sobol(fit).terms, fit._columns.names
    order = np.argsort(-shares.round(12), kind="stable")[:_MOST_CHAOS_TERMS]
    rows = [
        (names[k], number(fit.coefficients[k], digits), f"{shares[k]:.4f}")
        for k in order
        if shares[k] >= 5e-5
    ]
    footer = "Terms are orthonormal polynomials of these degrees; formula() gives plain powers."
    return Table("Leading terms", ("term", "coefficient", "share of variance"), rows, footer=footer)


def coefficients(fit: Fit, level: float, digits: int) -> Table:
    part = fit._parts[0]
    values, errors = fit.coefficients.tolist(), part.std_errors[:, 0]
    # In an exact fit, p values would compare one rounding error with another.
    tails = np.full(len(values), np.nan) if part.exact[0] else p_values(part)[:, 0]
    half_widths = (part.multiplier(level, "t") * errors).tolist()
    rows = []
    for k in np.sort(np.argsort(tails, kind="stable")[:_MOST_LINEAR_TERMS]):
        low, high = values[k] - half_widths[k], values[k] + half_widths[k]
        value, span = _with_interval(values[k], low, high, digits)
        row = (part.columns.names[k], value, number(errors[k], digits), number(tails[k], 3), span)
        rows.append(row[:2] if part.exact[0] else row)
    header = ("term", "coefficient", "standard error", "p", f"{100 * level:g}% interval")
    footer = ""
    if hidden := len(values) - len(rows):
        which = "" if part.exact[0] else " with larger p values"
        footer = f"Not shown: {counted(hidden, 'term')}{which}."
    return Table("Coefficients", header[: len(rows[0])], rows, footer=footer)


def overview(fit: Fit, digits: int) -> Table:
    """One row for each of many outputs."""
    cells = {}
    if isinstance(fit, ChaosFit):
        pairs = zip(fit.mean.tolist(), fit.std.tolist(), strict=True)
        cells["mean"] = [number(mean, resolving(mean, std, digits)) for mean, std in pairs]
        cells["standard deviation"] = [number(std, digits) for std in fit.std]
    after = "" if fit.selection is None else ", optimistic"
    for title, name in {"R²": "r2", f"Q² (leave-one-out{after})": "q2"}.items():
        cells[title] = [near_one(value, digits) for value in fit._quality(name)]
    rows = list(zip(fit.output_names, *cells.values(), strict=True))
    footer = "fit[k].summary() gives one output in full."
    return Table("Outputs", ("output", *cells), rows, footer=footer)
