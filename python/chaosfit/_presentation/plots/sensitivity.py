"""Sobol indices and Shapley effects as bars."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats, Integers
from ..._base.errors import InputError
from ..._base.text import counted
from ..._questions.shapley import shapley
from ..._questions.sobol import Sobol, ranking, statistics_of
from ..._questions.subject import Subject
from ..._questions.verdict import is_dependent, whole_std
from .chart import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    Chart,
    height_of_rows,
    legend,
    level_text,
    name_rows,
    phrase,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_INPUTS = 12
_FEWEST_ROWS = 4


def sobol(fit: Subject, level: float = 0.95, top: int = MOST_INPUTS) -> Chart:
    if not statistics_of(fit, "Sobol indices").std[0]:
        raise InputError(
            f"the fit of {fit.name!r} does not vary, so its Sobol indices are undefined"
        )
    indices = Sobol(fit)
    order = ranking(indices)
    shown, rest = order[:top], order[top:].tolist()
    bounds = indices.bounds(level) if fit.has_freedom else None
    bars = [
        ("first order", indices.first, bounds.first if bounds else None, PALE, -0.19),
        ("total", indices.total, bounds.total if bounds else None, BLUE, 0.19),
    ]

    def marks(ax: "Axes") -> None:
        rows, reach = np.arange(len(shown), dtype=np.float64), np.zeros(len(shown))
        for name, values, ends, color, shift in bars:
            ax.barh(rows + shift, values[shown], 0.38, color=color, label=name)
            reach = (ends.high if ends else values)[shown]
            if ends:
                _whiskers(ax, rows + shift, ends.low[shown], reach)
        for row, total in enumerate(indices.total[shown]):
            look: dict[str, Any] = {"va": "center", "size": 8, "textcoords": "offset points"}
            ax.annotate(f"{total:.3f}", (reach[row], row + 0.19), (4, 0), color=GREY, **look)
        _name(ax, fit, shown, reach.max())

    notes = [f"Whiskers: {level_text(level)} bounds."] if bounds else []
    if rest:
        total = indices.group(rest).total
        notes.append(f"Not shown: {counted(len(rest), 'input')}, with a total of {total:.3f}.")
    if whole_std(fit):
        notes.append("Shares are of the explained variance alone.")
    if is_dependent(fit):
        notes.append("The inputs are decorrelated.")
    return Chart(
        "Sobol indices",
        phrase("share of the variance of", fit.name),
        "",
        marks,
        "First order is the share of the variance that an input causes alone. "
        "Total adds its interactions; an input with a total near 0 can be fixed.",
        notes,
        height_of_rows(len(shown)),
    )


def effects(fit: Subject, top: int = MOST_INPUTS) -> Chart:
    if not statistics_of(fit, "Shapley effects").std[0]:
        raise InputError(f"the fit of {fit.name!r} does not vary, so its effects are undefined")
    found = shapley(fit)
    order = np.argsort(-found.effects.round(12), kind="stable")
    shown, rest = order[:top], order[top:]

    def marks(ax: "Axes") -> None:
        rows = np.arange(len(shown))
        ax.barh(rows, found.effects[shown], 0.6, color=PALE, label="effect")
        ax.plot(found.first[shown], rows, "o", color=BLUE, label="first", clip_on=False)
        ax.plot(found.total[shown], rows, "D", color=ORANGE, ms=4.0, label="total", clip_on=False)
        _name(ax, fit, shown, max(found.first.max(), found.total.max(), found.effects.max()))

    notes = ["Shares are of the explained variance alone."] * bool(whole_std(fit))
    if len(rest):
        together = found.effects[rest].sum()
        notes.append(f"Not shown: {counted(len(rest), 'input')}, with an effect of {together:.3f}.")
    return Chart(
        "Shapley effects",
        phrase("share of the variance of", fit.name),
        "",
        marks,
        "The bars share out the variance. First is what an input explains alone, also through its "
        "correlations, and total is what no other input explains.",
        notes,
        height_of_rows(len(shown)),
    )


def _name(ax: "Axes", fit: Subject, shown: Integers, longest: float) -> None:
    name_rows(ax, [fit.runs.input_names[k] for k in shown])
    spare = max(_FEWEST_ROWS - len(shown), 0) / 2.0
    ax.set_ylim(len(shown) - 0.4 + spare, -0.6 - spare)
    ax.set_xlim(0.0, 1.22 * longest)
    legend(ax, "lower right")


def _whiskers(ax: "Axes", rows: Floats, low: Floats, high: Floats) -> None:
    half = np.maximum(high - low, 0.0) / 2.0
    ax.errorbar(low + half, rows, xerr=half, fmt="none", color="#22272e", lw=0.8, capsize=1.5)
