"""Functions that the runtimes lack, in terms of those that they have."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

# B₂ₖ/2k, of the asymptotic series of the digamma function. It is used from 10 on.
_BERNOULLI = (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12)
_SHIFT = 10


def _digamma(x: Any) -> Any:
    """By ψ(x) = ψ(1 − x) − π cot πx and ψ(x) = ψ(x + 1) − 1/x."""
    positive = np.where(x > 0.0, x, 1.0 - x)
    far = positive + _SHIFT
    series: Any = 0.0
    for coefficient in reversed(_BERNOULLI):
        series = (series + coefficient) / (far * far)
    total = np.log(far) - 0.5 / far - series - sum(1.0 / (positive + k) for k in range(_SHIFT))
    return np.where(x > 0.0, total, total - math.pi / np.tan(math.pi * (x - np.rint(x))))


def _gammas(above: list[Any], below: list[Any]) -> Any:
    """A ratio of products of gamma functions, any of which alone might overflow."""
    from scipy.special import gammaln

    negative = sum(np.where(x < 0.0, np.floor(x), 0.0) for x in above + below) % 2.0
    return (1.0 - 2.0 * negative) * np.exp(sum(map(gammaln, above)) - sum(map(gammaln, below)))


SPELT_OUT: dict[str, Callable[..., Any]] = {
    "psi": _digamma,
    "beta": lambda a, b: _gammas([a, b], [a + b]),
    "binom": lambda n, k: _gammas([n + 1.0], [k + 1.0, n - k + 1.0]),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "floor_divide": lambda a, b: np.rint((a - a % b) / b),
    "round": np.rint,
}
