"""Plain NumPy versions of what the fits compute, and data that several test files share."""

import chaosfit as cf
import numpy as np
import scipy
from numpy.polynomial import legendre
from numpy.testing import assert_allclose

METHODS = ["auto", "qr", "svd", "cholesky"]
RULES = ["stepwise", "forward", "backward", "lars", "omp"]
# There, Student quantiles have 8 digits, and Shapiro–Wilk is in single precision.
OLD_SCIPY = np.lib.NumpyVersion(scipy.__version__) < "1.13.0"
SET_A = [0, 1, 2, 3, 4], [1, 3, 2, 5, 4]


def assert_close(found, expected, tolerance=1e-10):
    """Equal in shape, and to `tolerance` of the largest expected entry."""
    assert np.shape(found) == np.shape(expected)
    scale = np.max(np.abs(np.nan_to_num(expected)), initial=0.0)
    assert_allclose(found, expected, rtol=0, atol=tolerance * scale)


def cube(dimension):
    """Inputs a, b, c, … that are uniform from −1 to 1."""
    return cf.Inputs({name: cf.Uniform(-1, 1) for name in "abcdefghij"[:dimension]})


def noisy_runs(runs, dimension, seed=0, outputs=None):
    """Points of the cube, a smooth response with noise, and weights."""
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, (runs, dimension))
    y = 2 + np.sin(X @ random.uniform(0.5, 1.5, (dimension, outputs or 1)))
    y += 0.05 * random.normal(size=y.shape)
    return X, y if outputs else y[:, 0], random.uniform(0.2, 5, runs)


def legendre_design(X, indices):
    """The orthonormal design of the cube."""
    design = np.ones((len(X), len(indices)))
    for x, degrees in zip(X.T, np.transpose(indices), strict=True):
        design *= legendre.legvander(x, degrees.max())[:, degrees] * np.sqrt(2 * degrees + 1)
    return design


def weighted(values, weights):
    return values if weights is None else (values.T * np.sqrt(weights)).T


def solve(design, y, weights=None):
    return np.linalg.lstsq(weighted(design, weights), weighted(y, weights), rcond=None)[0]


def leverages(design, weights=None):
    return np.sum(np.linalg.qr(weighted(design, weights))[0] ** 2, axis=1)


def refits(design, y):
    """The coefficients of each model that omits one run, from its own normal equations."""
    grams = design.T @ design - design[:, :, None] * design[:, None, :]
    return np.linalg.solve(grams, (design.T @ y - design * y[:, None])[..., None])[..., 0]
