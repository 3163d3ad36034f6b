"""The one view that the rest of the package has of any marginal."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.levels import Levels
from ..._core import Recurrence
from .maps import Map, ScoreMap

LEAST_TAIL = 2.0**-53
"""The gap between 1 and the probability next below it."""

_CACHED_DEGREES = 64


class Law(ABC):
    """A marginal's distribution. Every method on arrays keeps their shape."""

    support: tuple[float, float]
    discrete = False
    epistemic = False
    unordered = False
    levels: Levels | None = None
    """Those of an unordered law."""
    count: int | None = None
    """The number of possible values, where it is finite."""
    mapping: Map | None = None
    """The way to a basis variable, where the input's own polynomials will not do."""
    most_degree: int | None = None
    """The highest degree that its moments allow, where they run out."""

    @property
    def labels(self) -> tuple[Any, ...] | None:
        """The levels of an unordered law, as the user listed them."""
        return None if self.levels is None else self.levels.labels

    @abstractmethod
    def describe(self) -> str:
        """A few words for a summary."""

    @abstractmethod
    def _ppf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _recurrence(self, degree: int) -> Recurrence: ...

    def pdf(self, x: Floats) -> Floats:
        """The density, or each value's probability. Only a `ScoreMap` or `StepMap` needs it."""
        raise NotImplementedError

    def cdf(self, x: Floats) -> Floats:
        """P(X ≤ x). Only a `ScoreMap` or `StepMap` needs it."""
        raise NotImplementedError

    def sf(self, x: Floats) -> Floats:
        """P(X > x)."""
        return 1.0 - self.cdf(x)

    def log_tail(self, x: Floats, upper: bool) -> Floats:
        """The logarithm of `sf` or of `cdf`."""
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x) if upper else self.cdf(x))

    def ppf(self, u: Floats) -> Floats:
        """Quantiles, finite and inside the support even at 0 and 1."""
        low, high = self.support
        least = LEAST_TAIL if low == -math.inf else 0.0
        most = 1.0 - LEAST_TAIL if high == math.inf else 1.0
        return np.clip(self._ppf(np.clip(u, least, most)), low, high)

    def isf(self, q: Floats) -> Floats:
        """Quantiles counted from the top."""
        return self.ppf(1.0 - q)

    def nearest(self, x: Floats) -> Floats:
        """The possible value nearest to each x; a discrete law has whole numbers by default."""
        return np.clip(np.rint(x) if self.discrete else x, *self.support)

    @cached_property
    def width(self) -> float:
        """The length against which a run's distance from a possible value is judged."""
        low, high = self.support
        if self.discrete:
            return 1.0
        if high - low < math.inf:
            return high - low
        first, last = self.ppf(np.array([0.1, 0.9]))
        return float(last - first)

    def score_map(self) -> Map:
        """The increasing map to a standard normal variable."""
        return self.mapping or ScoreMap(self)

    def recurrence(self, degree: int) -> Recurrence:
        """Polynomials of the basis variable, up to `degree` or as far as they can be verified."""
        if self.count is not None:
            degree = min(degree, self.count - 1)
        if self.most_degree is not None:
            degree = min(degree, self.most_degree)
        found = self._cache.get(degree)
        if found is None:
            found = self.mapping.recurrence(degree) if self.mapping else self._recurrence(degree)
            if degree <= _CACHED_DEGREES:
                self._cache[degree] = found
        return found

    @cached_property
    def variants(self) -> "dict[str, Law]":
        """This law with its polynomials in other variables, as far as they have been needed."""
        return {}

    @cached_property
    def _cache(self) -> dict[int, Recurrence]:
        return {}
