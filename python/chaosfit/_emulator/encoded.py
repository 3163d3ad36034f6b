"""Categories as the crate's emulator sees them: a column of 0 and 1 for each level.

The levels stand in sorted order, so that no fit depends on how they were listed.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.levels import bracketed
from .._surrogate.runs import Runs


class Encoding:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs

    @cached_property
    def columns(self) -> list[tuple[int, float | None]]:
        """For each of the crate's columns, its input, and the code of its level if it has one."""
        found: list[tuple[int, float | None]] = []
        for k in range(len(self._runs.input_names)):
            levels = self._runs.categories.get(k)
            # Of two levels, one column tells both.
            codes = levels.codes[levels.sorted][len(levels) == 2 :].tolist() if levels else [None]
            found += [(k, code) for code in codes]
        return found

    def points(self, X: Floats) -> Floats:
        if not self._runs.categories:
            return X
        each = [X[:, k] if code is None else X[:, k] == code for k, code in self.columns]
        return np.column_stack(each).astype(np.float64)

    def runs(self, runs: Runs) -> Runs:
        names, levels = runs.input_names, runs.categories
        labelled = tuple(
            names[k]
            + ("" if code is None else bracketed(str(levels[k].labelled(np.array([code]))[0])))
            for k, code in self.columns
        )
        if runs.gradients is not None:  # Those of a category are NaN.
            runs = runs._replace(gradients=runs.gradients[:, [k for k, _ in self.columns]])
        return runs._replace(X=self.points(runs.X), input_names=labelled, categories={})

    def slopes(self, gradient: Floats) -> Floats:
        """In the user's inputs; that along a category is 0."""
        if not self._runs.categories:
            return gradient
        slopes = np.zeros((len(gradient), len(self._runs.input_names)))
        for own, (k, code) in zip(gradient.T, self.columns, strict=True):
            slopes[:, k] = own if code is None else 0.0
        return slopes


class EncodedPosterior(NamedTuple):
    """A core's `Posterior`, at the user's points."""

    core: _core.Emulator
    encoding: Encoding

    def held_deviations(self) -> Floats:
        return self.core.held_deviations()

    def deviations(self, X: Floats) -> Floats:
        return self.core.deviations(self.encoding.points(X))

    def doubts(self, X: Floats, weights: Floats) -> Floats:
        return self.core.doubts(self.encoding.points(X), weights)

    def borrowed_doubts(self, X: Floats, weights: Floats) -> Floats:
        return self.core.borrowed_doubts(self.encoding.points(X), weights)

    def best_runs(self, candidates: Floats, typical: Floats, n: int) -> Sequence[int]:
        points = self.encoding.points
        return self.core.best_runs(points(candidates), points(typical), n)

    def without_folds(self, X: Floats) -> Floats:
        return self.core.without_folds(self.encoding.points(X))
