"""The tables in the summary of a curve or a field."""

import math
from collections.abc import Iterator

import numpy as np

from .._base.checks import Floats
from .._base.results import Validation
from .._base.text import Table, counted, near_one, number, resolving
from .._core import Quality
from .._questions.rare.probability import Chance
from .._questions.sobol import Sobol, statistics_of
from .._questions.subject import Subject, sums_of
from .._questions.verdict import whole_q2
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


def held_error(fit: Subject) -> Floats:
    """Each ordinate's root-mean-square error, on the runs that can be held out."""
    return _held(fit).sigma


def held_q2(fit: Subject) -> Floats:
    return np.where(np.isnan(fit.quality.q2), np.nan, _held(fit).q2)


def _held(fit: Subject) -> Quality:
    known = ~np.isnan(fit.fair_residuals).any(axis=1)
    rows = known if known.any() else ~known
    return sums_of(fit.runs.of_rows(rows), fit.fair_residuals[rows]).quality()


def along(fit: Subject, level: float, digits: int) -> Table:
    """Evenly spread ordinates, and the one that varies most."""
    statistics, count = statistics_of(fit), len(fit.runs.coordinates)
    order = np.lexsort(fit.runs.coordinates.reshape(count, -1).T[::-1])
    spread = order[np.linspace(0, count - 1, min(count, _SHOWN)).round().astype(int)]
    widest, ends = int(np.argmax(statistics.std)), np.full((2, count), math.nan)
    if fit.has_freedom:
        ends = np.array(statistics.mean_interval(level, "t"))
    q2, rows = held_q2(fit) if fit.runs.at_hand else fit.quality.q2, []
    for k in order[np.isin(order, [*spread, widest])]:
        mean, std = float(statistics.mean[k]), float(statistics.std[k])
        both = with_interval([mean, *ends[:, k].tolist()], resolving(mean, std, digits))
        rows.append((place(fit, k), *both, number(std, digits), near_one(q2[k], digits)))
    header = ("at", "mean", f"{100 * level:g}% interval", "standard deviation", "Q²")
    footer = f"It varies most at {place(fit, widest)}. fit[k] is the fit of one ordinate."
    return Table("Statistics", header, rows, footer=footer)


def further(
    fit: Subject, checked: Validation | None, chance: Chance | None, digits: int
) -> Iterator[Table]:
    """The greatest of the ordinates' probabilities, and the errors on verification runs."""
    if chance:
        k, table = int(np.argmax(chance.value)), chance._tables()[0]
        footer = f"It is likeliest at {place(fit, k)}. That it happens somewhere may be likelier."
        yield table._replace(rows=[table.rows[k]], footer=footer)
    if checked:
        rows = [
            ("Q² of the whole", near_one(whole_q2(checked), digits)),
            ("greatest root mean square error", number(max(checked.rmse), digits)),
        ]
        yield Table(f"Verification on {counted(len(checked.residuals), 'other run')}", (), rows)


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
