"""How an answer settled as runs were added."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Floats
from ..._questions.optimum import Best
from ..._questions.rare.probability import Chance
from .chart import BLUE, PALE, Chart, legend_above, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def history(stages: Floats, answer: Any) -> Chart:
    """Each row of `stages` has the calls made, the value and its two bounds."""
    runs, values, low, high = stages.T
    names: dict[type, str] = {Chance: "probability", Best: "optimum"}
    what = names.get(type(answer), "typical error")

    def marks(ax: "Axes") -> None:
        if what != "optimum" and (values > 0.0).any():
            ax.set_yscale("log")
        ax.plot(runs, values, ".-", color=BLUE, label="estimate")
        # The first bounds are so wide that they would flatten the rest.
        shown = np.concatenate([values, low[len(runs) // 2 :], high[len(runs) // 2 :]])
        shown = shown[np.isfinite(shown) & ((shown > 0.0) | (ax.get_yscale() == "linear"))]
        ax.update_datalim(np.column_stack([np.full(len(shown), runs[-1]), shown]))
        ax.autoscale_view()
        ax.set_ylim(ax.get_ylim())
        if np.isfinite(high).any():
            ax.fill_between(runs, low, high, color=PALE, lw=0.0, label="bounds")
        whole_ticks(ax)
        legend_above(ax)

    reading = "The answer after each batch of runs. It is settled once its bounds have closed in."
    return Chart("History", "calls of the simulator", what, marks, reading)
