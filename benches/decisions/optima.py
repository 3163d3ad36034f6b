"""Functions with a known least value, from Dixon and Szegő's set and later ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..accuracy.model import Floats


class Valley(NamedTuple):
    function: Callable[[Floats], float]
    ranges: list[tuple[float, float]]
    least: float


def _branin(x: Floats) -> float:
    a, b = x
    bowl = (b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2
    return bowl + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def _hartmann(widths: list[list[float]], centres: list[list[int]]) -> Callable[[Floats], float]:
    def function(x: Floats) -> float:
        squares = np.sum(widths * (x - 1e-4 * np.array(centres)) ** 2, axis=1)
        return -np.array([1, 1.2, 3, 3.2]) @ np.exp(-squares)

    return function


def _camel(x: Floats) -> float:
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def _goldstein_price(x: Floats) -> float:
    u, v = x[0] + x[1], 2 * x[0] - 3 * x[1]
    return (1 + (u + 1) ** 2 * (19 - 14 * u + 3 * u**2)) * (30 + v**2 * (18 - 16 * v + 3 * v**2))


def _michalewicz(x: Floats) -> float:
    return -np.sum(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20)


_THREE = _hartmann(
    [[3, 10, 30], [0.1, 10, 35]] * 2,
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
)
_SIX = _hartmann(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)

VALLEYS = {
    "branin": Valley(_branin, [(-5, 10), (0, 15)], 0.397887),
    "hartmann_3": Valley(_THREE, [(0, 1)] * 3, -3.86278),
    "hartmann_6": Valley(_SIX, [(0, 1)] * 6, -3.32237),
    "camel": Valley(_camel, [(-3, 3), (-2, 2)], -1.031628),
    "goldstein_price": Valley(_goldstein_price, [(-2, 2)] * 2, 3.0),
    "michalewicz": Valley(_michalewicz, [(0, np.pi)] * 2, -1.801303),
}
