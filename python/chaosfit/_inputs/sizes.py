"""The sizes beyond which a law cannot be computed, and arithmetic that holds up to them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError

# Beyond these, a scale leaves no room for arithmetic in double precision.
LEAST_SCALE, MOST_SCALE = 1e-300, 1e300

# Far beyond these counts scipy overflows, hangs where Ctrl-C cannot stop it, or aborts.
MOST_COUNT, MOST_ITEMS = 1e12, 10**7
_Limit = tuple[str, Callable[..., float], float]
_POPULATION: _Limit = ("M", lambda total, *_: total, MOST_ITEMS)
_BIASED_DRAWS: _Limit = ("min(n, N)", lambda total, good, draws, odds: min(good, draws), 1e5)
_COUNTS: dict[str | None, list[_Limit]] = {
    "binom": [("n", lambda n, p: n, MOST_COUNT)],
    "nbinom": [("max(n, 1) / p", lambda n, p: max(n, 1.0) / p, MOST_COUNT)],
    "geom": [("1 / p", lambda p: 1.0 / p, MOST_COUNT)],
    "planck": [("1 / lambda", lambda rate: 1.0 / rate, MOST_COUNT)],
    "dlaplace": [("1 / a", lambda rate: 1.0 / rate, MOST_COUNT)],
    "poisson": [("mu", lambda mu: mu, MOST_COUNT)],
    "skellam": [("max(mu1, mu2)", max, 1e6)],
    "zipfian": [("n", lambda a, n: n if a <= 1.0 else 0.0, 1e4)],
    "hypergeom": [_POPULATION],
    "nchypergeom_fisher": [_POPULATION, _BIASED_DRAWS],
    "nchypergeom_wallenius": [_POPULATION, _BIASED_DRAWS],
}


def require_scale(what: str, scale: float, most: float = MOST_SCALE) -> None:
    """Refuse a positive length that is too small or too great to compute with."""
    if not LEAST_SCALE <= scale <= most:
        fault = "narrow" if scale < LEAST_SCALE else "wide"
        raise InputError(f"{what} is too {fault} for double precision; change its units")


def deviation(x: Floats, ddof: int = 0) -> float:
    """The standard deviation, even where the squares of x overflow or vanish."""
    exponent = math.frexp(np.abs(x).max())[1]
    return math.ldexp(np.ldexp(x, -exponent).std(ddof=ddof), exponent)


def require_counts(name: str | None, shapes: Sequence[float], label: str) -> None:
    """Refuse a discrete family of scipy's, with possible parameters, if they are too large."""
    for what, count, most in _COUNTS.get(name, ()):
        if count(*shapes) > most:
            raise InputError(
                f"{label} is too large for scipy to compute: {what} is {count(*shapes):.15g}, "
                f"above the limit of {most:g}; use a law that approximates it"
            )
