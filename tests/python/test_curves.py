"""Outputs that are one curve or field."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

INPUTS = cf.Inputs({"a": cf.Uniform(-1, 1), "b": cf.Uniform(-1, 1), "c": cf.Uniform(-1, 1)})
X, POINTS, TIMES = INPUTS.sample(40), INPUTS.sample(300, seed=1), np.linspace(0.1, 3, 50)
FITS = [cf.fit_chaos, cf.fit_emulator]
SHAPES = np.array([np.cos(TIMES), TIMES, np.exp(-TIMES)])


def three_modes(X):
    a, b, c = X.T
    return 5 + np.column_stack([a, b**2, a * c]) @ SHAPES


def ringing(X):
    a, b, c = X.T[..., None]
    return np.exp(-(0.5 + 0.3 * a) * TIMES) * np.cos((3 + 0.6 * b) * TIMES + 0.2 * c)


@pytest.fixture(scope="module", params=FITS)
def fit(request):
    return request.param(X, ringing(X), INPUTS, coordinates=TIMES)


@pytest.mark.parametrize("fitted", FITS)
def test_statistics_equal_their_closed_forms(fitted):
    fit = fitted(X, three_modes(X), INPUTS, coordinates=TIMES)
    of_a, of_b, of_both = parts = SHAPES**2 * [[1 / 3], [4 / 45], [1 / 9]]
    variance, indices = parts.sum(axis=0), fit.sobol()
    assert "3 modes" in str(fit.summary())
    assert_allclose(fit.mean, 5 + TIMES / 3, 1e-6)
    assert_allclose(fit.variance, variance, 1e-5)
    assert_allclose(indices.first, [of_a, of_b, 0 * of_a] / variance, atol=1e-5)
    totals = np.array([of_a + of_both, of_b, of_both])
    assert_allclose(indices.total, totals / variance, atol=1e-5)
    assert_allclose(indices.aggregate().total, totals.sum(axis=1) / variance.sum(), atol=1e-5)
    assert_allclose(fit[7].probability(above=1e3).value, 0.0)
    assert_allclose(fit.shapley().effects[1], of_b / variance, atol=5e-3)


def test_statistics_are_those_of_its_own_predictions(fit):
    values = fit.predict(INPUTS.sample(2**14, "sobol", 9))
    assert_allclose(fit.mean, values.mean(axis=0), atol=1e-3)
    assert_allclose(fit.std, values.std(axis=0), 1e-2)
    assert_allclose(fit[20].sobol().total, fit.sobol().total[:, 20])


def test_the_error_and_the_intervals_count_what_is_cut_off(fit):
    truth = ringing(POINTS)
    error = np.mean((fit.predict(POINTS) - truth) ** 2)
    assert error < 2e-3 * truth.var(axis=0).mean()
    assert np.mean(fit.cross_validate(4).residuals ** 2) > error / 2
    low, high = fit.interval(POINTS, "prediction")
    assert 0.88 < np.mean((low <= truth) & (truth <= high)) < 0.9999
    low, high = fit.mean_interval()
    mean = ringing(INPUTS.sample(2**16, "sobol")).mean(axis=0)
    assert np.mean((low <= mean) & (mean <= high)) > 0.85


@pytest.mark.parametrize("fitted", FITS)
def test_noise_is_no_mode_and_counts_as_error(fitted):
    noise = 0.1 * np.random.default_rng(0).normal(size=(len(X) + len(POINTS), len(TIMES)))
    fit = fitted(X, three_modes(X) + noise[: len(X)], INPUTS, coordinates=TIMES)
    assert len(fit._subject.model.members) <= 5
    (low, high), new = fit.interval(POINTS, "prediction"), three_modes(POINTS) + noise[len(X) :]
    assert 0.92 < np.mean((low <= new) & (new <= high)) < 0.99


def test_it_has_one_verdict(fit):
    assert str(fit.summary()).count(" fit: Q²") == 1


def test_gradients_equal_differences(fit):
    steps = [fit.predict(POINTS[:5] + h) - fit.predict(POINTS[:5] - h) for h in 1e-3 * np.eye(3)]
    assert_allclose(fit.gradient(POINTS[:5]), np.stack(steps, axis=1) / 2e-3, atol=2e-3)


def test_it_is_saved_and_pickled(fit, tmp_path):
    fit.save(tmp_path / "model")
    for again in (cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert_array_equal(again.coordinates, TIMES)
        assert_allclose(again.interval(POINTS[:9]), fit.interval(POINTS[:9]), 1e-12, 1e-14)
        assert str(again.summary()) == str(fit.summary())


def test_a_field_takes_gradients_and_cheap_runs_too():
    few, places = X[:7], np.column_stack(np.divmod(np.arange(50), 10))
    slopes = np.stack([ringing(few + h) - ringing(few - h) for h in 1e-5 * np.eye(3)], 1) / 2e-5
    errors = []
    for more in ({}, {"gradients": slopes}, {"cheap": (X, 0.8 * ringing(X) + 0.1)}):
        fit = cf.fit_emulator(few, ringing(few), INPUTS, coordinates=places, **more)
        errors.append(np.mean((fit.predict(POINTS) - ringing(POINTS)) ** 2))
    assert max(errors[1:]) < errors[0] / 3


@pytest.mark.parametrize("fitted", FITS)
@pytest.mark.parametrize(
    ("y", "places", "words"),
    [
        (ringing(X), TIMES[1:], r"each of the 50 columns of y, but have shape \(49,\)"),
        (X[:, 0], TIMES, r"y must be \(runs, ordinates\)"),
        (ringing(X), TIMES * np.nan, "coordinates"),
    ],
)
def test_bad_coordinates_are_refused(fitted, y, places, words):
    with pytest.raises(cf.InputError, match=words):
        fitted(X, y, INPUTS, coordinates=places)
