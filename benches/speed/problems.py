"""The problems: uniform inputs, and y = sin(a·x) + noise."""

from functools import cached_property
from typing import Any

import chaosfit as cf
import numpy as np

SIZES = {
    "small": (3, 5, 100),
    "medium": (8, 4, 2_000),
    "tall": (6, 4, 200_000),
    "large": (10, 5, 10_000),
}
"""Inputs, degree and runs."""


class Problem:
    def __init__(self, dimension: int, degree: int, runs: int) -> None:
        rng = np.random.default_rng(0)
        self.dimension, self.degree = dimension, degree
        self.inputs = cf.Inputs([cf.Uniform(-1, 1)] * dimension)
        self.X = rng.uniform(-1, 1, (runs, dimension))
        slopes = np.linspace(1.0, 0.2, dimension)
        self.y = np.sin(self.X @ slopes) + 0.01 * rng.standard_normal(runs)

    @cached_property
    def indices(self) -> Any:
        return cf.multi_indices(self.dimension, self.degree)

    def fit(self, **options: Any) -> cf.ChaosFit:
        return cf.fit_chaos(
            self.X, self.y, self.inputs, degree=self.degree, progress=False, **options
        )

    def fit_with_error(self, method: str = "auto") -> tuple[Any, float]:
        fit = self.fit(method=method)
        return fit.coefficients, fit.loo.mse
