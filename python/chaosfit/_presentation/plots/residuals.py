"""Plots that show whether the errors are the noise that intervals assume."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats, Integers
from ..._base.errors import InputError
from ..._base.names import position_of
from ..._questions.subject import Subject
from .chart import GREY, ORANGE, PALE, Chart, dots, label, legend, level_text, phrase, whole_ticks
from .data import counted_runs, name_levels, placed, undefined_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUNDING = "The fit is exact: its residuals are only rounding."
_HELD_OUT = "Each run is predicted by a fit that never saw it. Add runs where the errors are large."
# The most influential runs are often neighbours, so each has its label on another side.
_LABEL_SHIFTS = ((6.0, 4.0), (6.0, -11.0), (-6.0, 4.0))
_BAND_POINTS = 200


def residuals(fit: Subject, against: Any = None, standardized: bool = False) -> Chart:
    runs, name = counted_runs(fit, "plot.residuals()"), label(fit.name)
    # Another model may pass through its runs, so it shows its errors on runs that it has not seen.
    errors = fit.residuals if fit.model.regression else fit.model.left_out()
    levels = None
    if against is None:
        x, subject, xlabel = runs.y - errors[runs.rows, 0], "predictions", f"predicted {name}"
        reading = "A curve means that terms are missing, and a funnel that the errors are unequal."
    else:
        column = position_of(against, fit.runs.input_names, "input")
        x, subject = runs.X[:, column], fit.runs.input_names[column]
        xlabel, reading = label(subject), "A curve means that this input needs a higher degree."
        if levels := fit.runs.categories.get(column):
            reading = "A level with a wider spread has larger errors, or lacks terms of its own."
    values = (_studentized(fit) if standardized else errors)[runs.rows, 0]
    if standardized and np.isnan(values).all():
        raise InputError(
            "the fit passes through every run, so its residuals cannot be standardized; "
            "leave out standardized"
        )
    known = ~np.isnan(values)

    def marks(ax: "Axes") -> None:
        dots(ax, placed(levels, x[known]), values[known])
        name_levels(ax.xaxis, levels)
        _zero_line(ax, values[known], standardized)

    return Chart(
        phrase("Residuals against", subject),
        xlabel,
        _quantity(fit, standardized),
        marks,
        f"The points should form an even band about 0. {reading}"
        if fit.model.regression
        else _HELD_OUT,
        [
            runs.note,
            undefined_note(values),
            _ROUNDING * (fit.is_exact and bool(fit.model.regression)),
        ],
    )


def normal(fit: Subject, level: float = 0.95) -> Chart:
    from scipy.special import betaincinv, ndtri

    runs = counted_runs(fit, "plot.normal()")
    values = _studentized(fit)[runs.rows, 0]
    if rounding := fit.is_exact or bool(np.isnan(values).all()):
        values = fit.residuals[runs.rows, 0]
    ordered = np.sort(values[~np.isnan(values)])
    count = len(ordered)
    expected = ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))  # Blom's positions.
    # The k-th of n uniform values has the law Beta(k, n + 1 − k).
    places = np.linspace(expected[0], expected[-1], _BAND_POINTS)
    ranks = 1 + np.unique(expected.searchsorted(places).clip(max=count - 1))
    tails = ((1.0 - level) / 2.0, (1.0 + level) / 2.0)
    low, high = (ndtri(betaincinv(ranks, count + 1 - ranks, tail)) for tail in tails)

    def marks(ax: "Axes") -> None:
        dots(ax, expected, ordered)
        if not rounding:
            name = f"{level_text(level)} band of normal errors"
            ax.fill_between(expected[ranks - 1], low, high, color=PALE, alpha=0.5, lw=0, label=name)
            ax.plot(expected[[0, -1]], expected[[0, -1]], color=GREY, linewidth=1.0)
            legend(ax, "upper left")

    return Chart(
        "Normal probability plot",
        "normal quantile",
        _quantity(fit, not rounding),
        marks,
        "Normal errors follow the line. Where many points leave the band, "
        "intervals and p values are only a guide.",
        [runs.note, undefined_note(values), _ROUNDING * rounding],
    )


def leverage(fit: Subject) -> Chart:
    runs, regression = counted_runs(fit, "plot.leverage()"), fit.regression("plot.leverage()")
    leverages, values = regression.leverages()[runs.rows, 0], _studentized(fit)[runs.rows, 0]
    if fit.is_exact or np.isnan(values).all():
        return _leverage_by_row(runs.rows, leverages, runs.note)
    distances = np.nan_to_num(regression.cooks_distances()[runs.rows, 0])
    large = distances > 4.0 / fit.count
    named = [k for k in np.argsort(-distances)[: len(_LABEL_SHIFTS)] if large[k]]
    # Such a run has no residual, yet it is the one that this plot must show.
    forced = np.isnan(values)
    values = np.where(forced, 0.0, values)

    def marks(ax: "Axes") -> None:
        dots(ax, leverages, values)
        _zero_line(ax, values, True)
        if forced.any():
            ax.scatter(leverages[forced], values[forced], color=ORANGE, marker="D", zorder=4)
        ax.scatter(leverages[named], values[named], s=60, c="none", edgecolors=ORANGE, zorder=4)
        for k, shift in zip(named, _LABEL_SHIFTS, strict=False):
            look: dict[str, Any] = {"color": ORANGE, "size": 9, "textcoords": "offset points"}
            side = "left" if shift[0] > 0.0 else "right"
            ax.annotate(str(runs.rows[k]), (leverages[k], values[k]), shift, ha=side, **look)
        ax.set_xlim(0.0, 1.12 * leverages.max())

    return Chart(
        "Leverage and influence",
        "leverage",
        _quantity(fit, True),
        marks,
        "A run that is both far to the right and far from 0 pulls the fit its way: check it.",
        [
            runs.note,
            "Ringed: the greatest Cook's distances (rows from 0)." * bool(named),
            "Diamond: leverage 1, so fitted whatever its value." * bool(forced.any()),
        ],
    )


def _leverage_by_row(rows: Integers, leverages: Floats, note: str) -> Chart:
    def marks(ax: "Axes") -> None:
        dots(ax, rows.astype(np.float64), leverages)
        ax.axhline(leverages.mean(), color=GREY, linewidth=1.0, label="mean")
        ax.set_ylim(0.0, 1.2 * leverages.max() or 1.0)
        whole_ticks(ax)
        legend(ax, "upper right")

    reading = "The fit leans on the runs of high leverage. At 1, no other run can check them."
    return Chart("Leverage of each run", "row", "leverage", marks, reading, [note])


def _studentized(fit: Subject) -> Floats:
    return fit.regression("a plot of standardized residuals").studentized()


def _quantity(fit: Subject, standardized: bool) -> str:
    return phrase(f"{'standardized ' * standardized}residual of", fit.name)


def _zero_line(ax: "Axes", values: Floats, standardized: bool) -> None:
    """Centre the plot on 0, and mark ±2 where that means two standard deviations."""
    ax.axhline(0.0, color=GREY, linewidth=1.0)
    for limit in (-2.0, 2.0) if standardized else ():
        ax.axhline(limit, color=GREY, linewidth=0.8, linestyle=(0, (4, 3)))
    if reach := 1.15 * max(float(np.abs(values).max()), 2.0 * standardized):
        ax.set_ylim(-reach, reach)
