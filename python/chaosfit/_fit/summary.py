"""A fit's summary, built once and then set as text or as HTML."""

import html
from typing import NamedTuple

import numpy as np

from .._text import Table, counted, near_one, number, paragraph, printable
from .assessed import p_values
from .automatic import Search
from .chaos import ChaosFit
from .fit import Fit
from .sobol import Sobol
from .verdict import cautions, error_on_new_runs, notes, verdict

_MOST_INPUTS = 20
_MOST_CHAOS_TERMS = 10
_MOST_LINEAR_TERMS = 60
_MOST_OUTPUTS = 12


class Summary(NamedTuple):
    """All that is said of one output."""

    title: str
    verdict: str
    tables: list[Table]
    cautions: list[str]
    notes: list[str]

    def text(self) -> str:
        blocks = [
            f"{printable(self.title)}\n{paragraph(self.verdict)}",
            *(t.text() for t in self.tables),
        ]
        for title, items in (("Warnings", self.cautions), ("Notes", self.notes)):
            if items:
                blocks.append("\n".join([title, *(paragraph(item, "  - ") for item in items)]))
        return "\n\n".join(blocks)

    def html(self) -> str:
        top = f"<p><b>{html.escape(self.title)}</b><br>{html.escape(self.verdict)}</p>"
        items = [f"<li><b>Warning:</b> {html.escape(each)}</li>" for each in self.cautions]
        items += [f"<li>{html.escape(each)}</li>" for each in self.notes]
        return (
            top
            + "".join(t.html() for t in self.tables)
            + (f"<ul>{''.join(items)}</ul>" if items else "")
        )


def summarize(fit: Fit, level: float = 0.95, digits: int = 5) -> Summary:
    """The summary of a fit with one output."""
    kind = "polynomial chaos" if isinstance(fit, ChaosFit) else "linear model"
    sizes = (
        counted(fit.runs, "run"),
        counted(len(fit.input_names), "input"),
        counted(len(fit._columns), "term"),
    )
    how = "" if fit.selection is None else f" ({fit.selection.rule})"
    title = f"{fit.output_names[0]}: {kind}, {', '.join(sizes)}{how}"
    tables = [_quality(fit, digits)]
    if isinstance(fit, ChaosFit):
        tables.insert(0, _statistics(fit, level, digits))
        if fit.std:
            tables += [_sensitivities(fit, level), _leading_terms(fit, digits)]
    else:
        tables.append(_coefficients(fit, level, digits))
    return Summary(title, verdict(fit), tables, cautions(fit), notes(fit))


def summary_text(fit: Fit, level: float, digits: int) -> str:
    if len(fit.output_names) > _MOST_OUTPUTS:
        return _overview(fit, digits).text()
    return "\n\n\n".join(summarize(each, level, digits).text() for each in fit)


def summary_html(fit: Fit) -> str:
    if len(fit.output_names) > _MOST_OUTPUTS:
        return _overview(fit, 5).html()
    return "".join(f"<div>{summarize(each).html()}</div>" for each in fit)


def _has_intervals(fit: Fit) -> bool:
    return bool(fit._quality("degrees_of_freedom")[0] > 0.0)


def _span(low: float, high: float, digits: int) -> str:
    return f"{number(low, digits)} to {number(high, digits)}"


def _statistics(fit: ChaosFit, level: float, digits: int) -> Table:
    spans = ["n/a"] * 3
    if _has_intervals(fit):
        variances = fit.variance_interval(level)
        spans = [
            _span(*each, digits)
            for each in (fit.mean_interval(level), variances, np.sqrt(variances))
        ]
    figures = {"mean": fit.mean, "variance": fit.variance, "standard deviation": fit.std}
    rows = [
        (name, number(value, digits), span)
        for (name, value), span in zip(figures.items(), spans, strict=True)
    ]
    return Table("Statistics", ("", "estimate", f"{100 * level:g}% interval"), rows)


def _quality(fit: Fit, digits: int) -> Table:
    quality = {name: float(values[0]) for name, values in fit._parts[0].quality.items()}
    rows = []
    if isinstance(fit._recipe, Search):
        rows.append(("Q² (cross-validated)", near_one(1.0 - error_on_new_runs(fit).share, digits)))
    after = "" if fit.selection is None else ", optimistic"
    rows += [
        (f"Q² (leave-one-out{after})", near_one(quality["q2"], digits)),
        ("R²", near_one(quality["r2"], digits)),
        ("adjusted R²", near_one(quality["r2_adjusted"], digits)),
    ]
    others = {"PRESS": "press", "mean error": "mean_error", "residual standard error": "sigma"}
    if not isinstance(fit, ChaosFit):
        others |= {"F": "f_statistic", "AIC": "aic", "BIC": "bic"}
    rows += [(label, number(quality[name], digits)) for label, name in others.items()]
    return Table("Quality", (), rows)


def _sensitivities(fit: ChaosFit, level: float) -> Table:
    sobol = Sobol(fit)
    bounds = sobol.bounds(level).total if _has_intervals(fit) else None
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
        footer = f"The other {counted(len(rest), 'input')}: a total index of {sobol.group(rest).total:.4f} together."
    header = ("input", "first", "total", f"{100 * level:g}% bounds on total")
    return Table("Sobol indices", header, rows, footer=footer)


def _leading_terms(fit: ChaosFit, digits: int) -> Table:
    shares, names = Sobol(fit).terms, fit._columns.names
    order = [
        k
        for k in np.argsort(-shares.round(12), kind="stable")[:_MOST_CHAOS_TERMS]
        if shares[k] >= 5e-5
    ]
    rows = [(names[k], number(fit.coefficients[k], digits), f"{shares[k]:.4f}") for k in order]
    return Table("Leading terms", ("term", "coefficient", "share of variance"), rows)


def _coefficients(fit: Fit, level: float, digits: int) -> Table:
    part = fit._parts[0]
    errors, tails = part.std_errors[:, 0], p_values(part)[:, 0]
    half_widths = part.multiplier(level, "t") * errors
    shown = np.sort(np.argsort(tails, kind="stable")[:_MOST_LINEAR_TERMS])
    rows = [
        (
            part.columns.names[k],
            number(value := fit.coefficients[k], digits),
            number(errors[k], digits),
            number(tails[k], 3),
            "n/a"
            if np.isnan(half_widths[k])
            else _span(value - half_widths[k], value + half_widths[k], digits),
        )
        for k in shown
    ]
    hidden = len(tails) - len(shown)
    footer = f"Not shown: {counted(hidden, 'term')} with larger p values." if hidden else ""
    header = ("term", "coefficient", "standard error", "p", f"{100 * level:g}% interval")
    return Table("Coefficients", header, rows, footer=footer)


def _overview(fit: Fit, digits: int) -> Table:
    """One row for each of many outputs."""
    columns = {"R²": fit._quality("r2"), "Q² (leave-one-out)": fit._quality("q2")}
    cells = {
        title: [near_one(value, digits) for value in values] for title, values in columns.items()
    }
    if isinstance(fit, ChaosFit):
        moments = {"mean": fit.mean, "standard deviation": fit.std}
        cells = {
            title: [number(v, digits) for v in values] for title, values in moments.items()
        } | cells
    rows = list(zip(fit.output_names, *cells.values(), strict=True))
    title = f"{counted(len(rows), 'output')}, {counted(fit.runs, 'run')}, {counted(len(fit._columns), 'term')}"
    optimistic = (
        "Leave-one-out figures are optimistic after selection. "
        if fit.selection is not None
        else ""
    )
    return Table(
        title,
        ("output", *cells),
        rows,
        footer=f"{optimistic}fit[k].summary() gives one output in full.",
    )
