"""The model along one input, with the others held fixed."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats, as_number
from ..._base.errors import InputError
from ..._base.levels import labelled_rows
from ..._base.names import position_of
from ..._base.text import number
from ..._questions.subject import Subject
from .chart import BLUE, GREY, ORANGE, PALE, Chart, dots, label, legend_above, level_text, phrase
from .data import counted_runs, leading_inputs, name_levels, placed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 201
_MOST_LEVELS = 30
_MOST_TICKS = 300
_LONGEST_NOTE = 50


def slice_along(fit: Subject, along: Any = None, at: Any = None, level: float = 0.95) -> Chart:
    column = (
        leading_inputs(fit)[0]
        if along is None
        else position_of(along, fit.runs.input_names, "input")
    )
    X, y = _settings(fit)
    given = _given(fit, at)
    # A median that is one of the values is possible even for a discrete input.
    centre = np.quantile(X, 0.5, axis=0, method="lower")
    for k, own in fit.runs.categories.items():
        counts = np.bincount(own.positions(X[:, k]), minlength=len(own))
        centre[k] = own.codes[max(own.sorted, key=counts.__getitem__)]
    centre[list(given)] = list(given.values())
    values, discrete = _grid(fit, column, X[:, column])
    points = np.tile(centre, (len(values), 1))
    points[:, column] = values
    predictions, bands = fit.model.predict(points)[:, 0], []
    if levels := fit.runs.categories.get(column):
        values = levels.positions(values).astype(np.float64)
    if fit.has_freedom:
        new, mean = (fit.band()(points, level, noise=noise)[..., 0].T for noise in (1.0, 0.0))
        share = level_text(level)
        bands = [(f"{share} new run", new, PALE, 0.55), (f"{share} mean", mean, BLUE, 0.35)]

    def marks(ax: "Axes") -> None:
        ax.plot(values, predictions, "o" if discrete else "-", color=BLUE, label="fit", zorder=4)
        for name, (low, high), color, alpha in bands:
            if discrete:
                ax.vlines(values, low, high, color, linewidth=9.0, alpha=alpha, label=name)
            else:
                ax.fill_between(values, low, high, color=color, alpha=alpha, lw=0.0, label=name)
        if discrete and len(values) <= 10:
            ax.set_xticks(values)
        name_levels(ax.xaxis, levels)
        if y is not None and X.shape[1] == 1:
            dots(ax, placed(levels, X[:, 0]), y, ORANGE, "runs")
        elif y is not None and not discrete:
            _rug(ax, X[:, column])
        legend_above(ax)

    name = fit.runs.input_names[column]
    return Chart(
        phrase("Slice along", name),
        label(name),
        label(fit.name),
        marks,
        "How the output follows this input alone. The inner band is the doubt about the curve, "
        "and the outer one is where a new run should fall.",
        [_held(fit, column, centre, bool(given))],
    )


def _settings(fit: Subject) -> tuple[Floats, Floats | None]:
    """The runs; where they are in Dask chunks, a sample of the inputs stands in for them."""
    if fit.inputs and not fit.runs.at_hand:
        return fit.inputs.sample(_POINTS), None
    runs = counted_runs(fit, "plot.slice() of a linear model")
    return runs.X, runs.y


def _given(fit: Subject, at: Any) -> dict[int, float]:
    if at is None:
        return {}
    if not isinstance(at, Mapping):
        raise InputError(f"at must be a mapping of inputs to their values, not {at!r:.60}")
    given = {}
    for key, value in at.items():
        column, what = position_of(key, fit.runs.input_names, "input"), f"at[{key!r}]"
        levels = fit.runs.categories.get(column)
        if levels and isinstance(value, str | bool | np.bool_) and str(value) in levels.texts:
            value = levels.codes[levels.texts.index(str(value))]
        if levels and (isinstance(value, str) or as_number(value, what) not in levels.codes):
            raise InputError(f"{what} is {value!r:.60}, {levels.unknown(value)}")
        given[column] = as_number(value, what)
    return given


def _grid(fit: Subject, column: int, seen: Floats) -> tuple[Floats, bool]:
    """Possible values over the range of the runs, and whether to draw them apart."""
    if levels := fit.runs.categories.get(column):
        return levels.codes, True
    values = np.linspace(seen.min(), seen.max(), _POINTS)
    discrete = values[0] == values[-1]
    if fit.inputs and (law := fit.inputs._laws[column]).discrete:
        values, discrete = law.nearest(np.append(values, seen)), True
    values = np.unique(values)
    return values, bool(discrete) and len(values) <= _MOST_LEVELS


def _rug(ax: "Axes", values: Floats) -> None:
    """Ticks along the bottom, where the runs are."""
    ticks = np.sort(values)[:: -(-len(values) // _MOST_TICKS)]
    on_axis = ax.get_xaxis_transform()
    ax.plot(ticks, np.full(len(ticks), 0.015), "|", color=GREY, mew=0.6, transform=on_axis)


def _held(fit: Subject, column: int, centre: Floats, given: bool) -> str:
    others = [k for k in range(len(centre)) if k != column]
    categories = fit.runs.categories
    texts = [
        label(str(value)) if k in categories else number(value, 4)
        for k, value in enumerate(labelled_rows(centre[None], categories)[0])
    ]
    listed = ", ".join(f"{label(fit.runs.input_names[k])} = {texts[k]}" for k in others)
    if len(listed) <= _LONGEST_NOTE:
        return f"At {listed}." if others else ""
    usual = "medians" + " or commonest levels" * any(k in categories for k in others)
    return f"The other inputs are {'as given, or ' * given}at their {usual}."
