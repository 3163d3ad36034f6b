"""What the plots read from a fit of one output."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats, Integers
from ..._base.errors import InputError
from ..._base.text import counted
from ..._questions.sobol import Sobol, ranking
from ..._questions.subject import Subject

_TRIAL_RUNS = 200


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
    """How far each input moves a linear model: its typical slope times its range."""
    try:
        slopes = np.abs(fit.model.gradient(X)[..., 0])
    except InputError:  # A user's function has no slope at some run.
        return np.zeros(len(spans))
    swings: Floats = np.median(slopes, axis=0) * spans
    return swings
