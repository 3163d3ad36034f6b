"""Rare probabilities, against closed forms."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._questions.rare.event import event
from scipy import integrate, stats

NORMAL, TAIL = cf.Normal(0, 1), stats.norm.sf


def exact(function, laws, degree=1, correlation=None):
    inputs = cf.Inputs(laws, correlation)
    X = inputs.sample(2 * len(cf.multi_indices(len(inputs), degree)) + 8)
    return cf.fit_chaos(X, function(X), inputs, degree=degree)


def four_branches(Z):
    a, b = Z.T
    return -np.minimum(3 + 0.1 * (a - b) ** 2 - np.abs(a + b) / 2**0.5, 6 / 2**0.5 - np.abs(a - b))


EVENTS = {
    "common": (lambda Z: Z[:, 0] - 0.5, 3, TAIL(0.5)),
    "a plane among 100": (lambda Z: Z.sum(axis=1) / 10 - 6, 100, TAIL(6)),
    "both ends among 50": (lambda Z: np.abs(Z[:, 7]) - 5.5, 50, 2 * TAIL(5.5)),
    "six regions": (lambda Z: np.abs(Z[:, :3]).max(axis=1) - 5, 20, 6 * TAIL(5)),
    "four branches": (four_branches, 2, 4.4573e-3),
    "outside a ball": (lambda Z: np.sum(Z**2, axis=1) - 100, 40, stats.chi2.sf(100, 40)),
    "a thin slab": (lambda Z: 1e-6 - np.abs(Z[:, 0] - 1), 4, 2e-6 * stats.norm.pdf(1)),
    "a slope that misleads": (
        lambda Z: np.maximum(0.1 * (Z[:, 0] - 5.5), 10 * (Z[:, 1] - 4.5)),
        5,
        TAIL(5.5) + TAIL(4.5),
    ),
    "a step": (lambda Z: np.where(Z[:, 0] > 4.5, 1.0, -1.0), 3, TAIL(4.5)),
}


@pytest.mark.parametrize("name", EVENTS)
def test_an_event_and_its_sampling_error(name):
    margin, dimension, truth = EVENTS[name]
    found = [event(margin, dimension, seed, 0.015) for seed in range(4)]
    assert max(own.error / own.probability for own in found) < 0.02
    assert max(abs(own.probability - truth) / own.error for own in found) < 3.5


def test_a_fit_gives_its_probability_and_what_drives_it():
    fit = exact(lambda X: X @ [3, 4, 0], dict.fromkeys("abc", NORMAL))
    found = fit.probability(above=30)
    assert found.value == pytest.approx(TAIL(6), rel=0.05)
    assert 0.9 * TAIL(6) < found.low < TAIL(6) < found.high < 1.1 * TAIL(6)
    assert found.drivers == pytest.approx([0.36, 0.64, 0], abs=0.02)
    assert "driven by b (6" in repr(pickle.loads(pickle.dumps(found)))
    assert fit.probability(below=-30, seed=1).value == pytest.approx(TAIL(6), rel=0.05)
    assert fit.probability(20, 21).value == pytest.approx(TAIL(4) - TAIL(4.2), rel=0.05)
    with pytest.raises(cf.InputError, match="must be under below"):
        fit.probability(3, -3)


def test_other_laws_and_outputs():
    fit = exact(lambda X: X, [stats.gumbel_r(), cf.Uniform(0, 1), stats.poisson(3)])
    found = fit.probability(above=[18, 1 - 1e-7, 14.5])
    assert found.value == pytest.approx(
        [stats.gumbel_r.sf(18), 1e-7, stats.poisson.sf(14, 3)], 0.05
    )
    never = fit[1].probability(above=1.5)
    assert (never.value, never.high) == (0, 0) and np.isnan(never.drivers).all()
    joined = exact(lambda X: X.sum(axis=1), [NORMAL] * 2, correlation=[[1, 0.5], [0.5, 1]])
    assert joined.probability(9).value == pytest.approx(TAIL(9 / 3**0.5), rel=0.05)


def test_intervals_are_bounded_over():
    fit = exact(
        lambda X: X[:, 0] * X[:, 1] + (1 - X[:, 0]) * X[:, 2],
        [cf.Interval(0.1, 1), NORMAL, NORMAL],
        2,
    )
    found = fit.probability(above=4)
    assert (found.low, found.high) == pytest.approx((TAIL(4 * 2**0.5), TAIL(4)), rel=0.25)
    mean = integrate.quad(lambda e: TAIL(4 / np.hypot(e, 1 - e)), 0.1, 1)[0] / 0.9
    assert found.value == pytest.approx(mean, rel=0.06)


@pytest.mark.parametrize("degree", [2, None, "emulator"])
def test_bounds_are_wide_where_no_run_came_near(degree):
    inputs = cf.Inputs([NORMAL] * 2)
    X = inputs.sample(24)
    along = X @ [0.6, 0.8]
    y = along + 0.3 * np.logaddexp(0, 2 * along - 2)
    fit = (
        cf.fit_emulator(X, y, inputs)
        if degree == "emulator"
        else cf.fit_chaos(X, y, inputs, degree=degree)
    )
    far, near = (fit.probability(t + 0.3 * np.logaddexp(0, 2 * t - 2)) for t in (4.5, 1.0))
    assert far.low < TAIL(4.5) < far.high and far.high > 1.5 * far.low
    assert near.low < TAIL(1) < near.high < 1.4 * near.low


def test_a_box_follows_its_tails():
    box = exact(lambda X: X.sum(axis=1), [NORMAL, cf.Interval(0, 1)]).pbox()
    assert box.probability(above=5.5) == pytest.approx(TAIL([5.5, 4.5]), rel=0.06)
    assert 1 - np.array(box.cdf(5.5)) == pytest.approx(TAIL([4.5, 5.5]), rel=0.06)
    assert np.array(box.quantile([1e-6, 0.5])) == pytest.approx(
        np.array([[-4.753, 0], [-3.753, 1]]), abs=0.02
    )
