"""Models kept out of the emulator's tuning: look at them only to judge a finished method."""

import numpy as np
from scipy import stats

from ..model import Floats, box, cube, lognormal
from .ode import solve
from .problem import at_protocol


def _interferometer(X: Floats) -> Floats:
    """A ridge: the light out of two arms whose phases differ by a sum of path errors."""
    phase = 1 + X @ (0.8 * np.cos(1.7 * np.arange(X.shape[1])))
    return np.cos(phase / 2) ** 2


def _weld_temperature(X: Floats) -> Floats:
    """A peak: Rosenthal's temperature rise, 2 mm under a moving point source of heat."""
    ahead, aside = X.T
    distance = np.sqrt(ahead**2 + aside**2 + 2e-3**2)
    return 1500 / (2 * np.pi * 40 * distance) * np.exp(-250 * (distance + ahead))


def _tuned_absorber(X: Floats) -> Floats:
    """Resonance: the amplification of a damped structure that carries a tuned mass."""
    mass, tuning, absorber_damping, own_damping, frequency = X.T
    link = tuning**2 + 2j * absorber_damping * tuning * frequency
    own = 1 - frequency**2 + 2j * own_damping * frequency
    return 1 / np.abs(own - mass * frequency**2 * link / (link - frequency**2))


def _slipping_joint(X: Floats) -> Floats:
    """A jump: a bolted joint's displacement, which takes up its clearance once friction fails."""
    load, preload, friction, clearance, stiffness, bearing = X.T
    grip = friction * preload
    slipped = clearance + (load - 0.8 * grip) / bearing
    return load / stiffness + np.where(load > grip, slipped, 0.0)


def _batch_reactor(X: Floats) -> Floats:
    """An ODE: the yield of B in a cooled, exothermic reaction from A through B to C."""
    start, coolant, cooling, heat, first, second, charge = X.T

    def rates(a: Floats, b: Floats, temperature: Floats) -> tuple[Floats, ...]:
        warmth = 1 / 330 - 1 / temperature
        made, lost = first * np.exp(5000 * warmth) * a, second * np.exp(7000 * warmth) * b
        return -made, made - lost, heat * made - cooling * (temperature - coolant)

    return solve(rates, (charge, 0 * charge, start), 4.0, 200)[1]


def _wave_force(X: Floats) -> Floats:
    """Long tails: the amplitude of Morison's force on a pile in deep water, summed in squares."""
    height, period, current, drag, inertia, diameter, growth = X.T
    width, speed = diameter + 2 * growth, np.pi * height / period
    dragging = 0.5 * drag * width * (speed + current) ** 2
    return 1025 * np.hypot(dragging, inertia * np.pi**2 * width**2 * speed / (2 * period))


_ABSORBER = box((0.03, 0.1), (0.88, 1.02), (0.06, 0.2), (0.02, 0.05), (0.7, 1.25))
_JOINT = box((2, 14), (25, 40), (0.2, 0.35), (0.05, 0.15), (40, 80), (30, 60))
_REACTOR = box((310, 345), (305, 335), (0.5, 3), (20, 60), (0.4, 1.2), (0.1, 0.4), (0.8, 1.2))
_WAVES = (
    *[stats.gumbel_r(5, 1), lognormal(9, 0.2), stats.weibull_min(1.2, scale=0.4)],
    *map(lognormal, [1, 1.8, 1.5, 0.05], [0.3, 0.15, 0.03, 1.0]),
)

HELD_OUT = (
    at_protocol(cube(16, -1, 1), _interferometer),
    at_protocol(box((-0.02, 0.006), (-0.008, 0.008)), _weld_temperature),
    at_protocol(_ABSORBER, _tuned_absorber),
    at_protocol(_JOINT, _slipping_joint, "jumping"),
    at_protocol(_REACTOR, _batch_reactor),
    at_protocol(_WAVES, _wave_force),
)
