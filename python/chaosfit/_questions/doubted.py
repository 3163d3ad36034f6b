"""Where the simulator's value may lie, for the decisions that rest on it."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._polynomial.automatic import Search
from .._polynomial.model import Polynomial
from .subject import Subject

Values: TypeAlias = Callable[[Floats], Floats]
"""From (points, inputs) to (points,), or to (points, 2) for the two ends."""

_MOST_RUNS = 2_000
# That of a tangent, in the inputs' standard deviations.
_STEP = 0.25


def predictions(fit: Subject) -> Values:
    return lambda X: fit.model.predict(X)[:, 0]


def ends_of(fit: Subject, level: float) -> Values:
    """The prediction interval of one output, for a run of the usual weight.

    Given terms cannot doubt their own form, which matters most away from the runs. So their
    interval is stretched to hold the automatic fit's. Beyond the runs, a polynomial's is also
    stretched to hold its tangent.
    """
    if not fit.has_freedom:
        raise InputError(
            f"the {fit.count} runs leave no degree of freedom beyond the terms, so nothing shows "
            "the fit's doubt; add runs or use fewer terms"
        )
    noise, fits = float(fit.count / fit.sums.weight[0]), [fit]
    if second := fit.remembered("second opinion", partial(_second_opinion, fit)):
        fits.append(second)
    bands, last = [own.band() for own in fits], fits[-1]
    is_curbed = last.model.expansion and last.runs.at_hand and not last.is_exact

    def ends(X: Floats) -> Floats:
        found = np.hstack([band(X, level, noise=noise)[..., 0] for band in bands])
        if is_curbed:
            found = np.column_stack([found, _straightened(last, X)])
        return np.column_stack([found.min(axis=1), found.max(axis=1)])

    return ends


def _straightened(fit: Subject, X: Floats) -> Floats:
    """The values, had the fit gone on straight from the last run in the direction of its slope."""
    runs = fit.runs.in_memory("a decision").counted().X[:_MOST_RUNS]
    centre, scales = runs.mean(axis=0), np.maximum(runs.std(axis=0), 1e-300)
    slopes = fit.model.gradient(X)[..., 0] * scales
    slopes /= np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-300)
    along = np.einsum("ij,ij->i", (X - centre) / scales, slopes)
    slopes *= (np.sign(along) / np.maximum(np.linalg.norm(slopes, axis=1), 1.0))[:, None]
    reach = (slopes @ ((runs - centre) / scales).T).max(axis=1)
    beyond = np.maximum(np.einsum("ij,ij->i", (X - centre) / scales, slopes) - reach, 0.0)
    low, high = np.minimum(X, runs.min(axis=0)), np.maximum(X, runs.max(axis=0))
    edge, inner = (
        predictions(fit)((X - (beyond + back)[:, None] * slopes * scales).clip(low, high))
        for back in (0.0, _STEP)
    )
    return np.asarray(edge + (edge - inner) * beyond / _STEP)


def _second_opinion(fit: Subject) -> Subject | None:
    is_given = fit.model.expansion and not fit.description.searched and not fit.is_exact
    if not (is_given and fit.runs.at_hand and fit.count <= _MOST_RUNS):
        return None
    search = Search(fit.laws("probabilities")._usual, None, "auto", 0)
    try:
        return Subject(Polynomial(fit.runs, search, *search.solve(fit.runs)))
    except InputError:
        return None
