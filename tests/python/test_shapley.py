"""Shapley effects and main effects, against closed forms and brute force."""

import itertools
import math
import pickle

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

NORMAL = cf.Normal(0, 1)
FITS = {"chaos": lambda *given: cf.fit_chaos(*given, degree=2), "emulator": cf.fit_emulator}


def joined(count, pairs):
    matrix = np.eye(count)
    for (a, b), value in pairs.items():
        matrix[a, b] = matrix[b, a] = value
    return matrix


def from_closed(closed, count):
    """The three figures, from Var(E[y | subset]) as a function of the subset."""
    every = frozenset(range(count))
    known = {
        frozenset(own): closed(list(own)) if own else 0.0
        for size in range(count + 1)
        for own in itertools.combinations(range(count), size)
    }
    effects = [
        sum(
            (known[own | {k}] - value) / (count * math.comb(count - 1, len(own)))
            for own, value in known.items()
            if k not in own
        )
        for k in every
    ]
    first = [known[frozenset([k])] for k in every]
    return (
        np.array([effects, first, [known[every] - known[every - {k}] for k in every]])
        / known[every]
    )


def figures(found):
    return np.array([found.effects, found.first, found.total])


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("order", ["abc", "cba", "bca"])
def test_a_product_in_any_order(name, order):
    a, b, c = map(order.index, "abc")
    inputs = cf.Inputs(dict.fromkeys(order, NORMAL), joined(3, {(a, c): 0.3}))
    X = inputs.sample(30)
    found = FITS[name](X, X[:, a] + X[:, b] * X[:, c], inputs).shapley()
    assert_allclose(found.effects[[a, b, c]], [0.485, 0.2575, 0.2575], atol=0.005)
    assert found.effects.sum() == pytest.approx(1.0) and 0 < found.error < 0.006


def test_a_sum_of_two():
    inputs = cf.Inputs([NORMAL] * 2, joined(2, {(0, 1): 0.5}))
    X = inputs.sample(12)
    fit = cf.fit_chaos(X, np.column_stack([X @ [1, 2], X @ [2, 1]]), inputs, degree=1)
    expected = np.array([[2.375, 4.625], [4, 6.25], [0.75, 3]])
    assert_allclose(7 * figures(fit.shapley()), np.stack([expected, expected[:, ::-1]], axis=-1))
    assert "Shapley effects of y1" in repr(pickle.loads(pickle.dumps(fit.shapley())))


def test_independent_inputs_share_each_term_exactly():
    inputs = cf.Inputs([cf.Uniform(-1, 1)] * 3)
    X = inputs.sample(50)
    fit = cf.fit_chaos(X, X[:, 0] + X[:, 0] * X[:, 1] + X.prod(axis=1), inputs, degree=3)
    parts = np.array([1 / 3, 1 / 9, 1 / 27])
    found = fit.shapley()
    shared = [[1, 1 / 2, 1 / 3], [0, 1 / 2, 1 / 3], [0, 0, 1 / 3]] @ parts
    assert_allclose(found.effects, shared / parts.sum())
    assert found.error == 0 and (found.total == fit.sobol().total).all()


def test_a_quadratic_form_of_eight():
    rng = np.random.default_rng(0)
    slopes, form, root = rng.normal(size=8), rng.normal(size=(8, 8)) / 4, rng.normal(size=(8, 12))
    form, matrix = form + form.T, np.corrcoef(root)

    def closed(own):
        known = matrix[:, own] @ np.linalg.solve(matrix[np.ix_(own, own)], matrix[own])
        return slopes @ known @ slopes + 2 * np.trace(form @ known @ form @ known)

    inputs = cf.Inputs([NORMAL] * 8, matrix)
    X = inputs.sample(90)
    found = cf.fit_chaos(X, X @ slopes + np.sum(X @ form * X, axis=1), inputs, degree=2).shapley()
    assert_allclose(figures(found), from_closed(closed, 8), atol=0.005)
    assert found.error < 0.005


@pytest.mark.parametrize("fitter", [cf.fit_chaos, cf.fit_emulator])
def test_other_laws_against_quadrature(fitter):
    laws, matrix = [stats.uniform(), stats.gamma(4), stats.beta(2, 3)], joined(3, {(0, 1): 0.6})
    inputs = cf.Inputs(laws, matrix)
    X = inputs.sample(70)
    fit = fitter(X, np.sin(3 * X[:, 0]) + np.sqrt(X[:, 1]) * (1 + X[:, 2]), inputs)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    grid, weights = np.array(list(itertools.product(nodes, repeat=3))), weights / weights.sum()

    def closed(own):
        order = own + [k for k in range(3) if k not in own]
        scores = (grid @ np.linalg.cholesky(matrix[np.ix_(order, order)]).T)[:, np.argsort(order)]
        points = [
            law.ppf(stats.norm.cdf(z.clip(-4.5, 4.5)))
            for law, z in zip(laws, scores.T, strict=True)
        ]
        means, outer = fit._subject.model.predict(np.transpose(points)).reshape(30, 30, 30), 1.0
        for _ in range(3 - len(own)):
            means = means @ weights
        for _ in own:
            outer = np.multiply.outer(outer, weights)
        return np.sum(outer * means**2) - np.sum(outer * means) ** 2

    assert_allclose(figures(fit.shapley()), from_closed(closed, 3), atol=0.005)


@pytest.mark.filterwarnings("ignore:the inputs are dependent")
def test_dependent_inputs_lead_with_them(tmp_path):
    inputs = cf.Inputs([NORMAL] * 2, joined(2, {(0, 1): 0.5}))
    X = inputs.sample(12)
    fit = cf.fit_chaos(X, X @ [1, 2], inputs, degree=1)
    fit.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ">Shapley effects<" in page and "0.661" in page and "0.661" in fit.summary()
    assert fit.summary().index("Shapley effects") < fit.summary().index("Sobol indices")
    assert "Main effects" in page and "Effect of a pair" in page


@pytest.mark.parametrize("name", FITS)
def test_a_main_effect_is_the_conditional_mean(name):
    laws = {"a": NORMAL, "b": cf.Normal(1, 2), "u": cf.Uniform(1, 3)}
    inputs = cf.Inputs(laws, joined(3, {(0, 1): 0.5}))
    X = inputs.sample(40)
    fit = FITS[name](X, X[:, 0] * X[:, 1] + X[:, 2] ** 2, inputs)
    a, u = fit.main_effect("a"), fit.main_effect(2)
    assert_allclose(a.mean, a.x * (1 + a.x) + 13 / 3, atol=0.01)
    assert_allclose(u.mean, 1 + u.x**2, atol=1e-9 if name == "chaos" else 0.005)
    assert (u.x[0], u.x[-1]) == (1, 3)


@pytest.mark.parametrize("fitter", [FITS["chaos"], cf.fit_chaos, cf.fit_emulator])
def test_its_interval_holds_the_truth(fitter):
    inputs, held = cf.Inputs([cf.Uniform(0, 1)] * 2), []
    for seed in range(5):
        X, noise = inputs.sample(40, seed=seed), np.random.default_rng(seed).normal(0, 0.1, 40)
        own = fitter(X, X[:, 0] ** 2 + X[:, 0] * X[:, 1] + noise, inputs).main_effect(0)
        held.append((own.low <= own.x**2 + own.x / 2) & (own.x**2 + own.x / 2 <= own.high))
        assert np.median(own.high - own.low) < 0.25
    assert np.mean(held) > 0.85


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("levels", [("steel", "brass", "wood"), ("wood", "steel", "brass")])
def test_a_category_is_one_input(name, levels, tmp_path):
    adds = np.array([{"steel": 0, "brass": 3, "wood": 6}[level] for level in levels])
    inputs = cf.Inputs({"material": cf.Categorical(levels), "t": cf.Uniform(0, 1)})
    X = inputs.sample(24)
    FITS[name](X, adds[X[:, 0].astype(int)] + 6 * X[:, 1], inputs).save(tmp_path / "a.chaosfit")
    fit = cf.load(tmp_path / "a.chaosfit")
    assert_allclose([fit.sobol().first, fit.shapley().effects], [[2 / 3, 1 / 3]] * 2, atol=0.003)
    effect = fit.main_effect("material")
    assert tuple(effect.x) == levels
    assert_allclose(effect.mean, adds + 3, atol=1e-3)
    assert_allclose(fit.gradient([["brass", 0.5]]), [[0, 6]], atol=1e-4)
    # The excess kurtosis of a sum is that of each part, times its squared share.
    assert fit.kurtosis == pytest.approx(-1.5 * 4 / 9 - 1.2 / 9, abs=1e-3)
    with pytest.raises(cf.InputError, match="'glass'"):
        fit.predict([["glass", 0.5]])
    assert fit.optimum(maximize=True).design == {"material": "wood", "t": pytest.approx(1)}


def test_an_emulator_gives_levels_no_order():
    rng, labels = np.random.default_rng(0), list("abcdef")
    heights, t, codes = rng.normal(size=6), rng.random(48), np.arange(48) % 6
    rows = [[labels[k], x] for k, x in zip(codes, t, strict=True)]
    new, found = [[label, 0.4] for label in labels], []
    for order in (labels, labels[::2] + labels[1::2]):
        inputs = {"kind": cf.Categorical(order), "t": cf.Uniform(0, 1)}
        fit = cf.fit_emulator(rows, heights[codes] + np.sin(4 * t), inputs)
        found.append(fit.predict(new))
    assert_allclose(*found, atol=1e-9)
    assert_allclose(found[0], heights + np.sin(1.6), atol=0.01)
    with pytest.raises(cf.InputError, match="'kind' must have the levels"):
        fit.with_inputs({"kind": cf.Uniform(0, 5), "t": cf.Uniform(0, 1)})
