"""Runs that cannot answer the question: no absurd figure, and no praise that is not deserved."""

import os
import warnings

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._questions.verdict import verdict
from designs import DESIGNS, grid, output
from scipy import stats

# Praise is undeserved above three times the error that the grade stands for.
DESERVED = {"exact": 1e-9, "excellent": 3e-3, "good": 3e-2}


def said(fit):
    return " ".join(fit.summary().split())


def holds(bounds, truth):
    return np.all((bounds.low <= truth) & (truth <= bounds.high))


def swept():
    line, middle = np.linspace(0.1, 0.7, 9), np.full(9, 0.4)
    X = np.vstack([np.c_[line, middle], np.c_[middle, line]])
    return X, np.exp(X / 0.7).sum(axis=1), cf.Inputs([cf.Uniform(0.1, 0.7)] * 2)


def test_a_sweep_gives_the_additive_answer_and_says_what_it_cannot_show():
    fit = cf.fit_chaos(*swept())
    assert fit.std == pytest.approx(0.635, abs=1e-3)
    assert "Unchecked fit" in said(fit) and "no run shows an interaction of 'x0' and 'x1'" in said(
        fit
    )
    assert "add runs that vary those inputs together" in said(fit)
    low, high = fit.interval([[0.4, 0.7], [0.7, 0.7]])
    assert high[0] - low[0] < 1e-3 and high[1] - low[1] > 0.5


@pytest.mark.parametrize("method", ["auto", "qr", "svd"])
def test_a_term_that_is_only_rounding_at_the_runs_is_dependent(method):
    X, y, inputs = swept()
    X[::2] = np.nextafter(X[::2], 1)
    with pytest.warns(cf.FitWarning, match="rank 5 for 6 terms"):
        fit = cf.fit_chaos(X, y, inputs, degree=2, method=method)
    assert fit.std == pytest.approx(0.635, abs=0.01)
    assert cf.fit_chaos(X, y, inputs, degree=3, select="omp").std == pytest.approx(0.635, abs=0.01)
    with pytest.raises(cf.RankError):
        cf.fit_chaos(X, y, inputs, degree=2, method="cholesky")


def test_levels_that_the_fit_uses_up_are_named():
    X = np.pi * (2 * grid(4, 3) - 1)
    y = np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2
    fit = cf.fit_chaos(X, y, [cf.Uniform(-np.pi, np.pi)] * 3)
    assert "Unchecked fit" in said(fit) and "uses up the levels of 'x0', 'x1' and 'x2'" in said(fit)
    assert holds(fit.mean_interval(), 3.5) and holds(fit.variance_interval(), 13.845)
    assert holds(fit.sobol().bounds().total, [0.5576, 0.4424, 0.2437])


@pytest.mark.parametrize("degree", [None, 2])
def test_a_composite_design_cannot_check_a_curve(degree):
    X, inputs = 2 * grid(3, 2) - 1, {"a": cf.Uniform(-1, 1), "b": cf.Uniform(-1, 1)}
    fit = cf.fit_chaos(X, np.cos(3 * X[:, 0]) + X[:, 1], inputs, degree=degree)
    assert "uses up the levels of 'a', so nothing checks it in between" in said(fit)
    assert holds(fit.mean_interval(), np.sin(3) / 3)


@pytest.mark.parametrize(("levels", "power"), [(3, 1), (4, 2), (5, 2), (6, 3)])
def test_with_levels_to_spare_an_exact_fit_stays_exact(levels, power):
    X = grid(levels, 3)
    fit = cf.fit_chaos(X, X[:, 0] ** power + X[:, 1] * X[:, 2], [cf.Uniform(0, 1)] * 3)
    assert "Exact fit" in said(fit) and "Warnings" not in said(fit)
    assert fit.mean_interval() == pytest.approx([1 / (power + 1) + 0.25] * 2, abs=1e-9)


def test_a_corner_and_an_input_that_never_varies():
    inputs = cf.Inputs([cf.Uniform(0, 1)] * 2)
    X = inputs.sample(40)
    assert "holds only" in said(cf.fit_chaos(X / 3, np.abs(X / 3 - 0.5).sum(axis=1), inputs))
    assert "no run varies 'x1'" in said(cf.fit_chaos(X * [1, 0] + [0, 0.5], X[:, 0], inputs))


def test_many_outputs_are_not_praised_either():
    X, y, inputs = swept()
    assert "13 unchecked" in said(cf.fit_chaos(X, np.outer(y, np.arange(1, 14)), inputs))


@pytest.mark.parametrize("method", ["random", "lhs", "sobol"])
def test_a_sample_of_the_laws_has_no_blind_spot(method):
    inputs = cf.Inputs([cf.Normal(0, 1), stats.lognorm(0.5), stats.poisson(3), cf.Uniform(0, 1)])
    for seed, runs in enumerate([8, 15, 40, 300] * 10):
        X = inputs.sample(runs, method, seed)
        assert cf.fit_chaos(X, np.sin(X[:, 0]), inputs, degree=1)._subject.coverage.is_sample


def trial(seed, fitter=cf.fit_chaos):
    """The design's name, the grade, the true error, and the size of the moments beside the runs."""
    rng = np.random.default_rng(seed)
    design, d = DESIGNS[seed % len(DESIGNS)], int(rng.integers(2, 6))
    U, f, low, width = design(rng, d), output(rng, d), rng.normal(0, 3, d), rng.lognormal(0, 1, d)
    given = [cf.Uniform(a, a + b) for a, b in zip(low, width, strict=True)]
    y = f(U)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.FitWarning)
        fit = fitter(low + U * width, y, given if seed // len(DESIGNS) % 3 else None)
        X = fit.inputs.sample(2000, seed=1)
        truth = f((X - low) / width)
        error = np.mean((fit.predict(X) - truth) ** 2) / truth.var()
        size = max(abs(fit.mean - y.mean()), fit.std) / np.ptp(y)
        return design.__name__, verdict(fit._subject).grade, error, size


def test_praise_is_deserved_and_no_moment_is_absurd():
    """docs/accuracy.md reports this at more trials."""
    found = [trial(seed) for seed in range(int(os.environ.get("CHAOSFIT_TRIALS", 132)))]
    praised = [error > DESERVED[grade] for _, grade, error, _ in found if grade in DESERVED]
    print(f"{sum(praised)} of {len(praised)} undeserved; largest {max(each[3] for each in found)}")
    assert max(size for *_, size in found) < 30
    assert len(praised) > len(found) / 4 and np.mean(praised) < 0.02


def test_predict_warns_far_outside_the_runs_only():
    inputs = cf.Inputs([cf.Normal(0, 1), cf.Uniform(0, 1)])
    X = inputs.sample(60)
    fit = cf.fit_chaos(X, np.tanh(2 * X[:, 0]) + X[:, 1], inputs)
    assert np.isfinite(fit.predict(inputs.sample(200_000, "random", 1))).all()
    with pytest.warns(cf.FitWarning, match="is 30 at row 20000"):
        fit.predict(np.vstack([inputs.sample(20_000), [30, 0.5]]))
    for point in ([6.0, 0.5], [0.0, 1.5]):
        for form in (list, np.array):
            with pytest.warns(cf.FitWarning, match="at row 1, but the runs reach only from"):
                fit.predict(form([[0.0, 0.5], point]))


def test_a_new_run_s_weight_scales_its_noise():
    x, y = np.arange(8.0), np.array([1, 3, 2, 5, 4, 6, 9, 7.0])
    fit, t = cf.fit_linear(x, y), stats.t.ppf(0.975, 6)
    low, high = fit.interval([1.0, 2.0], "prediction", weights=[4, 0.5])
    factors = 1 / 8 + (np.array([1, 2]) - 3.5) ** 2 / 42 + [0.25, 2]
    assert (high - low) / 2 == pytest.approx(t * np.sqrt(fit.sigma2 * factors))
    for kind, weights in (("mean", 2), ("prediction", 0), ("prediction", [1, 2, 3])):
        with pytest.raises(cf.InputError, match="weights"):
            fit.interval([1.0, 2.0], kind, weights=weights)
