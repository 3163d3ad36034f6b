"""Where the runs lie."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.names import position_of
from ..._questions.subject import Subject
from .chart import Chart, dots, label
from .data import counted_runs, leading_inputs, name_levels, placed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def design(fit: Subject, x: Any = None, y: Any = None) -> Chart:
    runs = counted_runs(fit, "plot.design()")
    given = [
        None if name is None else position_of(name, fit.runs.input_names, "input")
        for name in (x, y)
    ]
    spare = (k for k in (leading_inputs(fit) if None in given else ()) if k not in given)
    across, up = (next(spare, None) if k is None else k for k in given)

    def axis(column: int | None) -> tuple[Any, str]:
        if column is None:
            return runs.rows.astype(np.float64), "row"
        return runs.X[:, column], label(fit.runs.input_names[column])

    (xs, xlabel), (ys, ylabel) = axis(across), axis(up)
    first, second = (None if k is None else fit.runs.categories.get(k) for k in (across, up))

    def marks(ax: "Axes") -> None:
        dots(ax, placed(first, xs), placed(second, ys, np.sqrt(2.0)))
        name_levels(ax.xaxis, first)
        name_levels(ax.yaxis, second)

    reading = "The fit is surest among the runs, and least sure in the gaps and beyond the edges."
    return Chart("Design of the runs", xlabel, ylabel, marks, reading, [runs.note])
