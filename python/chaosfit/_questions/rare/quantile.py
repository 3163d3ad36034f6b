"""The quantiles of the output."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._base.checks import Floats, as_floats
from ..._base.errors import InputError
from ..subject import Subject
from .event import level_passed
from .scores import Scores

_POINTS = 2**16
RARE = 2e-3
"""A tail with less probability has too few points of a plain sample."""
_RAREST = 1e-12


def quantile(fit: Subject, p: Any) -> Floats:
    """(*p, outputs)."""
    shares = as_floats(p, "p")
    for share in shares[np.minimum(shares, 1.0 - shares) < _RAREST * 0.99][:1]:
        raise InputError(f"p must lie from {_RAREST:g} to 1 − {_RAREST:g}, not {share:g}")
    sample = fit.remembered("sample", partial(_sorted_sample, fit))
    found = np.array(np.quantile(sample, shares, axis=0, method="inverted_cdf"))
    for place in np.ndindex(shares.shape):
        if min(share := float(shares[place]), 1.0 - share) < RARE:
            found[place] = [
                rare_quantile(scores_of(fit), own.model.predict, share)[0] for own in fit
            ]
    return found


def scores_of(fit: Subject) -> Scores:
    return fit.remembered("scores", lambda: Scores(fit.laws("probabilities")))


def rare_quantile(
    scores: Scores, values: Callable[[Floats], Floats], p: float, seed: int = 0
) -> tuple[float, Floats]:
    """Of `values`, from points to (points, 1); and points of the law that have about that value."""
    sign = 1.0 if p > 0.5 else -1.0

    def signed(Z: Floats) -> Floats:
        return sign * values(scores.points(Z))[:, 0]

    level, near = level_passed(signed, scores.dimension, min(p, 1.0 - p), seed)
    return sign * level, scores.points(near)


def _sorted_sample(fit: Subject) -> Floats:
    return np.sort(fit.model.predict(fit.laws("quantiles").sample(_POINTS, "sobol", 6)), axis=0)
