"""The tables of a summary. Each but the overview is of a fit with one output."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.text import Table, counted, near_one, number, percent, resolving
from .._questions.lack_of_fit import tested
from .._questions.shapley import shapley
from .._questions.sobol import Sobol, ranking
from .._questions.subject import Subject
from .._questions.verdict import verdict, whole_std
from .._surrogate.protocol import Regression, Statistics

MOST_INPUTS = 20
_MOST_CHAOS_TERMS = 10
_MOST_LINEAR_TERMS = 60


def with_interval(figures: Sequence[float], digits: int) -> tuple[str, str]:
    """An estimate and its interval, with the digits that tell the ends apart."""
    value, low, high = figures
    if math.isnan(low):
        return number(value, digits), "n/a"
    digits = resolving(value, high - low, digits)
    return number(value, digits), f"{number(low, digits)} to {number(high, digits)}"


def moments(fit: Subject, statistics: Statistics, level: float, digits: int) -> Table:
    # Each figure, and the two ends of its interval.
    mean, std = np.full((2, 3), math.nan)
    mean[0], std[0] = statistics.mean[0], statistics.std[0]
    if fit.has_freedom:
        mean[1:] = np.ravel(statistics.mean_interval(level, "t"))
        std[1:] = np.ravel(statistics.std_interval(level, "t"))
    with np.errstate(over="ignore"):
        variance = std**2
    # Even in an exact fit, the mean must not hide the variation about it.
    rows = [
        ("mean", *with_interval(mean.tolist(), resolving(mean[0], std[0], digits))),
        ("variance", *with_interval(variance.tolist(), digits)),
        ("standard deviation", *with_interval(std.tolist(), digits)),
    ]
    if std[0] and not 0.0 < variance[0] < math.inf:
        rows[1] = ("variance", "out of range", "n/a")
    footer = ""
    if (whole := whole_std(fit)) and whole * whole < math.inf:
        rows.insert(2, ("whole variance", number(whole * whole, digits), ""))
        footer = (
            f"The fit explains {percent((std[0] / whole) ** 2)} of the whole variance. The rest is "
            "noise, or detail that it misses."
        )
    return Table("Statistics", ("", "estimate", f"{100 * level:g}% interval"), rows, footer=footer)


def quality(fit: Subject, digits: int) -> Table:
    found, regression = fit.quality, fit.model.regression
    after = ", optimistic" if fit.description.rule else ""
    scores = {"Q² (cross-validated)": 1.0 - verdict(fit).share} if fit.description.searched else {}
    others = (
        {"mean error on held-out runs": np.abs(fit.model.left_out()).mean(axis=0)}
        if not regression
        else {}
    )
    if regression or not scores:
        scores[f"Q² ({fit.description.left_out}{after})"] = found.q2[0]
    if regression:
        about = "" if regression.columns.has_constant else " (about 0, with no constant)"
        scores |= {f"R²{about}": found.r2[0], "adjusted R²": found.r2_adjusted[0]}
        others = {"PRESS": found.press, "mean error": found.mean_error}
        others["residual standard error"] = found.sigma
        if not fit.inputs and not fit.is_exact:
            others |= {"F": found.f_statistic, "AIC": found.aic, "BIC": found.bic}
    rows = [(label, near_one(value, digits)) for label, value in scores.items()]
    rows += [(label, number(values[0], digits)) for label, values in others.items()]
    if test := tested(fit):
        freedom = f"{test.freedom:.3g} and {test.repeats:,}"
        rows.append((f"lack of fit, F on {freedom}", number(test.statistic, digits)))
        rows.append(("lack of fit, p", number(test.p_value, 3)))
    return Table("Quality", (), rows)


def sensitivities(fit: Subject, level: float) -> Table:
    sobol = Sobol(fit)
    bounds = sobol.bounds(level).total if fit.has_freedom else None
    order = ranking(sobol)
    rows = [
        (
            fit.runs.input_names[k],
            f"{sobol.first[k]:.4f}",
            f"{sobol.total[k]:.4f}",
            f"{bounds.low[k]:.4f} to {bounds.high[k]:.4f}" if bounds else "n/a",
        )
        for k in order[:MOST_INPUTS]
    ]
    footer = ""
    if rest := order[MOST_INPUTS:].tolist():
        total = sobol.group(rest).total
        footer = f"Not shown: {counted(len(rest), 'input')}, with a total index of {total:.4f}."
    if whole_std(fit):
        footer = f"These are shares of the explained variance alone. {footer}".strip()
    header = ("input", "first", "total", f"{100 * level:g}% bounds on total")
    return Table("Sobol indices", header, rows, footer=footer)


def effects(fit: Subject) -> Table:
    found, names = shapley(fit), fit.runs.input_names
    order = np.argsort(-found.effects.round(12), kind="stable")
    figures = np.transpose([found.effects, found.first, found.total])
    rows = [(names[k], *(f"{each:.3f}" for each in figures[k])) for k in order[:MOST_INPUTS]]
    footer = (
        "Effects share out the variance of dependent inputs. First is what an input explains "
        "alone, and total what no other explains."
    )
    if found.error > 5e-4:
        footer += f" Sampling may have moved each by {found.error:.3f}."
    if whole_std(fit):
        footer += " These are shares of the explained variance alone."
    if rest := len(names) - len(rows):
        footer += f" Not shown: {counted(rest, 'input')}."
    return Table("Shapley effects", ("input", "effect", "first", "total"), rows, footer=footer)


def leading_terms(fit: Subject, regression: Regression, digits: int) -> Table:
    shares, names = Sobol(fit).terms, regression.columns.names
    order = np.argsort(-shares.round(12), kind="stable")[:_MOST_CHAOS_TERMS]
    rows = [
        (names[k], number(regression.coefficients[k, 0], digits), f"{shares[k]:.4f}")
        for k in order
        if shares[k] >= 5e-5
    ]
    footer = "Terms are orthonormal polynomials of these degrees; formula() gives plain powers."
    return Table("Leading terms", ("term", "coefficient", "share of variance"), rows, footer=footer)


def coefficients(fit: Subject, regression: Regression, level: float, digits: int) -> Table:
    values, errors = regression.coefficients[:, 0].tolist(), regression.std_errors[:, 0]
    # In an exact fit, p values would compare one rounding error with another.
    tails = np.full(len(values), np.nan) if fit.is_exact else regression.p_values()[:, 0]
    half_widths = regression.half_widths(level, "t")[:, 0].tolist()
    rows = []
    for k in np.sort(np.argsort(tails, kind="stable")[:_MOST_LINEAR_TERMS]):
        low, high = values[k] - half_widths[k], values[k] + half_widths[k]
        value, span = with_interval((values[k], low, high), digits)
        row = (
            regression.columns.names[k],
            value,
            number(errors[k], digits),
            number(tails[k], 3),
            span,
        )
        rows.append(row[:2] if fit.is_exact else row)
    header = ("term", "coefficient", "standard error", "p", f"{100 * level:g}% interval")
    footer = ""
    if hidden := len(values) - len(rows):
        which = "" if fit.is_exact else " with larger p values"
        footer = f"Not shown: {counted(hidden, 'term')}{which}."
    return Table("Coefficients", header[: len(rows[0])], rows, footer=footer)


def overview(fit: Subject, digits: int) -> Table:
    """One row for each of many outputs."""
    cells = {}
    if statistics := fit.statistics:
        pairs = zip(statistics.mean.tolist(), statistics.std.tolist(), strict=True)
        cells["mean"] = [number(mean, resolving(mean, std, digits)) for mean, std in pairs]
        cells["standard deviation"] = [number(std, digits) for std in statistics.std]
    after = ", optimistic" if fit.description.rule else ""
    if fit.model.regression:
        cells["R²"] = [near_one(value, digits) for value in fit.quality.r2]
    cells[f"Q² ({fit.description.left_out}{after})"] = [
        near_one(value, digits) for value in fit.quality.q2
    ]
    rows = list(zip(fit.runs.output_names, *cells.values(), strict=True))
    footer = "fit[k].summary() gives one output in full."
    return Table("Outputs", ("output", *cells), rows, footer=footer)
