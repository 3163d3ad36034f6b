import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats


def cube(dimension, low=-1.0, high=1.0):
    return cf.Inputs([cf.Uniform(low, high)] * dimension)


def error(fit, function):
    X = fit.inputs.sample(4000, "random", seed=99)
    return 1 - fit.validate(X, function(X)).q2


def ishigami(X):
    return np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2


def decaying(X):
    return np.exp(X @ np.arange(1.0, X.shape[1] + 1) ** -1.5)


def noise(runs, seed=0):
    return np.random.default_rng(seed).standard_normal(runs)


@pytest.fixture(scope="module")
def shrunk():
    X, weights = cube(4).sample(50), np.exp(0.3 * noise(50, 1))
    y = decaying(X) + 0.01 * noise(50)
    fit = cf.fit_chaos(X, y, cube(4), weights=weights)
    assert len(fit.coefficients) > 50
    design = fit.design()
    penalty = np.diag(fit.least_squares.gram()) - weights @ design**2
    return fit, design, y, weights, penalty


def ridge(design, y, weights, penalty):
    return np.linalg.solve(design.T * weights @ design + np.diag(penalty), design.T @ (weights * y))


def test_ishigami_s_moments_and_indices():
    inputs = cube(3, -np.pi, np.pi)
    X = inputs.sample(100)
    fit = cf.fit_chaos(X, ishigami(X), inputs)
    first, interaction = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 0.08 * np.pi**8 / 225
    variance = first + 49 / 8 + interaction
    assert error(fit, ishigami) < 1e-10
    assert_allclose([fit.mean, fit.variance], [3.5, variance], rtol=1e-6)
    assert_allclose(
        fit.sobol().total,
        np.array([first + interaction, 49 / 8, interaction]) / variance,
        atol=1e-6,
    )


def test_a_shrunk_fit_is_the_ridge_estimator_that_it_says_it_is(shrunk):
    fit, design, y, weights, penalty = shrunk
    inverse = np.linalg.inv(design.T * weights @ design + np.diag(penalty))
    assert_allclose(fit.coefficients, ridge(design, y, weights, penalty), atol=1e-9)
    assert_allclose(fit.least_squares.solve(y), fit.coefficients, atol=1e-9)
    assert_allclose(fit.leverages, weights * np.sum(design @ inverse * design, axis=1), atol=1e-9)
    assert fit.sigma2 == pytest.approx(
        (weights @ fit.residuals**2 + penalty @ fit.coefficients**2) / 49
    )
    assert_allclose(fit.std_errors, np.sqrt(fit.sigma2 * np.diag(inverse)), rtol=1e-6)
    half_width = fit.coefficient_interval().high[0] - fit.mean
    assert half_width == pytest.approx(stats.t.ppf(0.975, 49) * fit.std_errors[0])


def test_its_leave_one_out_figures_equal_refits_under_the_same_penalty(shrunk):
    fit, design, y, weights, penalty = shrunk
    refits = np.array(
        [ridge(design, y, weights * (np.arange(50) != run), penalty) for run in range(50)]
    )
    assert_allclose(fit.loo.predictions, np.sum(design * refits, axis=1), atol=1e-8)
    assert_allclose(fit.jackknife().mean, (refits[:, 0].mean(), refits[:, 0].var()), rtol=1e-5)


def test_the_summary_leads_with_cross_validation_and_owns_up_to_the_rest(shrunk):
    fit = shrunk[0]
    text = " ".join(fit.summary().split())
    lead = text.partition("Statistics")[0]
    assert "cross-validation that repeats the search" in lead
    assert float(lead.partition("Q² is ")[2].split()[0]) == pytest.approx(
        fit.cross_validate().q2, abs=1e-4
    )
    assert "Intervals are approximate" in text
    assert fit.cross_validate().q2 < fit.loo.q2


def test_cross_validation_repeats_the_search():
    X = cube(2).sample(12)
    held_out = cf.fit_chaos(X, decaying(X), cube(2)).cross_validate(folds=12).predictions
    for run in (0, 7):
        others = np.delete(X, run, axis=0)
        assert held_out[run] == cf.fit_chaos(others, decaying(others), cube(2)).predict(X[[run]])[0]


@pytest.mark.parametrize(
    ("dimension", "runs", "text"),
    [
        (1, 8, "x0^2"),
        (3, 10, "1 + 2*x0 - 3*x2"),
        (5, 60, "x0 + x1*x2*x3 - 2*x4^5"),
        (8, 90, "3*x1*x4*x6^2 + x0^3*x7"),
        (30, 70, "x3 - x17*x28"),
        (6, 2000, "x0^4 + x1*x2*x3*x4"),
    ],
)
def test_a_sparse_polynomial_is_found_exactly(dimension, runs, text):
    X = cube(dimension).sample(runs)
    y = cf.fit_linear(X, np.zeros(runs), basis=[text], intercept=False).design()[:, 0]
    fit = cf.fit_chaos(X, y, cube(dimension))
    assert sorted(fit.formula().replace("- ", "+ -").split(" + ")) == sorted(
        text.replace("- ", "+ -").split(" + ")
    )


def test_pure_noise_gets_a_q2_near_or_below_zero():
    X = cube(5).sample(40)
    scores = [
        cf.fit_chaos(X, noise(40, seed), cube(5)).cross_validate(folds=5).q2 for seed in range(6)
    ]
    assert np.mean(scores) < 0 and max(scores) < 0.2


def test_idle_inputs_do_not_make_noise_look_small():
    X = cube(30).sample(200)
    fit = cf.fit_chaos(X, decaying(X[:, :8]) + 0.2 * noise(200), cube(30))
    fresh = cube(30).sample(2000, seed=1)
    (low, high), y = (
        fit.interval(fresh, "prediction"),
        decaying(fresh[:, :8]) + 0.2 * noise(2000, 1),
    )
    assert np.mean((low < y) & (y < high)) > 0.85


@pytest.mark.parametrize(
    ("dimension", "runs", "degree"), [(4, 50_000, 6), (100, 300, 1), (3, 10, 1)]
)
def test_it_is_no_worse_than_a_sensible_degree_at_extreme_sizes(dimension, runs, degree):
    X = cube(dimension).sample(runs)
    y = decaying(X) + 1e-3 * noise(runs)
    automatic, fixed = (
        cf.fit_chaos(X, y, cube(dimension), degree=given) for given in (None, degree)
    )
    assert error(automatic, decaying) < error(fixed, decaying)
    assert len(automatic.coefficients) <= 1000


@pytest.mark.parametrize("runs", [1, 2, 3, 4, 5])
def test_a_handful_of_runs_gives_a_finite_fit(runs):
    X = cube(3).sample(runs)
    fit = cf.fit_chaos(X, decaying(X), cube(3))
    assert np.abs(fit.predict(cube(3).sample(50))).max() < 20
    assert " fit" in fit.summary() or runs == 1


def test_each_output_has_its_own_terms_and_unit():
    X = cube(3).sample(40)
    y = np.column_stack([decaying(X), 1e170 * decaying(X), 2 * X[:, 1], np.full(40, 7.3)])
    fit = cf.fit_chaos(X, y, cube(3))
    assert (fit[2].formula(), fit[3].formula()) == ("2*x1", "7.3")
    assert_allclose(fit[1].sobol().total, fit[0].sobol().total, rtol=1e-5)
    assert_allclose(fit.design() @ fit.coefficients, fit.fitted, rtol=1e-9)
    assert np.array_equal(fit[0].coefficients, cf.fit_chaos(X, y[:, 0], cube(3)).coefficients)


def test_limits_on_inputs_and_interactions_are_kept():
    inputs = cf.Inputs([cf.Normal(0, 1), stats.binom(2, 0.5), cf.Constant(2), stats.lognorm(0.3)])
    X = inputs.sample(60)
    y = np.sin(X[:, 0] + X[:, 1]) * X[:, 3]
    assert cf.fit_chaos(X, y, inputs).indices.max(axis=0)[1:3].tolist() == [2, 0]
    assert (
        np.count_nonzero(cf.fit_chaos(X, y, inputs, max_interaction=1).indices, axis=1).max() == 1
    )
    with pytest.raises(cf.InputError, match="give a degree"):
        cf.fit_chaos(X, y, inputs, q=0.5)


def test_a_run_of_weight_0_counts_for_nothing():
    X = cube(2).sample(31)
    y = np.r_[decaying(X[:30]), 1e6]
    fit = cf.fit_chaos(X, y, cube(2), weights=np.r_[np.ones(30), 0])
    assert_allclose(fit.predict(X), cf.fit_chaos(X[:30], y[:30], cube(2)).predict(X), atol=1e-7)


def test_the_cantilever_from_few_runs():
    def lognormal(mean, variation):
        return stats.lognorm(np.sqrt(np.log1p(variation**2)), scale=mean / np.hypot(1, variation))

    laws = map(lognormal, [0.2, 0.4, 3e4, 0.1], [0.05, 0.05, 0.12, 0.2])
    inputs = cf.Inputs([cf.Normal(5, 0.1), *laws])
    for seed in range(10):
        X = inputs.sample(50 + 2 * seed, seed=seed)
        length, width, height, modulus, force = X.T
        fit = cf.fit_chaos(X, force * length**3 / (4 * modulus * width * height**3), inputs)
        assert fit.mean == pytest.approx(0.0084108, rel=1e-3)
        assert fit.std == pytest.approx(0.0024599, rel=1e-2)


@pytest.mark.parametrize("stray", [3.0, 50.0])
def test_a_run_far_outside_its_law_gives_a_warning_and_a_fit(stray):
    X = cube(2, 1, 2).sample(40)
    X[7, 0] = stray
    with pytest.warns(cf.FitWarning, match="row 7"):
        fit = cf.fit_chaos(X, X[:, 0] * np.exp(X[:, 1]), cube(2, 1, 2))
    assert fit.mean == pytest.approx(1.5 * (np.e**2 - np.e), rel=1e-5)


def test_exact_repeats_do_not_pass_for_accuracy():
    X = cube(2).sample(14)
    once, thrice = (cf.fit_chaos(Z, decaying(Z), cube(2)) for Z in (X, np.tile(X, (3, 1))))
    assert error(thrice, decaying) < 3 * error(once, decaying)
    assert 1 - thrice.cross_validate().q2 > 0.3 * (1 - once.cross_validate().q2) > 1e-8


def test_its_leave_one_out_error_is_defined_where_a_plain_fit_s_is_not():
    inputs = cf.Inputs([stats.lognorm(0.5)])
    X = inputs.sample(40)
    fit = cf.fit_chaos(X, 1 / X[:, 0], inputs)
    assert fit.loo.q2 > 0.999999
    assert_allclose([fit.mean, fit.variance], [1.133148, 0.364696], atol=1e-6)


def test_a_search_that_ends_in_a_plain_fit_is_not_told_to_add_runs():
    X = cube(2).sample(14)
    y = 1 + X[:, 0] + X[:, 1] + X[:, 0] * X[:, 1] + (X**2).sum(axis=1) + (X**3).sum(axis=1)
    fit = cf.fit_chaos(X, y, cube(2))
    assert 7 < len(fit.coefficients) < 14
    assert "few runs" not in fit.summary()
    assert "few runs" in cf.fit_chaos(X, y, cube(2), terms=fit.indices).summary()
