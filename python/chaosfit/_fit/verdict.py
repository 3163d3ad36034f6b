"""What a fit's figures mean, in plain sentences; of one output, unless a function says so."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._arrays import as_floats, listing
from .._errors import InputError
from .._text import counted, near_one, percent
from .automatic import Search
from .chaos import ChaosFit
from .estimate import SPREAD
from .fit import Fit
from .part import Part

_GRADES = ((1e-3, "excellent"), (1e-2, "good"), (1e-1, "fair"))
# By Chebyshev's inequality, no law has over 1% of its runs this many standard deviations out.
_FAR = 10.0
_JUDGED_RUNS = 1_000
_POOR = _GRADES[-1][0]
_CONFOUNDED = (
    "these runs cannot tell some terms apart, so the mean, variance and Sobol indices may be wrong "
    "however good the fit; add runs that vary each input on its own, or lower the degree"
)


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


def _grade(share: float) -> str:
    if math.isnan(share):
        return "unchecked"
    return next((word for limit, word in _GRADES if share < limit), "poor")


def verdict(fit: Fit) -> str:
    """One or two sentences that say how far to trust the fit."""
    if is_flat(fit):
        return "Constant output: it has the same value at every run."
    share, source = error_on_new_runs(fit)
    if math.isnan(share):
        return (
            "Unchecked fit: some runs cannot be predicted from the others, so nothing shows how "
            "well it predicts new ones."
        )
    if fit._parts[0].exact[0] and share < 1e-12:
        return f"Exact fit: Q² is 1 ({source}), and the residuals are only rounding."
    return (
        f"{_grade(share).capitalize()} fit: Q² is {near_one(1.0 - share)} ({source}). On new runs "
        f"like these, expect typical errors of about {percent(math.sqrt(share))} of the output's "
        "standard deviation."
    )


def verdict_of_many(fit: Fit) -> str:
    """How many outputs earn each grade, and which are poor."""
    flat = fit._joined(lambda part: part.estimate.sums[SPREAD]) == 0.0
    shares = 1.0 - fit._quality("q2")
    grades = ["constant" if f else _grade(share) for f, share in zip(flat, shares, strict=True)]
    words = (*(word for _, word in _GRADES), "poor", "unchecked", "constant")
    tally = ", ".join(f"{grades.count(word):,} {word}" for word in words if word in grades)
    poor = [name for name, grade in zip(fit.output_names, grades, strict=True) if grade == "poor"]
    advice = f" Do not rely on the figures of {listing(poor)}." if poor else ""
    return f"By leave-one-out Q²: {tally}.{advice}"


def cautions(fit: Fit) -> list[str]:
    """What the reader should act on, the gravest first."""
    return [*_sentences(_of_quality(fit)), *shared_cautions(fit)]


def shared_cautions(fit: Fit) -> list[str]:
    """The cautions that come from the runs and terms, whatever the number of outputs."""
    found = [*dict.fromkeys(fit._solver_cautions()), *fit._cautions, fit._unit_leverage_caution()]
    if isinstance(fit, ChaosFit):
        if any(part.estimate.rank < len(part.columns) for part in fit._parts):
            found.insert(0, _CONFOUNDED)
        found[:0] = _far_inputs(fit)
        found.append(fit._dependence_caution())
    terms = max(_crowded_terms(part, fit.runs) for part in fit._parts)
    # A search chooses how many terms the runs can bear, and is judged by cross-validation.
    if terms and not isinstance(fit._recipe, Search):
        found.append(
            f"there are few runs for the terms: {counted(fit.runs, 'run')} for "
            f"{counted(terms, 'term')}, where twice as many runs as terms is usual"
        )
    return _sentences(found)


def _far_inputs(fit: ChaosFit) -> list[str]:
    """Where most runs are wildly improbable under an input's law, though it has no bound."""
    if fit._runs.lazy or fit._cautions:
        return []
    inputs, X = fit.inputs, fit._runs.X
    variables = inputs._to_basis(as_floats(X[:: max(1, len(X) // _JUDGED_RUNS)], "X"))
    found, recurrences = [], inputs._recurrences([1] * len(inputs))
    for k, law in enumerate(inputs._laws):
        # The polynomial of degree 1 counts standard deviations from the mean.
        distance = np.median(np.abs(recurrences[k].evaluate(variables[:, k])[:, -1]))
        if distance > _FAR and np.isinf(law.support).any():
            found.append(
                f"the runs of input {inputs.names[k]!r} are typically {distance:,.0f} standard "
                "deviations from its mean; check the order of the columns, their units and the "
                "declared law"
            )
    return found


def _sentences(clauses: Iterable[str | None]) -> list[str]:
    return [f"{each[0].upper()}{each[1:]}." for each in clauses if each]


def _crowded_terms(part: Part, runs: int) -> int:
    """The number of terms if the runs are few for them, and otherwise 0."""
    return part.estimate.rank if runs < 2 * part.estimate.rank and part.penalty is None else 0


def _of_quality(fit: Fit) -> list[str]:
    chaos = isinstance(fit, ChaosFit)
    if is_flat(fit):
        figures = "R², Q² and the Sobol indices" if chaos else "figures such as Q²"
        return [f"the output does not vary, so {figures} are undefined"]
    share = error_on_new_runs(fit).share
    share = 1.0 - fit.r2_adjusted if math.isnan(share) else share
    if not share >= _POOR:
        return []
    fault = (
        f"about {percent(share)} of the variance is unexplained"
        if share < 1.0
        else "the fit predicts no better than the mean of the runs"
    )
    unsafe = "the variance, the Sobol indices and their intervals" if chaos else "predictions"
    return [f"{fault}, so {unsafe} are unsafe; {_remedy(fit, share)}"]


def _remedy(fit: Fit, share: float) -> str:
    # Errors far larger on new runs than on its own show that the fit has too many terms.
    overfitted = share >= 2.0 * (1.0 - fit.r2) or _crowded_terms(fit._parts[0], fit.runs)
    grown = fit.selection is not None and fit.selection.rule != "backward"
    if grown and not overfitted and not isinstance(fit, ChaosFit):
        return "centre the inputs or select 'backward', as terms may be needed only together"
    if isinstance(fit._recipe, Search) or (overfitted and fit.selection is not None):
        return "add runs"
    if overfitted:
        return "add runs, or have fewer terms chosen with select"
    return "try more terms, unless the output is noisy"


def notes(fit: Fit) -> list[str]:
    """How the figures were obtained, where that is not the plain way."""
    found = list(fit.inputs._notes()) if isinstance(fit, ChaosFit) else []
    part = fit._parts[0]
    if fit.selection is not None:
        check = " cross_validate() repeats the selection in each fold, so it gives a fair Q²."
        found.append(
            "The terms were chosen on these same runs, so leave-one-out figures, p values and "
            f"intervals are optimistic.{'' if isinstance(fit._recipe, Search) else check}"
        )
    if part.penalty is not None:
        found.append(
            f"The coefficients are shrunk towards 0, and count as {part.estimate.traces[0]:.1f} "
            "free ones. Leverages are exact for that shrinkage. Intervals are approximate: they "
            "are Bayesian ones, under the shrinkage that was learned."
        )
    if (weights := fit._runs.weights) is not None:
        found.append("The runs are weighted, so errors are given for a run of weight 1.")
        if not fit._runs.lazy and (idle := len(weights) - fit.runs):
            found.append(f"{counted(idle, 'run')} of weight 0 had no part in the fit.")
    return found
