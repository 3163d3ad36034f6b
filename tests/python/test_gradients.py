"""Fits to values and gradients together."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

INPUTS = cf.Inputs({"a": cf.Uniform(0, 2), "b": cf.Normal(0, 0.5), "c": cf.Uniform(-1, 1)})
X, POINTS = INPUTS.sample(12), INPUTS.sample(400, seed=1)
FITS = [cf.fit_chaos, cf.fit_emulator]


def simulator(X):
    a, b, c = X.T
    return np.sin(2 * a + b) + np.exp(c) * b


def differences(function, X, step=1e-5):
    moves = step * np.eye(X.shape[1])
    return np.stack([function(X + h) - function(X - h) for h in moves], axis=1) / step / 2


Y, SLOPES = simulator(X), differences(simulator, X)


def error(fit):
    return np.mean((fit.predict(POINTS) - simulator(POINTS)) ** 2) / simulator(POINTS).var()


def stacked(fit, slopes, weights, runs):
    """The coefficients of plain least squares on the rows of these runs."""
    trust = fit._model.parts[0].slopes.trust
    rows = np.concatenate([fit.design(X)[:, None], differences(fit.design, X)], axis=1)
    sides, roots = np.column_stack([Y, slopes]), np.sqrt(np.outer(weights, [1, *trust]))
    known = np.isfinite(sides) & np.isin(np.arange(len(X)), runs)[:, None]
    return np.linalg.lstsq((rows * roots[..., None])[known], (sides * roots)[known])[0]


@pytest.mark.parametrize("share_known", [1.0, 0.7])
def test_a_given_degree_is_least_squares_on_the_stacked_rows(share_known):
    rng, runs = np.random.default_rng(0), np.arange(len(X))
    slopes = np.where(rng.random(X.shape) < share_known, SLOPES, np.nan)
    weights = rng.uniform(0.5, 2, len(X))
    fit = cf.fit_chaos(X, Y, INPUTS, degree=3, gradients=slopes, weights=weights)
    assert len(fit.coefficients) == 20 > len(X)
    assert_allclose(fit.coefficients, stacked(fit, slopes, weights, runs), atol=1e-7)
    without = [fit.design(X)[k] @ stacked(fit, slopes, weights, np.delete(runs, k)) for k in runs]
    assert_allclose(fit.loo.residuals, Y - without, atol=1e-6)


@pytest.mark.parametrize("fitted", FITS)
def test_gradients_help_even_if_inexact_or_partial(fitted):
    errors = []
    for seed in range(3):
        runs, noise = INPUTS.sample(12, seed=seed), np.random.default_rng(seed).normal(size=X.shape)
        exact = differences(simulator, runs)
        given = (None, exact, exact * (1 + 0.1 * noise), exact * [1, 1, np.nan])
        errors.append([error(fitted(runs, simulator(runs), INPUTS, gradients=g)) for g in given])
    plain, *helped = np.median(errors, axis=0)
    assert (plain / np.array(helped) > [30, 10, 3]).all()


@pytest.mark.parametrize("fitted", FITS)
def test_units_do_not_matter(fitted):
    units = np.array([1e6, 1e-5, 1.0])
    laws = [cf.Uniform(0, 2e6), cf.Normal(0, 0.5e-5), cf.Uniform(-1, 1)]
    own = fitted(X * units, 1e3 * Y, laws, gradients=1e3 * SLOPES / units)
    usual = fitted(X, Y, INPUTS, gradients=SLOPES)
    misses = own.predict(POINTS * units) / 1e3 - usual.predict(POINTS)
    assert np.mean(misses**2) / Y.var() < error(usual) / 2


def test_noisy_slopes_are_trusted_less():
    runs = INPUTS.sample(40)
    slopes = differences(simulator, runs)
    slopes[:, 1] += 0.3 * np.random.default_rng(0).normal(size=40)
    trust = (
        cf.fit_chaos(runs, simulator(runs), INPUTS, gradients=slopes)._model.parts[0].slopes.trust
    )
    assert trust[1] < min(trust[0], trust[2]) / 30


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        (-1, "gradients disagree with the values as if their sign were wrong"),
        ([57.3, 1, 1], "along 'a' disagree with the values as if their unit were wrong"),
    ],
)
def test_a_wrong_sign_or_unit_is_named_and_left_out(factors, words):
    runs = INPUTS.sample(40)
    y, slopes = simulator(runs), differences(simulator, runs)
    with pytest.warns(cf.FitWarning, match=words):
        fit = cf.fit_chaos(runs, y, INPUTS, gradients=slopes * factors)
    assert error(fit) <= 1.01 * error(cf.fit_chaos(runs, y, INPUTS))
    assert "left out" in " ".join(str(fit.summary()).split())


@pytest.mark.parametrize("fitted", FITS)
def test_validation_leaves_out_a_run_with_its_gradient(fitted):
    fit = fitted(X, Y, INPUTS, gradients=SLOPES)
    others = fitted(X[1:], Y[1:], INPUTS, gradients=SLOPES[1:])
    assert_allclose(fit.cross_validate(len(X)).predictions[0], others.predict(X[:1])[0], 1e-6)


@pytest.mark.parametrize("fitted", FITS)
def test_several_outputs_are_saved_and_pickled(fitted, tmp_path):
    fit = fitted(X, np.column_stack([Y, 2 * Y]), INPUTS, gradients=SLOPES[..., None] * [1, 2])
    assert_allclose(
        fit.gradient(POINTS[:9]), differences(fit.predict, POINTS[:9], 1e-3), 1e-2, 1e-3
    )
    fit.save(tmp_path / "model")
    for again in (cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert_array_equal(again.interval(POINTS[:9]), fit.interval(POINTS[:9]))
        assert_array_equal(again.loo.residuals, fit.loo.residuals)


@pytest.mark.parametrize("fitted", FITS)
@pytest.mark.parametrize(
    ("slopes", "words"),
    [
        (SLOPES.T, r"here \(12, 3\), but have shape \(3, 12\)"),
        (SLOPES[:-1], r"but have shape \(11, 3\)"),
        (SLOPES * [1, np.inf, 1], "along 'b' is infinite at row 0"),
    ],
)
def test_bad_gradients_are_refused(fitted, slopes, words):
    with pytest.raises(cf.InputError, match=words):
        fitted(X, Y, INPUTS, gradients=slopes)


def test_too_few_rows_are_counted():
    with pytest.raises(cf.InputError, match="48 values and slopes, but there are 56 terms"):
        cf.fit_chaos(X, Y, INPUTS, degree=5, gradients=SLOPES)
