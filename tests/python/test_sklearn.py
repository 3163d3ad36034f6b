"""The scikit-learn estimator."""

import pickle
import subprocess
import sys

import chaosfit as cf
import numpy as np
import pandas as pd
import polars as pl
import pytest
from chaosfit.sklearn import ChaosRegressor
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    check_estimator,
)


def cubic(X):
    return 1.0 + X[:, 0] ** 3 - 2.0 * X[:, 0] * X[:, 1]


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1.0, 2.0, (60, 2))
    return X, cubic(X) + 0.05 * rng.normal(size=60)


# The checks' tables have fewer rows than a quadratic has terms.
@pytest.mark.filterwarnings("ignore:degree 2 gives:chaosfit.FitWarning")
@pytest.mark.parametrize("degree", [None, 2])
def test_passes_every_check_of_scikit_learn(degree):
    results = check_estimator(ChaosRegressor(degree=degree), on_skip=None, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    passed = {r["check_name"] for r in results if r["status"] == "passed"}
    assert {"check_regressors_train", "check_sample_weight_equivalence_on_dense_data"} <= passed


@pytest.mark.filterwarnings("ignore:degree . gives:chaosfit.FitWarning")
@pytest.mark.parametrize("select", ["lars", "omp", "stepwise", "forward", "backward"])
def test_passes_every_check_with_each_rule(select):
    results = check_estimator(ChaosRegressor(select=select), on_skip=None, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_lars_stands_in_where_backward_elimination_cannot_start(data):
    X, y = (each[:10] for each in data)
    with pytest.warns(cf.FitWarning, match="10 terms for 10 distinct samples, so LARS"):
        model = ChaosRegressor(degree=3, select=cf.Backward(keep=[2])).fit(X, y)
    lars = ChaosRegressor(degree=3, select=cf.Lars(keep=[2])).fit(X, y)
    assert_array_equal(model.predict(data[0]), lars.predict(data[0]))


def test_feature_names_are_held_to_those_of_the_fit(data):
    check_dataframe_column_names_consistency("ChaosRegressor", ChaosRegressor(degree=1))
    frame = pd.DataFrame(data[0], columns=["a", "b"])
    with pytest.raises(ValueError, match="same order"):
        ChaosRegressor(degree=1).fit(frame, data[1]).predict(frame[["b", "a"]])


def test_gives_the_fit_of_fit_chaos(data):
    X, y = data
    inputs, weights = [cf.Uniform(-1, 2), cf.Normal(0.5, 1)], np.linspace(0.5, 2.0, 60)
    options = {"degree": 4, "q": 0.8, "select": cf.Stepwise(0.01, 0.02), "method": "svd"}
    model = clone(ChaosRegressor(inputs, **options)).fit(X, y, sample_weight=weights)
    direct = cf.fit_chaos(X, y, inputs, weights=weights, **options)
    assert_array_equal(model.fit_.coefficients, direct.coefficients)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), direct.predict(X))


def test_a_grid_search_over_a_pipeline_finds_the_degree(data):
    pipeline = make_pipeline(StandardScaler(), ChaosRegressor())
    search = GridSearchCV(pipeline, {"chaosregressor__degree": [1, 2, 3, 7]}, cv=4).fit(*data)
    assert search.best_params_ == {"chaosregressor__degree": 3}
    assert search.best_score_ > 0.99


@pytest.mark.parametrize("degree", [None, 3])
def test_predicts_far_outside_the_training_range(data, degree):
    model, far = ChaosRegressor(degree=degree).fit(data[0], cubic(data[0])), np.array([[30.0, -50]])
    assert_allclose(model.predict(far), cubic(far), rtol=1e-6)


def test_default_laws_suit_constant_and_few_valued_features(data):
    X = np.column_stack([data[0][:, 0], np.full(60, 7.0), np.arange(60) % 2])
    model = ChaosRegressor(degree=3).fit(X, X[:, 0] ** 2 + X[:, 2])
    spanning = cf.Uniform(X[:, 0].min(), X[:, 0].max())
    assert model.fit_.inputs.marginals == (spanning, cf.Constant(7), cf.Empirical([0, 1]))
    assert_allclose(model.predict([[3.0, 8.0, 0.5]]), [9.5])


@pytest.mark.parametrize("inputs", [None, "infer", [cf.Uniform(-1, 2)] * 2])
@pytest.mark.parametrize(("other", "expected"), [("b", ("x0", "b")), ("x0", ("x1", "x0"))])
def test_a_blank_column_name_is_replaced(data, inputs, other, expected):
    frame = pd.DataFrame(data[0], columns=["", other])
    model = ChaosRegressor(inputs, degree=1).fit(frame, 3.0 * data[0][:, 0])
    assert model.fit_.input_names == expected
    assert_allclose(model.fit_.gradient([[0.5, 0.5]]), [[3.0, 0.0]], atol=1e-9)


def test_one_sample_gives_a_constant():
    assert_allclose(ChaosRegressor().fit([[1.0, 2.0]], [3.0]).predict([[5.0, 6.0]]), [3.0])


def test_inputs_are_inferred_on_request(data):
    frame = pd.DataFrame(data[0], columns=["a", "b"])
    model = ChaosRegressor("infer", degree=1).fit(frame, data[1])
    assert model.fit_.inputs == cf.infer_inputs(frame)
    with pytest.raises(cf.InputError, match="None, 'infer' or laws"):
        ChaosRegressor("guess").fit(*data)


def test_std_is_that_of_the_closed_form(data):
    X, y = data
    new = np.array([[0.0, 0.0], [4.0, 1.0]])
    A, D = (np.column_stack([np.ones(len(each)), each]) for each in (X, new))
    sigma2 = np.linalg.lstsq(A, y, rcond=None)[1][0] / 57
    expected = np.sqrt(sigma2 * (1.0 + np.diag(D @ np.linalg.inv(A.T @ A) @ D.T)))
    assert_allclose(ChaosRegressor(degree=1).fit(X, y).predict(new, return_std=True)[1], expected)


def test_return_std_is_a_flag(data):
    with pytest.raises(cf.InputError, match="return_std must be True or False, not 'no'"):
        ChaosRegressor(degree=1).fit(*data).predict(data[0], "no")


def test_each_of_several_outputs_is_as_if_alone(data):
    X, y = data
    Y, model = np.column_stack([y, X[:, 1] + y**2]), ChaosRegressor(degree=3, select="stepwise")
    together = clone(model).fit(X, Y).predict(X, return_std=True)
    for k in range(2):
        alone = clone(model).fit(X, Y[:, k]).predict(X, return_std=True)
        assert_allclose(np.array(together)[..., k], alone)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_keep_their_names(data, library):
    X = library.DataFrame({"span": data[0][:, 0], "load": data[0][:, 1]})
    Y = library.DataFrame({"sag": data[1], "mass": -data[1]})
    model = ChaosRegressor(degree=3).fit(X, Y)
    assert list(model.feature_names_in_) == list(model.fit_.sobol().names) == ["span", "load"]
    assert model.fit_.output_names == ("sag", "mass")
    assert ChaosRegressor(degree=1).fit(X, Y["sag"]).fit_.output_names == ("sag",)
    listed = ChaosRegressor([cf.Uniform(-1, 2)] * 2, degree=1).fit(X, data[1])
    assert listed.fit_.input_names == ("span", "load")


@pytest.mark.parametrize("library", [pd, pl])
def test_named_laws_find_their_columns(data, library):
    X = library.DataFrame({"id": np.arange(60), "B": data[0][:, 1], "a": data[0][:, 0]})
    laws = {"a": cf.Uniform(-1, 2), "b": cf.Normal(0, 1)}
    model = ChaosRegressor(laws, degree=3).fit(X, cubic(data[0]))
    assert_allclose(model.fit_.gradient([[1.0, 0.0]]), [[3.0, -2.0]])
    assert_allclose(model.predict(X), cubic(data[0]))


def test_copies_are_merged_and_replicates_are_not(data):
    X, y = data
    rows = np.r_[0:60, 0:10]
    merged = ChaosRegressor(degree=3).fit(X[rows], y[rows]).fit_
    assert merged.runs == 60
    assert_allclose(merged.fitted, cf.fit_linear(X[rows], y[rows], basis=3).predict(X))
    assert ChaosRegressor(degree=3).fit(X[rows], y[rows] + 1e-3 * np.arange(70)).fit_.runs == 70


def test_a_row_of_weight_zero_does_not_stretch_the_laws(data):
    X, y = np.vstack([data[0], [[1e9, 1e9]]]), np.append(data[1], 1e30)
    model = ChaosRegressor(degree=3).fit(X, y, sample_weight=np.r_[np.ones(60), 0.0])
    assert_allclose(model.fit_.variance, ChaosRegressor(degree=3).fit(*data).fit_.variance)


def test_too_many_terms_are_thinned_with_a_warning(data):
    with pytest.warns(cf.FitWarning, match="degree 10 gives 66 terms for 60 distinct samples"):
        model = ChaosRegressor(degree=10).fit(*data)
    assert model.fit_.selection.rule == "lars"
    assert model.score(*data) > 0.99


def test_a_missing_extra_is_named():
    code = "import sys; sys.modules['sklearn'] = None; import chaosfit.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "chaosfit[sklearn]" in done.stderr


def test_a_frame_that_scikit_learn_does_not_know_keeps_its_names(data):
    class Frame:
        def __init__(self, **columns):
            self.columns, self.values = list(columns), columns

        def __getitem__(self, names):
            return Frame(**{name: self.values[name] for name in names})

        def __array__(self, dtype=None, copy=None):
            return np.column_stack(list(self.values.values()))

    (a, b), y = data[0].T, cubic(data[0])
    model = ChaosRegressor({"a": cf.Uniform(-1, 2), "b": cf.Normal(0, 1)}, degree=3)
    assert_allclose(model.fit(Frame(b=b, a=a), y).fit_.predict(data[0]), y)
    with pytest.raises(cf.InputError, match="columns 'b', 'a', in that order"):
        model.predict(Frame(a=a, b=b))
