"""How to get from runs to a fit: kept, so that cross-validation can repeat all of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from .. import _core
from .._base.errors import InputError, RankError
from .._base.progress import Report
from .._inputs.laws.support import Stray
from .._pickles import pickled
from .._surrogate.runs import Runs
from .._surrogate.selection import Selection, Step
from .basis.columns import Columns, Orthonormal
from .constant import with_spanned_constant
from .estimate import Estimate
from .part import Part
from .rules import Rule
from .slabs import slab_rows
from .sloped import Request, sloped_part

# Up to this many slabs, a matrix of the user's functions is formed whole.
_WHOLE_SLABS = 8


class Solution(NamedTuple):
    columns: Columns
    """Every term that some output has."""
    parts: tuple[Part, ...]
    strays: Sequence[str]
    """Sentences on the runs that lie where an input cannot."""


@pickled
class GivenTerms(NamedTuple):
    """All the candidates, or those that a rule chooses for each output."""

    candidates: Columns
    rule: Rule | None
    method: str

    @property
    def searched(self) -> bool:
        return False

    def solve(self, runs: Runs, report: Report | None = None) -> Solution:
        if runs.are_apart:
            return self._apart(runs)
        if runs.gradients is not None:
            return self._sloped(runs, report)
        if self.rule is None:
            columns, estimate, strays = self._estimate(self.candidates, runs, report)
            return Solution(columns, (Part(columns, estimate),), tuple(map(str, strays)))
        outcomes = self._select(self.rule, runs, report)
        union = sorted({column for outcome in outcomes for column in outcome["columns"]})
        places = {column: place for place, column in enumerate(union)}
        parts, strays = [], []
        for output, outcome in enumerate(outcomes):
            subset = self.candidates.subset(chosen := outcome["columns"])
            columns, estimate, strays = self._estimate(subset, runs.of_output(output), None)
            positions = tuple(places[column] for column in chosen) if len(outcomes) > 1 else None
            parts.append(Part(columns, estimate, positions, self._record(self.rule, **outcome)))
        whole = self.candidates.subset(union) if len(parts) > 1 else parts[0].columns
        return Solution(whole, tuple(parts), tuple(map(str, strays)))

    def _apart(self, runs: Runs) -> Solution:
        """Each output on its own runs."""
        each = by_output(self.solve, runs)
        parts, order = [own.parts[0] for own in each], self.candidates.names
        used = {name for part in parts for name in part.columns.names}
        whole = self.candidates.subset([k for k, name in enumerate(order) if name in used])
        places = {name: k for k, name in enumerate(whole.names)}
        placed = (
            replace(p, positions=tuple(places[name] for name in p.columns.names)) for p in parts
        )
        return Solution(whole, tuple(placed), each[0].strays)

    def _sloped(self, runs: Runs, report: Report | None) -> Solution:
        if self.rule:
            raise InputError(
                "select cannot weigh gradients; leave it out, with a degree for all its terms or "
                "with none for an automatic fit"
            )
        columns = cast(Orthonormal, self.candidates)
        request = Request(columns.basis.recurrences, columns.terms, self.method)
        part = sloped_part(request, columns.inputs, runs, report)[0]
        return Solution(columns, (part,), tuple(map(str, columns.strays(runs.X))))

    def _estimate(
        self, columns: Columns, runs: Runs, report: Report | None
    ) -> tuple[Columns, Estimate, list[Stray]]:
        used, estimate, strays = self._solved(columns, runs, report)
        if not used.has_constant:
            used = with_spanned_constant(
                used, estimate, runs, lambda other: self._solved(columns, other, None)[1]
            )
        return used, estimate, strays

    def _solved(
        self, columns: Columns, runs: Runs, report: Report | None
    ) -> tuple[Columns, Estimate, list[Stray]]:
        try:
            if _needs_streaming(columns, runs):
                from . import streaming

                return streaming.estimate(columns, runs, self.method, report)
            runs = runs.in_memory("a fit")
            return *columns.solve(runs, self.method, report), columns.strays(runs.X)
        except RankError as error:
            raise RankError(
                f"term {columns.names[error._column or 0]!r} depends on earlier terms at these "
                "runs, or nearly so, which method 'cholesky' cannot handle; use 'qr' or 'svd'"
            ) from None

    def _select(self, rule: Rule, runs: Runs, report: Report | None) -> list[dict[str, Any]]:
        candidates = self.candidates
        hierarchy = candidates.hierarchy() if rule.parents else None
        if rule.name not in ("lars", "omp") and _needs_streaming(candidates, runs):
            from . import streaming

            return streaming.reduce(candidates, runs, report).reduction.select(rule, hierarchy)
        runs = runs.in_memory(f"select={rule.name!r}")
        return _core.select(
            candidates.source(runs.X), runs.y, runs.weights, rule, hierarchy, report
        )

    def _record(self, rule: Rule, columns: list[int], steps: list[dict[str, Any]]) -> Selection:
        names, kept = self.candidates.subset([step["term"] for step in steps]).names, set(columns)
        rows = (
            Step(name, step["action"], step["statistic"], step["threshold"], step["term"] in kept)
            for name, step in zip(names, steps, strict=True)
        )
        criterion = "loo" if rule.name in ("lars", "omp") else rule.criterion
        return Selection(rule.name, criterion, len(self.candidates), tuple(rows))


def by_output(solve: Callable[[Runs], Solution], runs: Runs) -> list[Solution]:
    found = []
    for k, name in enumerate(runs.output_names):
        try:
            found.append(solve(runs.of_output(k)))
        except InputError as error:
            raise InputError(f"output {name!r}: {error}") from None
    return found


def _needs_streaming(columns: Columns, runs: Runs) -> bool:
    X = runs.X
    if type(X) is np.ndarray:
        return columns.terms is None and len(X) > _WHOLE_SLABS * slab_rows(columns)
    readable = X.dtype == np.float64 and not columns.copies_runs
    return runs.lazy or not (readable and X.flags.aligned)
