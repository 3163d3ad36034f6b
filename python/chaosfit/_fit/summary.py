"""A fit's summary, built once and then set as text or as HTML."""

import html
from typing import NamedTuple

from .._text import Table, counted, paragraph, printable
from . import tables
from .chaos import ChaosFit
from .fit import Fit
from .verdict import cautions, notes, shared_cautions, verdict, verdict_of_many

_MOST_OUTPUTS = 12


class Summary(NamedTuple):
    """All that is said of one output."""

    title: str
    verdict: str
    tables: list[Table]
    cautions: list[str]
    notes: list[str]

    def text(self) -> str:
        blocks = [f"{printable(self.title)}\n{paragraph(self.verdict)}"]
        blocks += [table.text() for table in self.tables]
        for title, items in (("Warnings", self.cautions), ("Notes", self.notes)):
            if items:
                blocks.append("\n".join([title, *(paragraph(item, "  - ") for item in items)]))
        return "\n\n".join(blocks)

    def html(self) -> str:
        top = f"<p><b>{html.escape(self.title)}</b><br>{html.escape(self.verdict)}</p>"
        items = [f"<li><b>Warning:</b> {html.escape(each)}</li>" for each in self.cautions]
        items += [f"<li>{html.escape(each)}</li>" for each in self.notes]
        bottom = f"<ul>{''.join(items)}</ul>" if items else ""
        return top + "".join(table.html() for table in self.tables) + bottom


def summarize(fit: Fit, level: float = 0.95, digits: int = 5) -> Summary:
    """The summary of a fit with one output."""
    shown = [tables.quality(fit, digits)]
    if isinstance(fit, ChaosFit):
        shown.insert(0, tables.statistics(fit, level, digits))
        if fit.std:
            shown += [tables.sensitivities(fit, level), tables.leading_terms(fit, digits)]
    else:
        shown.append(tables.coefficients(fit, level, digits))
    title = _title(fit, fit.output_names[0])
    return Summary(title, verdict(fit), shown, cautions(fit), notes(fit))


def summary_text(fit: Fit, level: float, digits: int) -> str:
    return "\n\n\n".join(each.text() for each in _summaries(fit, level, digits))


def summary_html(fit: Fit) -> str:
    return "".join(f"<div>{each.html()}</div>" for each in _summaries(fit, 0.95, 5))


def _summaries(fit: Fit, level: float, digits: int) -> list[Summary]:
    """One for each output, or where they are many, one for all."""
    if len(fit.output_names) <= _MOST_OUTPUTS:
        return [summarize(each, level, digits) for each in fit]
    title, table = (
        _title(fit, counted(len(fit.output_names), "output")),
        tables.overview(fit, digits),
    )
    return [Summary(title, verdict_of_many(fit), [table], shared_cautions(fit), [])]


def _title(fit: Fit, subject: str) -> str:
    kind = "polynomial chaos" if isinstance(fit, ChaosFit) else "linear model"
    sizes = ((fit.runs, "run"), (len(fit.input_names), "input"), (len(fit._columns), "term"))
    selection = fit._parts[0].selection
    how = "" if selection is None else f" ({selection.rule})"
    return f"{subject}: {kind}, {', '.join(counted(*size) for size in sizes)}{how}"
