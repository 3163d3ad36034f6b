"""The functions of the main suite, each from (runs, inputs) to (runs,)."""

import numpy as np

from .model import Floats


def ishigami(X: Floats) -> Floats:
    a, b, c = X.T
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def borehole(X: Floats) -> Floats:
    """The flow of water between two aquifers."""
    rw, r, Tu, Hu, Tl, Hl, L, Kw = X.T
    log = np.log(r / rw)
    return 2 * np.pi * Tu * (Hu - Hl) / (log * (1 + 2 * L * Tu / (log * rw**2 * Kw) + Tu / Tl))


def wing_weight(X: Floats) -> Floats:
    """The weight of a light aircraft's wing; the sweep is in degrees."""
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = X.T
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    loading = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loading + area * paint


def friedman(X: Floats) -> Floats:
    """Inputs after the fifth are idle."""
    a, b, c, d, e = X.T[:5]
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def otl_circuit(X: Floats) -> Floats:
    """The midpoint voltage of an output transformerless push-pull circuit."""
    Rb1, Rb2, Rf, Rc1, Rc2, beta = X.T
    base, gain = 12 * Rb2 / (Rb1 + Rb2), beta * (Rc2 + 9)
    return ((base + 0.74) * gain + 11.35 * Rf + 0.74 * Rf * gain / Rc1) / (gain + Rf)


def piston(X: Floats) -> Floats:
    """The time of one cycle."""
    M, S, V0, k, P0, Ta, T0 = X.T
    force, gas = P0 * S + 19.62 * M - k * V0 / S, P0 * V0 * Ta / T0
    volume = S / (2 * k) * (np.sqrt(force**2 + 4 * k * gas) - force)
    return 2 * np.pi * np.sqrt(M / (k + S**2 * gas / volume**2))


def franke(X: Floats) -> Floats:
    x, y = 9 * X.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def cantilever(X: Floats) -> Floats:
    """The tip deflection of a rectangular beam under a load at its end."""
    load, length, modulus, width, height = X.T
    return 4 * load * length**3 / (modulus * width * height**3)


def damped_oscillator(X: Floats) -> Floats:
    """The displacement at time 4 of a mass on a spring that is pushed at time 0."""
    mass, stiffness, ratio, start, speed = X.T
    natural = np.sqrt(stiffness / mass)
    decay, damped = ratio * natural, natural * np.sqrt(1 - ratio**2)
    wave = start * np.cos(4 * damped) + (speed + decay * start) / damped * np.sin(4 * damped)
    return np.exp(-4 * decay) * wave


def decaying(X: Floats) -> Floats:
    """The reciprocal of a diffusion coefficient whose k-th mode has weight 1/k^1.5."""
    return 1 / (4 + X @ np.arange(1, X.shape[1] + 1) ** -1.5)


def genz_oscillatory(X: Floats) -> Floats:
    return np.cos(0.6 * np.pi + X @ np.linspace(1.5, 0.5, X.shape[1]))


def sobol_g(X: Floats) -> Floats:
    a = np.array([1, 2, 5, 10, 20, 50, 100, 500])
    return np.prod((np.abs(4 * X - 2) + a) / (1 + a), axis=1)


def genz_continuous(X: Floats) -> Floats:
    return np.exp(-np.abs(X - [0.3, 0.45, 0.6, 0.75]) @ [2.0, 1.5, 1.0, 0.5])


def sparse_polynomial(X: Floats) -> Floats:
    """Seven monomials in 8 of 20 inputs; some have no lower-order relatives."""
    x = X.T
    low = 2 * x[0] - x[3] + 1.5 * x[1] * x[6] + x[9] ** 2
    return low + 2 * x[3] ** 3 + 3 * x[0] * x[12] * x[17] - 2 * x[6] ** 2 * x[14] ** 2
