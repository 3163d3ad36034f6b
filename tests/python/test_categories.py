"""Categorical inputs in fits, designs and saved models."""

import itertools
import json
import math
import pickle
from pathlib import Path

import chaosfit as cf
import numpy as np
import pandas as pd
import polars as pl
import pytest
from chaosfit._core import Terms
from chaosfit._formula import Formula
from chaosfit._polynomial.basis.columns import Orthonormal
from chaosfit.sklearn import ChaosRegressor
from numpy.testing import assert_allclose, assert_array_equal

VERSION_2 = Path(__file__).parent / "data" / "models-v2"
ADDS = {"steel": 0.0, "brass": 3.0, "wood": 6.0}
INPUTS = cf.Inputs({"material": cf.Categorical(list(ADDS)), "t": cf.Uniform(0, 1)})
X = INPUTS.sample(60)
Y = 3 * X[:, 0] + 6 * X[:, 1]
NOISE = 0.1 * np.random.default_rng(0).normal(size=60)
FRAME = pd.DataFrame({"material": [list(ADDS)[int(k)] for k in X[:, 0]], "t": X[:, 1]})
CURVED = np.exp(X[:, 1] * (1 + X[:, 0] % 2)) + X[:, 0] + NOISE
AWKWARD = ['say "a", b', "x<1 & y", "a]`[b", " lead", "ölig", "-"]
RULES = ["stepwise", "forward", "backward", "lars", "omp"]
WAYS = [{}, {"degree": 3}, *({"select": rule} for rule in RULES)]


def dummies(positions, count):
    return np.eye(count)[np.asarray(positions, int)]


@pytest.mark.parametrize("order", list(itertools.permutations(ADDS)))
@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_category_is_one_input_in_the_indices(order, way):
    fit = cf.fit_chaos(FRAME, Y, {"material": cf.Categorical(order), "t": cf.Uniform(0, 1)}, **way)
    assert_allclose([fit.mean, fit.variance], [6, 9])
    assert_allclose([fit.sobol().first, fit.sobol().total], [[2 / 3, 1 / 3]] * 2)
    assert fit.formula() == "3 - 3*material[steel] + 3*material[wood] + 6*t"
    assert_allclose(fit.gradient([["wood", 0.3]]), [[0, 6]])


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_an_inexact_fit_does_not_depend_on_the_order_of_the_levels(way):
    shares, found = {"steel": 0.5, "brass": 0.3, "wood": 0.2}, []
    for order in itertools.permutations(ADDS):
        law = cf.Categorical(order, [shares[label] for label in order])
        fit = cf.fit_chaos(FRAME, CURVED, {"material": law, "t": cf.Uniform(0, 1)}, **way)
        found.append([*fit.predict(FRAME), *fit.interval(FRAME).high, *fit.sobol().total])
    assert_allclose(found, [found[0]] * 6, rtol=1e-9)


def test_the_shrunk_fit_does_not_depend_on_the_names_of_the_levels_either():
    inputs = cf.Inputs([cf.Categorical(list("abcde")), cf.Uniform(0, 1), cf.Uniform(0, 1)])
    points, renamed = inputs.sample(90), np.array([3.0, 0, 4, 2, 1])
    level = points[:, 0].astype(int)
    y = np.exp(np.sin(3 * points[:, 1]) * points[:, 2] * (1 + 0.2 * renamed[level])) + level % 2
    other = np.column_stack([renamed[level], points[:, 1:]])
    first, second = (cf.fit_chaos(each, y, inputs) for each in (points, other))
    assert "shrunk" in first.summary()
    assert_allclose(first.residuals, second.residuals, atol=1e-7)
    assert_allclose(first.sobol().total, second.sobol().total, atol=1e-7)
    contrasts = first.indices[:, 0]
    assert len(set(np.bincount(contrasts)[1:])) == 1


@pytest.mark.parametrize("count", [2, 7, 50, 120])
@pytest.mark.parametrize("way", [{}, {"degree": 2}], ids=str)
def test_many_uneven_levels_give_the_closed_form(count, way):
    rng = np.random.default_rng(count)
    shares, offsets, slopes = rng.dirichlet([2] * count), *rng.normal(size=(2, count))
    law = cf.Categorical([f"L{k}" for k in range(count)], shares)
    level, t = np.arange(8 * count + 20) % count, rng.uniform(-1, 1, 8 * count + 20)
    y = offsets[level] + slopes[level] * t
    fit = cf.fit_chaos(np.c_[level, t], y, [law, cf.Uniform(-1, 1)], **way)
    between, within = shares @ offsets**2 - (shares @ offsets) ** 2, shares @ slopes**2 / 3
    assert_allclose([fit.mean, fit.variance], [shares @ offsets, between + within], rtol=1e-6)
    first = np.array([between, (shares @ slopes) ** 2 / 3]) / (between + within)
    assert_allclose(fit.sobol().first, first, atol=1e-6)


def test_the_automatic_fit_shares_what_fifty_levels_have_in_common():
    inputs = cf.Inputs([cf.Categorical(range(50)), cf.Uniform(0, 1), cf.Uniform(0, 1)])
    offsets = np.random.default_rng(1).normal(size=50)

    def simulate(points):
        return offsets[points[:, 0].astype(int)] + np.exp(np.sin(3 * points[:, 1]) * points[:, 2])

    points, others = inputs.sample(200), inputs.sample(1000, seed=1)
    assert (
        cf.fit_chaos(points, simulate(points), inputs).validate(others, simulate(others)).rmse
        < 1e-3
    )


def test_a_contrast_counts_as_degree_one():
    assert cf.fit_chaos(X, CURVED, INPUTS, degree=2).term_names == [
        *("1", "material[steel]", "material[wood]", "t"),
        *("material[steel]*t", "material[wood]*t", "t^2"),
    ]
    # The counts are those of a two-valued input, with each term that has it taken twice.
    for options, count in (
        ({"degree": [1, 3]}, 10),
        ({"degree": 3, "q": 0.5}, 6),
        ({"degree": [0, 2]}, 3),
    ):
        assert len(cf.fit_chaos(X, CURVED, INPUTS, **options).term_names) == count
    fit = cf.fit_chaos(X, CURVED, INPUTS, terms=[[0, 0], [1, 0], [1, 2]])
    assert fit.indices.tolist() == [[0, 0], [1, 0], [2, 0], [1, 2], [2, 2]]
    assert_array_equal(cf.fit_chaos(X, CURVED, INPUTS, terms=fit.indices).indices, fit.indices)


def test_a_given_degree_is_least_squares_on_dummies():
    own, t = dummies(X[:, 0], 3), X[:, 1:]
    design = np.hstack([own, own * t, t**2])
    fit = cf.fit_chaos(X, CURVED, INPUTS, degree=2)
    assert_allclose(fit.fitted, design @ np.linalg.lstsq(design, CURVED, rcond=None)[0])


def test_a_few_contrasts_on_very_many_runs_are_not_taken_for_polynomials():
    inputs = cf.Inputs([cf.Categorical(range(12)), *[cf.Uniform(-1, 1)] * 5])
    points = inputs.sample(40_000, "random")
    indices = cf.multi_indices(6, 5)
    whole = cf.fit_chaos(points, points[:, 1], inputs, degree=0)._model
    columns = Orthonormal(inputs, inputs._recurrences([10] * 6), Terms(indices))
    y = np.sin(points[:, :1] * points[:, 1:2])
    found = [columns.solve(whole.runs._replace(y=y), method, None)[1] for method in ("auto", "qr")]
    assert_allclose(found[0].coefficients, found[1].coefficients, atol=1e-9)


@pytest.mark.parametrize("fitter", [cf.fit_chaos, cf.fit_linear])
def test_rules_keep_whole_categories_and_true_parents(fitter):
    size = {"degree": 2} if fitter is cf.fit_chaos else {"basis": 2}
    rule = cf.Forward(1e-9, keep=["material"])
    assert fitter(FRAME, NOISE, select=rule, **size).term_names == [
        "1",
        "material[steel]",
        "material[wood]",
    ]
    design = fitter(FRAME, NOISE, **size)
    assert_array_equal(design.design(columns="material"), design.design()[:, 1:3])
    y = 9 * design.design(columns="material[wood]*t")[:, 0] + NOISE
    fit = fitter(FRAME, y, select=cf.Forward(1e-6, parents=True), **size)
    assert fit.term_names == ["1", "material[wood]", "t", "material[wood]*t"]


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME[["t", "material"]],
        FRAME.astype({"material": "category"}),
        FRAME.astype({"material": "string"}),
        pl.DataFrame(FRAME.to_dict("list")),
        pl.DataFrame(FRAME.to_dict("list")).with_columns(pl.col("material").cast(pl.Categorical)),
        pl.DataFrame(FRAME.to_dict("list")).with_columns(
            pl.col("material").cast(pl.Enum([*ADDS, "tin"]))
        ),
        FRAME.to_numpy(),
        FRAME.to_numpy().astype(str),
        FRAME.to_numpy().tolist(),
    ],
    ids=lambda table: type(table).__module__,
)
def test_labels_are_read_from_any_table(table):
    given = cf.fit_chaos(table, Y, INPUTS, degree=1)
    assert_allclose([given.predict(table), given.predict(X)], [Y, Y])
    assert_allclose(np.mean(given.interval(table, "prediction", weights=np.ones(60)), axis=0), Y)
    assert_array_equal(given.design(table), given.design(X))
    assert given.validate(table, Y + 1).rmse == pytest.approx(1)
    for fit in (cf.fit_chaos(table, Y), cf.fit_linear(table, Y), ChaosRegressor().fit(table, Y)):
        assert_allclose(fit.predict(table), Y)


def test_inferred_levels_have_the_observed_frequencies():
    table = pd.DataFrame({"m": list("bbbac") * 8, "n": pd.Categorical([8, 4] * 20), "t": X[:40, 1]})
    inputs = cf.infer_inputs(table)
    assert inputs["m"] == cf.Categorical(["a", "b", "c"], [0.2, 0.6, 0.2])
    assert inputs["n"] == cf.Categorical([4, 8])
    assert "design" not in inputs.report
    with pytest.warns(cf.FitWarning, match="'material', 't'.* depend on each other"):
        assert cf.infer_inputs(FRAME.assign(t=X[:, 1] + (X[:, 0] == 0))).correlation is None
    cf.infer_inputs(pd.DataFrame({"m": [f"L{k}" for k in range(30)] * 3}))


def test_levels_that_are_numbers_are_given_and_returned_as_such():
    inputs = cf.Inputs({"cylinders": cf.Categorical([8, 4, 6]), "t": cf.Uniform(0, 1)})
    points = inputs.sample(30)
    fit = cf.fit_chaos(points, (points[:, 0] == 6) + points[:, 1], inputs)
    assert fit.formula() == "cylinders[6] + t"
    for found in (points, fit.suggest(12), cf.optimal_design(inputs, 9)):
        assert set(found[:, 0]) == {4, 6, 8}
        assert_allclose(fit.predict(found), (found[:, 0] == 6) + found[:, 1], atol=1e-12)
    with pytest.raises(cf.InputError, match=r"'cylinders' is 1 at row 0, .* levels 8, 4, 6$"):
        fit.predict(np.array([[1.0, 0.5]]))


@pytest.mark.parametrize(
    ("options", "formula"),
    [
        ({}, "material + t"),
        ({"basis": "quadratic"}, "material * t + I(t**2)"),
        ({"intercept": False}, "0 + material + t"),
        ({"basis": ["material", "sin(t)", "material * sin(t)"]}, "material * np.sin(t)"),
    ],
)
def test_a_linear_fit_has_the_usual_treatment_contrasts(options, formula):
    own, t = dummies(FRAME["material"].map(sorted(ADDS).index), 3), X[:, 1:]
    one, rest = np.ones((60, 1)), own[:, 1:]
    design = np.hstack(
        {
            "material + t": [one, rest, t],
            "material * t + I(t**2)": [one, rest, t, rest * t, t**2],
            "0 + material + t": [own, t],
            "material * np.sin(t)": [one, rest, np.sin(t), rest * np.sin(t)],
        }[formula]
    )
    coefficients, (sse,), *_ = np.linalg.lstsq(design, CURVED, rcond=None)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * sse / (60 - design.shape[1]))
    fit = cf.fit_linear(FRAME, CURVED, **options)
    assert_allclose([fit.coefficients, fit.std_errors], [coefficients, errors])
    assert fit.r2 == pytest.approx(1 - sse / (60 * CURVED.var()))
    assert fit.term_names[1:3] == ["material[steel]", "material[wood]"]
    assert not fit.gradient(FRAME)[:, 0].any()


def test_a_declared_order_sets_the_reference_level():
    table = FRAME.astype({"material": pd.CategoricalDtype(list(ADDS))})
    assert cf.fit_linear(table, Y).formula() == "3*material[brass] + 6*material[wood] + 6*t"
    assert cf.fit_linear(table, Y, select="lars").formula() == cf.fit_linear(FRAME, Y).formula()
    fit = cf.fit_linear(table, Y, basis=[lambda points: points[:, 0], "t"])
    assert_allclose(fit.gradient(table[:1]), [[0, 6]])


@pytest.mark.parametrize("fitter", [cf.fit_chaos, cf.fit_linear])
def test_awkward_labels_outlast_formulas_files_and_pickles(fitter, tmp_path):
    table = pd.DataFrame({"the kind": AWKWARD * 10, "t": X[:, 1]})
    y = np.tile(np.arange(6.0) ** 2, 10) * (1 + X[:, 1]) + NOISE
    fit = fitter(table, y, **{"degree" if fitter is cf.fit_chaos else "basis": 2})
    runs = fit._subject.runs
    assert_allclose(
        Formula(fit.formula(), fit.input_names, runs.categories).evaluate(runs.X), fit.fitted
    )
    fit.save(tmp_path / "model")
    with np.load(tmp_path / "model") as archive:
        assert json.loads(archive["model.json"])["version"] == 2
    for copy in (cf.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
        assert_array_equal(copy.predict(table), fit.predict(table))
        assert (copy.term_names, copy.summary()) == (fit.term_names, fit.summary())
        assert copy.cross_validate().q2 == fit.cross_validate().q2


@pytest.mark.parametrize("name", ["categories.chaosfit", "contrasts.chaosfit", "categories.pickle"])
def test_stored_models_with_categories_keep_opening(name):
    path = VERSION_2 / name
    fit = pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else cf.load(path)
    assert_allclose(fit.predict([["steel", 0.5], ["wood", 0], ["brass", 1]]), [3, 6, 9])


def test_several_outputs_each_find_their_own_terms(tmp_path):
    fit = cf.fit_chaos(X, np.c_[Y, X[:, 1] * (X[:, 0] == 2)], INPUTS)
    fit.save(tmp_path / "model")
    assert cf.load(tmp_path / "model").formula()[1] == "material[wood]*t"
    assert_allclose(fit.mean, [6, 1 / 6])


def test_a_probability_box_mixes_the_levels():
    inputs = cf.Inputs([cf.Categorical(list(ADDS), [0.5, 0.3, 0.2]), cf.Interval(0, 1)])
    box = cf.fit_chaos(X, 3 * X[:, 0] + X[:, 1], inputs, degree=1).pbox()
    assert_allclose(box.cdf(3.5), [0.5, 0.8], atol=1e-3)
    assert_allclose(box.interval, [0, 7], atol=1e-9)


def test_a_level_too_rare_for_the_sample_is_not_called_impossible():
    shares = np.where(np.arange(40) == 17, 1e-9, 1 / 39)
    level = np.arange(120.0) % 40
    fit = cf.fit_chaos(level, 1.0 * (level == 17), cf.Categorical(range(40), shares), degree=1)
    assert_allclose(fit.pbox().probability(above=0.5), 1e-9, rtol=0.1)
    assert fit.probability(above=0.5).value == pytest.approx(1e-9, rel=0.1)


@pytest.mark.parametrize(
    "options", [{"degree": 1}, {"basis": "linear"}, {"degree": 1, "replicates": False}], ids=str
)
def test_an_optimal_design_is_the_best_of_all(options):
    def determinant(points):
        design = np.c_[dummies(np.array(points)[:, 0], 3), np.array(points)[:, 1]]
        return np.linalg.det(design.T @ design)

    corners = list(itertools.product(range(3), (0.0, 1.0)))
    best = max(map(determinant, itertools.combinations_with_replacement(corners, 6)))
    found = cf.optimal_design(INPUTS, 6, **options)
    assert determinant(found) == pytest.approx(best)
    merits = cf.compare_designs(INPUTS, [found, FRAME[:6]], degree=1)
    ratio = (determinant(X[:6]) / best) ** (1 / 4)
    assert merits[1].d_efficiency / merits[0].d_efficiency == pytest.approx(ratio)


def test_designs_reach_rare_levels_and_take_labels():
    law = cf.Categorical([f"L{k}" for k in range(50)], [1e-6, *[1 / 49] * 49])
    for replicates in (True, False):
        found = cf.optimal_design([law, cf.Normal(0, 1)], 55, degree=1, replicates=replicates)
        assert len(set(found[:, 0])) == 50
    made, offered = [["steel", 0], ["steel", 1], ["brass", 0]], [["brass", 1], ["wood", 0.5]]
    assert cf.optimal_design(INPUTS, 1, degree=1, existing=made, candidates=offered).tolist() == [
        [2, 0.5]
    ]


@pytest.mark.parametrize("kind", ["automatic", "degree", "linear"])
def test_suggestions_go_to_the_level_that_lacks_runs(kind):
    kept = (X[:, 0] != 2) | (np.cumsum(X[:, 0] == 2) <= 2)
    table = FRAME.astype({"material": pd.CategoricalDtype(list(ADDS))})[kept]
    if kind == "linear":
        fit = cf.fit_linear(table, CURVED[kept], basis=2)
    else:
        fit = cf.fit_chaos(table, CURVED[kept], INPUTS, degree=2 if kind == "degree" else None)
    assert fit.suggest(1)[0, 0] == 2
    assert fit.suggest(1, candidates=[["steel", 0.5], ["wood", 0.99]]).tolist() == [[2, 0.99]]


def test_the_verdict_finds_no_fault_with_levels():
    even = cf.Inputs(
        {"material": cf.Categorical(list(ADDS), [0.9, 0.05, 0.05]), "t": cf.Uniform(0, 1)}
    )
    grid = np.array(list(itertools.product(range(3), np.linspace(0, 1, 7))))
    for points, inputs in ((X, INPUTS), (X, even), (grid, INPUTS)):
        text = cf.fit_chaos(points, (1 + points[:, 0] % 2) * points[:, 1] ** 2, inputs).summary()
        assert "Exact fit" in text
        assert "Warning" not in text
    ends = np.array(list(itertools.product(range(3), (0, 1))) * 2)
    text = " ".join(cf.fit_chaos(ends, ends.sum(axis=1), INPUTS).summary().split())
    assert "uses up the levels of 't', so" in text


def test_an_interaction_that_no_run_shows_is_still_doubted():
    sweeps = np.array([*([0, t] for t in np.linspace(0, 1, 12)), *[[1, 0], [2, 0]] * 2])
    text = " ".join(cf.fit_chaos(sweeps, sweeps @ [3, 6], INPUTS, degree=1).summary().split())
    assert "interaction of 'material' and 't'" in text


def test_levels_that_each_keep_to_their_own_range_are_no_sample():
    apart = np.c_[np.floor(3 * X[:, 1]), X[:, 1]]
    fits = (cf.fit_chaos(points, CURVED, INPUTS, degree=1) for points in (X, apart))
    assert [fit._subject.coverage.is_sample for fit in fits] == [True, False]


def test_no_fold_takes_all_the_runs_of_a_level():
    level = np.repeat(np.arange(40.0), 2)
    fit = cf.fit_chaos(level, np.sin(level), cf.Categorical(range(40)), degree=1)
    assert fit.cross_validate(3).rmse < 1e-12


def test_scikit_learn_cross_validates_frames_with_text():
    from sklearn.model_selection import cross_val_score

    assert_allclose(
        ChaosRegressor("infer", degree=1).fit(FRAME, Y).fit_.sobol().first[0], 2 / 3, 0.02
    )
    for inputs in (None, INPUTS):
        model = ChaosRegressor(inputs, degree=1)
        assert_allclose(cross_val_score(model, FRAME[["t", "material"]], Y, cv=3), 1)
    assert model.fit(FRAME, Y).feature_names_in_.tolist() == ["material", "t"]
    with pytest.raises(ValueError, match="'tin' at row 0"):
        model.predict(FRAME.assign(material="tin"))


def test_dask_frames_may_hold_labels():
    dd = pytest.importorskip("dask.dataframe")
    table = dd.from_pandas(FRAME.assign(y=Y), npartitions=3)
    fit = cf.fit_chaos(table[["material", "t"]], table["y"], INPUTS, degree=1)
    assert fit.variance == pytest.approx(9)
    assert_allclose(fit.predict(table).compute(), Y)
    table = table[table["material"] != "wood"]
    with pytest.raises(cf.InputError, match="no runs at its level 'wood'"):
        cf.fit_chaos(table[["material", "t"]], table["y"], INPUTS, degree=1)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (
            [["steel", 0], ["bras", 0]],
            "'bras' at row 1, which is not one of .*did you mean 'brass'",
        ),
        (np.array([[3.0, 0]]), "'material' is 3 at row 0, .* nor a position from 0 to 2"),
        (np.array([[0.5, 0]]), "'material' is 0.5 at row 0"),
        ([[None, 0]], "NaN at row 0, column 0"),
        ([["steel", "thick"]], "'thick'"),
        (["steel", 0.5], r"write one point as \[\[...\]\]"),
    ],
)
def test_a_value_that_is_no_level_is_named(points, message):
    for fit in (cf.fit_chaos(X, CURVED, INPUTS, degree=1), cf.fit_linear(FRAME, CURVED)):
        for method in (fit.predict, fit.gradient, fit.interval, fit.design):
            with pytest.raises(cf.InputError, match=message):
                method(points)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cf.Categorical("abc"), "must be a list"),
        (lambda: cf.Categorical({"a": 0.9, "b": 0.1}), "must be a list"),
        (lambda: cf.Categorical([]), "from 1 to 1,000"),
        (lambda: cf.Categorical(["a", 1]), "all text or all numbers"),
        (lambda: cf.Categorical([1, 1.0]), "1 twice"),
        (lambda: cf.Categorical([1, math.nan]), "not nan"),
        (lambda: cf.Categorical(["a", "b"], [1]), "one probability for each"),
        (lambda: cf.Categorical(["a", "b"], [1, 0]), "'b' has the probability 0"),
        (lambda: cf.Categorical(["a", "b"], [1, 1]), "sum to 1, not 2"),
        (lambda: cf.Inputs(INPUTS, [[1, 0.3], [0.3, 1]]), "'material' cannot be .* categorical"),
        (
            lambda: cf.fit_chaos(X[X[:, 0] < 2], Y[X[:, 0] < 2], INPUTS),
            "no runs at its level 'wood'",
        ),
        (
            lambda: cf.fit_chaos(X, Y, INPUTS, weights=X[:, 0]),
            "positive weight at its level 'steel'",
        ),
        (lambda: cf.fit_chaos(X, Y, INPUTS, variables={"material": "log"}), "only a continuous"),
        (
            lambda: cf.fit_linear(FRAME.assign(id=[f"r{k}" for k in range(60)]), Y),
            "'id' that differs",
        ),
        (lambda: cf.fit_linear(FRAME.assign(t=["0.5", "n/a"] * 30), Y), "real numbers.*'n/a'"),
        (lambda: cf.fit_linear(FRAME, Y, basis=["material[tin]"]), "'tin', which is not one of"),
        (lambda: cf.fit_linear(FRAME, Y, basis=["t[wood]"]), "'t' is not categorical"),
        (
            lambda: cf.fit_chaos(
                pd.DataFrame({"x0": [1, 2] * 3}), Y[:6], cf.Categorical(["1", "2"])
            ),
            "labels or positions",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(cf.InputError, match=message):
        call()
