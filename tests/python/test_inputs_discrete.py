"""The quantiles of scipy's discrete laws, and the refusal of those that it cannot compute."""

import math
import subprocess
import sys

import numpy as np
import pytest
from chaosfit import InputError
from chaosfit._inputs import Inputs, Uniform
from scipy import stats


class Halving(stats.rv_discrete):
    def _pmf(self, k):
        return 0.5 ** (k + 1)


@pytest.mark.parametrize("n", [1, 500])
@pytest.mark.parametrize(
    "law",
    [
        stats.hypergeom(30, 12, 9, 0.5),
        stats.hypergeom(5000, 2000, 700),
        stats.poisson(40),
        stats.skellam(3, 5),
        stats.dlaplace(0.01),
        stats.randint(-7, 10**6),
        stats.betabinom(200, 2, 0.7),
        stats.zipf(3),
        Halving()(),
    ],
    ids=lambda law: law.dist.name,
)
def test_quantiles_equal_scipy_s(law, n):
    levels = Inputs([Uniform(0, 1)]).sample(n)
    assert np.array_equal(Inputs([law]).sample(n), law.ppf(levels))


def test_quantiles_far_out_in_a_tail():
    inputs = Inputs([stats.zipf(2), stats.nbinom(1, 1e-12), Halving()])
    zipf, geometric, halving = inputs._from_unit(np.full((1, 3), 1 - 1e-10))[0]
    assert zipf == pytest.approx(6e10 / math.pi**2, rel=1e-5)
    assert geometric == pytest.approx(1e12 * math.log(1e10), rel=1e-5)
    assert halving == 33


def test_a_sum_that_rounding_stops_short_of_one_still_has_a_top():
    class Short(Halving):
        def _pmf(self, k):
            return (1 - 1e-12) * super()._pmf(k)

    assert 50 < Inputs([Short()])._from_unit(np.ones((1, 1)))[0, 0] < 56


def test_a_law_too_long_to_sum_is_refused():
    class Flat(stats.rv_discrete):
        def _pmf(self, k):
            return np.full(np.shape(k), 1e-12)

    with pytest.raises(InputError, match=r"'a'.*2,097,152 values"):
        Inputs({"a": Flat(b=10**12 - 1)})


def test_huge_parameters_are_refused_before_scipy_hangs_or_aborts():
    script = """
import chaosfit as cf, pytest
from scipy import stats
laws = [
    stats.hypergeom(10**15 + 3, 3, 3), stats.nbinom(2**53, 0.5), stats.nbinom(3, 1e-300),
    stats.binom(2**53, 0.5), stats.poisson(1e18), stats.skellam(1e12, 1), stats.geom(1e-300),
    stats.planck(1e-308), stats.dlaplace(1e-308), stats.nchypergeom_wallenius(10**9, 9, 9, 2),
    stats.nchypergeom_fisher(10**7, 10**6, 10**6, 2), stats.zipfian(0.5, 10**9),
]
if hasattr(stats, "Binomial"):
    laws.append(stats.make_distribution(stats.nbinom)(n=2**53, p=0.5))
for law in laws:
    with pytest.raises(cf.InputError, match="'a'.*above the limit"):
        cf.Inputs({"a": law})
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=120, check=False).returncode == 0
