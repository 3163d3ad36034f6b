"""Chunks that are reduced by their Gram matrices, against QR of all the rows in memory."""

from functools import partial

import chaosfit as cf
import numpy as np
import pytest
from streamed_cases import SOME_PER_RUN, assert_same_fit, chunked

dask = pytest.importorskip("dask")

INPUTS = cf.Inputs([cf.Uniform(-1, 1)] * 4)
# Tall enough for the moments, for the dense Gram matrix, and for neither.
CHUNKS = (9_000, 0, 600, 40, 8_000)
X = INPUTS.sample(sum(CHUNKS), "random")
NOISE = np.random.default_rng(0).normal(size=len(X))
Y = 50 + np.sin(X.sum(axis=1)) + 0.01 * NOISE

chaos = partial(cf.fit_chaos, inputs=INPUTS, degree=4)


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def method_that_agrees(X, y, fitter=chaos, chunks=CHUNKS, **options):
    fit = fitter(chunked(X, chunks), y, **options)
    assert_same_fit(fit, fitter(X, y, method="qr", **options), dask.compute, SOME_PER_RUN)
    return fit.method


def test_well_spread_chunks_take_the_gram_route():
    weights = np.abs(NOISE[::-1]) * (np.arange(len(X)) % 7 > 0)
    assert method_that_agrees(X, Y) == "cholesky"
    assert method_that_agrees(X, np.column_stack([Y, NOISE]), weights=weights) == "cholesky"
    assert chaos(chunked(X, CHUNKS), Y, method="qr").method == "qr"


def test_narrow_chunks_take_qr():
    order = np.argsort(X[:, 0])
    assert method_that_agrees(X[order], Y[order], chunks=(882,) * 20) == "qr"


def test_an_exact_polynomial_keeps_its_digits_where_the_gram_matrix_loses_some():
    points = 0.7 * X
    known = np.random.default_rng(1).normal(size=70)
    y = chaos(points, Y).design() @ known
    fit = chaos(chunked(points, CHUNKS), y)
    assert fit.method == "cholesky"
    assert fit.coefficients == pytest.approx(known, abs=1e-13, rel=0)


def test_a_leverage_near_one_sends_every_chunk_to_qr():
    points = X.copy()
    points[:, 0] *= 1e-6
    points[5, 0] = 1.0
    fit = cf.fit_linear(chunked(points, CHUNKS), Y)
    assert fit.method == "qr"
    expected = cf.fit_linear(points, Y, method="qr").loo.press
    assert fit.loo.press == pytest.approx(expected, rel=1e-6)
