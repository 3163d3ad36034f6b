"""A fit's summary, built once and then set as text or as HTML."""

import html
from typing import NamedTuple

from .._base.text import MOST_OUTPUTS, Table, counted, paragraph, printable
from .._questions.subject import Subject
from .._questions.verdict import (
    Caution,
    Tally,
    Verdict,
    cautions,
    cautions_of_many,
    is_dependent,
    notes,
    tally,
    verdict,
)
from . import curves, tables


class Summary(NamedTuple):
    """All that is said of one output."""

    title: str
    verdict: Verdict | Tally
    tables: list[Table]
    cautions: list[Caution]
    notes: list[str]

    def text(self) -> str:
        blocks = [f"{printable(self.title)}\n{paragraph(str(self.verdict))}"]
        blocks += [table.text() for table in self.tables]
        for title, items in (("Warnings", self.cautions), ("Notes", self.notes)):
            if items:
                blocks.append("\n".join([title, *(paragraph(str(item), "  - ") for item in items)]))
        return "\n\n".join(blocks)

    def html(self) -> str:
        top = f"<p><b>{html.escape(self.title)}</b><br>{html.escape(str(self.verdict))}</p>"
        items = [f"<li><b>Warning:</b> {html.escape(str(each))}</li>" for each in self.cautions]
        items += [f"<li>{html.escape(each)}</li>" for each in self.notes]
        bottom = f"<ul>{''.join(items)}</ul>" if items else ""
        return top + "".join(table.html() for table in self.tables) + bottom


def summarize(fit: Subject, level: float = 0.95, digits: int = 5) -> Summary:
    """The summary of a fit with one output."""
    shown = [tables.quality(fit, digits)]
    if statistics := fit.statistics:
        shown.insert(0, tables.moments(fit, statistics, level, digits))
        if statistics.std[0]:
            shown += [tables.effects(fit)] if is_dependent(fit) else []
            shown.append(tables.sensitivities(fit, level))
    if regression := fit.model.regression:
        if not statistics:
            shown.append(tables.coefficients(fit, regression, level, digits))
        elif statistics.std[0]:
            shown.append(tables.leading_terms(fit, regression, digits))
    title = _title(fit, fit.name)
    return Summary(title, verdict(fit), shown, cautions(fit), notes(fit))


def summary_text(fit: Subject, level: float, digits: int) -> str:
    return "\n\n\n".join(each.text() for each in summaries(fit, level, digits))


def summary_html(fit: Subject) -> str:
    return "".join(f"<div>{each.html()}</div>" for each in summaries(fit, 0.95, 5))


def summaries(fit: Subject, level: float, digits: int) -> list[Summary]:
    """One for each output, or one for all where they are many or a curve."""
    if fit.runs.coordinates is not None:
        shown = [curves.along(fit, level, digits), *filter(None, [curves.sensitivities(fit)])]
        return [
            Summary(_title(fit, curves.noun(fit)), verdict(fit), shown, cautions(fit), notes(fit))
        ]
    if len(fit.runs.output_names) <= MOST_OUTPUTS:
        return [summarize(each, level, digits) for each in fit]
    title, table = (
        _title(fit, counted(len(fit.runs.output_names), "output")),
        tables.overview(fit, digits),
    )
    return [Summary(title, tally(fit), [table], cautions_of_many(fit), [])]


def _title(fit: Subject, subject: str) -> str:
    how = f" ({rule})" if (rule := fit.description.rule) else ""
    return f"{subject}: {fit.description.kind}, {', '.join(fit.sizes)}{how}"
