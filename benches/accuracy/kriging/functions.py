"""Functions that are not polynomial by nature, each from (runs, inputs) to (runs,)."""

import numpy as np
from scipy.special import expit

from ..model import Floats
from .ode import solve


def stalling_wing(X: Floats) -> Floats:
    """Lift through stall. Shape modes act only through the camber and the angle of stall."""
    modes, order = X[:, 1:], np.arange(1, X.shape[1])
    angle = X[:, 0] + modes @ (1.5 / np.sqrt(order))
    attached = expit((13 + modes @ (0.5 * np.cos(order)) - angle) / 1.5)
    return attached * 0.11 * angle + (1 - attached) * 1.1 * np.sin(np.radians(2 * angle))


def tolerance_stack(X: Floats) -> Floats:
    """The preload of a rough Hertzian contact, which a chain of tolerances closes."""
    parts = np.arange(X.shape[1])
    overlap = 0.5 + X @ ((-1.0) ** parts * 0.5 * 0.93**parts)
    return (0.25 * np.logaddexp(0, overlap / 0.25)) ** 1.5


def tube_convection(X: Floats) -> Floats:
    """The heat transfer coefficient of turbulent flow, by Dittus and Boelter."""
    speed, bore, density, viscosity, capacity, conductivity = X.T
    reynolds, prandtl = density * speed * bore / viscosity, capacity * viscosity / conductivity
    return 0.023 * reynolds**0.8 * prandtl**0.4 * conductivity / bore


def crack_life(X: Floats) -> Floats:
    """The cycles for a crack to grow between two lengths by Paris's law."""
    stress, first, last, rate, exponent, geometry = X.T
    power = 1 - exponent / 2
    growth = rate * (geometry * stress * np.sqrt(np.pi) / 10) ** exponent
    return (last**power - first**power) / (power * growth)


def enzyme_rate(X: Floats) -> Floats:
    """The rate of a two-substrate reaction, with a competitive inhibitor of the first."""
    most, first, second, inhibitor, half_first, half_second, half_inhibitor = X.T
    apparent = half_first * (1 + inhibitor / half_inhibitor)
    return most * first / (apparent + first) * second / (half_second + second)


def heat_exchanger(X: Floats) -> Floats:
    """The hot outlet temperature in counterflow, which levels off at the cold inlet's."""
    hot_flow, cold_flow, transfer, area, hot, cold = X.T
    decay = np.exp(-transfer * area * (1 / hot_flow - 1 / cold_flow))
    return hot - (hot - cold) * (1 - decay) / (1 - decay * hot_flow / cold_flow)


def plume(X: Floats) -> Floats:
    """The concentration on the ground near a stack, with Briggs's spreads for class C."""
    source, wind, height, distance, bearing = X.T
    along, across = distance * np.cos(bearing), distance * np.sin(bearing)
    wide, deep = 0.11 * along / np.sqrt(1 + 1e-4 * along), 0.08 * along / np.sqrt(1 + 2e-4 * along)
    profile = np.exp(-((across / wide) ** 2 + (height / deep) ** 2) / 2)
    return source * profile / (np.pi * wind * wide * deep)


def isolator(X: Floats) -> Floats:
    """The share of a harmonic force that passes through a mount, across its resonance."""
    mass, stiffness, damping, frequency = X.T
    ratio = frequency * np.sqrt(mass / stiffness)
    loss = (2 * damping * ratio) ** 2
    return np.sqrt((1 + loss) / ((1 - ratio**2) ** 2 + loss))


def pipe_transition(X: Floats) -> Floats:
    """The pressure drop in a smooth pipe, which jumps where the flow turns turbulent."""
    speed, bore, length, density, viscosity = X.T
    reynolds = density * speed * bore / viscosity
    friction = np.where(reynolds < 2300, 64 / reynolds, 0.316 * reynolds**-0.25)
    return friction * length / bore * density * speed**2 / 2


def epidemic(X: Floats) -> Floats:
    """The share of a population that is infectious on day 60 of an SEIR epidemic."""
    reproduction, latency, illness, seeded, immune = X.T

    def rates(susceptible: Floats, exposed: Floats, infectious: Floats) -> tuple[Floats, ...]:
        infections, onsets = reproduction / illness * susceptible * infectious, exposed / latency
        return -infections, infections - onsets, onsets - infectious / illness

    return solve(rates, (1 - immune - seeded, seeded, 0 * seeded), 60.0, 120)[2]


def predator_prey(X: Floats) -> Floats:
    """The prey of Lotka and Volterra's equations, after about one cycle."""
    birth, predation, death, feeding, *start = X.T

    def rates(prey: Floats, predators: Floats) -> tuple[Floats, ...]:
        return prey * (birth - predation * predators), predators * (feeding * prey - death)

    return solve(rates, start, 7.0, 140)[0]


def river_overflow(X: Floats) -> Floats:
    """The height of a river's yearly flood above its dyke, by Manning and Strickler."""
    flow, friction, downstream, upstream, dyke, bank, length, width = X.T
    slope = (upstream - downstream) / length
    return downstream + (flow / (width * friction * np.sqrt(slope))) ** 0.6 - dyke - bank
