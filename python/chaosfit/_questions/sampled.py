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
from .._core import Sums
from .._inputs import Inputs
from .._inputs.sampling import unit_points
from .._polynomial.automatic import Search
from .._polynomial.model import Polynomial
from .._surrogate.protocol import Surrogate

_FITTED, MOMENTS, PAIRS = (2**8, 2**10), 2**15, 2**12
_USUAL, _IN_TAIL = 2**11, 2**7
# The expansion is not used where it leaves more than this share of the variance, as in long tails.
_MOST_LEFT = 0.25
# Smaller interactions are left as the expansion has them.
_LEAST_SHARE = 1e-4


class Pairs:
    """Two samples of the inputs, and `evaluate` at each, for Saltelli's and Jansen's estimators."""

    def __init__(self, inputs: Inputs, evaluate: Callable[[Floats], Floats]) -> None:
        self._inputs, self._evaluate = inputs, evaluate
        units = np.hsplit(unit_points(PAIRS, 2 * len(inputs), "sobol", 3), 2)
        points = [inputs._from_unit(each) for each in units]
        # Dependent inputs are mixed in the unit cube.
        self._first, self._second = units if inputs._transform.coupled else points
        self._at_first, self.at_second = map(evaluate, points)

    def change(self, columns: Sequence[int]) -> Floats:
        """That in the values, as the first sample takes these columns from the second."""
        mixed = np.where(np.isin(range(len(self._inputs)), columns), self._second, self._first)
        points = self._inputs._from_unit(mixed) if self._inputs._transform.coupled else mixed
        return self._evaluate(points) - self._at_first


class SampledOutput:
    """Of a model of one output. It works in units of `unit`, about the runs' mean."""

    def __init__(self, model: Surrogate, inputs: Inputs) -> None:
        runs = model.runs.in_memory("the output's statistics")
        sums = Sums.of_runs(
            runs.y, np.nan_to_num(model.left_out()), np.zeros(len(runs.y)), runs.weights
        )
        self._model, self._inputs, self.origin = model, inputs, float(sums.mean[0])
        self.unit = float(sums.spread[0] / math.sqrt(sums.weight[0])) or 1.0
        # Sampling a difference of this size errs far less than the fit does.
        enough = 0.1 * sums.residual[0] * math.sqrt(PAIRS / sums.weight[0] / sums.runs[0])
        recipe, sample = Search(inputs._usual, None, "auto", 0), inputs.sample(MOMENTS, "sobol", 2)
        own = self._own(sample)[:, 0]
        for count in _FITTED:
            X = inputs.sample(count, "sobol", 1)
            fitted = runs.replaced(X, self._own(X))
            self.guide = Polynomial(fitted, recipe, *recipe.solve(fitted))
            guide = self.guide.predict(sample)[:, 0]
            if self.unit * np.std(own - guide) < enough:
                break
        self._guide: Polynomial | None = self.guide
        ends = np.argsort(own)[np.r_[:_IN_TAIL, -_IN_TAIL:0]]
        usual = np.setdiff1d(np.arange(_USUAL), ends)
        self.points = sample[np.append(ends, usual)]
        """A smaller sample, which keeps the most extreme values."""
        each = [1.0 / MOMENTS, (1.0 - len(ends) / MOMENTS) / len(usual)]
        self.shares = np.repeat(each, [len(ends), len(usual)])
        """The probability that each of those stands for."""
        if not np.var(own - guide) < _MOST_LEFT * np.var(own):
            self._guide, guide = None, 0.0 * guide
        self._exact = exact = self._guide and self._guide.expansion
        self._guide_variance = float(exact.std[0]) ** 2 if exact else 0.0
        self._centre = (float(exact.mean[0]) if exact else 0.0) + float(np.mean(own - guide))
        self._variance = (
            max(self._guide_variance + np.var(own) - np.var(guide), 0.0) if np.ptp(own) else 0.0
        )
        self.mean = self.origin + self.unit * self._centre
        self.std = self.unit * math.sqrt(self._variance)
        self.left = self.unit * float(np.std(own - guide))
        """What is left to sampling."""

    def _own(self, X: Floats) -> Floats:
        return (self._model.predict(X) - self.origin) / self.unit

    def _both(self, X: Floats) -> Floats:
        """The model and the expansion: (2, points)."""
        own = self._own(X)
        return np.hstack([own, self._guide.predict(X) if self._guide else 0.0 * own]).T

    @property
    def is_guided(self) -> bool:
        return self._guide is not None

    @property
    def guided(self) -> float:
        """The variance of the expansion in `standardized`, over the model's."""
        return self._guide_variance / float(self._variance)

    def standardized(self, X: Floats) -> Floats:
        """The model, and the expansion where that is of use: (2, points)."""
        return np.asarray((self._both(X) - self._centre) / math.sqrt(self._variance))

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self._inputs, self._both)

    def group(self, inputs: Sequence[int]) -> Floats:
        """The closed and the total share."""
        if not self._variance:
            return np.full(2, np.nan)
        at_second, change = self._pairs.at_second, self._pairs.change(inputs)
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


class Sampled:
    """The `Figures` of some outputs. There are no terms, so their shares are an empty table."""

    def __init__(self, outputs: Sequence[SampledOutput]) -> None:
        self._outputs = outputs
        self.mean, self.std = self._each(lambda own: own.mean), self._each(lambda own: own.std)

    def _each(self, figure: Callable[[SampledOutput], Any]) -> Floats:
        return np.stack([figure(own) for own in self._outputs], axis=-1)

    def indices(self) -> Sequence[Floats]:
        return np.empty((0, len(self._outputs))), *self._each(lambda own: own.singles)

    def second(self) -> Floats:
        return self._each(SampledOutput.second)

    def group(self, inputs: Sequence[int]) -> Floats:
        return self._each(lambda own: own.group(inputs))
