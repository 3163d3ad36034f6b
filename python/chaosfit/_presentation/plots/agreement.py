"""Predictions against what was observed."""

from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._base.results import Validation
from ..._base.text import capitalized, near_one
from ..._questions.subject import Subject
from ..._questions.validation import cross_validate
from ..._questions.verdict import verdict
from .chart import BLUE, GREY, ORANGE, Chart, dots, label, legend
from .data import counted_runs, undefined_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def predicted(fit: Subject, checked: Validation | None = None) -> Chart:
    """`checked` holds the errors on verification runs."""
    runs = counted_runs(fit, "plot.predicted()")
    own = (runs.y, fit.fitted[runs.rows, 0], BLUE, _scored("fitted runs", "R²", fit.quality.r2[0]))
    if checked is None:
        reading = (
            "Points on the line are fitted exactly. These runs made the fit, so they flatter it."
        )
        return _agreement(fit, "Predicted", [own], reading, [runs.note])
    observed = checked.predictions + checked.residuals
    new = (observed, checked.predictions, ORANGE, _scored("verification runs", "Q²", checked.q2))
    reading = (
        "The fit has not seen the verification runs: they should lie as near the line as its own."
    )
    return _agreement(fit, "Predicted", [own, new], reading, [runs.note])


def loo(fit: Subject) -> Chart:
    runs = counted_runs(fit, "plot.loo()")
    predictions = runs.y - fit.model.left_out()[runs.rows, 0]
    if np.isnan(predictions).all():
        raise InputError(
            "every run has leverage 1, so none can be predicted from the others; "
            "add runs or use fewer terms"
        )
    name = _scored("each run left out", "Q²", float(fit.quality.q2[0]))
    reading = (
        "Each run is predicted by a fit to all the others. "
        "The scatter about the line is the error to expect on new runs."
    )
    chosen = "Optimistic: these runs also chose the terms." if fit.description.rule else ""
    notes = [runs.note, undefined_note(predictions), chosen]
    return _agreement(
        fit,
        capitalized(fit.description.left_out),
        [(runs.y, predictions, BLUE, name)],
        reading,
        notes,
    )


def cross_validated(fit: Subject, folds: int = 10, seed: int | None = 0) -> Chart:
    counted_runs(fit, "plot.loo()")
    found = cross_validate(fit, folds, seed)
    name = _scored(f"{min(int(folds), fit.count)} folds", "Q²", found.q2)
    return _held_out(fit, found.predictions, name)


def judged(fit: Subject) -> Chart:
    """The held-out runs behind the verdict."""
    counted_runs(fit, "plot.loo()")
    if fit.description.is_fair:
        predictions = fit.runs.y - fit.fair_residuals
    else:
        predictions = fit.judged.predictions
    return _held_out(fit, predictions[:, 0], _scored("held out", "Q²", 1.0 - verdict(fit).share))


def _held_out(fit: Subject, predictions: Floats, name: str) -> Chart:
    runs = counted_runs(fit, "plot.loo()")
    reading = (
        "Each run is predicted by a fit that never saw it, even to choose terms. "
        "The scatter about the line is the error to expect on new runs."
    )
    held = np.isfinite(predictions := predictions[runs.rows])
    series = (runs.y[held], predictions[held], BLUE, name)
    return _agreement(fit, "Cross-validated", [series], reading, [runs.note])


def _scored(what: str, figure: str, value: float) -> str:
    return what if np.isnan(value) else f"{what}, {figure} = {near_one(value, 4)}"


def _agreement(
    fit: Subject,
    kind: str,
    series: list[tuple[Floats, Floats, str, str]],
    reading: str,
    notes: list[str],
) -> Chart:
    values = np.concatenate([each for x, y, *_ in series for each in (x, y)])
    ends = [np.nanmin(values), np.nanmax(values)]

    def marks(ax: "Axes") -> None:
        ax.plot(ends, ends, color=GREY, linewidth=1.0)
        for observed, predictions, color, name in series:
            known = ~np.isnan(predictions)
            dots(ax, observed[known], predictions[known], color, name)
        legend(ax, "upper left")

    name = label(fit.name)
    titles = (f"{kind} against observed", f"observed {name}", f"predicted {name}")
    return Chart(*titles, marks, reading, notes)
