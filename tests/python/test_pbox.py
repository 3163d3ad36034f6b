import dataclasses
import itertools
import pickle
import subprocess
import sys

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._study import load_study
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

Z = stats.norm.ppf(0.975)
NORMAL = cf.Normal(0, 1)


def fit_of(marginals, model, degree=2, runs=80, correlation=None, **options):
    inputs = cf.Inputs(marginals, correlation)
    X = inputs.sample(runs)
    return cf.fit_chaos(X, model(*X.T), inputs, degree=degree, **options)


@pytest.fixture(scope="module")
def shifted():
    return fit_of([cf.Interval(0, 1), NORMAL], lambda e, z: e + z, 1)


def test_a_normal_shifted_by_an_interval(shifted):
    box = shifted.pbox()
    assert (box.level, box.epistemic) == (0.95, True)
    assert_allclose(box.interval, (-Z, 1 + Z), atol=0.01)
    assert_allclose(box.cdf(0.0), (0.1587, 0.5), atol=1e-3)
    assert_allclose(box.quantile(0.5), (0.0, 1.0), atol=0.01)
    assert_allclose(box.probability(above=0.0), (0.5, 0.8413), atol=1e-3)
    assert_allclose(box.probability(below=0.0), box.cdf(0.0))
    assert_allclose(box.probability(above=-2, below=3), (0.9545, 0.9973), atol=1e-3)
    assert box.probability(above=0.4, below=0.5).low == 0.0
    assert box.interval == (box.quantile(0.025).low, box.quantile(0.975).high)
    assert_array_equal(box.cdf([-np.inf, -99, 99, np.inf]), [[0, 0, 1, 1]] * 2)
    assert (
        box.cdf(np.zeros((2, 3))).low.shape == box.quantile(np.zeros((2, 3))).high.shape == (2, 3)
    )
    assert isinstance(box.cdf(0).low, float)
    assert "95% interval -1.9" in repr(box)


def test_a_box_is_an_immutable_value_of_its_seed(shifted):
    box = shifted.pbox(seed=3)
    assert box.interval == shifted.pbox(seed=3).interval != shifted.pbox(seed=None).interval
    assert pickle.loads(pickle.dumps(box)).cdf(0.3) == box.cdf(0.3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        box.level = 0.5


def test_random_inputs_alone_give_one_distribution_under_their_copula():
    fit = fit_of([NORMAL] * 2, lambda a, b: 2 * a - b, 1, correlation=[[1, 0.8], [0.8, 1]])
    box = fit.pbox(0.9)
    assert not box.epistemic
    assert_allclose(box.interval, stats.norm(0, 1.8**0.5).interval(0.9), atol=0.02)
    assert_array_equal(*box.cdf([-1.0, 0.0, 2.0]))


def test_a_mapped_input():
    law = stats.lognorm(0.5)
    box = fit_of([cf.Constant(3), law, cf.Interval(1, 2)], lambda c, x, e: e * np.log(x)).pbox()
    assert_allclose(box.interval, (-Z, Z), atol=0.01)


def test_a_discrete_output_is_not_split_by_rounding():
    box = fit_of([stats.binom(2, 0.5)], lambda b: 0.1 * b**2).pbox()
    assert_allclose(box.cdf([0.0, 0.1, 0.4]).low, [0.25, 0.75, 1.0], atol=1e-3)
    assert_allclose(box.probability(below=0.1), 0.25, atol=1e-3)
    assert_allclose(box.probability(above=0.1), 0.25, atol=1e-3)
    assert box.sampling_error == (0.0, 0.0)


def test_a_constant_output():
    box = fit_of([cf.Interval(0, 1), NORMAL], lambda e, z: np.full(len(z), 7.3)).pbox()
    assert_allclose(box.interval, 7.3, rtol=1e-14)
    assert_array_equal(box.cdf([7.2, 7.3]), [[0, 1]] * 2)


@pytest.mark.parametrize("unit", [1.0, 1e-170, 1e170])
def test_intervals_alone_give_the_range_even_along_a_narrow_ridge(unit):
    def ridge(a, b):
        return unit * (200 * (a - b) ** 2 + (a + b - 0.7) ** 2)

    box = fit_of([cf.Interval(0, 1)] * 2, ridge).pbox(epistemic_samples=0)
    assert_allclose(np.divide(box.interval, unit), (0.0, 200.09), atol=1e-6)
    assert box.sampling_error == (0.0, 0.0)
    assert box.cdf(unit) == (0.0, 1.0)


def test_each_quantile_has_its_own_worst_point():
    # The p-quantile e·zₚ − e² is greatest at e = zₚ/2, inside the interval.
    box = fit_of([cf.Interval(0, 2), NORMAL], lambda e, z: e * z - e**2).pbox(epistemic_samples=0)
    p = np.array([0.6, 0.7, 0.8, 0.9, 0.975, 0.99])
    assert_allclose(box.quantile(p).high, stats.norm.ppf(p) ** 2 / 4, atol=0.015)


@pytest.mark.parametrize("top", [5, 10_000])
def test_an_integer_interval_takes_whole_values_only(top):
    marginals = [cf.Interval(0, top, integer=True), cf.Interval(0, 1)]
    fit = fit_of(marginals, lambda k, e: (k - 3.4) ** 2 + e)
    assert_allclose(fit.pbox().interval, (0.16, max(3.4, top - 3.4) ** 2 + 1), atol=1e-5)


def test_a_few_whole_values_are_all_tried():
    fit = fit_of([cf.Interval(1, 4, integer=True)] * 2, lambda j, k: (j - k - 0.5) ** 2)
    assert_allclose(fit.pbox(epistemic_samples=0).interval, (0.25, 12.25))


def test_too_many_corners_to_list():
    centres = np.linspace(-1.5, 1.5, 20)

    def bowl(z, *e):
        return z + ((np.transpose(e) - centres) ** 2).sum(axis=1)

    fit = fit_of([NORMAL, *[cf.Interval(-1, 1)] * 20], bowl, max_interaction=1)
    least, most = np.maximum(abs(centres) - 1, 0) ** 2, (abs(centres) + 1) ** 2
    assert_allclose(fit.pbox().interval, (least.sum() - Z, most.sum() + Z), atol=0.01)


def test_the_best_of_many_interacting_corners():
    pairs = np.triu(np.random.default_rng(1).normal(size=(12, 12)), 1)

    def model(*e):
        return np.einsum("in,ij,jn->n", e, pairs, e)

    values = model(*np.transpose(list(itertools.product((-1, 1), repeat=12))))
    box = fit_of([cf.Interval(-1, 1)] * 12, model, runs=200).pbox()
    assert_allclose(box.interval, (values.min(), values.max()))


def noisy(e, z, f):
    return np.exp(e * z / 3) + f * z + np.random.default_rng(0).normal(0, 0.2, len(z))


@pytest.mark.parametrize("degree", [3, None])
def test_slices_are_the_prediction_intervals_of_the_whole_model(degree):
    fit = fit_of([cf.Interval(0, 1), NORMAL, cf.Interval(2, 3)], noisy, degree)
    slices, X = fit._subject.model.expansion.slices(0.9), fit.inputs.sample(50, seed=1)
    low, high = next(slices.batches(X, X[:, slices.columns]))
    assert_allclose((low.diagonal(), high.diagonal()), fit._model.band(X, 0.9, 1.0)[..., 0].T)


def test_model_error_widens_by_the_prediction_interval():
    noise = np.random.default_rng(0).normal(0, 0.1, 30)
    fit = fit_of([cf.Interval(0, 1)], lambda e: e + noise, 1, runs=30)
    band = fit.interval([0.0, 1.0], "prediction", 0.8)
    assert_allclose(fit.pbox(0.8, model_error=True).interval, (band.low[0], band.high[1]))
    fit = fit_of([cf.Uniform(0, 1)], lambda u: u + noise, 1, runs=30)
    band = fit.interval([0.1, 0.9], "prediction", 0.8)
    box = fit.pbox(0.8, model_error=True)
    assert_allclose(box.interval, (band.low[0], band.high[1]), atol=1e-3)
    assert "with model error" in repr(box)


def test_model_error_needs_a_degree_of_freedom():
    with pytest.raises(cf.InputError, match="no degree of freedom"):
        fit_of([NORMAL], lambda z: z, 2, runs=3).pbox(model_error=True)


@pytest.mark.parametrize("select", [None, "omp"])
def test_several_outputs_gain_a_last_axis(select):
    def model(e, z):
        return np.column_stack([e + z, 2 * z, e**2])

    fit = fit_of([cf.Interval(0, 1), NORMAL], model, select=select)
    box = fit.pbox(samples=5000)
    assert_allclose(box.interval, [[-Z, -2 * Z, 0], [1 + Z, 2 * Z, 1]], atol=0.04)
    assert box.cdf([0, 1]).low.shape == box.quantile([0.1, 0.2]).low.shape == (2, 3)
    assert box.sampling_error.low.shape == box.probability(above=0).high.shape == (3,)
    assert_allclose(np.array(box.cdf([0, 1]))[..., 0], fit[0].pbox(samples=5000).cdf([0, 1]))
    assert "y2" in repr(box)


def test_the_sampling_error_is_the_spread_over_seeds():
    fit = fit_of([NORMAL] * 4, lambda a, b, c, d: a * b + c + d**2)
    boxes = [fit.pbox(seed=seed, samples=2000) for seed in range(60)]
    stated = np.mean([box.sampling_error for box in boxes], axis=0)
    assert_allclose(stated, np.std([box.interval for box in boxes], axis=0), rtol=0.35)


def test_a_level_beyond_the_samples_is_warned_of(shifted):
    with pytest.warns(cf.FitWarning, match="give more samples"):
        shifted.pbox(0.999, samples=1000)


@pytest.mark.parametrize(
    "arguments",
    [
        {"level": 95},
        {"seed": -1},
        {"samples": 10},
        {"samples": 10**12},
        {"epistemic_samples": -1},
        {"epistemic_samples": 10**12},
        {"model_error": "yes"},
    ],
)
def test_bad_arguments_are_named(shifted, arguments):
    with pytest.raises(cf.InputError, match=next(iter(arguments))):
        shifted.pbox(**arguments)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("cdf", {"values": [0.0, np.nan]}, "NaN"),
        ("cdf", {"values": "one"}, "real numbers"),
        ("cdf", {"values": [[1], [1, 2]]}, "one length"),
        ("quantile", {"p": 95}, "from 0 to 1"),
        ("probability", {}, "above=, below= or both"),
        ("probability", {"above": 2, "below": 1}, "must not be greater"),
        ("probability", {"above": [1, 2], "below": [3, 4, 5]}, "do not match"),
    ],
)
def test_bad_questions_are_refused(shifted, method, arguments, message):
    with pytest.raises(cf.InputError, match=message):
        getattr(shifted.pbox(samples=1000), method)(**arguments)


def test_a_box_does_not_wait_for_the_slow_parts_of_scipy():
    code = """import sys, chaosfit as cf
for first, slow in (cf.Uniform, "scipy.optimize"), (cf.Interval, "scipy.stats"):
    inputs = cf.Inputs([first(0, 1), cf.Normal(0, 1)])
    X = inputs.sample(9)
    cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).pbox()
    assert slow not in sys.modules"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def study_box(folder):
    study = load_study(folder)
    return cf.fit_chaos(study.runs.X, study.runs.y, study.inputs, degree=study.degree)[0].pbox()


def test_the_analytical_study_agrees_with_monte_carlo(reference):
    box = study_box(reference / "studies" / "analytical")
    misses = np.abs(np.subtract(box.interval, (5.6365, 15.5405)))
    assert (misses < 3 * np.array(box.sampling_error)).all()


def test_the_airfoil_study_is_a_little_wider_than_random_points_make_it(reference):
    low, high = study_box(reference / "studies" / "naca_0012").interval
    assert 0.1825 < low < 0.1843
    # The quoted ends have a sampling error of their own, about 2e-4.
    assert high == pytest.approx(0.2484, abs=5e-4)
