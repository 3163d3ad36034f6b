"""The mean of the output given each input, and given a pair."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._base.names import position_of
from ..._base.text import counted
from ..._questions.effects import main_effect, means_given, values_of
from ..._questions.sobol import Sobol, statistics_of
from ..._questions.subject import Subject
from ..._questions.verdict import is_dependent
from .chart import BLUE, GREY, HEIGHT, LITERAL, PALE, Chart, label, level_text, name_ticks, phrase
from .data import leading_inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS, _MOST_APART, _MOST_NAMED = 24, 30, 6
_PAIR_VALUES = 17


def main_effects(fit: Subject, input: Any = None, level: float = 0.95) -> Chart:
    """Of one input, or in a panel each, of all."""
    names, mean = fit.laws("main effects").names, float(statistics_of(fit).mean[0])
    every = leading_inputs(fit) if input is None else [position_of(input, names, "input")]
    shown = {int(k): main_effect(fit, int(k), level) for k in every[:_MOST_PANELS]}
    columns = min(len(shown), 2 if len(shown) == 4 else 3 if len(shown) < 10 else 4)
    rows = -(-len(shown) // columns)

    def draw(ax: "Axes", k: int) -> None:
        own, levels = shown[k], fit.runs.categories.get(k)
        x = np.arange(len(own.x)) if levels else own.x
        ax.axhline(mean, color=GREY, lw=0.6, ls=":")
        if levels or (fit.laws("")._laws[k].discrete and len(x) <= _MOST_APART):
            ax.vlines(x, own.low, own.high, PALE, linewidth=6.0)
            ax.plot(x, own.mean, "o", color=BLUE, ms=4.0)
            ax.margins(x=0.2)
        else:
            ax.fill_between(x, own.low, own.high, color=PALE, lw=0.0)
            ax.plot(x, own.mean, color=BLUE)
        if levels:
            name_ticks(ax.xaxis, levels.texts, _MOST_NAMED if len(shown) > 1 else _MOST_APART)

    def marks(ax: "Axes") -> None:
        if len(shown) == 1:
            return draw(ax, *shown)
        ax.grid(False)
        ax.set(xticks=[], yticks=[], frame_on=False)
        first = None
        for place, k in enumerate(shown):
            row, column = divmod(place, columns)
            corner = (0.1 + 0.9 * (column + 0.06) / columns, 1.0 - (row + 0.8) / rows)
            panel = ax.inset_axes((*corner, 0.79 / columns, 0.62 / rows), sharey=first)
            first = first or panel
            panel.spines[["top", "right"]].set_visible(False)
            panel.locator_params(nbins=3)
            panel.tick_params(labelsize=7, length=2, pad=1, labelleft=not column)
            for axis in (panel.xaxis, panel.yaxis):
                axis.get_offset_text().set(size=6, visible=axis is panel.xaxis or not column)
            panel.set_title(label(names[k]), size=8, pad=2, **LITERAL)
            draw(panel, k)

    notes = [f"Bands: the fit's {level_text(level)} doubt. Dotted: the mean."]
    if rest := len(every) - len(shown):
        notes.append(f"Not shown: {counted(rest, 'weaker input')}.")
    is_alone = len(shown) == 1
    return Chart(
        phrase("Main effect of", names[every[0]]) if is_alone else "Main effects",
        label(names[every[0]]) if is_alone else "",
        phrase("mean of", fit.name),
        marks,
        "The output's mean once one input is known, while the others keep their laws. "
        "A level line means that the input does nothing by itself.",
        notes,
        max(HEIGHT, 0.9 + 1.05 * rows),
    )


def pair_effect(fit: Subject, x: Any = None, y: Any = None) -> Chart:
    inputs = fit.laws("main effects")
    if len(inputs) < 2 or not statistics_of(fit).std[0]:
        raise InputError("the effect of a pair needs two inputs, and an output that varies")
    pair = [position_of(own, inputs.names, "input") for own in (x, y) if own is not None]
    if len(set(pair)) < len(pair):
        raise InputError(f"x and y must be two inputs, but both are {inputs.names[pair[0]]!r}")
    pair = _completed(fit, pair)[:: -1 if x is None and y is not None else 1]
    across, up = (values_of(inputs, k, _PAIR_VALUES) for k in pair)
    grid = np.column_stack([each.ravel() for each in np.meshgrid(across, up)])
    means = means_given(fit, pair, grid).reshape(len(up), len(across))
    levels = [fit.runs.categories.get(k) for k in pair]

    def marks(ax: "Axes") -> None:
        places = [
            np.arange(len(v)) if own else v for v, own in zip((across, up), levels, strict=True)
        ]
        ax.grid(False)
        is_smooth = not any(inputs._laws[k].discrete for k in pair) and np.ptp(means)
        drawn = ax.contourf(*places, means, 12) if is_smooth else ax.pcolormesh(*places, means)
        bar = ax.figure.colorbar(drawn, ax=ax)
        bar.set_label(phrase("mean of", fit.name), **LITERAL)
        for axis, own in zip((ax.xaxis, ax.yaxis), levels, strict=True):
            if own:
                name_ticks(axis, own.texts, _MOST_APART)

    return Chart(
        "Effect of a pair",
        label(inputs.names[pair[0]]),
        label(inputs.names[pair[1]]),
        marks,
        "The output's mean once two inputs are known. Contours that bend or fan out show that "
        "the effect of one depends on the other.",
        ["Corners that the correlation makes rare are extrapolation."] * is_dependent(fit),
    )


def _completed(fit: Subject, given: list[int]) -> list[int]:
    """The pair that interacts most, or else the leading inputs."""
    sobol = Sobol(fit)
    ties: Floats = 1e-3 * np.sqrt(np.outer(sobol.total, sobol.total))
    strengths = np.sqrt(np.outer(*[np.maximum(sobol.total - sobol.first, 0.0)] * 2)) + ties
    np.fill_diagonal(strengths, -1.0)
    first = given[0] if given else int(strengths.max(axis=1).argmax())
    return given if len(given) == 2 else [first, int(strengths[first].argmax())]
