"""The recipe of a fit that finds its own terms."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.progress import Report
from .._core import Terms
from .._inputs import Inputs
from .._inputs.variables import Variables, alternatives, spans_decades
from .._pickles import pickled
from .._surrogate.runs import Runs
from .._surrogate.selection import Selection, Step
from .basis.columns import Orthonormal
from .basis.terms import as_interaction, graded_keys
from .estimate import estimate_of
from .part import Part
from .recipe import Solution, by_output
from .sloped import Request, sloped_part, straighter
from .variables import STRONG, cost, promising

# A term counts as determined where the runs take away this share of its prior variance.
_DETERMINED = 0.5
# An exact fit of at most this degree is no series.
_BRIEF = 4
# A change of variable may raise the standard deviation this much without suspicion.
_WIDER = 1.25


@pickled
class Search(NamedTuple):
    """The bounds of an automatic search."""

    inputs: Inputs
    max_interaction: int | None
    method: str
    seed: int
    settled: tuple[int, ...] = ()
    """The inputs whose variable the user gave."""

    @property
    def searched(self) -> bool:
        return True

    def solve(self, runs: Runs, report: Report | None = None) -> Solution:
        runs = runs.in_memory("a fit with no degree")
        strays = self.inputs._support_warnings(runs.X)
        if runs.are_apart:
            whole, parts = joined([own.parts[0] for own in by_output(self.solve, runs)])
            return Solution(whole, tuple(parts), tuple(strays))
        try:
            parts = self._search(self.inputs, runs, report)
        except InputError as error:
            raise InputError("; ".join([str(error), *strays[:1]])) from None
        usual = self.inputs._usual
        wide = [k for k, law in enumerate(usual._laws) if spans_decades(law)]
        if options := alternatives(usual, [k for k in wide if k not in self.settled]):
            parts = [
                self._reconsidered(part, runs.of_output(output), options, report)
                for output, part in enumerate(parts)
            ]
        if len(parts) == 1:
            return Solution(parts[0].columns, tuple(parts), tuple(strays))
        whole, parts = joined(parts)
        return Solution(whole, tuple(parts), tuple(strays))

    def _search(
        self, inputs: Inputs, runs: Runs, report: Report | None, linear: Collection[int] = ()
    ) -> list[Part]:
        degrees = [1 if k in linear else _core.SEARCH_DEGREE for k in range(len(inputs))]
        recurrences = inputs._recurrences(degrees)
        if runs.gradients is not None:
            request = Request(recurrences, None, self.method, self.max_interaction, self.seed)
            part, weighed = sloped_part(request, inputs, runs, report)
            return [replace(part, selection=_record(part, weighed))]
        data = runs._replace(X=inputs._to_basis(runs.X))
        parts = []
        for each in _core.search(
            recurrences, data, self.max_interaction, self.method, self.seed, report
        ):
            columns = Orthonormal(inputs, recurrences, each["terms"])
            part = Part(columns, estimate_of(each["estimate"]), penalty=each["estimate"]["penalty"])
            parts.append(replace(part, selection=_record(part, each["candidates"])))
        return parts

    def _reconsidered(
        self, first: Part, runs: Runs, options: Variables, report: Report | None
    ) -> Part:
        """One output's fit in other variables, if the runs speak strongly for them."""
        # A long series can reach rounding at the runs, and still be wrong in the tails.
        if _is_exact(first) and _degree(first, options) <= _BRIEF:
            return first
        try:
            if runs.gradients is None:
                changes = promising(first, runs, options, self.max_interaction)
            else:
                changes = straighter(self.inputs, runs, options)
            if not changes:
                return first
            inputs = self.inputs._in({**self.inputs._variables, **changes})
            (second,) = self._search(inputs, runs, report)
            # Powers of a long-tailed input have nearly all their variance beyond the runs.
            tailed = [k for k, word in changes.items() if word == "input"]
            sure = _is_exact(second) and _degree(second, tailed) <= _BRIEF
            if not sure and _degree(second, tailed) > 1 and _std(second) > _WIDER * _std(first):
                (second,) = self._search(inputs, runs, report, tailed)
        except InputError:  # Such as a run that has no logarithm.
            return first
        return second if cost(second) < cost(first) - STRONG else first


def new_search(
    inputs: Inputs, q: Any, max_interaction: Any, method: str, seed: int, settled: tuple[int, ...]
) -> Search:
    if q != 1.0:
        raise InputError(
            f"q ({q!r}) thins out the terms of a given degree; give a degree, "
            "or limit an automatic fit with max_interaction"
        )
    return Search(inputs, as_interaction(max_interaction), method, seed, settled)


def _is_exact(part: Part) -> bool:
    return bool(part.estimate.sums.exact[0]) and part.penalty is None


def _degree(part: Part, inputs: Collection[int]) -> int:
    degrees = cast(Orthonormal, part.columns).terms.highest_degrees()
    return max((degrees[k] for k in inputs), default=0)


def _std(part: Part) -> float:
    return float(_core.moments(cast(Orthonormal, part.columns).terms, part.estimate.working)[1][0])


def joined(parts: list[Part]) -> tuple[Orthonormal, list[Part]]:
    """All the terms in graded order, and the parts with their places among them."""
    sets = [cast(Orthonormal, part.columns) for part in parts]
    stacked = np.vstack([each.terms.indices() for each in sets])
    keys = graded_keys(stacked, sets[0].categories)
    _, firsts, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    positions = np.split(places.ravel(), np.cumsum([len(each) for each in sets])[:-1])
    # Each input takes its variable from the output that needs its highest degree.
    leaders = np.argmax([each.terms.highest_degrees() for each in sets], axis=0).tolist()
    variables = {
        k: word for k, own in enumerate(leaders) if (word := sets[own].inputs._variables.get(k))
    }
    inputs = sets[0].inputs._in(variables)
    recurrences = inputs._recurrences([_core.SEARCH_DEGREE] * len(inputs))
    pairs = zip(parts, positions, strict=True)
    placed = [replace(part, positions=tuple(own.tolist())) for part, own in pairs]
    return Orthonormal(inputs, recurrences, Terms(stacked[firsts])), placed


def _record(part: Part, candidates: int) -> Selection:
    """The terms that the runs determine, the largest first."""
    columns, estimate, penalty = part.columns, part.estimate, part.penalty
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
