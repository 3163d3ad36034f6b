"""The whole page: one output or curve in full, or several behind an overview."""

from collections.abc import Sequence
from html import unescape
from importlib.resources import files
from itertools import islice
from typing import Any

import numpy as np

from ... import _core
from ..._base.checks import as_fraction
from ..._base.errors import InputError
from ..._base.names import listing
from ..._base.text import MOST_OUTPUTS, Table, capitalized, counted, near_one, number
from ..._questions.pbox import ProbabilityBox
from ..._questions.rare.probability import Chance
from ..._questions.subject import Answering, Subject, subject_of
from ..._questions.validation import validate, validate_output, verification_pair
from ..._questions.verdict import cautions_of_many, tally
from ..curves import noun
from ..plots.data import counted_runs
from ..tables import overview
from . import markup
from .curve import curve_html
from .output import LEADING_PLOTS, Output
from .pictures import can_draw

# With more outputs, all their plots would make the page large and slow.
_MOST_IN_FULL = 3
_WORST_SHOWN = 3
_MOST_ROWS = 200
_OPENING = 40


def report_html(
    fitted: Answering | Subject,
    *,
    title: str | None = None,
    level: float = 0.95,
    validation: Any = None,
    boxes: Sequence[ProbabilityBox | None] | None = None,
    chances: Sequence[Chance | None] | None = None,
    warned: Sequence[str] = (),
) -> str:
    """The page, which has no script and needs no other file.

    `validation` is a pair (X, y) of verification runs. `boxes` are probability boxes to reuse: one,
    or None, for each output. So are `chances`, which are probabilities to show; a curve has one.
    `warned` are clauses that only the caller knows, such as those on the files that were read.
    """
    fit = subject_of(fitted)
    level, names = as_fraction(level, "level"), fit.runs.output_names
    is_curve = fit.runs.coordinates is not None
    if title is None and is_curve:
        title = noun(fit)
    elif title is None:
        title = f"Fit of {', '.join(names) if len(names) <= 4 else counted(len(names), 'output')}"
    if not isinstance(title, str):
        raise InputError(f"title must be text, not {title!r:.60}")
    subtitle = " · ".join([capitalized(fit.description.kind), *fit.sizes])
    if is_curve:
        checked = None if validation is None else validate(fit, *verification_pair(validation))
        whole = curve_html(fit, level, checked, chances[0] if chances else None)
        return _document(title, subtitle, [whole, _inputs(fit)], warned)
    outputs = []
    for k in range(len(names)) if len(names) <= MOST_OUTPUTS else _worst(fit):
        checked = None if validation is None else validate_output(fit, fit[k], validation)
        outputs.append(
            Output(
                fit[k], level, checked, boxes[k] if boxes else None, chances[k] if chances else None
            )
        )
    plots = 0 if not can_draw() else None if len(names) <= _MOST_IN_FULL else LEADING_PLOTS
    if len(names) == 1:
        body = [outputs[0].html(plots)]
    else:
        body = _verdicts(outputs) if len(outputs) == len(names) else _overview(fit, validation)
        for k, each in enumerate(outputs):
            heading = markup.element("h2", each.name)
            body.append(f'<section id="output-{k}">\n{heading}\n{each.html(plots)}\n</section>')
    return _document(title, subtitle, [*body, _inputs(fit)], warned)


def _document(title: str, subtitle: str, body: list[str], warned: Sequence[str]) -> str:
    shown = unescape("".join(body)).casefold()
    # The caller may have reworded the end of one that the page has already.
    new = [f"{capitalized(own)}." for own in warned if own[:_OPENING].casefold() not in shown]
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        markup.element("title", title),
        f"<style>\n{style}</style>\n</head>\n<body>",
        f"<header>{markup.element('h1', title)}{markup.element('p', subtitle)}</header>",
        "<main>",
        *filter(None, [markup.bullets("warnings", "Warnings about this run", new), *body]),
        f"</main>\n<footer>Made with chaosfit {_core.VERSION}</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _worst(fit: Subject) -> list[int]:
    """The outputs of least Q². One that nothing checks is worst, and a constant one is best."""
    scores = np.nan_to_num(fit.quality.q2, nan=-np.inf)
    order = np.argsort(scores, kind="stable").tolist()
    varying = (k for k in order if fit.sums.spread[k])
    return list(islice(varying, _WORST_SHOWN))


def _verdicts(outputs: list[Output]) -> list[str]:
    """Each output's verdict, with a link to its section."""
    rows = []
    for k, each in enumerate(outputs):
        head, rest = each.verdict.headline, capitalized(each.verdict.reason)
        if each.cautions:
            rest += f" It has {counted(len(each.cautions), 'warning')}."
        link = f'<a href="#output-{k}">{markup.escaped(each.name)}</a>'
        cells = [link, markup.element("strong", head), markup.element("p", rest)]
        rows.append(markup.block(f"verdict row {each.tone}", cells))
    return rows


def _overview(fit: Subject, validation: Any) -> list[str]:
    """One verdict and one table for outputs that are too many for a section each."""
    grades, listed = tally(fit), overview(fit, 5)
    header, rows = list(listed.header), list(listed.rows)
    if validation is not None:
        scores = validate(fit, *verification_pair(validation)).q2
        header.append("Q² (verification)")
        rows = [(*row, near_one(score)) for row, score in zip(rows, scores, strict=True)]
    sequel = "The least well fitted follow." if _worst(fit) else ""
    footer = f"{_not_shown(len(rows), 'output')} {sequel}".strip()
    return [
        markup.banner(grades.tone, grades.headline, [f"By {grades.basis} Q².{grades.advice}"]),
        markup.bullets("warnings", "Warnings", [*map(str, cautions_of_many(fit))]),
        markup.table(Table(listed.title, header, rows[:_MOST_ROWS], footer=footer), wide=True),
    ]


def _inputs(fit: Subject) -> str:
    cells = {"input": list(fit.runs.input_names)}
    if fit.inputs:
        cells["law"] = [law.describe() for law in fit.inputs._laws]
    categories = fit.runs.categories
    if categories and not fit.inputs:  # A law names its levels.
        each = map(categories.get, range(len(fit.runs.input_names)))
        cells["levels"] = [listing(levels.labels) if levels else "" for levels in each]
    labels = len(cells)
    if fit.runs.at_hand and len(categories) < len(fit.runs.input_names):
        X = counted_runs(fit, "a report").X
        for heading, ends in (("least in the runs", X.min(axis=0)), ("greatest", X.max(axis=0))):
            cells[heading] = ["" if k in categories else number(end) for k, end in enumerate(ends)]
    rows = list(zip(*cells.values(), strict=True))
    listed = Table("Inputs", list(cells), rows[:_MOST_ROWS], labels, _not_shown(len(rows), "input"))
    return markup.table(listed, wide=True)


def _not_shown(rows: int, noun: str) -> str:
    return f"Not shown: {counted(rows - _MOST_ROWS, noun)}." if rows > _MOST_ROWS else ""
