"""A model's true statistics, each with its standard error, from scrambled Sobol points.

A polynomial through 1,500 noise-free runs is the control variate: its statistics are exact, and
only its difference from the model is sampled. It is left out where it raises the error.
"""

import chaosfit as cf
import numpy as np

from .. import cache
from ..model import Floats, Model

_POINTS, _REPEATS = 2**14, 8


def figures(fit: cf.ChaosFit | cf.Emulator) -> Floats:
    """The mean, the variance, each first index and each total one."""
    sobol = fit.sobol()
    return np.hstack([fit.mean, fit.variance, sobol.first, sobol.total])


def _parts(values: Floats, centre: float) -> Floats:
    """The mean, the mean square and the partial variances, from values at A, B and each mix."""
    first, second, *mixed = values - centre
    change = np.array(mixed) - first
    moments = [np.mean([first, second]), np.mean([first**2, second**2])]
    return np.hstack([moments, np.mean(second * change, axis=1), np.mean(change**2, axis=1) / 2])


def _figures(parts: Floats, centre: float) -> Floats:
    variance = parts[1] - parts[0] ** 2
    return np.hstack([centre + parts[0], variance, parts[2:] / variance])


def _computed(model: Model) -> Floats:
    inputs, twice = cf.Inputs(model.marginals), cf.Inputs(model.marginals * 2)
    X = inputs.sample(1500, "sobol", 1)
    guide = cf.fit_chaos(X, model.function(X), inputs, progress=False)
    exact = np.hstack([0.0, guide.variance, guide.variance * figures(guide)[2:]])
    found = []
    for repeat in range(_REPEATS):
        first, second = np.hsplit(twice.sample(_POINTS, "sobol", 10 + repeat), 2)
        mixes = [np.where(own, second, first) for own in np.eye(model.dimension, dtype=bool)]
        true, guided = (
            _parts(np.array([function(each) for each in (first, second, *mixes)]), guide.mean)
            for function in (model.function, guide.predict)
        )
        found.append([_figures(exact + true - guided, guide.mean), _figures(true, guide.mean)])
    errors = np.std(found, axis=0, ddof=1) / _REPEATS**0.5
    better = errors.argmin(axis=0)
    return np.array([np.choose(better, np.mean(found, axis=0)), np.choose(better, errors)])


def truth(model: Model) -> Floats:
    """The `figures` of the noise-free function, and their standard errors: (2, figures)."""
    key = f"truth/{model.name}/{cache.digest(*model.test_set)}"
    if (entry := cache.read().get(key)) is None:
        cache.store(key, entry := _computed(model).tolist())
    return np.array(entry)
