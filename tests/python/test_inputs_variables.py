"""The variable that an input's polynomials are in: asked for, chosen, saved, and near a bound."""

import json
import math
import pickle
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit import _core
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

VERSION_2 = Path(__file__).parent / "data" / "models-v2"
LOGNORMAL, DECADES = stats.lognorm(1), stats.loguniform(1e-22, 1e-18)
PAIR = cf.Inputs({"a": LOGNORMAL, "b": DECADES})


def fitted(marginals, function, runs=50, correlation=None, **options):
    inputs = cf.Inputs(marginals, correlation)
    X = inputs.sample(runs)
    return cf.fit_chaos(X, function(*X.T), inputs, **options)


def two_outputs(**options):
    return fitted(PAIR, lambda a, b: np.c_[a + np.log10(b), np.log(a) + 1e18 * b], **options)


def document(fit, path):
    fit.save(path)
    with np.load(path) as archive:
        return json.loads(archive["model.json"])


@pytest.mark.parametrize(
    ("law", "function", "mean", "variance"),
    [
        (DECADES, np.log10, -20, 4 / 3),
        (DECADES, lambda x: x, *DECADES.stats()),
        (cf.Density("1/x", 1e-3, 1e3), np.log10, 0, 3),
        (stats.gamma(0.3), np.log, *stats.loggamma(0.3).stats()),
        (LOGNORMAL, lambda x: x, *LOGNORMAL.stats()),
        (LOGNORMAL, np.log, 0, 1),
        (stats.lognorm(2, 5, 3), lambda x: x, *stats.lognorm(2, 5, 3).stats()),
        (LOGNORMAL, np.square, *stats.lognorm(2).stats()),
    ],
)
def test_the_search_chooses_between_an_input_and_its_logarithm(law, function, mean, variance):
    fit = fitted([law], function)
    assert fit.mean == pytest.approx(mean, rel=1e-8, abs=1e-8 * math.sqrt(variance))
    assert fit.variance == pytest.approx(variance, rel=1e-8, abs=0)
    assert fit.cross_validate(3).q2 == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sigma", [1, 2])
def test_powers_of_a_long_tail_do_not_inflate_the_variance(sigma, seed):
    inputs = cf.Inputs([stats.lognorm(sigma), cf.Uniform(0, 1)])
    X = inputs.sample(50, "random", seed)
    fit = cf.fit_chaos(X, np.hypot(X[:, 0], 3) + X[:, 1], inputs)
    assert fit.std < 1.3 * inputs[0].std()


def test_each_output_chooses_for_each_input():
    fit = two_outputs()
    assert_allclose(fit.variance, [LOGNORMAL.var() + 4 / 3, 1 + 1e36 * DECADES.var()])
    assert_allclose(fit.gradient([[2, 1e-20]])[0], [[1, 0.5], [1e20 / math.log(10), 1e18]])
    assert "log(b)" in fit.formula()[0]
    assert_allclose(fit[1].design() @ fit[1].coefficients, fit[1].fitted)
    with pytest.raises(cf.InputError, match="different variables"):
        fit.design()
    assert fit.suggest(2).shape == (2, 2)


def test_a_choice_is_made_anew_in_each_fold_and_in_each_fit():
    fit = fitted([DECADES], np.log10)
    model, X = fit._model, fit._model.runs.X
    assert model.refit(model.runs._replace(y=X)).expansion.std == pytest.approx(
        DECADES.std(), rel=1e-9, abs=0
    )
    assert cf.fit_chaos(X, X[:, 0], fit.inputs, degree=1).r2 == pytest.approx(1)


def test_ordinary_inputs_are_searched_once(monkeypatch):
    calls, search = [], _core.search
    monkeypatch.setattr(_core, "search", lambda *given: calls.append(1) or search(*given))
    monkeypatch.setattr(_core, "select", None)
    laws = [cf.Uniform(0, 1), cf.Uniform(1, 20), stats.expon(), stats.lognorm(0.3), stats.gamma(2)]
    fitted(laws, lambda *x: np.log1p(sum(x)), 30)
    assert len(calls) == 1


def test_a_lognormals_own_polynomials_on_request():
    usual = fitted([LOGNORMAL] * 2, np.add, degree=2)
    assert usual.variance < 9
    assert "variables={'x0': 'input', 'x1': 'input'}" in " ".join(usual.summary().split())
    own = fitted([LOGNORMAL] * 2, np.add, degree=2, variables="input")
    assert own.variance == pytest.approx(9.341548540943)
    for fit in (own, fitted([LOGNORMAL] * 2, lambda a, b: np.arctan(np.log(a * b)), degree=2)):
        assert "far better" not in " ".join(fit.summary().split())


@pytest.mark.parametrize("sigma", [1e-3, 0.3, 1])
def test_a_lognormals_own_polynomials_are_orthonormal(sigma):
    law = cf.Inputs([stats.lognorm(sigma, 2, 3)])._in({0: "input"})._laws[0]
    z, weights = np.polynomial.hermite_e.hermegauss(150)
    values = law.recurrence(4).evaluate(2 + 3 * np.exp(sigma * z))
    assert_allclose(values.T * weights @ values / weights.sum(), np.eye(5), atol=1e-8)


def test_the_search_keeps_a_variable_that_was_given(tmp_path):
    fit = fitted(PAIR, lambda a, b: a + np.log10(b), variables={"b": "input"})
    assert document(fit, tmp_path / "model")["variables"] == ["input", "input"]
    loaded = cf.load(tmp_path / "model")
    assert loaded.cross_validate(3).q2 == fit.cross_validate(3).q2 < 0.999


@pytest.mark.parametrize(
    ("variables", "fault"),
    [
        ("own", "'input'.*'log'"),
        ({"z": "log"}, "no input 'z'"),
        ({"x0": "log"}, "'x0'.*negative"),
        ({"x1": "log"}, "'x1'.*continuous"),
        ({"x2": "input"}, "'x2'.*no orthonormal"),
        ({"x3": "input"}, "'x3'.*correlated"),
    ],
)
def test_an_impossible_variable_is_refused(variables, fault):
    laws = [cf.Normal(0, 1), stats.poisson(3), stats.cauchy(), LOGNORMAL, LOGNORMAL]
    correlation = np.eye(5)
    correlation[3, 4] = correlation[4, 3] = 0.5
    with pytest.raises(cf.InputError, match=fault):
        fitted(laws, lambda *x: x[0], correlation=correlation, degree=1, variables=variables)


@pytest.mark.parametrize(
    ("make", "version"),
    [
        (two_outputs, 2),
        (lambda: two_outputs(degree=2, variables="input", select="omp"), 2),
        (lambda: two_outputs(degree=2), 1),
        (lambda: fitted([LOGNORMAL], np.log), 1),
        (lambda: fitted([LOGNORMAL], np.log, variables="log"), 1),
    ],
)
def test_a_file_states_the_least_version_that_it_needs(make, version, tmp_path):
    fit = make()
    assert document(fit, tmp_path / "model")["version"] == version
    X = fit.inputs.sample(5, seed=1)
    for other in (cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert_array_equal(other.predict(X), fit.predict(X))
        assert_array_equal(other.variance, fit.variance)
        assert_array_equal(other.cross_validate(2).q2, fit.cross_validate(2).q2)


def test_a_version_2_file_gives_its_answers():
    """It holds `two_outputs()`, and is never to be written again."""
    fit = cf.load(VERSION_2 / "variables.chaosfit")
    assert_allclose(fit.predict([[2, 1e-20]]), [[-18, math.log(2) + 0.01]])
    assert_allclose(fit.variance, [LOGNORMAL.var() + 4 / 3, 1 + 1e36 * DECADES.var()])


BOUNDED = [cf.Uniform(2.5, 2.6), cf.Uniform(1, 2)]
EDGES = np.array([[2.55, 1], [2.55, 2], [2.6, 2], [2.5, 1.5], [2.55, 1 + 1e-5]])


def correlated(function=np.add, laws=BOUNDED, rho=-0.2, **options):
    return fitted(laws, function, 60, [[1, rho], [rho, 1]], **options)


@pytest.mark.parametrize("rho", [-0.2, 0.9])
@pytest.mark.parametrize("options", [{}, {"degree": 2}, {"degree": 5, "select": "lars"}])
def test_correlated_inputs_are_predicted_at_their_bounds(rho, options, tmp_path):
    fit, truth = correlated(rho=rho, **options), EDGES.sum(axis=1)
    assert_allclose(fit.predict(EDGES), truth)
    assert_allclose(fit.gradient(EDGES), 1)
    low, high = fit.interval(EDGES)
    assert ((low <= truth) & (truth <= high)).all()
    fit.save(tmp_path / "model")
    assert_array_equal(cf.load(tmp_path / "model").predict(EDGES), fit.predict(EDGES))


def test_the_handover_is_gradual_and_leaves_the_runs_alone():
    fit = correlated(lambda a, b: np.exp(a) * b, [stats.beta(2, 3), stats.expon()], degree=3)
    runs = fit._model.runs.X
    assert_allclose(fit.predict(runs), fit.design() @ fit.coefficients, rtol=1e-12)
    X = np.column_stack([np.full(60, 0.4), np.geomspace(1e-6, 0.02, 60)])
    step = np.array([0, 1e-9])
    slopes = (fit.predict(X + step) - fit.predict(X - step)) / 2e-9
    assert_allclose(fit.gradient(X)[:, 1], slopes, rtol=1e-4, atol=1e-4)
    low, high = fit.interval([[0.4, 0], [1, 1]])
    assert ((low <= [0, math.e]) & (high >= [0, math.e])).all()


def test_an_output_of_the_scores_stays_with_them():
    fit = correlated(lambda a, b: stats.norm.ppf(b - 1), degree=1)
    assert fit.predict([[2.55, 1 + 1e-5]]) == pytest.approx(stats.norm.ppf(1e-5))


def test_bounds_with_lazy_points_and_lazy_runs():
    da = pytest.importorskip("dask.array")
    fit = correlated(degree=3)
    assert_allclose(fit.predict(da.from_array(EDGES)).compute(), EDGES.sum(axis=1))
    X = fit._model.runs.X
    lazy = cf.fit_chaos(da.from_array(X), X.sum(axis=1), fit.inputs, degree=3)
    assert_allclose(lazy.predict(EDGES), EDGES.sum(axis=1), atol=0.1)
