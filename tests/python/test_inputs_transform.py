"""Mapped inputs and the Gaussian copula."""

import math

import numpy as np
import pytest
from chaosfit import InputError
from chaosfit._inputs import Constant, Density, Inputs, Interval, Normal, Uniform
from fit_oracles import OLD_SCIPY
from scipy import stats

PAIR = [[1, 0.8], [0.8, 1]]


@pytest.fixture(scope="module")
def mixed():
    correlation = np.eye(6)
    correlation[np.ix_([0, 2, 4], [0, 2, 4])] = [[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]]
    marginals = [stats.gamma(3), Uniform(0, 1), Density("x", 1, 2), stats.t(4)]
    return Inputs([*marginals, Normal(3, 2), stats.lognorm(0.4, -1, 2)], correlation)


def test_unmapped_points_are_not_copied():
    inputs = Inputs([Normal(0, 1), stats.gamma(2)], np.eye(2))
    X = inputs.sample(3)
    assert inputs._to_basis(X) is X
    assert inputs._basis_expressions() == [None, None]


def test_basis_variables_are_independent_standard_normals(mixed):
    U = np.random.default_rng(0).random((200, 6))
    X = mixed._from_unit(U)
    expected = stats.norm.ppf(U)
    expected[:, 1] = U[:, 1]
    slack = 100 if OLD_SCIPY else 1
    assert mixed._to_basis(X) == pytest.approx(expected, abs=slack * 1e-9)
    assert stats.norm.cdf(np.delete(mixed._to_basis(X), 1, 1)) == pytest.approx(
        np.delete(U, 1, 1), abs=slack * 1e-10
    )
    assert X[:, 1] == pytest.approx(U[:, 1], abs=1e-10)
    assert mixed._recurrences([1] * 6)[1].evaluate(np.ones(1))[0, 1] == pytest.approx(math.sqrt(3))


def test_samples_have_the_marginals_and_the_rank_correlation(mixed):
    X = mixed.sample(4096, "sobol")
    spearman = 6 / math.pi * np.arcsin(mixed.correlation / 2)
    assert stats.spearmanr(X).statistic == pytest.approx(spearman, abs=0.01)
    assert stats.kstest(X[:, 2], lambda x: (x * x - 1) / 3).statistic < 0.01


def test_gradients_follow_the_chain_rule(mixed):
    X = mixed.sample(7)
    weights = np.random.default_rng(1).normal(size=(6, 2))
    gradient = mixed._chain_gradient(X, np.broadcast_to(weights, (7, 6, 2)))
    for column, step in enumerate(1e-6 * np.eye(6)):
        change = (mixed._to_basis(X + step) - mixed._to_basis(X - step)) @ weights
        assert gradient[:, column] == pytest.approx(change / 2e-6, rel=1e-6)


def test_expressions_spell_the_basis_variables():
    from chaosfit._formula import Formula

    inputs = Inputs({"a": Normal(-1, 2), "b": stats.lognorm(0.5, 1, 3)}, PAIR)
    X = inputs.sample(5)
    values = [Formula(text, ["a", "b"]).evaluate(X) for text in inputs._basis_expressions()]
    assert np.transpose(values) == pytest.approx(inputs._to_basis(X), rel=1e-12)


def test_far_tails_keep_their_digits():
    inputs = Inputs([stats.cauchy()])
    z = inputs._to_basis(np.array([[-1e12], [1e12]]))[:, 0]
    assert z == pytest.approx(stats.norm.isf(1e-12 / math.pi) * np.array([-1, 1]), rel=1e-4)


def test_bounds_have_a_score_and_points_beyond_them_do_not():
    inputs = Inputs({"a": Uniform(1, 2), "b": stats.pareto(3)}, PAIR)
    X = np.array([[1, 1], [2, 2], [2.0000001, 2], [3, 2]])
    assert inputs._to_basis(X[:3])[:, 0].tolist() == [-5, 5, 5]
    assert np.isfinite(inputs._chain_gradient(X[:3], np.ones((3, 2, 1)))).all()
    with pytest.raises(InputError, match="'a' is 3 at row 3"):
        inputs._to_basis(X)


@pytest.mark.parametrize("value", [0.0, -1.0])
def test_a_lognormal_has_no_basis_where_it_has_no_logarithm(value):
    with pytest.raises(InputError, match=r"'E'.*row 1"):
        Inputs({"E": stats.lognorm(1)})._to_basis(np.array([[1.0], [value]]))


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        (PAIR, r"shape \(3, 3\)"),
        (np.diag([1, 4, 1]), "'b' with itself"),
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "symmetric"),
        ([[1, 0, 2], [0, 1, 0], [2, 0, 1]], "'a' and 'c' must lie between"),
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "positive definite.*'c'"),
        ([[1, 1, 0], [1, 1, 0], [0, 0, 1]], "positive definite.*'b'"),
        (np.full((3, 3), np.nan), "NaN"),
    ],
)
def test_bad_correlations(correlation, message):
    with pytest.raises(InputError, match=message):
        Inputs(dict.fromkeys("abc", Normal(0, 1)), correlation)


@pytest.mark.parametrize("marginal", [stats.poisson(3), Interval(0, 1), Constant(2)])
def test_only_continuous_random_inputs_join_a_copula(marginal):
    with pytest.raises(InputError, match="'b' cannot be correlated"):
        Inputs({"a": Normal(0, 1), "b": marginal}, PAIR)


def test_a_labelled_correlation_is_matched_by_name():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], columns=list("cba"))
    assert Inputs(dict.fromkeys("abc", Normal(0, 1)), frame).correlation[1, 2] == 0.5
