"""Exports of fits that have gradients, cheap runs or coordinates."""

from types import SimpleNamespace

import chaosfit as cf
import numpy as np
import pytest
from chaosfit import _core
from chaosfit._presentation.export import export
from chaosfit._questions.subject import subject_of
from exported import assert_exports, in_c, in_python, widened

pytestmark = pytest.mark.filterwarnings("ignore:.*extrapolates:chaosfit.FitWarning")

INPUTS = cf.Inputs({"a": cf.Uniform(1, 3), "b": cf.Uniform(0, 2), "c": cf.Normal(0, 0.5)})
X, POINTS = INPUTS.sample(20), widened(INPUTS.sample(20, seed=1))
TIMES = np.linspace(0, 2, 25)


def ridge(X):
    return np.tanh(2 * (X @ [1, -1, 0.5] - 1)) + 0.2 * X[:, 0]


def slopes(X):
    return np.outer(2 / np.cosh(2 * (X @ [1, -1, 0.5] - 1)) ** 2, [1, -1, 0.5]) + np.array(
        [0.2, 0, 0]
    )


def history(X):
    return X[:, :1] * np.exp(-np.outer(X[:, 1], TIMES)) + np.outer(X[:, 2], TIMES)


def with_tables(fit, change):
    """The fit's model, with other tables."""
    model = subject_of(fit).model
    other = type(model)(model.runs, model.recipe, model.laws, model.cores)
    vars(other)["cores"] = [change(core.tables()) for core in model.cores]
    return other


def members_alone(fit):
    """Each member as a whole emulator, so that none hides behind a small weight."""
    names = [k for k in subject_of(fit).model.cores[0].tables() if k.endswith(".weight")]
    names = [name for name in names if "/" not in name]
    for name in names:

        def alone(tables, name=name):
            kept = {key: own for key, own in tables.items() if key not in names}
            return _core.Emulator(kept | {name: np.array([[1.0, 0.0]])}, 3, fit.runs)

        yield (
            name.removesuffix(".weight"),
            type(fit)._of(type(subject_of(fit))(with_tables(fit, alone))),
        )


@pytest.fixture(scope="module")
def sloped():
    known = np.where(np.random.default_rng(0).random(X.shape) < 0.8, slopes(X), np.nan)
    return cf.fit_emulator(X, ridge(X), INPUTS, gradients=known)


def test_an_emulator_with_some_gradients(sloped, tmp_path):
    tables = subject_of(sloped).model.cores[0].tables()
    assert any(key.startswith("sloped_") and key.endswith(".observed") for key in tables)
    assert_exports(sloped, np.vstack([X, POINTS]), tmp_path, 1e-7)


def test_an_emulator_of_cheap_runs(tmp_path):
    cheap, met = INPUTS.sample(40, seed=2), set()
    for y in (np.exp(ridge(X)), np.sin(2 * ridge(X)) + 0.3 * np.sin(3 * X[:, 2])):
        fit = cf.fit_emulator(X, y, INPUTS, cheap=(cheap, ridge(cheap)))
        assert_exports(fit, POINTS, tmp_path, 1e-5)  # A smooth link has large weights that cancel.
        for name, own in members_alone(fit):
            exported = in_python(own, tmp_path)
            assert exported.predict(POINTS) == pytest.approx(own.predict(POINTS), abs=1e-4), name
            assert exported.gradient(POINTS) == pytest.approx(own.gradient(POINTS), abs=1e-3), name
            met.add(name)
    assert "joint_linked" in met
    assert any(name.startswith("cheap_") for name in met)


def test_a_cheap_model_that_is_constant(tmp_path):
    fit = cf.fit_emulator(X[:8], X[:8, 0] ** 2, INPUTS, cheap=(X, np.ones(len(X))))
    assert_exports(fit, POINTS, tmp_path, 1e-7)


@pytest.mark.parametrize("name", ["twisted_matern.weight", "spline.weight", "{}.trend"])
def test_what_is_unknown_is_refused_by_name(sloped, name, tmp_path):
    name = name.format(next(members_alone(sloped))[0])
    model = with_tables(sloped, lambda own: SimpleNamespace(tables=lambda: own | {name: X[:1]}))
    with pytest.raises(cf.InputError, match=f"{name.removesuffix('.weight')}' has no exported"):
        export(model, tmp_path / "model.c", overwrite=True)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("degree", [3, None])
def test_chaos_with_gradients(degree, tmp_path):
    few = X[:10]  # A cubic has 20 terms.
    a, b, c = few.T
    gradients = np.column_stack([2 * a * b, a * a, np.ones(10)])
    fit = cf.fit_chaos(few, a * a * b + c, INPUTS, degree=degree, gradients=gradients)
    assert_exports(fit, POINTS, tmp_path)
    truth = POINTS[:, 0] ** 2 * POINTS[:, 1] + POINTS[:, 2]
    assert in_python(fit, tmp_path).predict(POINTS) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"degree": 2}, {"degree": 2, "select": "lars"}])
def test_a_chaos_curve(options, tmp_path):
    fit = cf.fit_chaos(X, history(X), INPUTS, coordinates=TIMES, **options)
    assert_exports(fit, POINTS, tmp_path)
    exported = in_python(fit, tmp_path)
    assert TIMES.tolist() == exported.COORDINATES
    assert in_python(fit[7], tmp_path).predict(X) == pytest.approx(exported.predict(X)[:, 7])


def test_an_emulated_field_with_bounds_and_a_category(tmp_path):
    inputs = cf.Inputs({"a": cf.Uniform(-1, 1), "kind": cf.Categorical(["p", "q"])})
    runs, places = inputs.sample(16), np.indices((2, 2)).reshape(2, -1).T
    y = np.maximum(np.outer(runs[:, 0], [1, 2, 1, 0]) + np.outer(runs[:, 1], [0, 0, 1, 0]), 0)
    fit = cf.fit_emulator(runs, y, inputs, bounds=(0, None), coordinates=places)
    points = inputs.sample(40, seed=1)
    assert (fit.predict(points)[:, :3] == 0).any()
    assert_exports(fit, points, tmp_path, 1e-7)
    compiled = in_c(fit, tmp_path)
    assert np.isnan([compiled.predict([[0, 0.5]]), compiled.predict([[np.nan, 0]])]).all()
    assert np.isnan(compiled.gradient([[0, 0.5]])).all()
    assert ' * y[2] is "y2", at [1.0, 0.0]\n' in (tmp_path / "model.c").read_text()
