"""A test model: its inputs, its seeded runs, and the error of a fit to them."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.stats import qmc

Floats: TypeAlias = NDArray[np.float64]
Kind: TypeAlias = Literal["smooth", "kinked", "jumping", "noisy"]

SEEDS = range(5)
TEST_RUNS = 20_000


@dataclass(frozen=True)
class Model:
    """A function of independent inputs, and the numbers of runs to fit it with."""

    name: str
    marginals: tuple[Any, ...] = field(repr=False)
    """Frozen scipy.stats distributions, one for each input."""
    function: Callable[[Floats], Floats] = field(repr=False)
    """From (runs, inputs) to (runs,), without noise."""
    kind: Kind
    budgets: tuple[int, ...]
    noise: float = 0.0
    """The standard deviation of Gaussian noise, as a share of the function's."""

    @property
    def dimension(self) -> int:
        return len(self.marginals)

    def points(self, runs: int, seed: int) -> Floats:
        """A Latin hypercube, (runs, inputs)."""
        cube = qmc.LatinHypercube(self.dimension, seed=self._stream("points", runs, seed))
        return self._quantiles(cube.random(runs))

    def observe(self, X: Floats, seed: int) -> Floats:
        """What the simulator returns at `X`: the function plus its noise."""
        if not self.noise:
            return self.function(X)
        draws = self._stream("noise", len(X), seed).standard_normal(len(X))
        return self.function(X) + self.noise * math.sqrt(self.variance) * draws

    def training(self, runs: int, seed: int) -> tuple[Floats, Floats]:
        """`X` and `y` to fit."""
        X = self.points(runs, seed)
        return X, self.observe(X, seed)

    @cached_property
    def test_set(self) -> tuple[Floats, Floats]:
        """Fixed random points, and the noise-free function there."""
        X = self._quantiles(self._stream("test").random((TEST_RUNS, self.dimension)))
        y = self.function(X)
        X.flags.writeable = y.flags.writeable = False
        return X, y

    @cached_property
    def variance(self) -> float:
        """The variance of the noise-free function on the test set."""
        return float(np.var(self.test_set[1]))

    def error(self, predict: Callable[[Floats], Floats]) -> float:
        """The test MSE of `predict` against the noise-free function, over its variance."""
        X, y = self.test_set
        return float(np.mean((np.reshape(predict(X), y.shape) - y) ** 2)) / self.variance

    def _quantiles(self, levels: Floats) -> Floats:
        columns = [law.ppf(u) for law, u in zip(self.marginals, levels.T, strict=True)]
        return np.column_stack(columns)

    def _stream(self, purpose: str, *numbers: int) -> np.random.Generator:
        return np.random.default_rng([zlib.crc32(f"{self.name} {purpose}".encode()), *numbers])


def box(*ranges: tuple[float, float]) -> tuple[Any, ...]:
    """Uniform inputs, one on each (low, high)."""
    return tuple(stats.uniform(low, high - low) for low, high in ranges)


def cube(dimension: int, low: float = 0.0, high: float = 1.0) -> tuple[Any, ...]:
    """Uniform inputs on one range."""
    return box((low, high)) * dimension


def lognormal(mean: float, variation: float) -> Any:
    """The lognormal with this mean and coefficient of variation."""
    spread = 1 + variation**2
    return stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))
