"""What a fit's figures mean, in plain sentences. Each function takes the fit of one output."""

import math
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._text import counted, near_one, percent
from .automatic import Search
from .chaos import ChaosFit
from .estimate import SPREAD
from .fit import Fit

_GRADES = ((1e-3, "Excellent"), (1e-2, "Good"), (1e-1, "Fair"))
_POOR = _GRADES[-1][0]


class Error(NamedTuple):
    """The best estimate at hand of the error on new runs."""

    share: float
    """MSE over the variance: 1 − Q². NaN where nothing can tell."""
    source: str


def error_on_new_runs(fit: Fit) -> Error:
    if isinstance(fit._recipe, Search):
        try:
            return Error(1.0 - fit.cross_validate().q2, "cross-validation that repeats the search")
        except InputError:
            return Error(math.nan, "")
    after = ", optimistic after selection" if fit.selection is not None else ""
    return Error(1.0 - float(fit._quality("q2")[0]), f"leave-one-out{after}")


def is_flat(fit: Fit) -> bool:
    return not fit._parts[0].estimate.sums[SPREAD, 0]


def verdict(fit: Fit) -> str:
    """One or two sentences that say how far to trust the fit."""
    if is_flat(fit):
        return "Constant output: it has the same value at every run."
    share, source = error_on_new_runs(fit)
    if math.isnan(share):
        return "Unchecked fit: these runs are too few to show how well it predicts new ones."
    grade = next((word for limit, word in _GRADES if share < limit), "Poor")
    size = "under 1e-06%" if share < 1e-16 else f"about {percent(math.sqrt(share))}"
    return (
        f"{grade} fit: Q² is {near_one(1.0 - share)} ({source}). "
        f"On new runs, expect errors of {size} of the output's standard deviation."
    )


def cautions(fit: Fit) -> list[str]:
    """What the reader should act on, the gravest first."""
    found = [*_of_quality(fit), *fit._solver_cautions(), *fit._cautions]
    found.append(fit._unit_leverage_caution() or "")
    if isinstance(fit, ChaosFit):
        found.append(fit._dependence_caution() or "")
    return [f"{each[0].upper()}{each[1:]}." for each in found if each]


def _of_quality(fit: Fit) -> list[str]:
    if is_flat(fit):
        return ["the output does not vary, so R², Q² and Sobol indices are undefined"]
    found, share = [], error_on_new_runs(fit).share
    share = 1.0 - fit.r2_adjusted if math.isnan(share) else share
    unsafe = (
        "the variance and the Sobol indices are" if isinstance(fit, ChaosFit) else "predictions are"
    )
    few = fit.runs < 2 * fit.rank and fit._parts[0].penalty is None
    remedy = (
        "add runs"
        if isinstance(fit._recipe, Search)
        else "add runs or select terms"
        if few
        else "try more terms, unless the output is noisy"
    )
    if share >= 1.0:
        found.append(
            f"the fit predicts no better than the mean of the runs, so {unsafe} unsafe; {remedy}"
        )
    elif share >= _POOR:
        found.append(
            f"about {percent(share)} of the variance is unexplained, so {unsafe} unsafe; {remedy}"
        )
    if few:
        found.append(
            f"there are few runs for the terms: {counted(fit.runs, 'run')} for "
            f"{counted(fit.rank, 'term')}, where twice as many runs as terms is usual"
        )
    return found


def notes(fit: Fit) -> list[str]:
    """How the figures were obtained, where that is not the plain way."""
    found = list(fit.inputs._notes()) if isinstance(fit, ChaosFit) else []
    part = fit._parts[0]
    if fit.selection is not None:
        found.append(
            "The terms were chosen on these same runs, so leave-one-out figures, p values and "
            "intervals are optimistic."
            + (
                ""
                if isinstance(fit._recipe, Search)
                else " cross_validate() repeats the selection."
            )
        )
    if part.penalty is not None:
        found.append(
            f"The coefficients are shrunk towards 0, and count as {part.estimate.traces[0]:.1f} free "
            "ones. Leverages are exact for that shrinkage. Intervals are approximate: they are "
            "Bayesian ones, under the shrinkage that was learned."
        )
    if (
        fit._runs.weights is not None
        and not fit._runs.lazy
        and (idle := int(np.sum(fit._runs.weights == 0.0)))
    ):
        found.append(f"{counted(idle, 'run')} of weight 0 had no part in the fit.")
    return found
