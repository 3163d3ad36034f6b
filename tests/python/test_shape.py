"""Higher moments, quantiles, and the test of lack of fit."""

import chaosfit as cf
import numpy as np
import pytest
from scipy import stats


@pytest.mark.parametrize("fitter", [cf.fit_chaos, cf.fit_emulator])
def test_a_square_of_a_normal(fitter):
    inputs = cf.Inputs([cf.Normal(0, 1)])
    X = inputs.sample(20)
    fit, slack = fitter(X, X[:, 0] ** 2, inputs), 1e-9 if fitter is cf.fit_chaos else 0.03
    assert (fit.skewness, fit.kurtosis) == pytest.approx((8**0.5, 12), rel=slack)
    p = [0.3, 0.99, 1 - 1e-7]
    assert fit.quantile(p) == pytest.approx(stats.chi2.ppf(p, 1), rel=0.005)
    assert isinstance(fit.quantile(0.5), float)


def test_many_inputs_and_outputs():
    inputs = cf.Inputs([stats.expon()] * 16)
    X = inputs.sample(40)
    fit = cf.fit_chaos(X, np.outer(X.sum(axis=1), [1, -1]), inputs, degree=1)
    assert fit.skewness == pytest.approx([0.5, -0.5], abs=0.02)
    assert fit.kurtosis == pytest.approx([0.375] * 2, abs=0.06)
    assert fit.quantile(1e-5) == pytest.approx(
        stats.gamma.ppf([1e-5, 1 - 1e-5], 16) * [1, -1], 0.005
    )
    with pytest.raises(cf.InputError, match="p must lie from"):
        fit.quantile(1.5)


def test_wild_tails_bring_a_warning():
    inputs = cf.Inputs([cf.Normal(0, 1)])
    X = inputs.sample(40)
    with pytest.warns(cf.FitWarning, match="far tails"):
        assert cf.fit_chaos(X, np.tanh(2 * X[:, 0]), inputs, degree=7).kurtosis > 10


def test_lack_of_fit_by_hand():
    fit = cf.fit_linear([1, 1, 2, 2, 3, 3], [1, 3, 7, 9, 7, 9])
    assert fit.lack_of_fit() == pytest.approx((6, stats.f.sf(6, 1, 3)))
    assert "lack of fit, F on 1 and 3" in fit.summary()


def test_lack_of_fit_compares_with_a_mean_for_each_point():
    rng, x = np.random.default_rng(0), np.repeat(np.arange(6.0), [3, 1, 2, 4, 2, 3])
    y, weights = np.column_stack([x**2, x]) + rng.normal(size=(15, 2)), rng.uniform(1, 3, 15)
    fit = cf.fit_linear(x, y, weights=weights)
    full = cf.fit_linear(x, y, basis=5, weights=weights)
    pure, own = (weights @ each.residuals**2 for each in (full, fit))
    assert fit.lack_of_fit().statistic == pytest.approx((own - pure) / 4 / (pure / 9))
    assert ["not only noise" in " ".join(each.summary().split()) for each in fit] == [True, False]


def test_an_emulator_lacks_no_fit():
    inputs = cf.Inputs([cf.Uniform(0, 3)])
    X, found = inputs.sample(15).repeat(3, axis=0), []
    for seed in range(6):
        y = np.sin(X[:, 0]) + np.random.default_rng(seed).normal(0, 0.1, 45)
        found.append(cf.fit_emulator(X, y, inputs).lack_of_fit().statistic)
    assert 0.6 < np.mean(found) < 1.5


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ([1, 2, 3, 4], [1, 3, 2, 5], "no two do"),
        ([1, 1, 2, 3], [1, 1, 2, 5], "agree exactly"),
        ([1, 1, 2, 2], [1, 2, 2, 5], "uses up the 2 distinct points"),
    ],
)
def test_lack_of_fit_needs_repeats(x, y, cause):
    fit = cf.fit_linear(x, y)
    with pytest.raises(cf.InputError, match=cause):
        fit.lack_of_fit()
    assert "lack of fit" not in fit.summary()
