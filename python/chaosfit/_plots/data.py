"""What the plots read from a fit of one output."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Integers, is_position, listing, suggestion
from .._errors import InputError
from .._fit import ChaosFit, Fit, assessed
from .._fit.sobol import Sobol
from .._text import counted

_TRIAL_RUNS = 200


class Counted(NamedTuple):
    """The runs of positive weight. The others may hold anything, and would spoil the scale."""

    rows: Integers
    X: Floats
    y: Floats
    note: str


def counted_runs(fit: Fit, purpose: str) -> Counted:
    runs = fit._runs.in_memory(purpose)
    if not (idle := len(runs.X) - fit.runs):
        return Counted(np.arange(fit.runs), runs.X, runs.y[:, 0], "")
    rows = np.flatnonzero(runs.weights)
    note = f"Not shown: {counted(idle, 'run')} of weight 0."
    return Counted(rows, runs.X[rows], runs.y[rows, 0], note)


def is_exact(fit: Fit) -> bool:
    return bool(fit._parts[0].exact[0])


def studentized(fit: Fit) -> Floats:
    """As `fit.studentized_residuals`, but with no warning: a plot says what it leaves out."""
    values: Floats = fit._per_run(assessed.studentized)[:, 0]
    return values


def undefined_note(values: Floats) -> str:
    count = int(np.isnan(values).sum())
    return f"Not shown: {counted(count, 'run')} of leverage 1." if count else ""


def input_position(fit: Fit, name: Any) -> int:
    names = fit.input_names
    if isinstance(name, str) and name in names:
        return names.index(name)
    if is_position(name, -len(names), len(names)):
        return int(name) % len(names)
    raise InputError(
        f"there is no input {name!r:.60} among {listing(names)}{suggestion(name, names)}"
    )


def leading_inputs(fit: Fit) -> list[int]:
    """The inputs that vary, the most influential first; all of them if none does."""
    count = len(fit.input_names)
    varies, scores = np.ones(count, dtype=bool), np.zeros(count)
    if not fit._runs.lazy:
        X = counted_runs(fit, "a plot").X
        spans = np.ptp(X, axis=0)
        varies = spans > 0.0
        if not isinstance(fit, ChaosFit):
            scores = _swings(fit, X[:: -(-len(X) // _TRIAL_RUNS)], spans)
    if isinstance(fit, ChaosFit):
        scores = np.nan_to_num(Sobol(fit).total).round(12)
    order = np.argsort(-scores, kind="stable")
    return [int(k) for k in order if varies[k] or not varies.any()]


def _swings(fit: Fit, X: Floats, spans: Floats) -> Floats:
    """How far each input moves a linear model: its typical slope times its range."""
    try:
        slopes = np.abs(fit.gradient(X))
    except InputError:  # A user's function has no slope at some run.
        return np.zeros(len(spans))
    swings: Floats = np.median(slopes, axis=0) * spans
    return swings
