"""The part of the page that is about a whole curve or field."""

from ..._base.results import Validation
from ..._base.text import capitalized, near_one, number, percent
from ..._questions.rare.probability import Chance
from ..._questions.sobol import Sobol, statistics_of
from ..._questions.subject import Subject
from ..._questions.verdict import cautions, contradiction, verdict
from ..curves import further, place
from ..plots import gallery
from ..plots.chart import label
from ..summary import summaries
from . import markup
from .pictures import can_draw, pictures

_DIGITS = 4
_INCHES = 6.0


def curve_html(
    fit: Subject, level: float, checked: Validation | None, chance: Chance | None
) -> str:
    """`checked` has the errors on verification runs."""
    summary, judged = summaries(fit, level, 5)[0], verdict(fit)
    tone = "fair" if contradiction(fit, checked) and judged.tone != "poor" else judged.tone
    planned = gallery.plan(fit, level, False, checked, None) if can_draw() else {}
    tables = [*further(fit, checked, chance, 5), *summary.tables]
    parts = [
        markup.banner(tone, judged.headline, [capitalized(judged.reason)]),
        markup.bullets("warnings", "Warnings", [*map(str, cautions(fit, checked))]),
        markup.tiles(
            [*_key_figures(fit), ("Q² on left-out runs", near_one(1.0 - judged.share, _DIGITS))]
        ),
        markup.block("plots pairs", pictures((own for _, own in gallery.charts(planned)), _INCHES)),
        *(markup.table(own, wide=True) for own in tables),
        markup.bullets("notes", "Notes", summary.notes),
    ]
    return "\n".join(filter(None, parts))


def _key_figures(fit: Subject) -> list[tuple[str, str]]:
    mean, std = statistics_of(fit).mean, statistics_of(fit).std
    found = [
        ("the mean ranges over", f"{number(mean.min(), _DIGITS)} to {number(mean.max(), _DIGITS)}")
    ]
    if std.any():
        totals, widest = Sobol(fit).aggregate().total, place(fit, int(std.argmax()))
        leader = label(fit.runs.input_names[totals.argmax()])
        found.append((f"greatest standard deviation, at {widest}", number(std.max(), _DIGITS)))
        found.append(("leading input", f"{leader}, {percent(totals.max())}"))
    return found
