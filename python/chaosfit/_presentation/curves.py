"""The tables in the summary of a curve or a field."""

import math

import numpy as np

from .._base.text import Table, counted, near_one, number, resolving
from .._questions.sobol import Sobol, statistics_of
from .._questions.subject import Subject, sums_of
from .tables import MOST_INPUTS, with_interval

_SHOWN = 9


def noun(fit: Subject) -> str:
    count = len(fit.runs.coordinates)
    is_curve = fit.runs.coordinates.ndim == 1
    return (
        f"Curve of {counted(count, 'ordinate')}"
        if is_curve
        else f"Field of {counted(count, 'point')}"
    )


def place(fit: Subject, output: int) -> str:
    return ", ".join(f"{each:.6g}" for each in np.ravel(fit.runs.coordinates[output]))


def along(fit: Subject, level: float, digits: int) -> Table:
    """Evenly spread ordinates, and the one that varies most."""
    statistics, count = statistics_of(fit), len(fit.runs.coordinates)
    order = np.lexsort(fit.runs.coordinates.reshape(count, -1).T[::-1])
    spread = order[np.linspace(0, count - 1, min(count, _SHOWN)).round().astype(int)]
    widest, ends = int(np.argmax(statistics.std)), np.full((2, count), math.nan)
    if fit.has_freedom:
        ends = np.array(statistics.mean_interval(level, "t"))
    q2 = sums_of(fit.runs, np.nan_to_num(fit.fair_residuals)).quality().q2
    q2 = np.where(np.isnan(fit.quality.q2), np.nan, q2)
    rows = []
    for k in order[np.isin(order, [*spread, widest])]:
        mean, std = float(statistics.mean[k]), float(statistics.std[k])
        both = with_interval([mean, *ends[:, k].tolist()], resolving(mean, std, digits))
        rows.append((place(fit, k), *both, number(std, digits), near_one(q2[k], digits)))
    header = ("at", "mean", f"{100 * level:g}% interval", "standard deviation", "Q²")
    footer = f"It varies most at {place(fit, widest)}. fit[k].summary() gives one output in full."
    return Table("Statistics", header, rows, footer=footer)


def sensitivities(fit: Subject) -> Table | None:
    if not statistics_of(fit).std.any():
        return None
    (first, total), names = Sobol(fit).aggregate(), fit.runs.input_names
    order = np.argsort(-total.round(12), kind="stable")
    rows = [(names[k], f"{first[k]:.4f}", f"{total[k]:.4f}") for k in order[:MOST_INPUTS]]
    footer = "These are shares of the variance that the fit explains, summed over all outputs."
    if rest := len(names) - len(rows):
        footer += f" Not shown: {counted(rest, 'input')}."
    return Table("Sobol indices of the whole", ("input", "first", "total"), rows, footer=footer)
