"""Terms that span a constant without having one."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose

A = np.linspace(1, 0, 5)
SHARES, Y = np.column_stack([A, 1 - A]), np.array([101.0, 103, 102, 105, 104])


def figures(fit):
    return [fit.r2, fit.r2_adjusted, fit.f_statistic]


@pytest.mark.parametrize("method", ["qr", "svd", "cholesky"])
@pytest.mark.parametrize(
    "basis", ["linear", ["x0", "1 - x0"], ["3*x0", "x1/7"], [lambda X: X[:, 0], lambda X: X[:, 1]]]
)
def test_mixture_shares_have_centred_figures(basis, method):
    fit = cf.fit_linear(SHARES, Y, basis=basis, intercept=False, method=method)
    assert_allclose(figures(fit), [0.64, 0.52, 16 / 3])
    assert "no constant" not in fit.summary()


def test_dummy_columns_with_weights_and_several_outputs():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.eye(3)[np.arange(20) % 3], rng.random(20)])
    y, weights = 50 + rng.random((20, 2)), np.arange(20.0)
    X[0, :3] = 0  # A run of weight 0 need not add up.
    fit = cf.fit_linear(X, y, intercept=False, weights=weights)
    assert_allclose(figures(fit), figures(cf.fit_linear(X[:, 1:], y, weights=weights)))


def test_shares_that_were_printed_to_three_digits():
    rng = np.random.default_rng(0)
    X, y = rng.dirichlet([1, 1, 1], 30).round(3), 10 + rng.random(30)
    fit = cf.fit_linear(X, y, intercept=False)
    assert fit.r2 == pytest.approx(cf.fit_linear(X[:, 1:], y).r2, abs=0.02)


@pytest.mark.parametrize("X", [A + 1, A + 1_000, np.c_[A, A**2]])
def test_terms_that_only_come_near_a_constant_have_none(X):
    fit = cf.fit_linear(X, Y, intercept=False)
    assert fit.r2 == pytest.approx(1 - np.sum(fit.residuals**2) / np.sum(Y**2))


@pytest.mark.parametrize("basis", ["linear", ["x0", "1 - x0"]])
def test_lazy_saved_and_pickled_fits_agree(basis, tmp_path):
    da = pytest.importorskip("dask.array")
    fit = cf.fit_linear(da.from_array(SHARES, 2), Y, basis=basis, intercept=False)
    fit.save(tmp_path / "model")
    for each in (fit, cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert each.r2 == pytest.approx(0.64)
