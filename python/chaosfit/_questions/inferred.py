"""Statistics under laws that are themselves estimates, from a sample of so many rows."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._base.checks import Floats, as_floats
from .._base.results import Quantile, two_sided
from .._inputs import Inputs
from .._surrogate.protocol import Statistics, Surrogate

_POINTS = 4_096


def allowing_for_laws(statistics: Statistics, model: Surrogate, shares_too: bool) -> Statistics:
    """`statistics`, with wider intervals if the model's laws were inferred from a sample."""
    inputs = model.inputs
    if inputs and inputs._inference and (rows := inputs._inference.sampled_rows):
        return cast(
            Statistics,
            (InferredShares if shares_too else Inferred)(statistics, model, inputs, rows),
        )
    return statistics


class Inferred:
    """The model's doubt, and that of a moment of `rows` outputs. All else is passed on.

    A family may have been mistaken, so each interval reaches from the moment under the laws to the
    moment over the rows themselves, where they are the runs, before it is widened.
    """

    def __init__(self, given: Statistics, model: Surrogate, inputs: Inputs, rows: int) -> None:
        self._given, self._model, self._inputs, self._rows = given, model, inputs, rows

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._given, name)

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        mean, std = self._given.mean, self._given.std
        low, high = self._given.mean_interval(level, quantile)
        shift, ratio, _ = self._over_rows
        half = self._multiplier(level, quantile) * std * ratio / math.sqrt(self._rows)
        return (
            mean + std * np.minimum(shift, 0.0) - np.hypot(mean - low, half),
            mean + std * np.maximum(shift, 0.0) + np.hypot(high - mean, half),
        )

    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        low, high = self._given.std_interval(level, quantile)
        n, (_, ratio, kurtosis) = self._rows, self._over_rows
        # Few rows seldom show a long tail, which the laws may.
        kurtosis = np.maximum(kurtosis, self._under_laws[2])
        # Half the standard error of the logarithm of a sample's variance.
        error = 0.5 * np.sqrt((kurtosis - (n - 3.0) / (n - 1.0)) / n)
        with np.errstate(over="ignore"):
            factor = np.exp(self._multiplier(level, quantile) * error)
            return low * np.minimum(ratio, 1.0) / factor, high * np.maximum(ratio, 1.0) * factor

    def _multiplier(self, level: float, quantile: Quantile) -> float:
        return two_sided(level, math.inf if quantile == "normal" else self._rows - 1.0)

    @cached_property
    def _over_rows(self) -> tuple[Floats, Floats, Floats]:
        runs, inference = self._model.runs, self._inputs._inference
        if inference and runs.at_hand and len(runs.X) == self._rows:
            X = as_floats(runs.X, "X")
            if np.array_equal([X.min(axis=0), X.max(axis=0)], inference.observed.T):
                return self._moments(X)
        ones = np.ones(len(runs.output_names))
        return 0.0 * ones, ones, ones

    @cached_property
    def _under_laws(self) -> tuple[Floats, Floats, Floats]:
        return self._moments(self._inputs.sample(_POINTS))

    def _moments(self, X: Floats) -> tuple[Floats, Floats, Floats]:
        """The standardized output's mean, standard deviation and kurtosis at these points."""
        mean, std = self._given.mean, self._given.std
        with np.errstate(all="ignore"):
            z = (self._model.predict(X) - mean) / std
            centred = z - z.mean(axis=0)
            kurtosis = (centred**4).mean(axis=0) / (centred**2).mean(axis=0) ** 2
            shift, ratio = z.mean(axis=0), z.std(axis=0, ddof=1)
        usable = np.isfinite(kurtosis)
        return (
            np.where(usable, shift, 0.0),
            np.where(usable, ratio, 1.0),
            np.where(usable, kurtosis, 3.0),
        )


class InferredShares(Inferred):
    """The Sobol indices too: the odds of a share are a ratio of two variances over those rows."""

    def doubt(self, level: float, quantile: Quantile) -> Any:
        kurtosis = np.maximum(np.maximum(self._over_rows[2], self._under_laws[2]), 3.0)
        error = np.sqrt(2.0 * (kurtosis - 1.0) / self._rows)
        return [self._given.doubt(level, quantile), self._multiplier(level, quantile) * error]

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        if not isinstance(doubt, list):  # Bounds that the first release pickled.
            return self._given.share_bounds(doubt, inputs)
        values = self._given.indices() if inputs is None else self._given.group(inputs)
        odds, bounds = np.exp(np.minimum(doubt[1], 30.0)), []
        for own, (low, high) in zip(
            values, self._given.share_bounds(doubt[0], inputs), strict=True
        ):
            less, more = (own * k / (own * k + 1.0 - own) for k in (1.0 / odds, odds))
            ends = [own - np.hypot(own - low, own - less), own + np.hypot(high - own, more - own)]
            bounds.append(list(np.clip(ends, 0.0, 1.0)))
        return list(bounds)
