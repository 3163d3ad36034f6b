"""How a fit's terms were chosen."""

from typing import TYPE_CHECKING

import numpy as np

from ..._base.errors import InputError
from ..._questions.sobol import Sobol
from ..._questions.subject import Subject
from ..._surrogate.selection import Selection
from .chart import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    Chart,
    dots,
    height_of_rows,
    legend,
    legend_above,
    name_rows,
    phrase,
    whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 24
_MOST_LINEAR = 20.0
# Shares of the variance below this are rounding.
_LEAST_SHARE = 1e-30


def selection(fit: Subject) -> Chart:
    record = fit.regression("plot.selection()").selection
    if record is None:
        raise InputError(
            "this fit has all the terms that it was given, so there is no selection to plot; "
            "fit with select, or with no degree"
        )
    if fit.description.searched:
        return _spectrum(fit, record)
    return _path(fit, record) if record.criterion == "loo" else _tests(fit, record)


def _title(record: Selection) -> str:
    return f"Selection: {record.rule}"


def _outcome(fit: Subject, record: Selection) -> str:
    kept = f"Kept {fit.description.size} of {record.candidates:,} for"
    return f"{phrase(kept, fit.name)}."


def _path(fit: Subject, record: Selection) -> Chart:
    """LARS and OMP."""
    errors = np.array([step.statistic for step in record])
    steps = 1 + np.flatnonzero(np.isfinite(errors))
    errors = np.maximum(errors[steps - 1], _LEAST_SHARE)
    kept = [k for k, step in enumerate(steps.tolist()) if record[step - 1].kept]

    def marks(ax: "Axes") -> None:
        ax.plot(steps, errors, color=BLUE, marker="o" if len(steps) <= 60 else "", markersize=3.5)
        whole_ticks(ax)
        if len(steps):
            ax.set_yscale("log")
        if kept:
            cut = min(kept, key=errors.__getitem__)
            ax.plot(steps[cut], errors[cut], "o", color=ORANGE, label="the model kept")
            legend_above(ax)

    reading = (
        "Terms join one at a time. The model is cut where the error on left-out runs is least."
    )
    axes = ("step", "corrected leave-one-out error")
    return Chart(_title(record), *axes, marks, reading, [_outcome(fit, record)])


def _tests(fit: Subject, record: Selection) -> Chart:
    """The stepwise rules: one row for each step that made a test."""
    tested = [step for step in record if not np.isnan(step.statistic)]
    rows, named = np.arange(1.0, len(tested) + 1.0), len(tested) <= _MOST_NAMED
    values, limits = np.array([(s.statistic, s.threshold) for s in tested]).reshape(-1, 2).T
    # The step that makes a fit exact has an infinite statistic.
    finite = np.isfinite(values)
    values = np.where(finite, values, 10.0 * np.max([*values[finite], *limits, 1.0]))
    actions = np.array([step.action for step in tested], dtype=str)

    def marks(ax: "Axes") -> None:
        if not tested:
            ax.set(xticks=[], yticks=[])
            ax.text(0.5, 0.5, "No term was added or removed.", ha="center", transform=ax.transAxes)
            return
        places = rows - named
        for action, name, color in (("add", "added", BLUE), ("remove", "removed", ORANGE)):
            if (own := actions == action).any():
                dots(ax, values[own], places[own], color, name)
        if named:
            ax.hlines(places, limits, values, GREY, linewidth=0.6)
        ax.plot(limits, places, "--" if len(rows) > 1 else "|", color=GREY, label="threshold")
        if (reach := max(values.max(), limits.max(), 1.0)) > _MOST_LINEAR:
            ax.set_xscale("symlog", linthresh=1.0, linscale=0.6)
            ax.locator_params(axis="x", numticks=7)
        ax.set_xlim(
            -0.02 * min(reach, _MOST_LINEAR), (2.0 if reach > _MOST_LINEAR else 1.1) * reach
        )
        if named:
            name_rows(ax, [step.term for step in tested])
        else:
            ax.set_ylim(1.03 * len(rows), -0.03 * len(rows))
        legend_above(ax)

    statistic = "partial F" if record.criterion == "f" else "n·ln(SSE without / SSE with)"
    return Chart(
        _title(record),
        statistic,
        "" if named else "step",
        marks,
        "The steps run from the top. A term far to the right of the threshold is surely needed; "
        "one near it may be chance.",
        [_outcome(fit, record), "An infinite statistic is drawn rightmost." * (not finite.all())],
        height_of_rows(len(tested) * named),
    )


def _spectrum(fit: Subject, record: Selection) -> Chart:
    """An automatic search weighs all its terms at once, so it has sizes to show and no path."""
    shares = np.nan_to_num(Sobol(fit).terms)
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > _LEAST_SHARE)]
    listed = {step.term for step in record if step.kept}
    regression = fit.regression("plot.selection()")
    names, ranks = regression.columns.names, np.arange(1.0, len(order) + 1.0)
    firm = np.array([not regression.is_shrunk or names[k] in listed for k in order], bool)

    def marks(ax: "Axes") -> None:
        if not len(order):
            ax.set(xticks=[], yticks=[])
            ax.text(0.5, 0.5, "Only the constant was kept.", ha="center", transform=ax.transAxes)
            return
        for own, name, color in ((firm, "set by the runs", BLUE), (~firm, "mostly shrunk", PALE)):
            if own.any():
                dots(ax, ranks[own], shares[order][own], color, name)
        ax.set_yscale("log")
        whole_ticks(ax)
        legend(ax, "upper right")

    return Chart(
        _title(record),
        "term, from the largest",
        "share of the variance",
        marks,
        "A steep fall means that a few terms carry the output. "
        "A slow one means that more runs would find more.",
        [_outcome(fit, record)],
    )
