"""What the plots read from a fit of one output."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats, Integers
from ..._base.errors import InputError
from ..._base.levels import Levels
from ..._base.text import counted
from ..._questions.sobol import Sobol, ranking
from ..._questions.subject import Subject
from .chart import name_ticks

_TRIAL_RUNS = 200
_MOST_NAMED = 16
_SCATTER, _GOLDEN = 0.3, 0.6180339887498949


class Counted(NamedTuple):
    """The runs of positive weight. The others may hold anything, and would spoil the scale."""

    rows: Integers
    X: Floats
    y: Floats
    note: str


def counted_runs(fit: Subject, purpose: str) -> Counted:
    runs = fit.runs.in_memory(purpose)
    if not (idle := len(runs.X) - fit.count):
        return Counted(np.arange(fit.count), runs.X, runs.y[:, 0], "")
    rows = np.flatnonzero(runs.weights)
    note = f"Not shown: {counted(idle, 'run')} of weight 0."
    return Counted(rows, runs.X[rows], runs.y[rows, 0], note)


def placed(levels: Levels | None, values: Floats, step: float = _GOLDEN) -> Floats:
    """Where runs are drawn. Those of a level are spread about its position, so that all show.

    Two axes of levels need different steps, or the runs would fall on diagonals.
    """
    if not levels:
        return values
    positions = levels.positions(values)
    order = np.argsort(positions, kind="stable")
    turns = np.empty(len(values))
    turns[order] = np.arange(len(values)) - positions[order].searchsorted(positions[order])
    return positions + _SCATTER * ((0.5 + step * turns) % 1.0 - 0.5)


def name_levels(axis: Any, levels: Levels | None) -> None:
    """Give a category's axis its labels."""
    if levels:
        name_ticks(axis, levels.texts, _MOST_NAMED)
        axis.axes.set(**{f"{axis.axis_name}lim": (-0.5, len(levels) - 0.5)})


def undefined_note(values: Floats) -> str:
    count = int(np.isnan(values).sum())
    return f"Not shown: {counted(count, 'run')} of leverage 1." if count else ""


def leading_inputs(fit: Subject) -> list[int]:
    """The inputs that vary, the most influential first; all of them if none does."""
    count = len(fit.runs.input_names)
    varies, scores = np.ones(count, dtype=bool), np.zeros(count)
    if fit.runs.at_hand:
        X = counted_runs(fit, "a plot").X
        spans = np.ptp(X, axis=0)
        varies = spans > 0.0
        if not fit.statistics:
            scores = _swings(fit, X[:: -(-len(X) // _TRIAL_RUNS)], spans)
    order = ranking(Sobol(fit)) if fit.statistics else np.argsort(-scores, kind="stable")
    return [int(k) for k in order if varies[k] or not varies.any()]


def _swings(fit: Subject, X: Floats, spans: Floats) -> Floats:
    """How far each input moves a linear model: its typical slope times its range, or else the
    typical range over its levels."""
    try:
        slopes = np.abs(fit.model.gradient(X)[..., 0])
    except InputError:  # A user's function has no slope at some run.
        return np.zeros(len(spans))
    swings: Floats = np.median(slopes, axis=0) * spans
    for k, levels in fit.runs.categories.items():
        few = X[:: -(-len(X) * len(levels) // (10 * _TRIAL_RUNS))]
        points = np.repeat(few, len(levels), axis=0)
        points[:, k] = np.tile(levels.codes, len(few))
        with suppress(InputError):
            swings[k] = np.median(np.ptp(fit.model.predict(points).reshape(len(few), -1), axis=1))
    return swings
