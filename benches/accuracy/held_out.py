"""Models kept out of tuning: look at their errors only to judge a finished method."""

import numpy as np
from scipy import stats

from .model import Floats, Model, box, cube, lognormal


def _dette_pepelyshev(X: Floats) -> Floats:
    a, b, c = X.T
    curved = 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2
    return curved + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2


def _short_column(X: Floats) -> Floats:
    """The margin against yield of a 5 by 15 section under a moment and an axial force."""
    strength, moment, force = X.T
    return 1 - 4 * moment / (5 * 15**2 * strength) - (force / (5 * 15 * strength)) ** 2


def _undamped_oscillator(X: Floats) -> Floats:
    """The margin against yield of a mass on two springs after a rectangular pulse."""
    mass, first, second, limit, force, duration = X.T
    frequency = np.sqrt((first + second) / mass)
    return 3 * limit - 2 * force / (first + second) * np.sin(frequency * duration / 2)


def _genz_corner_peak(X: Floats) -> Floats:
    dimension = X.shape[1]
    return (1 + X @ (0.12 / np.arange(1, dimension + 1))) ** -(dimension + 1.0)


def _chain(X: Floats) -> Floats:
    """Neighbours interact, and importance rises to the middle of the chain."""
    weights = np.exp(-np.abs(np.arange(X.shape[1] - 1) - 17) / 2.5)
    return (np.sin(X[:, :-1]) * np.exp(0.5 * X[:, 1:])) @ weights


def _weakest_link(X: Floats) -> Floats:
    """The least of three margins."""
    a, b, c, d, e = X.T
    return np.minimum.reduce([3 + a - 0.5 * b, 3.5 + 0.2 * c**2 - d, 4 + 0.5 * a * e - b])


def _currin(X: Floats) -> Floats:
    a, b = X.T
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return -np.expm1(-0.5 / b) * ratio


def _pipe_loss(X: Floats) -> Floats:
    """The head lost in a rough pipe and its fittings, by Haaland's friction factor."""
    flow, bore, length, roughness, viscosity, fittings = X.T[:6]
    speed = 4 * flow / (np.pi * bore**2)
    inner = (roughness / (3.7 * bore)) ** 1.11 + 6.9 * viscosity / (speed * bore)
    return (length / bore / (1.8 * np.log10(inner)) ** 2 + fittings) * speed**2 / 19.62


_COLUMN = (lognormal(5, 0.1), stats.norm(2000, 400), stats.norm(500, 100))
_PULSE = tuple(map(stats.norm, [1, 1, 0.1, 0.5, 1, 1], [0.05, 0.1, 0.01, 0.05, 0.2, 0.2]))
_PIPE = (
    *map(lognormal, [0.05, 0.2, 100, 2e-4, 1e-6], [0.15, 0.04, 0.1, 0.5, 0.1]),
    *box((2, 8)),
    *cube(6),
)

HELD_OUT = (
    Model("dette_pepelyshev", cube(3), _dette_pepelyshev, "smooth", (30, 70)),
    Model("short_column", _COLUMN, _short_column, "smooth", (30, 80)),
    Model("undamped_oscillator", _PULSE, _undamped_oscillator, "smooth", (50, 140)),
    Model("genz_corner_peak", cube(12), _genz_corner_peak, "smooth", (80, 200)),
    Model("chain_30", cube(30, -1, 1), _chain, "smooth", (100, 220)),
    Model("weakest_link", (stats.norm(),) * 5, _weakest_link, "kinked", (70, 180)),
    Model("noisy_currin", cube(2), _currin, "noisy", (40, 120), noise=0.05),
    Model("noisy_pipe", _PIPE, _pipe_loss, "noisy", (60, 160), noise=0.1),
)
