"""Reliability problems: failure is g < 0. The RP ones are those of TNO's 2019 challenge, with the
probabilities that otbenchmark lists."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..accuracy.model import Floats, lognormal

NORMAL, ROOT = stats.norm(), 2**0.5


class Failure(NamedTuple):
    g: Callable[[Floats], Any]
    """Of one point."""
    laws: tuple[Any, ...]
    probability: float
    published: int | None = None
    """The fewest calls in which a published method found it."""


def _gumbel(mean: float, std: float) -> Any:
    scale = std * 6**0.5 / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def _four_branches(x: Floats) -> Any:
    along, across = np.abs(x[0] + x[1]), np.abs(x[0] - x[1])
    return np.minimum(3 + 0.1 * across**2 - along / ROOT, 6 / ROOT - across)


def _oscillator(x: Floats) -> Any:
    mass, first, second, limit, force, duration = x
    swing = 2 * force * np.sin(np.sqrt((first + second) / mass) * duration / 2)
    return 3 * limit - np.abs(swing / (first + second))


def _pulse(force: float, scatter: float) -> tuple[Any, ...]:
    return tuple(map(stats.norm, [1, 1, 0.1, 0.5, force, 1], [0.05, 0.1, 0.01, 0.05, scatter, 0.2]))


def _member_forces(places: Floats) -> tuple[Floats, Floats]:
    """In the Warren truss's 11 chords and 12 diagonals, under a unit load at each of `places`."""
    a, nodes = places[:, None], np.arange(2.0, 24.0, 2.0)
    moments = np.minimum(a, nodes) * (24 - np.maximum(a, nodes)) / 24
    return moments / 2, ROOT * ((24 - a) / 24 - (np.arange(1.0, 24.0, 2.0) > a))


def _truss(x: Floats) -> Any:
    """By virtual work."""
    loaded, unit = _member_forces(np.arange(2.0, 24.0, 4.0)), _member_forces(np.array([12.0]))
    chords, diagonals = (
        (own @ virtual[0]) @ x[4:] for own, virtual in zip(loaded, unit, strict=True)
    )
    return 0.12 - 4 * chords / (x[0] * x[2]) - 2 * ROOT * diagonals / (x[1] * x[3])


def _shaft(x: Floats) -> Any:
    return x[0] - 32 / (np.pi * x[1] ** 3) * np.hypot(x[2] * x[3] / 4, x[4])


def _rp35(x: Floats) -> Any:
    return np.minimum(2 - x[1] + np.exp(-0.1 * x[0] ** 2) + (0.2 * x[0]) ** 4, 4.5 - x[0] * x[1])


_BARS = (
    *(lognormal(mean, 0.1) for mean in (2.1e11, 2.1e11, 2e-3, 1e-3)),
    *[_gumbel(5e4, 7.5e3)] * 6,
)
_FRAME = (*[lognormal(120, 0.1)] * 4, lognormal(50, 0.2), lognormal(40, 0.2))
_SHAFT = (
    stats.uniform(70, 10),
    stats.norm(39, 0.1),
    _gumbel(1500, 350),
    stats.norm(400, 0.1),
    stats.norm(2.5e5, 3.5e4),
)
_PRODUCT, _TWO = (stats.norm(78064, 11710), stats.norm(0.0104, 0.00156)), (NORMAL,) * 2

FAILURES = {
    "four_branches": Failure(_four_branches, _TWO, 4.46e-3, 126),
    "oscillator": Failure(_oscillator, _pulse(1, 0.2), 2.86e-2, 45),
    "rare_oscillator": Failure(_oscillator, _pulse(0.6, 0.1), 9.1e-6, 67),
    "truss": Failure(_truss, _BARS, 1.52e-3, 129),
    "RP8": Failure(lambda x: np.array([1, 2, 2, 1, -5, -5]) @ x, _FRAME, 7.898e-4),
    "RP14": Failure(_shaft, _SHAFT, 7.728e-4),
    "RP22": Failure(
        lambda x: 2.5 - (x[0] + x[1]) / ROOT + 0.1 * (x[0] - x[1]) ** 2, _TWO, 4.207e-3
    ),
    "RP25": Failure(
        lambda x: np.maximum(x[0] ** 2 - 8 * x[1] + 16, x[1] - 16 * x[0] + 32), _TWO, 4.149e-5
    ),
    "RP28": Failure(lambda x: x[0] * x[1] - 146.14, _PRODUCT, 1.453e-7),
    "RP33": Failure(lambda x: np.minimum(3 * 3**0.5 - sum(x), 3 - x[2]), (NORMAL,) * 3, 2.57e-3),
    "RP35": Failure(_rp35, _TWO, 3.479e-3),
    "RP89": Failure(lambda x: np.minimum(8 - x[0] ** 2, 6 - x[0] / 5) - x[1], _TWO, 5.43e-3),
    "RP107": Failure(lambda x: 5 * 10**0.5 - sum(x), (NORMAL,) * 10, 2.867e-7),
    "RP111": Failure(lambda x: 12.5 - np.abs(x[0] * x[1]), _TWO, 8.035e-7),
}
"""RP107 and RP111 have their closed forms, from which the list is 2% and 5% off."""
