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


def predictions(fit: Subject) -> Values:
    return lambda X: fit.model.predict(X)[:, 0]


def ends_of(fit: Subject, level: float) -> Values:
    """The prediction interval of one output, for a run of the usual weight.

    Given terms cannot doubt their own form, which matters most away from the runs. So their
    interval is stretched to hold the automatic fit's.
    """
    if not fit.has_freedom:
        raise InputError(
            f"the {fit.count} runs leave no degree of freedom beyond the terms, so nothing shows "
            "the fit's doubt; add runs or use fewer terms"
        )
    noise, bands = float(fit.count / fit.sums.weight[0]), [fit.band()]
    if second := fit.remembered("second opinion", partial(_second_opinion, fit)):
        bands.append(second.band())

    def ends(X: Floats) -> Floats:
        found = np.hstack([band(X, level, noise=noise)[..., 0] for band in bands])
        return np.column_stack([found.min(axis=1), found.max(axis=1)])

    return ends


def _second_opinion(fit: Subject) -> Subject | None:
    is_given = fit.model.expansion and not fit.description.searched and not fit.is_exact
    if not (is_given and fit.runs.at_hand and fit.count <= _MOST_RUNS):
        return None
    search = Search(fit.laws("probabilities")._usual, None, "auto", 0)
    try:
        return Subject(Polynomial(fit.runs, search, *search.solve(fit.runs)))
    except InputError:
        return None
