"""The jackknife, validation and worst-case bounds, against refits and their definitions."""

import chaosfit as cf
import numpy as np
import pytest
from fit_oracles import assert_close, cube, legendre_design, noisy_runs, refits, solve, weighted
from numpy.testing import assert_allclose
from scipy import stats


def jackknife_by_refits(design, y, weights):
    """(figure, average or variance), for one output."""
    design, y = weighted(design, weights), weighted(y, weights)
    models = refits(design, y)
    errors = [np.delete(np.abs(y - design @ model), row).mean() for row, model in enumerate(models)]
    figures = (models[:, 0], np.sum(models[:, 1:] ** 2, axis=1), errors)
    return np.array([(np.mean(figure), np.var(figure)) for figure in figures])


def pairs(jackknife):
    return np.array([jackknife.mean, jackknife.variance, jackknife.mean_error])


@pytest.mark.parametrize("runs", [30, 239, 240, 241])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_jackknife_equals_refits(runs, is_weighted):
    X, y, weights = noisy_runs(runs, 2, outputs=2)
    weights = weights if is_weighted else None
    fit = cf.fit_chaos(X, y, cube(2), degree=3, weights=weights)
    found, design = fit.jackknife(), legendre_design(X, fit.indices)
    assert (found.models, found.subsampled) == (runs, False)
    for output in range(2):
        expected = jackknife_by_refits(design, y[:, output], weights)
        assert_allclose(pairs(found)[..., output], expected, rtol=1e-8)
        assert_allclose(pairs(fit[output].jackknife()), expected, rtol=1e-8)


def test_jackknife_holds_selected_terms_and_skips_runs_of_weight_zero():
    X, y, weights = noisy_runs(50, 3, outputs=2)
    weights[:5] = 0
    fit = cf.fit_chaos(X, y, cube(3), degree=3, select="stepwise", weights=weights)
    assert (fit.jackknife().models, fit.jackknife().subsampled) == (45, False)
    for output, own in enumerate(fit):
        design = legendre_design(X[5:], own.indices)
        expected = jackknife_by_refits(design, y[5:, output], weights[5:])
        assert_allclose(pairs(fit.jackknife())[..., output], expected, rtol=1e-8)


def test_jackknife_of_many_runs_samples_the_mean_error():
    X, y, _ = noisy_runs(5200, 1)
    fit = cf.fit_chaos(X, y, cube(1), degree=1)
    found, design = fit.jackknife(), legendre_design(X, fit.indices)
    expected = jackknife_by_refits(design, y, None)
    assert (found.models, found.subsampled) == (5000, True)
    assert_allclose(pairs(found)[:2], expected[:2], rtol=1e-7)
    assert found.mean_error.average == pytest.approx(expected[2, 0], rel=1e-5)
    assert found.mean_error.variance == pytest.approx(expected[2, 1], rel=0.05)


def test_jackknife_is_undefined_where_a_run_cannot_be_omitted():
    fit = cf.fit_chaos([0, 0, 0, 1], [1, 2, 3, 7], cube(1), degree=1)
    with pytest.warns(cf.FitWarning, match="row 3 has leverage 1"):
        assert np.isnan(pairs(fit.jackknife())).all()


@pytest.mark.parametrize("select", [None, "backward"])
@pytest.mark.parametrize(("level", "quantile"), [(0.95, "t"), (0.6, "normal")])
def test_bounds_follow_from_the_coefficients_intervals(select, level, quantile):
    X, y, weights = noisy_runs(60, 3, outputs=2)
    fit = cf.fit_chaos(X, y, cube(3), degree=3, weights=weights, select=select)
    bounds = fit.sobol().bounds(level, quantile)
    for output, own in enumerate(fit):
        design = weighted(legendre_design(X, own.indices), weights)
        beta, sse = np.linalg.lstsq(design, weighted(y[:, output], weights), rcond=None)[:2]
        freedom = 60 - len(beta)
        law = stats.t(freedom) if quantile == "t" else stats.norm
        variances = sse / freedom * np.diag(np.linalg.inv(design.T @ design))
        delta = law.ppf((1 + level) / 2) * np.sqrt(variances)
        low, high = np.maximum(np.abs(beta) - delta, 0)[1:] ** 2, (np.abs(beta) + delta)[1:] ** 2
        used = own.indices[1:] > 0

        def check(found, expected, output=output):
            assert_close(np.array(found)[..., output], expected)

        def share(inside, low=low, high=high):
            least, most = low @ inside, high @ inside
            return np.array([least / (least + high @ ~inside), most / (most + low @ ~inside)])

        check(fit.mean_interval(level, quantile), [beta[0] - delta[0], beta[0] + delta[0]])
        check(fit.variance_interval(level, quantile), [low.sum(), high.sum()])
        check(bounds.total, share(used))
        check(bounds.first, share(used & (used.sum(axis=1) == 1)[:, None]))
        check(bounds.group(["a", "c"]).closed, share(~used[:, 1]))
        check(bounds.group(["a", "c"]).total, share(used[:, 0] | used[:, 2]))
        places = [fit.term_names.index(name) for name in own.term_names[1:]]
        check(np.array(bounds.terms)[:, places], share(np.eye(len(low), dtype=bool)))


def test_a_dropped_term_adds_nothing_to_the_bounds():
    X, y, _ = noisy_runs(30, 1)
    with pytest.warns(cf.FitWarning, match="dropped"):
        doubled = cf.fit_chaos(np.hstack([X, X]), y, cube(2), degree=1)
    assert_close(
        doubled.variance_interval(), cf.fit_chaos(X, y, cube(1), degree=1).variance_interval()
    )


def test_signal_to_noise():
    X, y, _ = noisy_runs(30, 2)
    fit = cf.fit_chaos(X, y, cube(2), degree=2)
    design = legendre_design(X, fit.indices)
    beta = solve(design, y)
    assert_close(fit.signal_to_noise, np.sum(beta[1:] ** 2) / np.mean(np.abs(y - design @ beta)))


def assert_judges(found, y, predictions):
    residuals = y - predictions
    mse = np.mean(residuals**2, axis=0)
    assert_close(found.predictions, predictions)
    assert_close(found.residuals, residuals)
    assert_close(found.mean_error, np.mean(np.abs(residuals), axis=0))
    assert_close(found.rmse, np.sqrt(mse))
    assert_close(found.q2, 1 - mse / np.var(y, axis=0, ddof=1))


@pytest.mark.parametrize("outputs", [None, 1, 3])
def test_validate(outputs):
    X, y, _ = noisy_runs(50, 2, outputs=outputs)
    fit = cf.fit_chaos(X[:30], y[:30], cube(2), degree=2)
    design = legendre_design(X, fit.indices)
    assert_judges(fit.validate(X[30:], y[30:]), y[30:], design[30:] @ solve(design[:30], y[:30]))
    assert np.isnan(fit.validate(X[-1:], y[-1:]).q2).all()


@pytest.mark.parametrize("select", [None, "stepwise", "lars"])
def test_cross_validation_refits_and_reselects_in_each_fold(select):
    X, y, _ = noisy_runs(43, 2, outputs=2)
    predictions, options = np.empty(y.shape), {"inputs": cube(2), "degree": 4, "select": select}
    for held in np.array_split(np.random.default_rng(3).permutation(43), 4):
        refit = cf.fit_chaos(np.delete(X, held, 0), np.delete(y, held, 0), **options)
        predictions[held] = refit.predict(X[held])
    fit = cf.fit_chaos(X, y, **options)
    assert_judges(fit.cross_validate(4, seed=3), y, predictions)
    assert_judges(fit[1].cross_validate(4, seed=3), y[:, 1], predictions[:, 1])
    assert (fit.cross_validate(4, seed=4).rmse != fit.cross_validate(4, seed=3).rmse).all()


def test_as_many_folds_as_runs_is_leave_one_out():
    X, y, weights = noisy_runs(20, 2)
    fit = cf.fit_linear(X, y, basis=["x0", "exp(x1)"], weights=weights)
    found = fit.cross_validate(folds=1000)
    assert_close(found.residuals, fit.loo.residuals)
    assert_close([found.q2, found.rmse**2], [fit.loo.q2, fit.loo.mse])


def test_cross_validation_reports_each_fold():
    calls = []
    cf.fit_linear(*noisy_runs(20, 2)[:2]).cross_validate(3, progress=lambda *c: calls.append(c[1:]))
    assert calls == [(1, 3), (2, 3), (3, 3)]
