"""Laws inferred from a table that is a design, and the doubt in those inferred from a sample."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._inputs.inference.designs import design_of
from design_tables import GRIDS, SPANS, composite, saltelli, sample, shuffled, sweep
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

SAYING = "a design, not a sample"


def inferred(X):
    with pytest.warns(cf.FitWarning, match=f"{SAYING}.*true laws"):
        inputs = cf.infer_inputs(X)
    assert SAYING in inputs.report
    assert inputs.correlation is None
    return inputs


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_keeps_its_levels(name):
    X = GRIDS[name]
    assert list(inferred(X)) == [cf.Empirical(np.sort(x)) for x in X.T]


@pytest.mark.parametrize("name", SPANS)
def test_other_designs_are_uniform_over_their_ranges(name):
    X = SPANS[name]
    assert list(inferred(X)) == [cf.Uniform(x.min(), x.max()) for x in X.T]


@pytest.mark.parametrize(
    "X", [sweep(3, 9), composite(4), saltelli(3, 16), SPANS["repeats"], SPANS["Nelder-Mead"]]
)
def test_order_units_and_constant_columns_do_not_hide_a_design(X):
    inferred(np.column_stack([shuffled(X) * 1e-7 + 3e-6, np.ones(len(X))]))


def test_a_fit_says_that_its_statistics_are_a_designs(tmp_path):
    X = sweep(2, 9)
    fit = cf.fit_chaos(X, np.exp(X / 0.7).sum(axis=1), inferred(X), degree=4, max_interaction=1)
    assert fit.std == pytest.approx(0.635, abs=1e-3)
    fit.save(tmp_path / "model")
    for each in (fit, cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert SAYING in " ".join(each.summary().partition("Warnings")[2].split())


@pytest.mark.parametrize("method", ["random", "lhs", "sobol", "halton"])
@pytest.mark.parametrize("n", [10, 16, 200])
def test_a_sample_is_not_taken_for_a_design(n, method):
    for seed, columns in enumerate([(1, 0), (2, 0), (6, 0), (1, 1), (1, 3), (2, 2)]):
        X = sample(seed, n, *columns, method)
        X = X[:, np.ptp(X, axis=0) > 0]
        for table in (X, X[np.argsort(-X[:, 0])], X.round(2)):
            assert design_of(table) is None


def test_the_intervals_of_inferred_laws_are_those_of_a_sample(tmp_path):
    X = cf.Inputs([cf.Normal(0, 1)] * 2).sample(120)
    y = np.column_stack([3 + X @ [1, 2], np.ones(len(X))])
    fit = cf.fit_chaos(X, y, degree=1)
    assert all(isinstance(each, cf.Normal) for each in fit.inputs)
    own = y[:, 0]
    expected = stats.t.interval(0.95, 119, own.mean(), stats.sem(own))
    assert_allclose(fit[0].mean_interval(), expected, rtol=1e-9)
    expected = 119 * own.var(ddof=1) / stats.chi2.isf([0.025, 0.975], 119)
    assert_allclose(fit[0].variance_interval(), expected, rtol=0.12)
    assert_allclose(fit[1].mean_interval(), 1)
    fit.save(tmp_path / "model")
    assert_array_equal(cf.load(tmp_path / "model").mean_interval(), fit.mean_interval())
    given = cf.fit_chaos(X, own, list(fit.inputs), degree=1)
    assert np.ptp(given.mean_interval()) < 1e-12


def test_the_doubt_in_the_laws_follows_their_rows_and_not_the_runs():
    inputs = cf.infer_inputs(np.random.default_rng(0).normal(size=(1_600, 1)))
    X = inputs.sample(10)
    fit = cf.fit_chaos(X, X[:, 0], inputs, degree=1)
    assert np.ptp(fit.mean_interval()) == pytest.approx(2 * 1.96 * fit.std / 40, rel=1e-2)
