"""A least-squares fit as a surrogate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.checks import Floats, side_by_side
from .._base.results import Quantile
from .._base.text import counted
from .._core import Quality, Sums
from .._inputs import Inputs
from .._pickles import pickled
from .._surrogate.protocol import Description, Surrogate
from .._surrogate.runs import Runs
from .._surrogate.selection import Selection
from . import remarks
from .automatic import Search
from .basis.columns import Columns, Orthonormal
from .expansion import PolynomialExpansion
from .formula import written_out
from .near_bounds import NearBounds, near_bounds
from .next_runs import Planner
from .part import Part
from .recipe import GivenTerms


@pickled
@dataclass(frozen=True, eq=False)
class Polynomial(Surrogate):
    """A sum of columns: orthonormal polynomials, monomials, or the user's own functions."""

    runs: Runs
    recipe: GivenTerms | Search
    columns: Columns
    """Every term that some output has."""
    parts: tuple[Part, ...]
    strays: Sequence[str]
    """Sentences on the runs that lie where an input cannot."""
    carried: NearBounds | None = None
    """What `_near_bounds` was before the runs were given up."""

    @property
    def inputs(self) -> Inputs | None:
        return self.columns.inputs

    def output(self, index: int) -> "Polynomial":
        shared = len(self.parts) == 1
        part = self.parts[0].of_output(index) if shared else self.parts[index].of_output(0)
        return replace(self, runs=self.runs.of_output(index), columns=part.columns, parts=(part,))

    def predict(self, X: Floats) -> Floats:
        own = side_by_side([part.predict(X) for part in self.parts])
        return near.predict(X, own) if (near := self._near_bounds) else own

    def gradient(self, X: Floats) -> Floats:
        own = side_by_side([p.columns.gradient(X, p.estimate.working) for p in self.parts])
        return near.gradient(X, own) if (near := self._near_bounds) else own

    def band(self, X: Floats, level: float, noise: Any, quantile: Quantile = "t") -> Floats:
        factors = side_by_side([(noise + part.variance_factors(X))[:, None] for part in self.parts])
        half_widths = np.sqrt(factors) * (self.multipliers(level, quantile) * self.quality.sigma)
        centres = self.predict(X)
        own = np.stack([centres - half_widths, centres + half_widths], axis=1)
        return near.band(X, own, level, noise, quantile) if (near := self._near_bounds) else own

    def left_out(self) -> Floats:
        return self._per_run(Part.left_out)

    def refit(self, runs: Runs) -> "Polynomial":
        return Polynomial(runs, self.recipe, *self.recipe.solve(runs))

    def best_runs(self, candidates: Floats, n: int, typical: Floats | None) -> Sequence[int]:
        return self._planner.best(candidates, n, typical)

    def describe(self) -> Description:
        return Description(
            "linear model" if self.inputs is None else "polynomial chaos",
            counted(len(self.columns), "term"),
            "" if self.selection is None else self.selection.rule,
            "the search" if self.recipe.searched else "",
            remarks.remedy(self.parts[0], self.recipe),
            remarks.cautions(self.parts, self.recipe, self.runs, self.strays),
            remarks.notes(self.parts[0], self.recipe),
            remarks.EMULATOR if self.recipe.searched else "",
        )

    @property
    def regression(self) -> "Polynomial":
        return self

    @cached_property
    def expansion(self) -> PolynomialExpansion | None:
        if not isinstance(self.columns, Orthonormal):
            return None
        return PolynomialExpansion(self, self.columns, self.parts[0], self.runs.output_names[0])

    def portable(self) -> "Polynomial":
        bare = (
            replace(part, estimate=part.estimate._replace(residuals=None, leverages=None))
            for part in self.parts
        )
        model = replace(self, runs=self.runs.without_rows(), parts=tuple(bare))
        return (
            replace(model, carried=near.portable(model)) if (near := self._near_bounds) else model
        )

    @cached_property
    def sums(self) -> Sums:
        return Sums.side_by_side([part.estimate.sums for part in self.parts])

    @cached_property
    def quality(self) -> Quality:
        return Quality.side_by_side([part.quality for part in self.parts])

    @property
    def coefficients(self) -> Floats:
        return self.by_term(lambda part: part.estimate.coefficients, 0.0)

    @property
    def std_errors(self) -> Floats:
        return self.by_term(lambda part: part.std_errors)

    @property
    def selection(self) -> Selection | None:
        return self.parts[0].selection

    @property
    def is_shrunk(self) -> bool:
        return any(part.penalty is not None for part in self.parts)

    def p_values(self) -> Floats:
        return self.by_term(Part.p_values)

    def multipliers(self, level: float, quantile: Quantile) -> Floats:
        """Each output's two-sided quantile."""
        return side_by_side([np.full(p.outputs, p.multiplier(level, quantile)) for p in self.parts])

    def half_widths(self, level: float, quantile: Quantile) -> Floats:
        return self.std_errors * self.multipliers(level, quantile)

    def residuals(self) -> Floats:
        return self.runs.side_by_side([part.estimate.residuals for part in self.parts])

    def leverages(self) -> Floats:
        solved = [part.estimate for part in self.parts]
        return self.runs.side_by_side(
            [np.broadcast_to(s.leverages[:, None], s.residuals.shape) for s in solved]
        )

    def studentized(self) -> Floats:
        return self._per_run(Part.studentized)

    def cooks_distances(self) -> Floats:
        return self._per_run(Part.cooks_distances)

    def formulas(self) -> list[str]:
        X = self.runs.in_memory("formula()").X if self.runs.at_hand else None
        outputs = map(self.output, range(len(self.runs.output_names)))
        return [written_out(own.parts[0], X) for own in outputs]

    def by_term(self, figure: Callable[[Part], Floats], absent: float = np.nan) -> Floats:
        """(terms, outputs), with `absent` where an output lacks a term."""
        if len(self.parts) == 1:
            return figure(self.parts[0])
        table = np.full((len(self.columns), len(self.parts)), absent)
        for output, part in enumerate(self.parts):
            table[list(part.positions or ()), output] = figure(part)[:, 0]
        return table

    @cached_property
    def _near_bounds(self) -> NearBounds | None:
        return self.carried or near_bounds(self)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.columns, self.parts, self.runs.in_memory("suggest()"))

    def _per_run(self, task: Callable[[Part, Floats, Floats, Any], Floats]) -> Floats:
        """`task(part, residuals, leverages, weights)` for each part; lazy where the runs are."""
        weights = self.runs.present("a figure for each run").weights
        arrays = [(p.estimate.residuals, p.estimate.leverages, weights) for p in self.parts]
        if self.runs.is_ragged:
            each = map(self.output, range(len(self.parts)))
            return self.runs.side_by_side([own._per_run(task) for own in each])
        if not self.runs.lazy:
            return side_by_side([task(p, *own) for p, own in zip(self.parts, arrays, strict=True)])
        from .._surrogate.lazy import map_rows

        pairs = zip(self.portable().parts, arrays, strict=True)
        return side_by_side([map_rows(partial(task, p), own, (p.outputs,)) for p, own in pairs])
