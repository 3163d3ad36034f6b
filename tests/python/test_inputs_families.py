"""The crate's fit and test of each family, against scipy's."""

import numpy as np
import pytest
from chaosfit import InputError, _core
from scipy import stats

# A law of each family, and the arguments that scipy's fit must hold.
FREE = {
    "normal": (stats.norm(-3, 2), {}),
    "lognormal": (stats.lognorm(0.6, scale=3), {"floc": 0}),
    "gamma": (stats.gamma(0.4, scale=5), {"floc": 0}),
    "Weibull": (stats.weibull_min(2.5, scale=10), {"floc": 0}),
    "Gumbel": (stats.gumbel_r(-10, 3), {}),
    "Gumbel of minima": (stats.gumbel_l(4, 0.1), {}),
    "logistic": (stats.logistic(1, 2), {}),
    "Laplace": (stats.laplace(0, 1), {}),
    "Student t": (stats.t(2.5, 7, 2), {}),
    "triangular": (stats.triang(0.3, 1, 4), {}),
    "shifted lognormal": (stats.lognorm(0.5, -4, 2), {}),
    "shifted gamma": (stats.gamma(5, -4, 2), {}),
    "shifted Weibull": (stats.weibull_min(4, -4, 2), {}),
    "beta on (0, 1)": (stats.beta(0.7, 30), {"floc": 0, "fscale": 1}),
    "beta": (stats.beta(4, 6, 10, 5), {}),
}
# Very large shapes, very small ones, and tails that most families cannot follow.
HARD = [stats.norm(0.5, 3e-4), stats.gamma(0.1), stats.cauchy(), stats.uniform(), stats.expon(3)]


def trials(x):
    return {trial["family"]: trial for trial in _core.trials(x)}


def sample(law, count):
    return np.sort(law.rvs(count, np.random.default_rng(count)))


@pytest.mark.parametrize("family", FREE)
def test_a_fit_is_as_likely_as_scipys(family):
    law, held = FREE[family]
    x = sample(law, 1_000)
    with np.errstate(all="ignore"):
        theirs = law.dist.fit(x, *law.args[: law.dist.numargs], **held)
    found = trials(x)[family]
    assert found["law"] == law.dist.name
    # Only the triangle's bounds would come nearer to the data than one gap.
    slack, apart = (1.0, 1e-2) if family == "triangular" else (2e-3, 2e-3)
    assert found["log_likelihood"] > law.dist.logpdf(x, *theirs).sum() - slack
    quantiles = law.dist.ppf([0.1, 0.5, 0.9], *found["arguments"])
    assert law.dist.cdf(quantiles, *theirs) == pytest.approx([0.1, 0.5, 0.9], abs=apart)


def test_closed_bounds_lie_one_gap_beyond_the_values():
    found = trials(np.array([1.0, 2.0, 4.0, 9.0, 9.0]))
    assert found["uniform"]["arguments"] == pytest.approx([-1, 12])
    assert found["exponential"]["arguments"] == pytest.approx([0, 5])


@pytest.mark.parametrize("count", [4, 9, 33, 140, 141, 600])
def test_likelihoods_and_p_values_are_scipys(count):
    for law in [*HARD, FREE["Weibull"][0], FREE["beta on (0, 1)"][0]]:
        x = sample(law, count)
        for family, found in trials(x).items():
            own, arguments = getattr(stats, found["law"]), found["arguments"]
            expected = own.logpdf(x, *arguments).sum()
            assert found["log_likelihood"] == pytest.approx(expected, abs=1e-3), family
            distance = np.abs(count * own.cdf(x, *arguments) - np.arange(count) - 0.5).max() + 0.5
            p_value = stats.kstwo.sf(distance / count, count)
            assert found["p_value"] == pytest.approx(p_value, rel=2e-4, abs=1e-15), family


def test_a_family_needs_its_range_and_two_values_to_spare():
    assert not trials(np.array([1.0, 2.0, 4.0]))
    assert {"beta", "beta on (0, 1)"} <= trials(np.linspace(0.1, 0.9, 6)).keys()
    assert "beta" not in trials(np.linspace(0.1, 0.9, 5))
    assert not {"gamma", "beta on (0, 1)"} & trials(np.linspace(0.0, 0.9, 9)).keys()


@pytest.mark.parametrize("x", [[], [2.0, 2.0], [1.0, 3.0, 2.0], [1.0, np.nan], [1.0, np.inf]])
def test_bad_values_are_refused(x):
    with pytest.raises(InputError, match="sorted"):
        _core.trials(np.array(x))
