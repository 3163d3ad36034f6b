"""Inputs inferred from seeded samples of known laws."""

import re

import numpy as np
import pytest
from chaosfit import FitWarning, InputError
from chaosfit._inputs import Constant, Empirical, Inputs, Normal, infer_inputs
from chaosfit._inputs.inference.dependence import LEVEL, ranks_of, tested_pairs as spearman_pairs
from scipy import stats

LAWS = {
    "normal": stats.norm(-3, 2),
    "uniform": stats.uniform(4e7, 4e7),
    "lognormal": stats.lognorm(0.6, scale=3e-9),
    "gamma": stats.gamma(2, scale=5),
    "Weibull": stats.weibull_min(2.5, scale=10),
    "exponential": stats.expon(3, 2),
    "Gumbel": stats.gumbel_r(-10, 3),
    "Laplace": stats.laplace(0, 1),
    "Student t": stats.t(2.5),
    "beta": stats.beta(0.6, 0.8, 10, 5),
}


def test_ten_families_are_recovered():
    rng = np.random.default_rng(1)
    inputs = infer_inputs(np.column_stack([law.rvs(1000, rng) for law in LAWS.values()]))
    assert re.findall(r"^  (\S.*?)  .*chosen$", inputs.report, re.MULTILINE) == list(LAWS)
    assert inputs.correlation is None
    levels = np.linspace(0.01, 0.99, 50)
    quantiles = inputs._from_unit(np.tile(levels[:, None], 10))
    for column, law in zip(quantiles.T, LAWS.values(), strict=True):
        assert law.cdf(column) == pytest.approx(levels, abs=0.04)


def test_a_copula_is_recovered_and_leaves_independent_columns_out():
    correlation = np.array([[1, 0, 0.7, -0.4], [0, 1, 0, 0], [0.7, 0, 1, 0], [-0.4, 0, 0, 1]])
    truth = Inputs([stats.gamma(2), Normal(0, 1), stats.uniform(), stats.gumbel_r()], correlation)
    X = truth.sample(1000)
    inputs = infer_inputs(X)
    assert inputs.correlation == pytest.approx(correlation, abs=0.06)
    assert inputs.correlation[1].tolist() == [0, 1, 0, 0]
    assert inputs._support_warnings(X) == []
    assert "inferred" in inputs._notes()[0] and "x0, x2" in inputs.report


def test_ten_independent_columns_are_rarely_called_dependent():
    samples = np.random.default_rng(0).normal(size=(600, 100, 10))
    alarms = [spearman_pairs(ranks_of(X), range(10))[0].p_value < LEVEL for X in samples]
    assert 0.025 < np.mean(alarms) < 0.075


def test_the_report_agrees_with_scipy():
    x = np.random.default_rng(1).normal(size=60)
    law = stats.norm(x.mean(), x.std())
    deviance, p_value = -2 * law.logpdf(x).sum(), stats.kstest(x, law.cdf).pvalue
    for criterion, penalty in {"bic": 2 * np.log(60), "aic": 4, "aicc": 4 + 12 / 57}.items():
        row = re.search(r"^  normal .*", infer_inputs(x, criterion).report, re.MULTILINE)[0]
        assert row.split()[1:3] == [f"{deviance + penalty:.1f}", f"{p_value:.3g}"]


def test_constant_and_few_valued_columns_keep_their_names():
    pandas = pytest.importorskip("pandas")
    levels = np.tile([0.1, 0.5, 0.5], 10)
    inputs = infer_inputs(pandas.DataFrame({"g": np.full(30, 9.81), "gap": levels}))
    assert inputs == Inputs({"g": Constant(9.81), "gap": Empirical(np.sort(levels))})


def test_dependence_on_a_discrete_column_is_a_warning():
    x = np.random.default_rng(0).normal(size=100)
    with pytest.warns(FitWarning, match="'x0', 'x1'.*treat them as independent"):
        assert infer_inputs(np.c_[x, x > 0]).correlation is None


@pytest.mark.parametrize("fallback", ["histogram", "kde"])
def test_two_modes_fall_back_on_the_data(fallback):
    rng = np.random.default_rng(0)
    x = rng.normal(size=1000) + 8 * (rng.random(1000) < 0.3)
    inputs = infer_inputs(x, fallback=fallback)
    assert "no family passes" in inputs.report
    X = inputs.sample(20_000)
    assert stats.ks_2samp(x, X[:, 0]).statistic < 0.06
    assert (X.mean(), X.var()) == pytest.approx((x.mean(), x.var()), rel=0.02)
    assert inputs._from_unit(inputs._laws[0].cdf(X[:50])) == pytest.approx(X[:50], abs=1e-9)
    values = inputs._recurrences([3])[0].evaluate(X[:, 0])
    assert values.T @ values / len(X) == pytest.approx(np.eye(4), abs=0.01)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_change_what_is_inferred(unit):
    x = np.random.default_rng(0).normal(size=50)
    normal = infer_inputs(unit * x)[0]
    assert (normal.mean / unit, normal.std / unit) == pytest.approx((x.mean(), x.std()))
    plain, scaled = (infer_inputs(k * x, p_threshold=1, fallback="kde") for k in (1, unit))
    assert scaled.sample(9) / unit == pytest.approx(plain.sample(9))


def test_progress_counts_the_columns(capsys):
    X, heard = [[1, 5], [1, 6], [1, 5], [1, 6]], []
    infer_inputs(X, progress=lambda *report: heard.append(report))
    assert heard == [("inferring inputs", done, 2) for done in range(3)]
    infer_inputs(X, progress=False)
    assert capsys.readouterr().err == ""
    infer_inputs(X, progress=True)
    assert "inferring inputs" in capsys.readouterr().err


@pytest.mark.parametrize("rows", [2, 3, 5, 8])
def test_a_handful_of_rows_lies_inside_what_is_inferred(rows):
    X = np.random.default_rng(rows).random((rows, 2))
    inputs = infer_inputs(X)
    assert inputs.correlation is None and inputs._support_warnings(X) == []


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        ([1.0], {}, "1 row"),
        ([1.0, np.nan], {}, "NaN at row 1"),
        ([1, 2], {"criterion": "bci"}, "criterion"),
        ([1, 2], {"fallback": "none"}, "fallback"),
        ([1, 2], {"p_threshold": 5}, "p_threshold"),
        ([1, 2], {"progress": "yes"}, "progress"),
        ([0, 1e-310, 3e-310], {}, "'x0'.*too narrow"),
        ([-1e308, 0, 1e308], {}, "'x0'.*too wide"),
        (np.c_[1:31, 1:31] ** [1, 2], {}, "'x0' and 'x1'.*one input"),
    ],
)
def test_bad_arguments(X, options, message):
    with pytest.raises(InputError, match=message):
        infer_inputs(X, **options)


def test_ranks_share_ties_as_scipys_do():
    X = np.random.default_rng(0).normal(size=(200, 3)).round(1) * [1, 0, -1]
    assert np.array_equal(ranks_of(X), stats.rankdata(X, axis=0) / 201)
