"""The runs along the directions in which the output changes most."""

from typing import TYPE_CHECKING

from ..._base.errors import InputError
from ..._base.text import mixture, percent
from ..._questions.subject import Subject
from .chart import Chart, dots, label
from .data import counted_runs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def directions(fit: Subject) -> Chart:
    runs, found = counted_runs(fit, "plot.directions()"), fit.model.directions
    if found is None or not fit.sums.spread[0]:
        raise InputError("only an emulator of an output that varies has leading directions")
    shown = range(min(2, len(found.shares)))
    titles = [f"{('first', 'second')[k]} direction ({percent(found.shares[k])})" for k in shown]

    def marks(ax: "Axes") -> None:
        if len(shown) == 1:
            dots(ax, found.coordinates[:, 0], runs.y)
        else:
            points = dots(ax, found.coordinates[:, 0], runs.y, found.coordinates[:, 1])
            ax.figure.colorbar(points, cax=ax.inset_axes((1.02, 0.0, 0.03, 1.0)), label=titles[1])

    names = [label(name) for name in fit.runs.input_names]
    return Chart(
        "Leading directions",
        titles[0],
        label(fit.name),
        marks,
        "A direction is a mixture of the warped, standardized inputs, with its share of the mean "
        "squared slope. Runs on one curve mean that the first direction is all that matters.",
        [
            runs.note,
            *(f"{k + 1}: {mixture(found.mixtures[:, k].tolist(), names, 3)}" for k in shown),
        ],
    )
