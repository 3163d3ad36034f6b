"""A fit as a function: its formula, gradient and design."""

import chaosfit as cf
import numpy as np
import pandas as pd
import pytest
from chaosfit._formula import Formula
from fit_oracles import SET_A, assert_close, cube, legendre_design, noisy_runs
from scipy import stats

CORRELATION = [[1, 0.6, -0.3], [0.6, 1, 0], [-0.3, 0, 1]]
MIXED = [cf.Normal(-2, 0.5), stats.lognorm(0.3, scale=20), stats.lognorm(0.2, loc=-1)]
INPUTS = {
    "cube": cube(3),
    "far": cf.Inputs([cf.Normal(1e6, 0.5), cf.Uniform(-3e9 - 10, -3e9), cf.Uniform(0, 1)]),
    "scales": cf.Inputs([cf.Uniform(4e7, 8e7), cf.Uniform(3e-9, 5e-9), cf.Normal(0.8, 0.002)]),
    "skewed": cf.Inputs([stats.gamma(2), stats.beta(2, 5, 1, 3), stats.poisson(6)]),
    "lognormal": cf.Inputs(MIXED),
    "correlated": cf.Inputs(MIXED, CORRELATION),
}
ODD_NAMES = ["lift (N)", "a`b", "2nd", "e", "x0", "α", "a+b", "sin", "inf", "a−b", "1"]


def response(X):
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    return np.exp(0.3 * standard.sum(axis=1)) - 2


def assert_reads_back(fit, X, tolerance=1e-10):
    assert_close(Formula(fit.formula(), fit.input_names).evaluate(X), fit.predict(X), tolerance)


@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("select", [None, "lars"])
def test_a_chaos_formula_equals_predict(name, select):
    inputs = INPUTS[name]
    X = inputs.sample(150)
    fit = cf.fit_chaos(X, response(X), inputs, degree=4, select=select)
    assert_reads_back(fit, inputs.sample(30, seed=1))


@pytest.mark.parametrize("name", ["cube", "far", "scales", "skewed"])
@pytest.mark.parametrize("basis", ["linear", "quadratic", 4, ["x2", "x0", "x0^2", "x0^3"]], ids=str)
def test_a_linear_formula_equals_predict(name, basis):
    X = INPUTS[name].sample(150)
    assert_reads_back(cf.fit_linear(X, response(X), basis=basis), INPUTS[name].sample(30, seed=1))


def test_a_formula_of_high_degree_equals_predict():
    x = np.cos(np.linspace(0, np.pi, 100))[:, None]
    assert_reads_back(cf.fit_chaos(x, np.exp(x[:, 0]), cube(1), degree=30), x)


def test_terms_of_a_list_are_bracketed_where_they_must_be():
    X, y, _ = noisy_runs(40, 2)
    basis = ["x0 - x1", "-x1^2", "1/(2 + x0)", "2^x1", "sin(x0)*x1", "x0**3", "(x0+1)*(x1-1)", "3"]
    assert_reads_back(cf.fit_linear(X, y, basis=basis), X)


def test_odd_names_are_quoted():
    X, y, _ = noisy_runs(200, len(ODD_NAMES))
    inputs = dict.fromkeys(ODD_NAMES, cf.Uniform(-1, 1))
    assert_reads_back(cf.fit_chaos(X, y, inputs, degree=2), X)
    assert_reads_back(cf.fit_linear(pd.DataFrame(X + 1e4, columns=ODD_NAMES), y, basis=2), X + 1e4)


def test_odd_names_of_mapped_inputs_are_quoted():
    inputs = cf.Inputs(dict(zip(ODD_NAMES, MIXED, strict=False)), CORRELATION)
    X = inputs.sample(40)
    assert_reads_back(cf.fit_chaos(X, response(X), inputs, degree=2), X)


def test_rounding_is_left_out_of_a_formula():
    a, b = (X := cube(2).sample(40)).T
    assert cf.fit_linear(*SET_A).formula() == "1.4 + 0.8*x0"
    assert cf.fit_linear([0, 0, 0, 1], [1, 2, 3, 7]).formula() == "2 + 5*x0"
    assert cf.fit_linear(X, 1 + 2 * a, basis=3).formula() == "1 + 2*x0"
    assert cf.fit_linear(X, -np.sin(a), basis=["sin(x0)", "exp(x1)"]).formula() == "-sin(x0)"
    outputs = np.column_stack([0 * a, 0 * a - 7.3, 1.5 * a * b**2 - b])
    assert cf.fit_chaos(X, outputs, cube(2), degree=4).formula() == ["0", "-7.3", "-b + 1.5*a*b^2"]


def test_a_small_coefficient_of_a_large_term_is_kept():
    x = np.linspace(0, 1e9, 20)
    assert cf.fit_linear(x, 1 + 3e-18 * x**2, basis=2).formula() == "1 + 3e-18*x0^2"


@pytest.mark.parametrize("name", INPUTS)
def test_the_gradient_is_that_of_the_formula(name):
    inputs = INPUTS[name]
    X = inputs.sample(100)
    fits = [cf.fit_chaos(X, response(X), inputs, degree=3), cf.fit_linear(X, response(X), basis=3)]
    for fit in fits:
        expected = Formula(fit.formula(), fit.input_names).gradient(X)
        assert_close(fit.gradient(X) * X.std(axis=0), expected * X.std(axis=0), 1e-9)


def test_the_gradient_through_a_normal_score():
    inputs = cf.Inputs([stats.t(3), stats.gamma(3)], [[1, 0.5], [0.5, 1]])
    X = inputs.sample(60)
    fit = cf.fit_chaos(X, response(X), inputs, degree=3)
    differences = [
        (fit.predict(X + step) - fit.predict(X - step)) / 2e-5 for step in 1e-5 * np.eye(2)
    ]
    assert_close(fit.gradient(X), np.transpose(differences), 1e-7)


def test_the_gradient_of_formulas_and_callables():
    a, b = (X := np.random.default_rng(0).uniform([1e-3, 100], [1, 900], (30, 2))).T
    y = np.column_stack([2 * np.log(a) + a * np.sqrt(b), 5 - np.log(a)])
    expected = np.array([[2 / a + np.sqrt(b), a / (2 * np.sqrt(b))], [-1 / a, 0 * a]]).T
    callables = [lambda X: np.log(X[:, 0]), lambda X: X[:, 0] * np.sqrt(X[:, 1])]
    for basis in (["log(x0)", "x0*sqrt(x1)"], callables):
        assert_close(cf.fit_linear(X, y, basis=basis).gradient(X), expected, 1e-9)


def test_the_design_for_all_or_some_terms():
    X, y, weights = noisy_runs(50, 3)
    fit = cf.fit_chaos(X, y, cube(3), degree=3, weights=weights)
    expected = legendre_design(X, fit.indices)
    assert_close(fit.design(), expected)
    assert_close(fit.design(X[:4], [7, 0, 7]), expected[:4, [7, 0, 7]])
    assert_close(fit.design(columns=["a*b", "b * a", (1, 1, 0)]), expected[:, [5, 5, 5]])
    assert_close(fit.design(columns="c"), expected[:, [3]])
    assert fit.design(columns=[]).shape == (50, 0)


def test_term_names_of_a_list():
    def ramp(X):
        return np.maximum(X[:, 0], 0)

    X, y, _ = noisy_runs(20, 2)
    fit = cf.fit_linear(X, y, basis=["cos(x1) ", ramp, lambda X: X[:, 1]])
    assert fit.term_names == ["1", "cos(x1)", "ramp(X)", "f2(X)"]
    assert_close(fit.design(columns=["ramp(X)", 0]), np.column_stack([ramp(X), np.ones(20)]))


@pytest.mark.parametrize("basis", [2, ["sin(x0)", lambda X: X[:, 1]]], ids=["monomials", "list"])
def test_no_points_give_no_rows(basis):
    X, y, _ = noisy_runs(20, 2, outputs=3)
    fit, none = cf.fit_linear(X, y, basis=basis), X[:0]
    assert fit.predict(none).shape == fit.interval(none).low.shape == (0, 3)
    assert fit.gradient(none).shape == (0, 2, 3)
    assert fit.design(none).shape == (0, len(fit.term_names))


def test_a_formula_that_overflows_is_refused():
    inputs = cf.Inputs([cf.Uniform(0, 1e-100)])
    X = inputs.sample(20)
    with pytest.raises(cf.InputError, match="overflow"):
        cf.fit_chaos(X, (1e100 * X[:, 0]) ** 4, inputs, degree=4).formula()
