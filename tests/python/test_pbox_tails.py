"""A box warns of what its sample cannot resolve, and of nothing else: warnings are errors here."""

import dataclasses
import math

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

NORMAL, UNIT = cf.Normal(0, 1), cf.Uniform(0, 1)
TAIL = stats.norm.sf


def box_of(marginals, model, degree=1, correlation=None, **options):
    inputs = cf.Inputs(marginals, correlation)
    X = inputs.sample(80)
    return cf.fit_chaos(X, model(*X.T), inputs, degree=degree).pbox(**options)


def unresolved(what=""):
    return pytest.warns(cf.FitWarning, match=f"cannot resolve .*{what}.* more samples")


@pytest.fixture(scope="module")
def normal():
    return box_of([NORMAL], lambda z: z)


def both(value):
    return pytest.approx((value, value), rel=0.06, abs=0)


@pytest.mark.parametrize(
    ("question", "truth", "what"),
    [
        (lambda box: box.probability(above=4.265), TAIL(4.265), "above 4.265: .* lie there"),
        (lambda box: box.probability(above=3.7), TAIL(3.7), "above 3.7"),
        (lambda box: np.array(box.probability(below=[0, -6]))[:, 1], TAIL(6), "below -6"),
        (lambda box: 1 - np.array(box.probability(above=-5, below=5)), 2 * TAIL(5), "elsewhere"),
        (lambda box: box.probability(above=0.1, below=0.100001), 3.97e-7, "below 0.100001"),
        (lambda box: 1 - np.array(box.cdf(4.265)), TAIL(4.265), "up to 4.265"),
        (lambda box: np.ravel(box.cdf([[-4.265]])), TAIL(4.265), "up to -4.265"),
        (lambda box: TAIL(box.quantile(1 - 1e-6)), 1e-6, "0.999999 quantile"),
        (lambda box: TAIL(-np.array(box.quantile([0.5, 1e-5]))[:, 1]), 1e-5, "1e-05 quantile"),
    ],
)
def test_what_is_too_rare_for_the_sample_is_found_or_warns_once(normal, question, truth, what):
    assert_allclose(question(normal), [truth] * 2, rtol=0.06)
    with unresolved(what) as found:
        question(dataclasses.replace(normal, _tails=()))
    assert [each.filename for each in found] == [__file__]


def test_too_many_rare_values_warn(normal):
    with unresolved():
        normal.cdf(np.linspace(-6, -5, 17))


def test_what_is_resolved_or_certain_does_not(normal):
    assert_allclose(normal.probability(above=3.09), 1e-3, rtol=0.2)
    assert_allclose(normal.quantile(0.999), 3.09, atol=0.05)
    assert normal.probability(above=1, below=1) == normal.probability(above=np.inf) == (0, 0)
    assert normal.probability(above=-np.inf) == (1, 1)


def test_more_samples_resolve_it():
    box = box_of([NORMAL], lambda z: z, samples=2_000_000)
    assert_allclose(box.probability(above=4.265), 1e-5, rtol=0.3)


def test_a_bounded_sum_is_certain_only_beyond_its_bounds():
    box = box_of([UNIT] * 10, lambda *u: sum(u))
    assert_array_equal(box.cdf([-1, 0, 10, 10.5]).low, [0, 0, 1, 1])
    assert box.probability(above=10) == box.probability(below=0) == (0, 0)
    assert box.probability(above=9.5) == both(0.5**10 / math.factorial(10))
    assert box.quantile(1e-7) == pytest.approx([(1e-7 * math.factorial(10)) ** 0.1] * 2, rel=0.01)


def test_a_short_tail_has_its_quantiles():
    assert_allclose(box_of([UNIT], lambda u: u).quantile([1e-9, 1 - 1e-6]).low, [0, 1], atol=1e-3)


def test_a_bound_that_the_model_sets_inside_the_inputs_range():
    box = box_of([NORMAL] * 5, lambda *z: sum((each - 0.37) ** 2 for each in z), 2)
    assert box.cdf(0.0) == box.probability(below=-1) == (0, 0)
    assert box.cdf(1e-3) == both(stats.ncx2.cdf(1e-3, 5, 5 * 0.37**2))


def test_a_discrete_output_has_gaps_and_rare_ends():
    box = box_of([stats.binom(24, 0.5)], lambda k: k)
    assert (
        box.probability(above=11, below=12) == box.probability(above=24) == box.cdf(-0.5) == (0, 0)
    )
    assert box.cdf(0) == both(0.5**24)
    assert tuple(1 - np.array(box.probability(below=24))) == both(0.5**24)
    assert_allclose(box_of([stats.binom(2, 0.5)], lambda k: k).quantile(1 - 1e-9), 2)


def test_correlated_and_mapped_inputs():
    box = box_of([NORMAL] * 2, lambda a, b: a - b, correlation=[[1, 0.98], [0.98, 1]])
    assert box.probability(above=1.2) == both(TAIL(6))
    box = box_of([stats.lognorm(0.5)], lambda x: np.log(x) ** 2, 2)
    assert box.cdf(-0.1) == (0, 0)
    assert box.probability(above=6) == both(2 * TAIL(2 * 6**0.5))


def test_an_epistemic_box_follows_its_outer_bound():
    box = box_of([cf.Interval(0, 3), NORMAL], lambda e, z: e + z)
    assert_allclose(box.probability(above=4.265), (0, 0.103), atol=1e-3)
    assert box.probability(above=7.265).high == pytest.approx(TAIL(4.265), rel=0.06)
    assert box_of([cf.Interval(0, 3), UNIT], lambda e, u: e + u).probability(above=4) == (0, 0)
    assert_allclose(box_of([cf.Interval(0, 3)], lambda e: e).quantile(1e-9), (0, 3), atol=1e-9)


def test_the_warning_names_the_output():
    box = box_of([UNIT, NORMAL], lambda u, z: np.c_[u, z])
    with pytest.warns(cf.FitWarning, match="sample of 'y1'"):
        dataclasses.replace(box, _tails=()).probability(above=5)


def test_a_box_from_an_old_pickle_takes_every_value_for_possible(normal):
    old = dataclasses.replace(normal, _reach=None, _tails=())
    assert_array_equal(old.cdf([-np.inf, np.inf]).low, [0, 1])
    with unresolved():
        old.cdf(99)


def test_a_plot_of_a_small_sample_is_quiet():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    X = cf.Inputs([NORMAL]).sample(20)
    fit = cf.fit_chaos(X, X[:, 0], [NORMAL], degree=1)
    fit.plot.distribution(box=fit.pbox(samples=400), ax=figure.subplots())
