"""Inputs as a value: construction, sampling, and the check of runs against supports."""

import math
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from chaosfit import InputError
from chaosfit._inputs import (
    Constant,
    Density,
    Empirical,
    Inputs,
    Interval,
    Normal,
    Uniform,
    as_inputs,
)
from scipy import stats


def test_names_and_lookup():
    load = stats.gamma(2)
    inputs = Inputs({"mach": Normal(0.8, 0.002), "sigma": Interval(0.6, 1), "load": load})
    assert inputs.names == ("mach", "sigma", "load")
    assert inputs.epistemic == (False, True, False)
    assert inputs["load"] is inputs[2] is inputs[-1] is load
    assert (len(inputs), inputs.correlation, inputs.report) == (3, None, None)
    assert "'sigma': Interval(0.6, 1)" in repr(inputs)
    with pytest.raises(InputError, match="did you mean 'mach'"):
        inputs["mahc"]
    with pytest.raises(InputError, match="no input True"):
        inputs[True]
    with pytest.raises(AttributeError):
        inputs.names = ("a", "b", "c")


def test_as_inputs_takes_every_spelling():
    inputs = as_inputs([Uniform(0, 1)])
    assert as_inputs(inputs) is inputs
    assert as_inputs(Uniform(0, 1)) == as_inputs({"x0": Uniform(0, 1)}) == inputs
    assert as_inputs(stats.norm).names == ("x0",)
    assert inputs != as_inputs(Uniform(0, 2))


def test_elementary_inputs_never_import_scipy():
    script = """
import sys, numpy as np
from chaosfit._inputs import *
inputs = Inputs([Uniform(0, 1), Normal(0, 1), Interval(0, 9, integer=True), Constant(0)])
X = np.zeros((2, 4))
inputs._recurrences([9] * 4), inputs._support_warnings(X), inputs._to_basis(X), inputs._notes()
Inputs._from_state(inputs._to_state())
sys.exit("scipy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Uniform(2, 1), "low < high"),
        (lambda: Uniform(1, 1), "use Constant"),
        (lambda: Uniform(0, math.inf), "high must be a finite number"),
        (lambda: Uniform(-1e308, 1e308), "too wide"),
        (lambda: Uniform(0, 1e-310), "too narrow"),
        (lambda: Density("exp(-x)", 0, 1e-310), "too narrow"),
        (lambda: Normal(0, 1e-310), "too narrow"),
        (lambda: Normal(0, 1e308), "too wide"),
        (lambda: Empirical([0, 1e-310]), "too narrow"),
        (lambda: Empirical([-1e308, 1e308]), "too wide"),
        (lambda: Inputs({"a": stats.gamma(2, scale=1e-310)}), "'a'.*too narrow"),
        (lambda: Inputs({"a": stats.gamma(2, scale=1e308)}), "'a'.*too wide"),
        (lambda: Interval(0, 3, integer=1), "integer must be True or False"),
        (lambda: Normal(0, -1), "std must be positive"),
        (lambda: Interval(0.5, 3, integer=True), "whole numbers"),
        (lambda: Constant(math.nan), "finite number"),
        (lambda: Empirical([]), "one column"),
        (lambda: Inputs([]), "empty"),
        (lambda: Inputs("normal"), "mapping"),
        (lambda: Inputs({1: Normal(0, 1)}), "name must be text"),
        (lambda: Inputs({"a": 3.0}), r"'a'.*Constant\(3.0\)"),
        (lambda: Inputs({"a": (0, 1)}), r"'a'.*Uniform\(low, high\)"),
        (lambda: Inputs({"a": "gama"}), "'a'.*did you mean 'gamma'"),
        (lambda: Inputs({"a": stats.gamma}), "'a'.*needs its parameters"),
        (lambda: Inputs({"a": stats.gamma(-1)}), "'a'.*impossible"),
        (lambda: Inputs({"a": stats.norm(0, -1)}), "'a'.*impossible"),
        (lambda: Inputs({"a": stats.binom(3, 1.5)}), "'a'.*impossible"),
        (lambda: Inputs({"a": stats.norm([0, 1])}), "'a'.*one number"),
        (lambda: Inputs({"a": stats.multivariate_normal([0, 0])}), "'a'.*of one variable"),
    ],
)
def test_bad_marginals_are_refused_with_the_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("method", ["lhs", "sobol", "halton", "random"])
def test_samples_follow_the_laws(method):
    inputs = Inputs([Uniform(1, 3), Normal(5, 2), stats.gamma(2), Interval(1, 4, integer=True)])
    X = inputs.sample(3000, method, seed=1)
    for column, law in enumerate([stats.uniform(1, 2), stats.norm(5, 2), stats.gamma(2)]):
        assert stats.kstest(X[:, column], law.cdf).pvalue > 0.01
    assert np.bincount(X[:, 3].astype(int)) == pytest.approx([0, 750, 750, 750, 750], abs=75)
    assert np.abs(np.corrcoef(X.T) - np.eye(4)).max() < 0.06
    assert np.array_equal(X, inputs.sample(3000, method, seed=1))
    assert not np.array_equal(X, inputs.sample(3000, method, seed=2))
    assert inputs.sample(1, method).shape == (1, 4)


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_samples_fill_every_stratum(method):
    X = Inputs([Uniform(0, 64)] * 3).sample(64, method)
    assert (np.sort(np.floor(X), axis=0) == np.arange(64)[:, None]).all()


def test_halton_points_fill_the_boxes_of_their_primes():
    cells = np.floor(Inputs([Uniform(0, 4), Uniform(0, 3), Uniform(0, 5)]).sample(60, "halton"))
    assert len(np.unique(cells, axis=0)) == 60
    wide = Inputs([Uniform(0, 1)] * 300).sample(7, "halton")
    assert stats.kstest(wide.ravel(), "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0,), "n must"), ((10**12,), "limit"), ((5, "sobel"), "'sobol'"), ((5, "lhs", -1), "seed")],
)
def test_bad_sampling_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        Inputs([Normal(0, 1)]).sample(*arguments)


def test_the_corners_of_the_cube_are_finite_and_possible():
    inputs = Inputs([Interval(0.1, 0.7), Normal(0, 1), stats.poisson(3), Interval(2, 5, True)])
    low, high = inputs._from_unit(np.array([[0.0] * 4, [1.0] * 4]))
    assert low[[0, 2, 3]].tolist() == [0.1, 0, 2]
    assert high[[0, 3]].tolist() == [0.7, 5]
    assert 8 < high[1] == -low[1] < 9 < high[2] < 40


def test_the_middle_of_a_step_gives_its_discrete_value():
    inputs = Inputs([stats.binom(2, 0.5, loc=0.1), Empirical([5, 5, 5, 9]), Interval(1, 2, True)])
    U = np.array([[1 / 8, 3 / 8, 1 / 4], [7 / 8, 7 / 8, 3 / 4]])
    assert inputs._from_unit(U).tolist() == [[0.1, 5, 1], [2.1, 9, 2]]


def test_a_long_tailed_discrete_value_goes_to_the_middle_of_its_step():
    Z = Inputs([stats.zipf(2, loc=0.1)])._to_basis(np.array([[1.1], [2.1], [1e12 + 0.1]]))
    assert Z[:, 0] == pytest.approx([3 / math.pi**2, 6.75 / math.pi**2, 1])


def test_degree_limits_count_the_possible_values():
    marginals = [Normal(0, 1), Constant(1), stats.binom(2, 0.5), Empirical([1, 1, 4])]
    inputs = Inputs([*marginals, Interval(3, 6, True), stats.poisson(2), stats.binom(5, 1.0)])
    assert inputs._degree_limits == (None, 0, 2, 1, 3, None, 0)
    assert [r.degree for r in inputs._recurrences([5] * 7)] == [5, 0, 2, 1, 3, 5, 0]


@pytest.mark.parametrize(
    ("marginal", "quiet", "stray", "message"),
    [
        (Uniform(1, 2), [1, 2, 2.0000001], 3.0, r"outside its support [1, 2]"),
        (Uniform(-math.pi, math.pi), [3.1416, -3.142, 0], 3.15, "outside"),
        (Uniform(1000, 1001), [1000, 1001, 1000.5], 1001.1, "outside"),
        (Uniform(3e-9, 5e-9), [3e-9, 5e-9, 4e-9], 6e-9, "outside"),
        (stats.gamma(2), [0, 1e9, -1e-12], -0.01, "outside"),
        (Constant(1 / 3), [1 / 3, 0.3333, 0.33333], 0.34, "constant"),
        (stats.poisson(2), [0, 40, 2.0000001], 2.5, "not a value of poisson(2)"),
        (Empirical([1 / 3, 2]), [0.3333, 2, 2], 1.0, "not a value"),
    ],
)
def test_stray_runs_are_named_and_rounding_is_forgiven(marginal, quiet, stray, message):
    inputs = Inputs({"a": Normal(0, 1), "b": marginal})
    X = np.column_stack([np.full(4, 1e6), [*quiet, stray]])
    assert inputs._support_warnings(X[:3]) == []
    (warning,) = inputs._support_warnings(X)
    assert "'b'" in warning and "row 3" in warning and message in warning


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("rows", [1, 681, 682, 683, 1364, 50_000])
def test_a_stray_run_is_found_at_any_place(rows, order):
    inputs = Inputs([Uniform(0, 1), Normal(0, 1), Uniform(5, 6)])
    X = np.array(inputs.sample(rows, "random"), order=order)
    assert inputs._support_warnings(X) == []
    for row, column, value in [(0, 0, 5.5), (rows // 2, 2, 0.5), (rows - 1, 2, 7)]:
        stray = X.copy(order)
        stray[row, column] = value
        (warning,) = inputs._support_warnings(stray)
        assert f"'x{column}' is {value} at row {row}," in warning


def test_a_tall_table_is_checked_in_slabs():
    inputs = Inputs([Uniform(0, 1), Interval(0, 3, integer=True)])
    X = np.zeros((2_000_000, 2))
    X[[1_500_000, 1_900_000], 1] = 0.5
    tracemalloc.start()
    (warning,) = inputs._support_warnings(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "row 1500000" in warning and "2 such rows" in warning
    assert peak < X.nbytes / 4


def test_inputs_pickle_after_use():
    inputs = Inputs([Normal(0, 1), stats.weibull_min(2)], [[1, 0.3], [0.3, 1]])
    inputs._recurrences([3, 3])
    again = pickle.loads(pickle.dumps(inputs))
    assert again == inputs
    assert np.array_equal(again.sample(5), inputs.sample(5))
    assert not again.correlation.flags.writeable
    assert not pickle.loads(pickle.dumps(Empirical([1, 2]))).values.flags.writeable
