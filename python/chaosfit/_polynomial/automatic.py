"""The recipe of a fit that finds its own terms."""

import math
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.progress import Report
from .._core import Terms
from .._inputs import Inputs
from .._pickles import pickled
from .._surrogate.runs import Runs
from .._surrogate.selection import Selection, Step
from .basis.columns import Orthonormal
from .basis.terms import as_interaction
from .estimate import Estimate, estimate_of
from .part import Part
from .recipe import Solution

# A term counts as determined where the runs take away this share of its prior variance.
_DETERMINED = 0.5


@pickled
class Search(NamedTuple):
    """The bounds of an automatic search."""

    inputs: Inputs
    max_interaction: int | None
    method: str
    seed: int

    @property
    def searched(self) -> bool:
        return True

    def solve(self, runs: Runs, report: Report | None = None) -> Solution:
        runs, inputs = runs.in_memory("a fit with no degree"), self.inputs
        recurrences = inputs._recurrences([_core.SEARCH_DEGREE] * len(inputs))
        data = runs._replace(X=inputs._to_basis(runs.X))
        strays = inputs._support_warnings(runs.X)
        try:
            found = _core.search(
                recurrences, data, self.max_interaction, self.method, self.seed, report
            )
        except InputError as error:
            raise InputError("; ".join([str(error), *strays[:1]])) from None
        union, positions = _union([each["terms"] for each in found])
        parts = []
        for each, places in zip(found, positions, strict=True):
            columns = Orthonormal(inputs, recurrences, each["terms"])
            estimate, penalty = estimate_of(each["estimate"]), each["estimate"]["penalty"]
            record = _record(columns, estimate, penalty, each["candidates"])
            parts.append(Part(columns, estimate, places, record, penalty))
        whole = parts[0].columns if len(parts) == 1 else Orthonormal(inputs, recurrences, union)
        return Solution(whole, tuple(parts), tuple(strays))


def new_search(inputs: Inputs, q: Any, max_interaction: Any, method: str, seed: int) -> Search:
    if q != 1.0:
        raise InputError(
            f"q ({q!r}) thins out the terms of a given degree; give a degree, "
            "or limit an automatic fit with max_interaction"
        )
    return Search(inputs, as_interaction(max_interaction), method, seed)


def _union(sets: list[Terms]) -> tuple[Terms, list[tuple[int, ...] | None]]:
    """All the terms in graded order, and where each set's stand among them."""
    if len(sets) == 1:
        return sets[0], [None]
    stacked = np.vstack([terms.indices() for terms in sets])
    keys = np.column_stack([stacked.sum(axis=1), -stacked])
    distinct, places = np.unique(keys, axis=0, return_inverse=True)
    each = np.split(places.ravel(), np.cumsum([len(terms) for terms in sets])[:-1])
    return Terms(-distinct[:, 1:]), [tuple(own.tolist()) for own in each]


def _record(columns: Orthonormal, estimate: Estimate, penalty: Any, candidates: int) -> Selection:
    """The terms that the runs determine, the largest first."""
    determined = np.ones(len(columns))
    if penalty is not None:
        determined -= penalty * estimate.unit_errors**2
    order = 1 + np.argsort(-np.abs(estimate.coefficients[1:, 0]), kind="stable")
    shown = order[determined[order] >= _DETERMINED].tolist()
    names = columns.subset(shown).names if shown else ()
    steps = (
        Step(name, "add", float(determined[k]), math.nan if penalty is None else _DETERMINED, True)
        for name, k in zip(names, shown, strict=True)
    )
    return Selection("automatic", "evidence", candidates, tuple(steps))
