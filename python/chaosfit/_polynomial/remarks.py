"""What a least-squares fit has to say of itself."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.names import listing
from .._base.text import counted
from .._surrogate.runs import Runs
from .automatic import Search
from .least_squares import rank_caution
from .part import Part
from .recipe import GivenTerms
from .variables import far_better

# Above this estimated error, a Gram matrix has cost the standard errors their last useful digits.
_INACCURATE = 1e-6
EMULATOR = "fit_emulator is often several times as accurate on the same runs, but has no formula."
_CONFOUNDED = (
    "these runs cannot tell some terms apart, so the mean, variance and Sobol indices may be wrong "
    "however good the fit; add runs that vary each input on its own, or lower the degree"
)


def of_solver(parts: Sequence[Part], method: str) -> list[str]:
    found = []
    for part in parts:
        solved = part.estimate
        if solved.rank < len(solved.working):
            dropped = [part.columns.names[index] for index in solved.dropped]
            found.append(rank_caution(solved.rank, len(solved.working), dropped, "term"))
        if solved.accuracy > _INACCURATE and method == "cholesky":
            found.append(
                f"the terms are so nearly dependent that method 'cholesky' may have errors of "
                f"{solved.accuracy:.0e} in leverages and standard errors; use 'qr'"
            )
    return found


def of_unit_leverage(parts: Sequence[Part], runs: Runs) -> list[str]:
    """What to say where some run cannot be predicted from the others."""
    if not any(any(map(math.isnan, part.quality.press.tolist())) for part in parts):
        return []
    where = "a run has"
    if runs.at_hand and not runs.is_ragged:
        each = [
            np.isnan(p.slopes.left_out) if p.slopes else p.estimate.leverages == 1 for p in parts
        ]
        rows = np.flatnonzero(np.any(each, axis=0))
        where = f"row {rows[0]} has" if len(rows) == 1 else f"rows {listing(rows.tolist())} have"
    return [
        f"{where} leverage 1: the fit passes through such a run whatever its value, so its "
        "leave-one-out figures are undefined; add runs or use fewer terms"
    ]


def cautions(
    parts: Sequence[Part], recipe: GivenTerms | Search, runs: Runs, strays: Sequence[str]
) -> list[str]:
    """The gravest first."""
    inputs = parts[0].columns.inputs
    found = inputs._cautions() if inputs else []
    if inputs and runs.at_hand and not strays:
        found += inputs._distance_warnings(runs.X)
    if inputs and any(part.estimate.rank < len(part.columns) for part in parts):
        found.append(_CONFOUNDED)
    found += [*dict.fromkeys(of_solver(parts, recipe.method)), *strays]
    found += of_unit_leverage(parts, runs)
    if inputs and runs.at_hand and not recipe.searched and len(runs.output_names) == 1:
        found += _of_variables(parts[0], runs)
    # A search chooses how many terms the runs can bear, and is judged by cross-validation.
    if (terms := max(map(_crowded_terms, parts))) and not recipe.searched:
        found.append(
            f"there are few runs for the terms: {counted(parts[0].estimate.sums.runs[0], 'run')} "
            f"for {counted(terms, 'term')}, where twice as many runs as terms is usual"
        )
    return found


def _of_variables(part: Part, runs: Runs) -> list[str]:
    changes = {runs.input_names[k]: word for k, word in far_better(part, runs).items()}
    words = {"input": "the inputs' own polynomials", "log": "polynomials of the logarithm"}
    better = " and ".join(text for word, text in words.items() if word in changes.values())
    advice = f"{better} would fit these runs far better; ask for them with variables={changes}"
    return [advice] if changes else []


def _crowded_terms(part: Part) -> int:
    """The number of terms if the runs are few for them, and otherwise 0."""
    few = part.estimate.sums.runs[0] < 2 * part.estimate.rank
    return part.estimate.rank if few and part.penalty is None and not part.slopes else 0


def remedy(part: Part, recipe: GivenTerms | Search) -> str:
    quality, chosen = part.quality, part.selection
    q2 = quality.r2_adjusted[0] if math.isnan(quality.q2[0]) else quality.q2[0]
    # Errors far larger on new runs than on its own show that the fit has too many terms.
    overfitted = 1.0 - q2 >= 2.0 * (1.0 - quality.r2[0]) or _crowded_terms(part)
    grown = chosen is not None and chosen.rule != "backward"
    if grown and not overfitted and part.columns.inputs is None:
        return "centre the inputs or select 'backward', as terms may be needed only together"
    if recipe.searched or (overfitted and chosen is not None):
        return "add runs"
    if overfitted:
        return "add runs, or have fewer terms chosen with select"
    return "try more terms, unless the output is noisy"


def notes(part: Part, recipe: GivenTerms | Search) -> list[str]:
    found = list(part.columns.inputs._notes()) if part.columns.inputs else []
    if part.selection is not None:
        check = " cross_validate() repeats the selection in each fold, so it gives a fair Q²."
        found.append(
            "The terms were chosen on these same runs, so leave-one-out figures, p values and "
            f"intervals are optimistic.{'' if recipe.searched else check}"
        )
    if part.slopes:
        found.append(
            "The gradients are rows of the fit too, with weights that were learned from their "
            "residuals. Leave-one-out figures leave out a run with its gradient."
        )
    if part.penalty is not None:
        found.append(
            f"The coefficients are shrunk towards 0, and count as {part.estimate.parameters:.1f} "
            "free ones. Leverages are exact for that shrinkage. Intervals are approximate: they "
            "are Bayesian ones, under the shrinkage that was learned."
        )
    return found
