"""Every kind of input, given or inferred, seen through `fit_chaos`."""

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

NORMAL = cf.Normal(0, 1)


def fit_of(inputs, model, degree, runs=60):
    X = cf.Inputs(inputs).sample(runs)
    return cf.fit_chaos(X, model(*X.T), inputs, degree=degree)


def test_a_constant_has_no_term():
    fit = fit_of({"a": NORMAL, "b": cf.Constant(1.5)}, lambda a, b: 2 * a + b, 2)
    assert_allclose([fit.mean, fit.variance], [1.5, 4])
    assert_allclose(fit.sobol().total, [1, 0])
    assert fit.term_names == ["1", "a", "a^2"]


def test_three_values_allow_degree_two():
    fit = fit_of([NORMAL, stats.binom(2, 0.5)], lambda a, b: a + b**2, 5)
    assert len(fit.term_names) == 15
    assert_allclose([fit.mean, fit.variance], [1.5, 3.25])


def test_a_lognormal_converges_for_its_reciprocal():
    fit = fit_of([stats.lognorm(0.5)], lambda x: 1 / x, 9, runs=200)
    assert_allclose([fit.mean, fit.variance], [1.133148, 0.364696], atol=1e-6)
    assert "logarithm" in fit.summary()


def test_correlated_normals_give_the_variance_of_a_difference():
    fit = fit_of(cf.Inputs([NORMAL] * 2, [[1, 0.8], [0.8, 1]]), lambda a, b: 2 * a - b, 2)
    assert fit.variance == pytest.approx(1.8)
    with pytest.warns(cf.FitWarning, match="decorrelated"):
        assert fit.sobol().first.sum() == pytest.approx(1)


def test_a_run_outside_the_support():
    inputs, y = {"gap": cf.Uniform(1, 2)}, np.arange(5.0)
    assert cf.fit_chaos([1, 2, 1.5, 2.0001, 0.99999], y, inputs, degree=1).runs == 5
    with pytest.warns(cf.FitWarning, match="'gap' is 3 at row 3"):
        cf.fit_chaos([1, 2, 1.5, 3, 1.2], y, inputs, degree=1)
    with pytest.raises(cf.InputError, match="'gap' is -1 at row 3"):
        cf.fit_chaos([1, 2, 1.5, -1, 1.2], y, {"gap": stats.lognorm(1)}, degree=1)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("row", "column", "value"), [(0, 0, -0.5), (7, 1, 1.5), (49_999, 2, 7)])
def test_each_column_is_held_to_its_own_support(order, row, column, value):
    inputs = cf.Inputs([cf.Uniform(0, 1), cf.Uniform(2, 3), cf.Uniform(4, 5)])
    X = np.array(inputs.sample(50_000, "random"), order=order)
    X[row, column] = value
    with pytest.warns(cf.FitWarning, match=f"'x{column}' is {value} at row {row},") as caught:
        cf.fit_chaos(X, X[:, 0], inputs, degree=1)
    assert len(caught) == 1


@pytest.mark.parametrize("library", [None, "pandas", "polars"])
def test_inputs_are_inferred_where_none_are_given(library):
    X = cf.Inputs([cf.Uniform(0, 2), NORMAL, cf.Constant(4)]).sample(100, seed=1)
    y, beyond = X[:, 0] ** 2 + X[:, 1], [[2.2, 3.5, 4], [-0.2, -3.5, 4]]
    if library:
        X = pytest.importorskip(library).DataFrame(dict(zip("abc", X.T, strict=True)))
    fit = cf.fit_chaos(X, y, degree=2)
    assert fit.input_names == (("a", "b", "c") if library else ("x0", "x1", "x2"))
    assert "inferred" in fit.summary()
    assert_allclose([fit.mean, fit.variance], [4 / 3, 64 / 45 + 1], rtol=0.05)
    assert_allclose(fit.predict(X), y, atol=1e-12)
    assert_allclose(fit.predict(beyond), [8.34, -3.46])
    assert fit.cross_validate().q2 == pytest.approx(1)


def test_an_inferred_bound_does_not_stop_a_prediction(tmp_path):
    marginals = [cf.Uniform(1, 2), stats.expon(), stats.lognorm(1)]
    X = cf.Inputs(marginals, [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]).sample(100)
    fit = cf.fit_chaos(X, X[:, 0] + np.arctan(X[:, 1:]).sum(axis=1), degree=2)
    assert fit.inputs.correlation is not None
    beyond = np.array([[0.95, -0.1, -0.05], [2.05, 4, 1]])
    bounds = np.array([fit.inputs[0].low, 0.0, 0.0])
    assert_allclose(*fit.predict([bounds - 1e-6, bounds + 1e-6]), atol=1e-4)
    assert fit.cross_validate().q2 > 0.9
    for column, step in enumerate(1e-6 * np.eye(3)):
        change = fit.predict(beyond + step) - fit.predict(beyond - step)
        assert_allclose(fit.gradient(beyond)[:, column], change / 2e-6, rtol=1e-5)
    fit.save(tmp_path / "model")
    assert (cf.load(tmp_path / "model").predict(beyond) == fit.predict(beyond)).all()
