"""How far a fit's error may move its statistics, as its held-out runs show.

To first order a statistic errs by the mean of φ·e, where e is the fit's error and φ the statistic's
influence. The model's posterior gives that a standard deviation, and the held-out runs' scores,
weighed by φ², give its true scale. docs/concepts/methods.md has the whole rule.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import cast

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.results import Quantile, two_sided
from .._inputs import Inputs
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.model import Polynomial
from .._surrogate.protocol import Surrogate
from .folds import Held, deviations_of, root_mean_square
from .sampled import MOMENTS, PAIRS, SampledOutput
from .shares import bounded_shares

_POINTS = 2_048
# A posterior that holds learned warps fixed is backed by a jackknife over its folds. That one runs
# high, as each fold has fewer runs, and the larger of two estimates does too.
_POSTERIOR_SHARE, _JACKKNIFE_SHARE = 0.8, 0.6


class Misfit:
    """Of a model of one output. `sampled` has its statistics, unless it is an expansion."""

    def __init__(self, model: Surrogate, held: Held, sampled: SampledOutput | None) -> None:
        self._model, self._held, self._sampled = model, held, sampled
        self._guide = guide = sampled.guide if sampled else cast(Polynomial, model)
        self._columns = cast(Orthonormal, guide.columns)
        own = guide.expansion
        assert own
        self.mean = float(sampled.mean if sampled else own.mean[0])
        self.std = float(sampled.std if sampled else own.std[0])
        self._uses = self._columns.terms.indices() > 0
        sizes = np.nan_to_num(guide.coefficients[:, 0]) * self._uses.any(axis=1)
        self._shape = sizes / (own.std[0] or 1.0)

    @cached_property
    def deviation(self) -> float:
        return deviation_under_law(self._model)

    @cached_property
    def missed(self) -> float:
        return self._held.missed(self.deviation)

    def mean_interval(self, level: float, quantile: Quantile) -> Floats:
        constant = np.where(self._uses.any(axis=1, keepdims=True), 0.0, 1.0)
        reach = self._along(constant, level, quantile, MOMENTS, lambda X: np.ones((len(X), 1)))
        return np.asarray(self.mean + reach[0] * np.array([-1.0, 1.0]))

    def std_interval(self, level: float, quantile: Quantile) -> Floats:
        """A shrunk fit lacks the variance of what it misses, and a plain one has its errors'."""

        def standardized(X: Floats) -> Floats:
            return (self._model.predict(X) - self.mean) / (self.std or 1.0)

        reach = self._along(self._shape[:, None], level, quantile, MOMENTS, standardized)[0]
        low = max(self.std - reach, 0.0)
        if not (self._sampled or self._guide.is_shrunk) and low:
            noise = root_mean_square(np.nan_to_num(self._guide.std_errors)) / low
            low *= math.sqrt(max(1.0 - len(self._shape) * noise**2, 0.0))
        return np.array([low, math.hypot(self.std + reach, self.missed)])

    def share_bounds(
        self, shares: Floats, groups: Sequence[Sequence[int]], level: float, quantile: Quantile
    ) -> Floats:
        """From each group's closed and total share, (2, groups), their ends: (2, 2, groups)."""
        inside = np.column_stack([self._uses[:, list(own)].sum(axis=1) for own in groups])
        masks = np.hstack([inside == self._uses.sum(axis=1, keepdims=True), inside > 0])
        own = np.clip(self._shape**2 @ masks, 0.0, 1.0)
        sizes = np.sqrt(own * (1.0 - own))
        turns = (masks - own) * self._shape[:, None] / np.where(sizes > 1e-7, sizes, np.inf)
        reach = self._along(turns, level, quantile, PAIRS).reshape(2, -1)
        is_part = np.array([len(set(own)) < self._uses.shape[1] for own in groups])
        return bounded_shares(shares, reach, self.std, self.missed, is_part)

    def _along(
        self,
        directions: Floats,
        level: float,
        quantile: Quantile,
        points: int,
        exact: Callable[[Floats], Floats] | None = None,
    ) -> Floats:
        """Half-widths for the influences with these coefficients in the guide's terms, (terms,
        influences). `exact` gives them for a model that the guide only resembles."""

        def guided(X: Floats) -> Floats:
            return _core.predict(self._columns.source(X), directions)

        if not self._sampled:
            own = deviations_along(self._guide, directions)
            return self.reach(own, guided(self._held.X), level, quantile)
        influences = exact or guided
        X, sampling = self._sampled.points, self._sampled.left / math.sqrt(points)
        weights = influences(X) * self._sampled.shares[:, None]
        return self.of_sums(X, weights, influences(self._held.X), level, quantile, sampling)

    def of_sums(
        self,
        X: Floats,
        weights: Floats,
        at_runs: Floats | None,
        level: float,
        quantile: Quantile = "t",
        sampling: float | Floats = 0.0,
    ) -> Floats:
        """Half-widths for a sampled model's sums over `X` with each column of `weights`.

        `at_runs` says how much each held run bears on each sum; by default all bear alike.
        """
        posterior, floor = self._model.posterior, np.zeros(weights.shape[1])
        if posterior is None:  # The runs' errors are then taken to be independent.
            own = self.deviation * np.linalg.norm(weights, axis=0)
            own *= math.sqrt(len(X) / len(self._held.X))
        else:
            own = _POSTERIOR_SHARE * posterior.doubts(X, weights)
            sampling = np.hypot(sampling, posterior.borrowed_doubts(X, weights))
            changes = (posterior.without_folds(X) - self._model.predict(X)) / (self.std or 1.0)
            if (folds := changes.shape[1]) > 1:
                nearer = min(self.deviation / max(self._held.deviation, 1e-300), 1.0)
                floor = np.sqrt((folds - 1) * np.var(changes.T @ weights, axis=0))
                floor *= _JACKKNIFE_SHARE * nearer * self.std
        return self.reach(own, at_runs, level, quantile, floor, sampling)

    def reach(
        self,
        deviations: Floats,
        at_runs: Floats | None,
        level: float,
        quantile: Quantile,
        floor: float | Floats = 0.0,
        sampling: float | Floats = 0.0,
    ) -> Floats:
        """Half-widths, from the model's own standard deviations and the influences at the runs."""
        at_runs = np.ones((len(self._held.X), 1)) if at_runs is None else at_runs
        bearing = (at_runs / np.maximum(np.abs(at_runs).max(axis=0), 1e-300)) ** 2 + 1e-12
        bearing /= bearing.sum(axis=0)
        scaled = np.maximum(deviations * np.sqrt(self._held.scores**2 @ bearing), floor)
        # Few runs bear on an influence that is large only in a corner.
        freedoms = np.maximum(1.0 / np.sum(bearing**2, axis=0), 3.0)
        multipliers = [two_sided(level, math.inf if quantile == "normal" else k) for k in freedoms]
        return np.asarray(multipliers * np.hypot(scaled, sampling))


def deviation_under_law(model: Surrogate) -> float:
    """The model's own, for a new run."""
    sample = cast(Inputs, model.inputs).sample(_POINTS, "halton", 5)
    if posterior := model.posterior:
        return root_mean_square(posterior.deviations(sample))
    weights = model.runs.counted().weights
    noise = 1.0 if weights is None else 1.0 / float(weights.mean())
    return root_mean_square(deviations_of(model, sample, noise))


def deviations_along(model: Polynomial, directions: Floats) -> Floats:
    """The standard error of the coefficients' sum with each column of `directions`."""
    whitened = model.parts[0].estimate.factor.matrix.T @ directions
    return np.asarray(model.quality.sigma[0] * np.linalg.norm(whitened, axis=0))
