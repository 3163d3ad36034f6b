"""The output's distribution, or its probability box."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._base.text import number, resolving
from ..._questions.pbox import ProbabilityBox, probability_box
from ..._questions.subject import Subject
from .chart import BLUE, ORANGE, PALE, Chart, label, legend_above, level_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 500
_BINS = 50


def distribution(
    fit: Subject,
    level: float = 0.95,
    box: Any = None,
    cumulative: bool = False,
    seed: int | None = 0,
) -> Chart:
    """`box` is that of this output, or of a fit that has it among others."""
    fit.laws("distribution of its output")
    own = probability_box(fit, level, seed) if box is None else box_of(fit, box)
    low, high = own.interval
    # Beyond these lie too few samples to show, and a long tail would squeeze all the rest.
    tail = min(0.5 / _STEPS, (1.0 - own.level) / 4.0)
    shares = np.concatenate([[tail], np.arange(1, _STEPS) / _STEPS, [1.0 - tail]])
    least, most = own._quantile(shares)
    banded = bool((least != most).any())
    has_atoms = bool((np.diff(least[2:-2]) <= 1e-9 * (least[-1] - least[0])).any())
    smooth = not (cumulative or banded or has_atoms or _is_narrow(least[0], least[-1]))

    def marks(ax: "Axes") -> None:
        if smooth:
            edges = np.linspace(least[0], least[-1], _BINS + 1)
            densities = np.diff(own._shares(edges, inclusive=True)[0, :, 0]) / np.diff(edges)
            ax.stairs(densities, edges, fill=True, color=PALE)
            ax.stairs(densities, edges, color=BLUE, linewidth=1.0)
        else:
            _cumulative(ax, shares, least, most, banded)
        name = f"{level_text(own.level)} interval, {interval_text(own, 4)}"
        ax.axvline(low, 0.0, 0.89, color=ORANGE, linewidth=1.2, linestyle="--", label=name)
        ax.axvline(high, 0.0, 0.89, color=ORANGE, linewidth=1.2, linestyle="--")
        legend_above(ax)

    if banded:
        reading = (
            "Every distribution that is still possible lies inside the band. "
            "Its width is what is not known, and its slope is what is random."
        )
    elif smooth:
        reading = "How likely each value of the output is, when the inputs follow their laws."
    else:
        reading = "The probability that the output is at most each value."
    return Chart(
        "Probability box" if banded else "Distribution of the output",
        label(fit.name),
        "probability density" if smooth else "cumulative probability",
        marks,
        reading,
        ["Widened by the fit's prediction interval." * own.model_error],
    )


def box_of(fit: Subject, box: Any) -> ProbabilityBox:
    """The part of a user's `box` that belongs to this fit of one output."""
    if not isinstance(box, ProbabilityBox):
        raise InputError(f"box must be what fit.pbox() returns, not {box!r:.60}")
    name = fit.name
    if name not in box.output_names:
        raise InputError(f"box is that of {box.output_names[0]!r}, not of the output {name!r}")
    return box._of_output(name)


def interval_text(box: ProbabilityBox, digits: int) -> str:
    low, high = box.interval
    digits = resolving(max(abs(low), abs(high)), high - low, digits)
    return f"{number(low, digits)} to {number(high, digits)}"


def _is_narrow(low: float, high: float) -> bool:
    """Whether rounding would show in bins over this range."""
    return math.isclose(low, high, rel_tol=1e-10)


def _cumulative(ax: "Axes", shares: Floats, least: Floats, most: Floats, banded: bool) -> None:
    shares = np.concatenate([[0.0], shares, [1.0]])
    left, right = (np.concatenate([least[:1], edge, most[-1:]]) for edge in (least, most))
    left[-2:], right[:2] = (least[-1], most[-1]), (least[0], most[0])
    if banded:
        ax.fill_betweenx(shares, left, right, color=PALE, alpha=0.7, linewidth=0.0)
    for edge in (left, right) if banded else (left,):
        ax.plot(edge, shares, color=BLUE, linewidth=1.4)
    ax.set_yticks(np.linspace(0.0, 1.0, 5))
    ax.set_ylim(-0.02, 1.02)
