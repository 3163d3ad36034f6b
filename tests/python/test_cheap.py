"""An emulator that leans on the runs of a cheaper model."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

INPUTS = cf.Inputs([cf.Uniform(0, 2), cf.Uniform(-1, 1), cf.Uniform(0, 1)])
X, MANY, POINTS = INPUTS.sample(6), INPUTS.sample(60, seed=1), INPUTS.sample(500, seed=2)


def coarse(X):
    return 3 + np.sin(3 * X[:, 0]) * X[:, 2] + X[:, 1] ** 2


def fine(X):
    return coarse(X) ** 2 / 4 + 1


def error(fit):
    return np.mean((fit.predict(POINTS) - fine(POINTS)) ** 2) / fine(POINTS).var()


def held(fit):
    low, high = fit.interval(POINTS, "prediction")
    return np.mean((low <= fine(POINTS)) & (fine(POINTS) <= high))


@pytest.fixture(scope="module")
def fit():
    return cf.fit_emulator(X, fine(X), INPUTS, cheap=(MANY, coarse(MANY)))


def test_a_curved_link_is_learned_from_six_runs(fit):
    assert error(fit) < error(cf.fit_emulator(X, fine(X), INPUTS)) / 100
    assert held(fit) > 0.85
    assert "60 cheap runs" in " ".join(str(fit.summary()).split())
    low, high = fit.mean_interval()
    nodes, weights = np.polynomial.legendre.leggauss(16)
    grid = np.stack(np.meshgrid(nodes + 1, nodes, (nodes + 1) / 2), axis=-1).reshape(-1, 3)
    assert low < fine(grid).reshape(16, 16, 16) @ weights @ weights @ weights / 8 < high


def test_a_useless_model_does_no_harm():
    misled = cf.fit_emulator(X, fine(X), INPUTS, cheap=(MANY, np.cos(MANY @ [1, 5, -4])))
    assert error(misled) < 1.25 * error(cf.fit_emulator(X, fine(X), INPUTS))


def test_intervals_include_the_doubt_of_the_cheap_model(fit):
    """The costly runs are cheap ones too, so the link is exact there, and shows none of it."""
    few = MANY[:14]
    vague = cf.fit_emulator(few[:6], 2 * coarse(few[:6]), INPUTS, cheap=(few, coarse(few)))
    low, high = vague.interval(POINTS, "prediction")
    assert np.mean((low <= 2 * coarse(POINTS)) & (2 * coarse(POINTS) <= high)) > 0.8


def test_gradients_pass_through_the_cheap_model(fit):
    steps = [fit.predict(POINTS[:9] + h) - fit.predict(POINTS[:9] - h) for h in 1e-3 * np.eye(3)]
    assert_allclose(fit.gradient(POINTS[:9]), np.transpose(steps) / 2e-3, 1e-2, 5e-3)


def test_it_is_saved_and_pickled(fit, tmp_path):
    fit.save(tmp_path / "model")
    for again in (cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert_array_equal(again.interval(POINTS), fit.interval(POINTS))
        assert str(again.summary()) == str(fit.summary())


@pytest.mark.parametrize(
    ("cheap", "words"),
    [
        (MANY, "cheap must be a pair"),
        ((MANY[:, :2], coarse(MANY)), r"in the cheap runs, X must have shape \(runs, 3\)"),
        ((MANY, coarse(X)), "in the cheap runs, X has 60 rows, but y has 6"),
        ((MANY, MANY), "the cheap y has 3 outputs, but y has 1"),
        ((MANY[:3], coarse(MANY[:3])), "in the cheap runs, an emulator needs runs at 4"),
    ],
)
def test_bad_cheap_runs_are_refused(cheap, words):
    with pytest.raises(cf.InputError, match=words):
        cf.fit_emulator(X, fine(X), INPUTS, cheap=cheap)
