"""Points at which a model only guesses."""

import math

import numpy as np

from .._base.checks import Floats
from .._base.errors import warn
from .._base.text import counted
from .._core import all_within
from .._inputs.laws.law import LEAST_TAIL
from .subject import Subject

# Runs rarely reach the ends of the region that they stand for.
_MARGIN = 0.1
# A sample of the inputs' own laws, of any size, draws a warning with at most this chance.
_CHANCE = 1e-3
# A pass over more would slow a prediction by a quarter, so it is made only if some value is wild.
_FEW_VALUES = 2**14


def far_points(fit: Subject, X: Floats, likely_tail: float | None = None) -> list[str]:
    """A clause for each input with points well outside the runs.

    With `likely_tail`, a point must also lie in a tail of its law with no more probability.
    """
    if not fit.runs.at_hand or not len(X):
        return []
    least, most, low, high = fit.remembered(
        ("reach", likely_tail), lambda: _reach(fit, likely_tail)
    )
    if all_within(X, low, high):
        return []
    far, found = (low > X) | (high < X), []
    for k in np.flatnonzero(far.any(axis=0)):
        row = int(far[:, k].argmax())
        found.append(
            f"input {fit.runs.input_names[k]!r} is {X[row, k]:.10g} at row {row}, but the runs "
            f"reach only from {least[k]:.5g} to {most[k]:.5g}, so the model extrapolates "
            f"at {counted(far[:, k].sum(), 'point')}"
        )
    return found


def warn_of_far_points(fit: Subject, X: Floats, predictions: Floats) -> None:
    """Terms that were learned from the runs hold only near them, unless they are exact."""
    if fit.sums.exact.all() or not fit.runs.at_hand:
        return
    if X.size > _FEW_VALUES:
        least, most = fit.runs.y.min(axis=0), fit.runs.y.max(axis=0)
        low, high = predictions.min(axis=0), predictions.max(axis=0)
        if (np.maximum(least - low, high - most) <= most - least).all():
            return
    for clause in far_points(fit, X, _CHANCE / 10.0 ** len(str(X.size))):
        warn(clause)


def _reach(fit: Subject, tail: float | None) -> tuple[Floats, Floats, Floats, Floats]:
    X = fit.runs.in_memory("predict()").counted().X
    least, most = X.min(axis=0), X.max(axis=0)
    margin = _MARGIN * (most - least) + 1e-9 * np.abs(most)
    low, high = least - margin, most + margin
    for k, law in enumerate(fit.inputs._laws if fit.inputs and tail else ()):
        ends = np.array([max(tail or 0.0, LEAST_TAIL)])
        first, last = law.support
        low[k] = min(low[k], first if first > -math.inf else law.ppf(ends)[0])
        high[k] = max(high[k], last if last < math.inf else law.isf(ends)[0])
    return least, most, low, high
