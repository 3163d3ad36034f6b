"""The families that `infer_inputs` tries, each fitted by maximum likelihood.

A fit takes sorted values and returns a frozen scipy law, or None if the family does not apply.
Fitted bounds lie one expected gap beyond the extreme values, where a new run may yet fall.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..sizes import deviation


class Family(NamedTuple):
    """A candidate, with the number of parameters that it takes from the data."""

    name: str
    parameters: int
    fit: Callable[[Floats], Any]


def _stats() -> Any:
    from scipy import stats

    return stats


def _minimum(cost: Callable[[Floats], Any], start: list[float]) -> Floats:
    from scipy.optimize import minimize

    simplex = np.vstack([start, start + 0.5 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-3, "maxfev": 400}
    return np.asarray(minimize(cost, start, method="Nelder-Mead", options=options).x)


def _located(name: str) -> Callable[[Floats], Any]:
    """scipy's own fit of a location and a scale, made on standardized values."""

    def fit(x: Floats) -> Any:
        family = getattr(_stats(), name)
        mean, std = x.mean(), deviation(x)
        loc, scale = family.fit((x - mean) / std)
        return family(mean + std * loc, std * scale)

    return fit


def _uniform(x: Floats) -> Any:
    gap = np.ptp(x) / (len(x) - 1)
    return _stats().uniform(x[0] - gap, np.ptp(x) + 2.0 * gap)


def _exponential(x: Floats) -> Any:
    low = x[0] - (x.mean() - x[0]) / (len(x) - 1)
    return _stats().expon(low, x.mean() - low)


def _lognormal_parameters(x: Floats) -> tuple[float, float]:
    logs = np.log(x)
    return float(logs.std()), float(np.exp(logs.mean()))


def _gamma_parameters(x: Floats) -> tuple[float, float]:
    shape, _, scale = _stats().gamma.fit(x / x.mean(), floc=0.0)
    return shape, scale * x.mean()


def _weibull_parameters(x: Floats) -> tuple[float, float]:
    from scipy.optimize import brentq

    logs = np.log(x / x[-1])

    def score(shape: float) -> float:
        return float(np.average(logs, weights=np.exp(shape * logs)) - 1.0 / shape - logs.mean())

    shape = brentq(score, 0.01 / logs.std(), 1000.0 / logs.std())
    return shape, x[-1] * np.exp(shape * logs).mean() ** (1.0 / shape)


_POSITIVE = {
    "lognorm": _lognormal_parameters,
    "gamma": _gamma_parameters,
    "weibull_min": _weibull_parameters,
}


def _from_zero(name: str) -> Callable[[Floats], Any]:
    def fit(x: Floats) -> Any:
        # So far from zero the family is all but normal, and its likelihood loses its digits.
        if x[0] <= 0.0 or deviation(x) < 1e-4 * x.mean():
            return None
        shape, scale = _POSITIVE[name](x)
        return getattr(_stats(), name)(shape, scale=scale)

    return fit


def _shifted(name: str) -> Callable[[Floats], Any]:
    """With the lower bound fitted too, by a search on the profile likelihood."""

    def fit(x: Floats) -> Any:
        from scipy.optimize import minimize_scalar

        family = getattr(_stats(), name)

        def parameters(log_gap: float) -> tuple[float, float, float]:
            low = x[0] - math.exp(log_gap)
            shape, scale = _POSITIVE[name](x - low)
            return shape, low, scale

        best = minimize_scalar(
            lambda log_gap: family.nnlf(parameters(log_gap), x),
            bounds=(math.log(_end_gaps(x)[0]), math.log(100.0 * np.ptp(x))),
            method="bounded",
            options={"xatol": 1e-2},
        )
        return family(*parameters(best.x))

    return fit


def _end_gaps(x: Floats) -> tuple[float, float]:
    """The least distances of the bounds from the data: nearer, a likelihood can be infinite."""
    distinct = np.unique(x)
    least = max(1e-12 * np.ptp(x), 4.0 * np.spacing(np.abs(x).max()))
    return max(distinct[1] - distinct[0], least), max(distinct[-1] - distinct[-2], least)


def _bounds(x: Floats, gaps: tuple[float, float], free: Floats) -> tuple[float, float]:
    """The location and scale of a range that holds x, from two unconstrained numbers."""
    below, above = gaps + (x[-1] - x[0]) * np.exp(np.minimum(free, 3.0))
    return x[0] - below, x[-1] - x[0] + below + above


def _unit_beta(x: Floats) -> Any:
    if x[0] <= 0.0 or x[-1] >= 1.0 or deviation(x) < 1e-4:
        return None
    return _stats().beta(*_stats().beta.fit(x, floc=0.0, fscale=1.0)[:2])


def _beta(x: Floats) -> Any:
    from scipy.special import betaln

    gaps = _end_gaps(x)

    def cost(free: Floats) -> Any:
        (a, b), (low, width) = np.exp(free[:2]), _bounds(x, gaps, free[2:])
        t = (x - low) / width
        kernel = (a - 1.0) * np.log(t).sum() + (b - 1.0) * np.log1p(-t).sum()
        return len(x) * (betaln(a, b) + math.log(width)) - kernel

    low, width = _bounds(x, gaps, np.array([-4.0, -4.0]))
    mean, variance = (x.mean() - low) / width, (deviation(x) / width) ** 2
    size = mean * (1.0 - mean) / variance - 1.0
    best = _minimum(cost, [math.log(mean * size), math.log((1.0 - mean) * size), -4.0, -4.0])
    return _stats().beta(*np.exp(best[:2]), *_bounds(x, gaps, best[2:]))


def _triangular(x: Floats) -> Any:
    gaps = _end_gaps(x)

    def likelihoods(free: Floats) -> tuple[Floats, Floats]:
        """With the mode at each value in turn: the best mode is always at one."""
        low, width = _bounds(x, gaps, free)
        t = (x - low) / width
        rise, fall, before = np.log(t), np.log1p(-t), np.arange(1, len(x) + 1)
        below = np.cumsum(rise) - before * rise
        above = fall.sum() - np.cumsum(fall) - (len(x) - before) * fall
        return t, below + above - len(x) * math.log(width)

    best = _minimum(lambda free: -likelihoods(free)[1].max(), [-4.0, -4.0])
    modes, values = likelihoods(best)
    return _stats().triang(modes[values.argmax()], *_bounds(x, gaps, best))


def _student(x: Floats) -> Any:
    from scipy.special import betaln

    first, centre, last = np.quantile(x, [0.25, 0.5, 0.75])
    unit = (last - first) or deviation(x)
    z = (x - centre) / unit

    def parameters(free: Floats) -> tuple[float, float, float]:
        return math.exp(min(max(free[0], -0.7), 7.0)), free[1], math.exp(max(free[2], -10.0))

    def cost(free: Floats) -> Any:
        df, loc, scale = parameters(free)
        kernel = 0.5 * (df + 1.0) * np.log1p(((z - loc) / scale) ** 2 / df).sum()
        return kernel + len(z) * (betaln(0.5, 0.5 * df) + math.log(scale * math.sqrt(df)))

    df, loc, scale = parameters(_minimum(cost, [2.0, 0.0, -0.4]))
    return _stats().t(df, centre + unit * loc, unit * scale)


FAMILIES = (
    Family("normal", 2, _located("norm")),
    Family("uniform", 2, _uniform),
    Family("lognormal", 2, _from_zero("lognorm")),
    Family("gamma", 2, _from_zero("gamma")),
    Family("Weibull", 2, _from_zero("weibull_min")),
    Family("exponential", 2, _exponential),
    Family("Gumbel", 2, _located("gumbel_r")),
    Family("Gumbel of minima", 2, _located("gumbel_l")),
    Family("logistic", 2, _located("logistic")),
    Family("Laplace", 2, _located("laplace")),
    Family("Student t", 3, _student),
    Family("triangular", 3, _triangular),
    Family("shifted lognormal", 3, _shifted("lognorm")),
    Family("shifted gamma", 3, _shifted("gamma")),
    Family("shifted Weibull", 3, _shifted("weibull_min")),
    # The data suggest the range (0, 1), so it counts as one parameter.
    Family("beta on (0, 1)", 3, _unit_beta),
    Family("beta", 4, _beta),
)
