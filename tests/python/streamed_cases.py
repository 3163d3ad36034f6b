"""Runs, bases and the comparison that the tests of Dask and of memory maps share."""

from operator import attrgetter

import chaosfit as cf
import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

PLAIN = cf.Inputs({"a": cf.Uniform(0, 2), "b": cf.Normal(1, 0.5), "c": cf.Uniform(1, 3)})
MAPPED = cf.Inputs(
    {"a": cf.Uniform(0, 2), "b": stats.lognorm(0.4), "c": cf.Uniform(1, 3)},
    correlation=[[1, 0, 0.4], [0, 1, 0], [0.4, 0, 1]],
)
FUNCTIONS = ["sin(x0)", "x1*exp(-x2)", lambda X: X[:, 0] * X[:, 1], "log(x2)"]

# Empty, shorter than the terms, and rank-deficient: `runs` repeats one point in rows 4 to 63.
CHUNKS = (0, 3, 1, 60, 0, 205, 131, 0)

FIGURES = (
    "runs rank coefficients std_errors sigma2 r2 r2_adjusted mean_error aic bic f_statistic "
    "loo.press loo.mse loo.q2 loo.corrected"
)
PER_RUN = (
    "fitted residuals leverages studentized_residuals cooks_distance loo.residuals loo.predictions"
)
# These two rest on y, the residuals and the leverages, and take Dask far fewer tasks than all do.
SOME_PER_RUN = "leverages loo.predictions"


def runs(count=400, outputs=None):
    """X, a noisy y, and weights that are 0 in the first three rows and in some others."""
    rng = np.random.default_rng(1)
    X = rng.uniform([0.05, 0.3, 1.05], [1.95, 2.0, 2.95], (count, 3))
    X[4:64] = X[4]
    a, b, c = X.T
    y = np.column_stack([5 + np.sin(a) + a * b, c**2 - b]) + 0.1 * rng.normal(size=(count, 2))
    weights = rng.uniform(0.5, 2.0, count)
    weights[:3] = weights[100::17] = 0.0
    return X, y[:, 0] if outputs is None else y[:, :outputs], weights


def summary_words(fit):
    """Less the test for lack of fit, which needs the rows at hand."""
    lines = fit.summary().splitlines()
    return " ".join(line for line in lines if not line.startswith("  lack of fit")).split()


def chunked(array, chunks=CHUNKS):
    import dask.array as da

    return da.from_array(array, (chunks, *array.shape[1:]))


def assert_close(found, expected, name=""):
    """Equal to 1e-10 of the largest entry."""
    assert np.shape(found) == np.shape(expected), name
    assert_allclose(found, expected, 0.0, 1e-10 * np.nanmax(np.abs(expected)), err_msg=name)


def assert_same_fit(found, expected, compute=lambda *arrays: arrays, per_run=PER_RUN):
    assert found.term_names == expected.term_names
    for name in FIGURES.split():
        assert_close(attrgetter(name)(found), attrgetter(name)(expected), name)
    get = attrgetter(*per_run.split())
    arrays = zip(per_run.split(), compute(*get(found)), get(expected), strict=True)
    for name, own, other in arrays:
        assert_close(own, other, name)
