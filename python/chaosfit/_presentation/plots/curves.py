"""A whole curve along its coordinate, or a whole field as pictures."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats, Integers
from ..._base.errors import InputError
from ..._base.names import position_of
from ..._base.results import Validation
from ..._base.text import counted
from ..._questions.sobol import Sobol, statistics_of
from ..._questions.subject import Subject
from ..._questions.verdict import is_dependent
from ..curves import held_error
from .chart import BLUE, GREY, HEIGHT, ORANGE, PALE, Chart, label, legend_above, level_text
from .data import counted_runs, undefined_note
from .fields import Picture, pictures

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 6
_COLOURS = (BLUE, ORANGE, "#2a9d78", "#b0569b", "#22272e", "#c9a227", "#56b4e9", GREY)
_SAMPLES, _BATCH, _STRETCHES = 2048, 64, 400
# Indices are left out where the standard deviation is under this share of the greatest.
_FLAT = 1e-6
_CHOSEN = "Optimistic: these runs also chose the terms."


class _Layout:
    """Where the ordinates are drawn."""

    def __init__(self, fit: Subject, purpose: str) -> None:
        if (places := fit.runs.coordinates) is None:
            raise InputError(f"{purpose} is for a curve or a field; give the fit coordinates")
        self.places, self.is_plane = places, places.shape[1:] == (2,)
        self.x = places if places.ndim == 1 else np.arange(len(places), dtype=np.float64)
        self.order = np.argsort(self.x, kind="stable")

    def line(self, ax: "Axes", values: Floats, **look: Any) -> None:
        ax.plot(self.x[self.order], values[self.order], **look)

    def lines(
        self, title: str, ylabel: str, marks: Callable[["Axes"], None], reading: str, *notes: str
    ) -> Chart:
        def with_legend(ax: "Axes") -> None:
            marks(ax)
            ax.margins(x=0.0)
            legend_above(ax, 3 if len(ax.get_legend_handles_labels()[1]) > 4 else 2)

        if self.places.ndim == 1:
            return Chart(title, "coordinate", ylabel, with_legend, reading, notes)
        note = f"The points have {self.places.shape[1]} dimensions, so they stand in their order."
        return Chart(title, "point", ylabel, with_legend, reading, [*notes, note])

    def field(self, title: str, shown: list[Picture], reading: str, *notes: str) -> Chart:
        columns = min(len(shown), 2 if len(shown) < 5 else 3)
        height = HEIGHT * (0.65 if len(shown) == 2 else max(-(-len(shown) // columns) / 2.0, 1.0))
        return Chart(title, "", "", pictures(self.places, shown, columns), reading, notes, height)

    def outline(self, low: Floats, high: Floats) -> Integers:
        """Few ordinates, in order, among which are the peaks of a band."""
        stretches = np.array_split(self.order, min(len(self.order), _STRETCHES))
        peaks = [(own[low[own].argmin()], own[high[own].argmax()]) for own in stretches]
        return self.order[np.isin(self.order, [*np.ravel(peaks), *self.order[[0, -1]]])]


def mean(fit: Subject, level: float = 0.95, seed: int | None = 0) -> Chart:
    layout, statistics, inputs = _Layout(fit, "plot.curve()"), statistics_of(fit), fit.laws("mean")
    centre, std, share = statistics.mean, statistics.std, level_text(level)
    doubt = np.array(statistics.mean_interval(level, "t")) if fit.has_freedom else None
    note = "Interval inputs are taken as uniform." * any(inputs.epistemic)
    if layout.is_plane:
        shown = [Picture("mean", centre), Picture("standard deviation", std, colours="magma")]
        if doubt is not None:
            half = (doubt[1] - doubt[0]) / 2.0
            shown.append(Picture(f"{share} doubt about the mean, ±", half, colours="magma"))
        reading = (
            "The standard deviation is how far the inputs move the output. The doubt is the fit's "
            "own, and more runs would narrow it."
        )
        return layout.field("Mean and spread", shown, reading, note)
    drawn = layout.outline(centre - 2.0 * std, centre + 2.0 * std)
    batches = np.split(inputs.sample(_SAMPLES, "sobol", seed), _SAMPLES // _BATCH)
    values = np.vstack([fit.model.predict(X)[:, drawn] for X in batches])
    spread = np.quantile(values, [(1.0 - level) / 2.0, (1.0 + level) / 2.0], axis=0)

    def marks(ax: "Axes") -> None:
        x = layout.x[drawn]
        layout.line(ax, centre, color=BLUE, lw=1.2, label="mean", zorder=3)
        ax.fill_between(x, *spread, color=PALE, lw=0.0, label=f"{share} of the output")
        if doubt is not None:
            name = f"{share} doubt about the mean"
            ax.fill_between(x, *doubt[:, drawn], color=ORANGE, alpha=0.7, lw=0.0, label=name)

    reading = (
        "The wide band is how far the inputs move the output at each place. The doubt is the "
        "fit's own, and may be thinner than the line."
    )
    return layout.lines("Mean and spread", "output", marks, reading, note)


def indices(fit: Subject, input: Any = None, top: int = MOST_LINES) -> Chart:
    """Of one input, or of the `top` leading ones."""
    layout, std = _Layout(fit, "plot.curve_sobol()"), statistics_of(fit, "Sobol indices").std
    if not std.any():
        raise InputError("the fit does not vary, so its Sobol indices are undefined")
    sobol, names, varies = Sobol(fit), fit.runs.input_names, std > _FLAT * std.max()
    first, total = (np.where(varies, own, np.nan) for own in (sobol.first, sobol.total))
    ranked = np.argsort(-sobol.aggregate().total.round(12), kind="stable").tolist()
    shown = ranked[:top] if input is None else [position_of(input, names, "input")]
    notes = [
        "Blank where the output does not vary." * (not varies.all()),
        "The inputs are decorrelated." * is_dependent(fit),
    ]
    if input is None and len(names) > top:
        notes.append(f"Not shown: {counted(len(names) - top, 'weaker input')}.")
    if layout.is_plane:
        each = [Picture(f"{label(names[k])}, total", total[k], (0.0, 1.0)) for k in shown]
        if input is not None:
            each.append(Picture("first order", first[shown[0]], (0.0, 1.0)))
        reading = "The share of the variance at each point that an input has a part in."
        return layout.field("Sobol indices", each, reading, *notes)

    def marks(ax: "Axes") -> None:
        for place, k in enumerate(shown):
            colour = _COLOURS[place % len(_COLOURS)]
            # matplotlib leaves a label that starts with "_" out of the legend.
            layout.line(ax, total[k], color=colour, label=f" {label(names[k])}")
            layout.line(ax, first[k], color=colour, lw=0.9, ls="--")
        ax.set_ylim(-0.02, 1.02)

    reading = (
        "The share of the variance at each place that an input has a part in. "
        "The gap between its two lines is its interactions."
    )
    kinds = "Solid: total. Dashed: first order."
    return layout.lines("Sobol indices", "share of the variance", marks, reading, kinds, *notes)


def error(fit: Subject, checked: Validation | None = None) -> Chart:
    """`checked` holds the errors on verification runs."""
    layout = _Layout(fit, "plot.curve_error()")
    notes = _held(fit, "plot.curve_error()")[2]
    errors = {"held-out runs": held_error(fit)}
    if checked is not None:
        errors["verification runs"] = np.asarray(checked.rmse)
    spread = fit.sums.spread / np.sqrt(fit.count)
    if layout.is_plane:
        ends = (0.0, float(np.max([*errors.values()])))
        shown = [Picture(f"on {name}", own, ends, "magma") for name, own in errors.items()]
        shown.append(Picture("the runs' standard deviation", spread, colours="magma"))
        reading = "The error to expect on a new run. Compare its scale with the runs' own spread."
        return layout.field("Root-mean-square error", shown, reading, *notes)

    def marks(ax: "Axes") -> None:
        for (name, own), colour in zip(errors.items(), (BLUE, ORANGE), strict=False):
            layout.line(ax, own, color=colour, label=name)
        layout.line(ax, spread, color=GREY, ls="--", label="the runs' standard deviation")
        if spread.any():
            # An ordinate that never moves would stretch the scale down to rounding.
            ax.set_yscale("log", nonpositive="mask")
            usual = np.median(errors["held-out runs"][spread > 0.0])
            ax.set_ylim(
                max(ax.get_ylim()[0], usual / 100.0), 2.0 * np.max([spread, *errors.values()])
            )

    reading = (
        "The error to expect on a new run. The fit is of use where that lies well under the "
        "dashed line."
    )
    return layout.lines("Error on new runs", "root-mean-square error", marks, reading, *notes)


def extremes(fit: Subject) -> Chart:
    """The best and the worst predicted run."""
    layout = _Layout(fit, "plot.curve_runs()")
    residuals, rows, notes = _held(fit, "plot.curve_runs()")
    own = residuals[rows]
    sizes = np.linalg.norm(own / (np.abs(own).max() or 1.0), axis=1)
    # The user's own rows, of which the fit may have dropped some.
    given = np.delete(np.arange(len(residuals) + len(fit.runs.dropped)), list(fit.runs.dropped))
    ends = {"best": rows[sizes.argmin()], "worst": rows[sizes.argmax()]}
    runs = [(f"{word} (row {given[k]})", fit.runs.y[k], residuals[k]) for word, k in ends.items()]
    title, reading = "Best and worst runs", "Each is predicted by a fit that never saw it."
    notes.append("Rows count from 0.")
    if layout.is_plane:
        shown = []
        for name, y, missed in runs:
            scale, reach = (y.min(), y.max()), float(np.abs(missed).max())
            shown += [Picture(name, y, scale), Picture("predicted", y - missed, scale)]
            shown.append(Picture("residual", missed, (-reach, reach), "RdBu_r"))
        return layout.field(title, shown, reading, *notes)

    def marks(ax: "Axes") -> None:
        for (name, y, missed), colour in zip(runs, (BLUE, ORANGE), strict=True):
            layout.line(ax, y, color=colour, lw=3.0, alpha=0.35, label=name)
            layout.line(ax, y - missed, color=colour, lw=1.1, ls="--", label="predicted")

    return layout.lines(title, "output", marks, reading, *notes)


def _held(fit: Subject, purpose: str) -> tuple[Floats, Integers, list[str]]:
    """The held-out residuals, the rows that have them, and notes on those."""
    runs, residuals = counted_runs(fit, purpose), fit.fair_residuals
    sums = residuals.sum(axis=1)[runs.rows]
    if np.isnan(sums).all():
        raise InputError(
            "every run has leverage 1, so none can be predicted from the others; "
            "add runs or use fewer terms"
        )
    is_flattered = bool(fit.description.rule and not fit.description.searched)
    notes = [runs.note, undefined_note(sums), _CHOSEN * is_flattered]
    return residuals, runs.rows[~np.isnan(sums)], notes
