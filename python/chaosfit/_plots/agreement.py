"""Predictions against what was observed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats, as_table, column_names
from .._errors import InputError
from .._fit import Fit
from .._fit.loo import LeaveOneOut
from .._fit.results import Validation
from .._text import near_one
from .chart import BLUE, GREY, ORANGE, Chart, dots, label, legend
from .data import counted_runs, undefined_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def predicted(fit: Fit, checked: Validation | None = None) -> Chart:
    """`checked` holds the errors on verification runs."""
    runs = counted_runs(fit, "plot.predicted()")
    own = (runs.y, fit.fitted[runs.rows], BLUE, _scored("fitted runs", "R²", fit.r2))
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


def loo(fit: Fit) -> Chart:
    runs = counted_runs(fit, "plot.loo()")
    predictions = LeaveOneOut(fit).predictions[runs.rows]
    if np.isnan(predictions).all():
        raise InputError(
            "every run has leverage 1, so none can be predicted from the others; "
            "add runs or use fewer terms"
        )
    name = _scored("each run left out", "Q²", float(fit._quality("q2")[0]))
    reading = (
        "Each run is predicted by a fit to all the others. "
        "The scatter about the line is the error to expect on new runs."
    )
    chosen = "" if fit.selection is None else "Optimistic: these runs also chose the terms."
    notes = [runs.note, undefined_note(predictions), chosen]
    return _agreement(fit, "Leave-one-out", [(runs.y, predictions, BLUE, name)], reading, notes)


def cross_validated(fit: Fit, folds: int = 10, seed: int | None = 0) -> Chart:
    runs = counted_runs(fit, "plot.loo()")
    found = fit.cross_validate(folds, seed)
    name = _scored(f"{min(int(folds), fit.runs)} folds", "Q²", found.q2)
    reading = (
        "Each run is predicted by a fit that never saw it, even to choose terms. "
        "The scatter about the line is the error to expect on new runs."
    )
    series = (runs.y, found.predictions[runs.rows], BLUE, name)
    return _agreement(fit, "Cross-validated", [series], reading, [runs.note])


def verification_pair(validation: Any) -> tuple[Any, Any]:
    if not isinstance(validation, tuple | list) or len(validation) != 2:
        raise InputError(f"validation must be a pair (X, y) of runs, not {validation!r:.60}")
    return validation[0], validation[1]


def checked_output(fit: Fit, own: Fit, validation: Any) -> Validation:
    """The errors of `own`, one of `fit`'s outputs, on runs that give it alone or all outputs."""
    X, y = verification_pair(validation)
    name, given = own.output_names[0], column_names(y)
    if own is not fit and (len(given) if given else as_table(y, "y").shape[1]) > 1:
        found, k = fit.validate(X, y), fit.output_names.index(name)
        y = found.predictions[:, k] + found.residuals[:, k]
    elif given and given[0] != name and given[0] in fit.output_names:
        raise InputError(f"the y of validation is output {given[0]!r}, but the plot is of {name!r}")
    return own.validate(X, y)


def _scored(what: str, figure: str, value: float) -> str:
    return what if np.isnan(value) else f"{what}, {figure} = {near_one(value, 4)}"


def _agreement(
    fit: Fit,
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

    name = label(fit.output_names[0])
    titles = (f"{kind} against observed", f"observed {name}", f"predicted {name}")
    return Chart(*titles, marks, reading, notes)
