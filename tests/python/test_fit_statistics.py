"""Every figure of a fit against statsmodels, and the coverage of its intervals."""

from functools import partial

import chaosfit as cf
import numpy as np
import pytest
import statsmodels.api as sm
from fit_oracles import (
    METHODS,
    OLD_SCIPY,
    assert_close,
    cube,
    legendre_design,
    noisy_runs,
    weighted,
)
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan
from statsmodels.stats.stattools import durbin_watson, jarque_bera

FIGURES = {
    "coefficients": "params",
    "std_errors": "bse",
    "t_values": "tvalues",
    "p_values": "pvalues",
    "fitted": "fittedvalues",
    "residuals": "resid",
    "sigma2": "scale",
    "r2": "rsquared",
    "r2_adjusted": "rsquared_adj",
    "f_statistic": "fvalue",
    "aic": "aic",
    "bic": "bic",
}


class Problem:
    """One seeded regression, fitted here and by statsmodels."""

    def __init__(self, kind, constant, is_weighted, seed):
        self.X, self.y, weights = noisy_runs(25 + 17 * seed, 3, seed)
        self.weights = weights if is_weighted else np.ones(len(weights))
        self.kind, self.first = kind, 0 if constant else 1
        self.indices = cf.multi_indices(3, 2)[self.first :]
        options = {"weights": weights if is_weighted else None, "method": METHODS[seed]}
        if kind == "chaos":
            self.fit = cf.fit_chaos(self.X, self.y, cube(3), terms=self.indices, **options)
        else:
            basis = 2 if kind == "monomials" else ["sin(x0)", "x1/(2 + x2)", lambda X: X[:, 2]]
            self.fit = cf.fit_linear(self.X, self.y, basis=basis, intercept=constant, **options)
        design = self.design(self.X)
        self.peer = sm.WLS(self.y, design, self.weights).fit()
        self.whitened = sm.OLS(*(weighted(each, self.weights) for each in (self.y, design))).fit()

    def design(self, X):
        if self.kind == "chaos":
            return legendre_design(X, self.indices)
        if self.kind == "monomials":
            return np.prod(X[:, None] ** self.indices, axis=2)
        a, b, c = X.T
        return np.column_stack([a**0, np.sin(a), b / (2 + c), c])[:, self.first :]


@pytest.fixture(
    scope="module",
    params=[
        (kind, constant, is_weighted)
        for kind in ("chaos", "monomials", "functions")
        for constant in (True, False)
        for is_weighted in (False, True)
    ],
    ids=str,
)
def problems(request):
    return [Problem(*request.param, seed) for seed in range(4)]


def test_estimates_and_figures_of_merit(problems):
    for each in problems:
        for ours, theirs in FIGURES.items():
            assert_close(getattr(each.fit, ours), getattr(each.peer, theirs))
        assert_close(each.fit.mean_error, np.mean(np.abs(each.peer.wresid)))
        assert (each.fit.rank, each.fit.runs) == (each.peer.model.rank, each.peer.nobs)


def test_intervals(problems):
    new = np.random.default_rng(9).uniform(-1.5, 1.5, (7, 3))
    same = partial(assert_close, tolerance=1e-8 if OLD_SCIPY else 1e-10)
    for each in problems:
        fit, peer = each.fit, each.peer.get_prediction(each.design(new), weights=1)
        same(np.transpose(fit.coefficient_interval(0.9)), each.peer.conf_int(0.1))
        assert_close(fit.predict(new), peer.predicted_mean)
        same(np.transpose(fit.interval(new, level=0.8)), peer.conf_int(alpha=0.2))
        same(np.transpose(fit.interval(new, "prediction")), peer.conf_int(obs=True))
        normal = each.peer.params + stats.norm.ppf(0.975) * each.peer.bse
        assert_close(fit.coefficient_interval(quantile="normal").high, normal)


def test_influence_and_leave_one_out(problems):
    for each in problems:
        fit, peer, weights = each.fit, each.whitened.get_influence(), each.weights
        assert_close(fit.leverages, peer.hat_matrix_diag)
        assert_close(fit.studentized_residuals, peer.resid_studentized_internal)
        assert_close(fit.cooks_distance, peer.cooks_distance[0])
        assert_close(fit.loo.residuals, peer.resid_press / np.sqrt(weights))
        runs, mean = len(weights), np.average(each.y, weights=weights)
        relative = peer.ess_press / runs / (weights @ (each.y - mean) ** 2 / (runs - 1))
        assert_close([fit.loo.press, fit.loo.mse], [peer.ess_press, peer.ess_press / runs])
        assert_close(fit.loo.q2, 1 - relative)
        if each.kind == "chaos":
            trace = np.trace(each.peer.normalized_cov_params) * weights.mean()
            assert_close(fit.loo.corrected, relative * runs / each.peer.df_resid * (1 + trace))


@pytest.mark.parametrize("count", [11, 12, 13, 150, 5_000])
def test_normality_is_scipys_at_every_size(count):
    x, noise = np.random.default_rng(count).standard_t(20, (2, count))
    fit = cf.fit_linear(x, x + noise)
    expected = tuple(stats.shapiro(fit.residuals))
    assert fit.diagnostics().normality == pytest.approx(expected, 1e-2 if OLD_SCIPY else 1e-5)


def test_diagnostics(problems):
    for each in problems:
        found, residuals = each.fit.diagnostics(), each.peer.wresid
        regressors = sm.add_constant(np.column_stack([each.X, each.peer.fittedvalues]))
        distances = each.whitened.get_influence().cooks_distance[0]
        large = np.argsort(-distances)[: np.sum(distances > 4 / len(distances))]
        assert_close(found.normality, tuple(stats.shapiro(residuals)), 1e-4 if OLD_SCIPY else 1e-7)
        assert_close(found.unequal_variance, het_breuschpagan(residuals, regressors)[:2], 1e-8)
        assert_close(found.autocorrelation.statistic, durbin_watson(residuals))
        assert found.influential == large.tolist()


def test_normality_of_many_runs_is_jarque_beras():
    X, y, _ = noisy_runs(5001, 2)
    fit = cf.fit_linear(X, y, basis=5)
    assert_close(fit.diagnostics().normality, jarque_bera(fit.residuals)[:2], 1e-8)


def test_diagnostics_hold_their_level_and_find_real_faults():
    random, x = np.random.default_rng(1), np.linspace(0, 1, 100)
    noise = random.normal(size=(100, 400))
    sound = cf.fit_linear(x, noise).diagnostics()
    faults = np.column_stack([noise[:, 0] ** 2, x**2 * noise[:, 1], np.cumsum(noise[:, 2])])
    faulty = cf.fit_linear(x, faults).diagnostics()
    for output, name in enumerate(["normality", "unequal_variance", "autocorrelation"]):
        assert np.mean(getattr(sound, name).p_value < 0.05) == pytest.approx(0.05, abs=0.03)
        assert getattr(faulty, name).p_value[output] < 1e-3


@pytest.mark.parametrize("is_weighted", [False, True])
def test_95_percent_intervals_cover_95_percent(is_weighted):
    """With 6 degrees of freedom the normal quantile would cover only 90%."""
    random, (X, _, weights) = np.random.default_rng(2), noisy_runs(12, 2)
    weights, trials = weights if is_weighted else np.ones(12), 10_000
    truth, indices, new = np.array([3, 1, -2, 0.5, 0, 1]), cf.multi_indices(2, 2), X[:2] / 2 + 0.3
    noise = 0.1 * random.normal(size=(12, trials)) / np.sqrt(weights)[:, None]
    y = legendre_design(X, indices) @ truth[:, None] + noise
    fit = cf.fit_chaos(X, y, cube(2), degree=2, weights=weights)
    means = legendre_design(new, indices) @ truth[:, None]

    def coverage(bounds, value):
        return np.mean((bounds.low <= value) & (value <= bounds.high), axis=-1)

    exact = [
        coverage(fit.coefficient_interval(), truth[:, None]),
        coverage(fit.mean_interval(), 3),
        coverage(fit.interval(new), means),
        coverage(fit.interval(new, "prediction"), means + 0.1 * random.normal(size=(2, trials))),
    ]
    assert np.hstack(exact) == pytest.approx(0.95, abs=0.007)
    assert coverage(fit.variance_interval(), 6.25) >= 0.95
    assert coverage(fit.sobol().bounds().total, np.array([[0.2], [0.8]])).min() >= 0.95


def test_mallows_cp():
    X, y, weights = noisy_runs(40, 3)
    small, full = (cf.fit_linear(X, y, basis=degree, weights=weights) for degree in (1, 2))
    peers = [sm.WLS(y, fit.design(), weights).fit() for fit in (small, full)]
    assert_close(small.mallows_cp(full), peers[0].ssr / peers[1].scale + 2 * 4 - 40)
    assert_close(full.mallows_cp(full), 10)
    for other in (cf.fit_linear(X, y, basis=2), cf.fit_linear(X, y + 1, weights=weights)):
        with pytest.raises(cf.InputError, match="same runs, outputs and weights"):
            small.mallows_cp(other)
    exact = cf.fit_linear(X, X[:, 0] ** 2, basis=2)
    with pytest.raises(cf.InputError, match="fits its runs exactly"):
        cf.fit_linear(X, X[:, 0] ** 2).mallows_cp(exact)
