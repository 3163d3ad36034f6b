"""Moments and Sobol indices of a model that has no expansion of its own.

An expansion is fitted to the model at many more points than there were runs. Its statistics are
exact, and only the small difference from the model is left to sampling.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.results import Quantile, two_sided
from .._core import Sums
from .._inputs import Inputs
from .._inputs.sampling import unit_points
from .._polynomial.automatic import Search
from .._polynomial.model import Polynomial
from .._surrogate.protocol import Surrogate
from .shares import moved_shares

_FITTED, _MOMENTS, _PAIRS = 2**10, 2**15, 2**12
# The expansion is not used where it leaves more than this share of the variance, as in long tails.
_MOST_LEFT = 0.25
# Smaller interactions are left as the expansion has them.
_LEAST_SHARE = 1e-4
# A fit's errors are alike at nearby points, so they average out slower than independent ones.
_ALIKE = 1.5
# They are largest where the output is furthest from its mean, which moves its spread more.
_IN_SPREAD = 2.0


class SampledOutput:
    """Of a model of one output. It works in units of `unit`, about the runs' mean."""

    def __init__(self, model: Surrogate, inputs: Inputs) -> None:
        runs = model.runs.in_memory("the output's statistics")
        sums = Sums.of_runs(
            runs.y, np.nan_to_num(model.left_out()), np.zeros(len(runs.y)), runs.weights
        )
        self._model, self._inputs, self._origin = model, inputs, float(sums.mean[0])
        self.unit = float(sums.spread[0] / math.sqrt(sums.weight[0])) or 1.0
        self.runs = float(sums.runs[0])
        self.error = float(sums.residual[0] / math.sqrt(sums.weight[0]))
        """The fit's own, on new runs."""
        X = inputs.sample(_FITTED, "sobol", 1)
        recipe, fitted = (
            Search(inputs._usual, None, "auto", 0),
            runs._replace(X=X, y=self._own(X), weights=None),
        )
        self._guide: Polynomial | None = Polynomial(fitted, recipe, *recipe.solve(fitted))
        own, guide = self._both(inputs.sample(_MOMENTS, "sobol", 2))
        if not np.var(own - guide) < _MOST_LEFT * np.var(own):
            self._guide, guide = None, 0.0 * guide
        self._exact = exact = self._guide and self._guide.expansion
        self._guide_variance = float(exact.std[0]) ** 2 if exact else 0.0
        self._centre = (float(exact.mean[0]) if exact else 0.0) + float(np.mean(own - guide))
        self._variance = (
            max(self._guide_variance + np.var(own) - np.var(guide), 0.0) if np.ptp(own) else 0.0
        )
        self.mean = self._origin + self.unit * self._centre
        self.std = self.unit * math.sqrt(self._variance)
        self.left = self.unit * float(np.std(own - guide))
        """What is left to sampling."""

    def _own(self, X: Floats) -> Floats:
        return (self._model.predict(X) - self._origin) / self.unit

    def _both(self, X: Floats) -> Floats:
        """The model and the expansion: (2, points)."""
        own = self._own(X)
        return np.hstack([own, self._guide.predict(X) if self._guide else 0.0 * own]).T

    @cached_property
    def _pairs(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Two samples, of the unit cube where inputs are dependent, and the values at each."""
        first, second = np.hsplit(unit_points(_PAIRS, 2 * len(self._inputs), "sobol", 3), 2)
        points = [self._inputs._from_unit(each) for each in (first, second)]
        samples = (first, second) if self._inputs._transform.coupled else points
        return samples[0], samples[1], self._both(points[0]), self._both(points[1])

    def group(self, inputs: Sequence[int]) -> Floats:
        """The closed and the total share, by Saltelli's and Jansen's estimators."""
        if not self._variance:
            return np.full(2, np.nan)
        first, second, at_first, at_second = self._pairs
        mixed = np.where(np.isin(range(first.shape[1]), inputs), second, first)
        change = (
            self._both(self._inputs._from_unit(mixed) if self._inputs._transform.coupled else mixed)
            - at_first
        )
        parts = np.mean([(at_second - self._centre) * change, change**2 / 2.0], axis=2)
        known = (
            np.nan_to_num(self._exact.group(inputs)[:, 0]) * self._guide_variance
            if self._exact
            else 0.0
        )
        closed, total = np.clip((known + parts[:, 0] - parts[:, 1]) / self._variance, 0.0, 1.0)
        return np.array([min(closed, total), total])

    @cached_property
    def singles(self) -> Floats:
        """The first-order and the total indices: (2, inputs)."""
        return np.array([self.group([k]) for k in range(len(self._inputs))]).T

    def second(self) -> Floats:
        first, total = self.singles
        table = (
            np.nan_to_num(self._exact.second()[..., 0])
            if self._exact
            else np.zeros((len(first),) * 2)
        )
        for pair in itertools.combinations(
            np.flatnonzero(total - first > _LEAST_SHARE).tolist(), 2
        ):
            table[pair] = table[pair[::-1]] = max(
                self.group(pair)[0] - first[list(pair)].sum(), 0.0
            )
        return table if self._variance else table * np.nan

    def reach(self, level: float, quantile: Quantile, points: int = _MOMENTS) -> float:
        """How far the fit's errors, and sampling so many points, may move a mean."""
        multiplier = two_sided(level, math.inf if quantile == "normal" else self.runs - 1.0)
        return multiplier * math.hypot(
            _ALIKE * self.error / math.sqrt(self.runs), self.left / math.sqrt(points)
        )


class Sampled:
    """The `Statistics` of some outputs. There are no terms, so their shares are an empty table."""

    def __init__(self, outputs: Sequence[SampledOutput]) -> None:
        self._outputs = outputs
        self.mean, self.std = self._each(lambda own: own.mean), self._each(lambda own: own.std)
        self._errors = self._each(lambda own: own.error)

    def _each(self, figure: Callable[[SampledOutput], Any]) -> Floats:
        return np.stack([figure(own) for own in self._outputs], axis=-1)

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        reach = self._each(lambda own: own.reach(level, quantile))
        return self.mean - reach, self.mean + reach

    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        """A fit lacks the variance of what it misses, so the upper end adds that."""
        reach = _IN_SPREAD * self._each(lambda own: own.reach(level, quantile))
        return np.maximum(self.std - reach, 0.0), np.hypot(self.std, self._errors) + reach

    def indices(self) -> Sequence[Floats]:
        return np.empty((0, len(self._outputs))), *self._each(lambda own: own.singles)

    def second(self) -> Floats:
        return self._each(SampledOutput.second)

    def group(self, inputs: Sequence[int]) -> Floats:
        return self._each(lambda own: own.group(inputs))

    def doubt(self, level: float, quantile: Quantile) -> Floats:
        return _IN_SPREAD * self._each(lambda own: own.reach(level, quantile, _PAIRS))

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        """What the fit misses may belong to any input."""
        missed = (self._errors / np.maximum(np.hypot(self.std, self._errors), 1e-300)) ** 2
        found = self.indices() if inputs is None else self.group(inputs)
        ends = (moved_shares((each, each), doubt, self.std) for each in found)
        return [(low * (1.0 - missed), high + (1.0 - high) * missed) for low, high in ends]
