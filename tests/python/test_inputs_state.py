"""Inputs as plain data: exact restoration, and refusal of what is damaged."""

import copy
import json
import math
import pickle

import numpy as np
import pytest
from chaosfit import InputError, fit_chaos, load
from chaosfit._inputs import (
    Constant,
    Density,
    Empirical,
    Inputs,
    Interval,
    Normal,
    Uniform,
    infer_inputs,
)
from scipy import stats

MARGINALS = [
    Uniform(0.1, 0.7),
    Normal(1, 2),
    Interval(1, 5, integer=True),
    Constant(3),
    Density("exp(-x)", 0, math.inf, discrete=True),
    Empirical([0.1, 0.1, 3]),
    stats.gamma(a=2, scale=3),
    stats.lognorm(0.3, 1),
    stats.t(3),
    stats.truncnorm(0, math.inf),
    stats.poisson(3, 2),
    stats.rv_histogram(([1, 3], [0, 1, 3]), density=False),
    stats.rv_discrete(values=([0.5, 2], [0.3, 0.7])),
]


def as_json(state):
    return json.loads(json.dumps(state, default=lambda array: array.tolist(), allow_nan=False))


def assert_restored(inputs):
    X = inputs.sample(5)
    for again in (
        Inputs._from_state(as_json(inputs._to_state())),
        pickle.loads(pickle.dumps(inputs)),
    ):
        assert again == inputs
        assert again.report == inputs.report and again._notes() == inputs._notes()
        assert np.array_equal(again.sample(5), X)
        assert np.array_equal(again._to_basis(X), inputs._to_basis(X))
        degrees = [3] * len(inputs)
        for ours, theirs in zip(*(x._recurrences(degrees) for x in (again, inputs)), strict=True):
            assert (ours.shift, ours.alpha, ours.beta) == (theirs.shift, theirs.alpha, theirs.beta)


def test_every_kind_of_marginal():
    assert_restored(Inputs(MARGINALS))
    assert_restored(Inputs([Density("x", 0, 1), stats.gamma(2)], [[1, 0.3], [0.3, 1]]))


@pytest.mark.parametrize("fallback", ["histogram", "kde"])
def test_inferred_inputs(fallback):
    a, b = np.random.default_rng(0).normal(size=(2, 200))
    assert_restored(infer_inputs(np.c_[a + 5 * np.sign(a), a + b], fallback=fallback))


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
def test_new_style_variables():
    normal, uniform = stats.Normal(mu=1, sigma=2), stats.Uniform(a=1, b=2)
    gamma = stats.make_distribution(stats.gamma)(a=3)
    plain = [stats.Normal(), stats.Binomial(n=4, p=0.3), 1 - 2 * gamma, stats.exp(normal)]
    changed = [stats.truncate(normal, lb=0), stats.log(uniform), abs(normal), uniform**3]
    combined = [1 / uniform, 3**uniform, stats.order_statistic(uniform, r=1, n=3)]
    assert_restored(Inputs([*plain, *changed, *combined, stats.Mixture([normal, uniform])]))


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
@pytest.mark.parametrize(
    ("make", "mean"),
    [
        (lambda: stats.Normal(mu=1, sigma=2) ** 2, 5),
        (lambda: 2 * stats.Uniform(a=-1, b=1) ** 4 + 1, 1.4),
        (lambda: abs(stats.Uniform(a=1, b=2)) ** 2, 7 / 3),
        (lambda: (stats.Uniform(a=1, b=2) ** 2) ** 2, 6.2),
    ],
)
def test_an_even_power_is_saved_and_loaded(tmp_path, make, mean):
    inputs = Inputs([make()])
    X = inputs.sample(8)
    fit_chaos(X, X[:, 0], inputs, degree=1).save(tmp_path / "fit")
    again = load(tmp_path / "fit")
    assert again.inputs == inputs and np.array_equal(again.inputs.sample(8), X)
    assert again.mean == pytest.approx(mean, rel=1e-6)


def test_the_stored_form_is_stable():
    state = {
        "names": ["a", "b"],
        "marginals": [
            {"kind": "scipy", "name": "truncnorm", "shapes": [0.0, "inf"], "loc": 1, "scale": 2},
            {"kind": "density", "pdf": "exp(x)", "low": None, "high": 0.0, "discrete": False},
        ],
        "correlation": None,
        "inference": None,
    }
    marginals = {"a": stats.truncnorm(0, math.inf, 1, 2), "b": Density("exp(x)", -math.inf, 0)}
    assert Inputs(marginals)._to_state() == state


class Ramp(stats.rv_continuous):
    def _cdf(self, x):
        return x * x

    def _pdf(self, x):
        return 2 * x


@pytest.mark.parametrize("marginal", [Density(np.sqrt, 0, 1), Ramp(a=0, b=1, name="norm")()])
def test_python_code_pickles_but_is_not_saved(marginal):
    inputs = Inputs({"wind": marginal})
    with pytest.raises(InputError, match=r"'wind'.*cannot be saved"):
        inputs._to_state()
    assert np.array_equal(pickle.loads(pickle.dumps(inputs)).sample(3), inputs.sample(3))


@pytest.mark.parametrize("name", ["describe", "rv_continuous", "__class__", "gama"])
def test_only_distributions_are_looked_up_by_name(name):
    state = Inputs([stats.gamma(2)])._to_state()
    state["marginals"][0]["name"] = name
    with pytest.raises(InputError, match="no distribution"):
        Inputs._from_state(state)


@pytest.mark.parametrize("marginal", MARGINALS)
def test_damage_to_any_field_is_an_input_error(marginal):
    whole = Inputs([marginal])._to_state()
    for inner in (False, True):
        for key in whole["marginals"][0] if inner else whole:
            for junk in ("deleted", {"a": 1}, [[1], "b"], math.nan, "?"):
                state = copy.deepcopy(whole)
                table = state["marginals"][0] if inner else state
                table[key] = junk
                if junk == "deleted":
                    del table[key]
                with pytest.raises(InputError):
                    Inputs._from_state(state)
