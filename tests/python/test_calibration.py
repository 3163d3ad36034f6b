"""Calibrated intervals hold the truth, follow uneven noise, and cost one cross-validation."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from chaosfit import _core
from chaosfit._polynomial.model import Polynomial
from chaosfit._questions.verdict import verdict
from scipy import stats

SQUARE = cf.Inputs({"a": cf.Uniform(-1, 1), "b": cf.Uniform(-1, 1)})
FITS = {"automatic": cf.fit_chaos, "emulator": cf.fit_emulator}


def kinked(X):
    """Mean 1/2, and variances 1/12 and 1/12."""
    return np.abs(X[:, 0]) + X[:, 1] / 2


def holds(ends, truth):
    return np.mean((ends[0] <= truth) & (truth <= ends[1]))


def intervals(fit, X):
    bounds = fit.sobol().bounds()
    pairs = [fit.mean_interval(), fit.variance_interval(), bounds.first, bounds.total]
    pairs += [*bounds.group(["a"]), fit.interval(X), fit.interval(X, "prediction", 0.8)]
    return np.hstack([np.ravel(each) for each in pairs])


@pytest.mark.parametrize("name", [*FITS, "given"])
def test_statistics_hold_the_truth_and_are_not_wide(name):
    found, errors, widths = [], [], []
    for seed in range(10):
        X = SQUARE.sample(30, seed=seed)
        if name == "given":
            fit = cf.fit_chaos(X, kinked(X), SQUARE, degree=2).calibrated()
        else:
            fit = FITS[name](X, kinked(X), SQUARE)
        bounds = fit.sobol().bounds()
        pairs = [(fit.mean_interval(), 0.5), (fit.variance_interval(), 1 / 6)]
        found.append([holds(*each) for each in (*pairs, (bounds.first, 0.5), (bounds.total, 0.5))])
        errors.append(abs(fit.mean - 0.5))
        widths.append(np.ptp(fit.mean_interval()))
    assert np.mean(found, axis=0).min() >= 0.8
    # A parabola leaves |a| a variance of 1/192, which only a Latin hypercube averages away.
    usual = 0.8 * np.sqrt(1 / 192 / 30) if name == "given" else np.mean(errors)
    assert np.mean(widths) < (7 if name == "given" else 12) * usual


def test_a_given_degree_keeps_its_formulas_unless_asked():
    X = SQUARE.sample(200)
    fit = cf.fit_chaos(X, kinked(X), SQUARE, degree=1)
    assert fit.mean_interval() == pytest.approx([end[0] for end in fit.coefficient_interval()])
    assert not holds(fit.variance_interval(), 1 / 6)
    assert not holds([end[0] for end in fit.sobol().bounds().total], 0.5)
    other = fit.calibrated()
    assert (other.variance, other.mean) == (fit.variance, fit.mean)
    assert holds(other.variance_interval(), 1 / 6)
    assert holds([end[0] for end in other.sobol().bounds().total], 0.45)
    assert "calibrated" in other.summary() and "calibrated" not in fit.summary()


def test_too_few_runs_cannot_be_calibrated():
    X = SQUARE.sample(7)
    with pytest.raises(cf.InputError, match="cannot be calibrated"):
        cf.fit_chaos(X, kinked(X), SQUARE, degree=2).calibrated()


def test_the_whole_variance_stands_beside_the_explained_one():
    X = SQUARE.sample(400)
    fit = cf.fit_chaos(X, kinked(X), SQUARE, degree=1)
    (line,) = [each for each in fit.summary().splitlines() if each.strip().startswith("whole var")]
    assert float(line.split()[-1]) == pytest.approx(1 / 6, rel=0.1)
    assert fit.variance == pytest.approx(np.sum(fit.coefficients[1:] ** 2))
    assert "shares of the explained variance alone" in fit.summary()
    assert "whole variance" not in cf.fit_chaos(X, kinked(X), SQUARE, degree=8).summary()


@pytest.mark.parametrize("name", FITS)
def test_prediction_intervals_follow_uneven_noise(name):
    def runs(count, seed):
        X, rng = SQUARE.sample(count, seed=seed), np.random.default_rng(seed)
        return X, np.sin(2 * X[:, 1]) + 0.1 * np.exp(1.5 * X[:, 0]) * rng.normal(size=count)

    fit, (X, y) = FITS[name](*runs(300, 0), SQUARE), runs(6000, 1)
    for level, slack in ((0.8, 0.07), (0.95, 0.04), (0.99, 0.02)):
        assert holds(fit.interval(X, "prediction", level), y) == pytest.approx(level, abs=slack)
    ends = np.array(fit.interval(X, "prediction"))
    quiet, loud = X[:, 0] < -0.5, X[:, 0] > 0.5
    assert min(holds(ends[:, own], y[own]) for own in (quiet, loud)) > 0.88
    assert np.ptp(ends[:, loud], axis=0).mean() > 5 * np.ptp(ends[:, quiet], axis=0).mean()


@pytest.mark.parametrize("law", [stats.norm(0, 3), stats.t(4)], ids=["normal", "heavy"])
def test_multipliers_are_the_scores_quantiles(law):
    rng = np.random.default_rng(0)
    features = rng.random((20_000, 3))
    tables = _core.calibration(np.abs(law.rvs(len(features), random_state=rng)), features)
    for level in (0.5, 0.72, 0.95, 0.99):
        found = _core.multipliers(tables, level, features[:50])
        assert found == pytest.approx(law.interval(level)[1], rel=0.05)


def test_the_posterior_of_a_sum_agrees_with_that_of_single_points():
    X = SQUARE.sample(25)
    posterior = cf.fit_emulator(X, kinked(X), SQUARE)._subject.model.posterior
    points = SQUARE.sample(6, seed=3)
    alone = posterior.doubts(points, np.eye(6))
    assert (alone < 1.05 * posterior.deviations(points)).all()
    assert alone.mean() > 0.5 * posterior.deviations(points).mean()
    twice = np.repeat(points[:1], 2, axis=0)
    same, opposed = posterior.doubts(twice, np.array([[1.0, 1.0], [1.0, -1.0]]))
    assert same == pytest.approx(2 * alone[0], rel=0.02) and opposed < 0.1 * same


def test_one_cross_validation_serves_every_interval(monkeypatch):
    X, calls, refit = SQUARE.sample(30), [], Polynomial.refit
    monkeypatch.setattr(Polynomial, "refit", lambda *given: calls.append(1) or refit(*given))
    fit = cf.fit_chaos(X, kinked(X), SQUARE)
    intervals(fit, X), fit.summary(), fit.cross_validate()
    assert len(calls) == 10


@pytest.mark.parametrize("name", [*FITS, "given"])
def test_they_survive_saving_and_pickling(name, tmp_path):
    X = SQUARE.sample(30)
    y = np.column_stack([kinked(X), np.exp(kinked(X))])
    given = cf.fit_chaos(X, y, SQUARE, degree=2).calibrated()
    fit = given if name == "given" else FITS[name](X, y, SQUARE)
    fit.save(tmp_path / "fit.chaosfit")
    for other in (cf.load(tmp_path / "fit.chaosfit"), pickle.loads(pickle.dumps(fit))):
        assert intervals(other, X + 0.01) == pytest.approx(intervals(fit, X + 0.01), rel=1e-9)
    assert fit[1].variance_interval() == pytest.approx([end[1] for end in fit.variance_interval()])


@pytest.mark.filterwarnings("ignore:the inputs are dependent")
def test_indices_allow_for_laws_inferred_from_the_same_rows():
    found = []
    for seed in range(8):
        X = np.random.default_rng(seed).normal(size=(60, 2))
        found.append(holds(cf.fit_chaos(X, X @ [1.0, 2.0]).sobol().bounds().total, [0.2, 0.8]))
    assert np.mean(found) >= 0.85


def test_many_runs_are_judged_on_a_few_folds():
    inputs = cf.Inputs([cf.Uniform(0, 1)] * 3)
    X = inputs.sample(1000)
    fit = cf.fit_chaos(X, np.abs(X[:, 0] - X[:, 1]) + X[:, 2], inputs)
    share = verdict(fit._subject).share
    assert np.isfinite(fit._subject.judged.predictions).sum() == 300
    assert share == pytest.approx(1 - fit.cross_validate().q2, rel=0.3)
