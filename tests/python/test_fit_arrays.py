"""Arrays and frames of every kind go in, and what comes out cannot change a fit."""

import copy
import pickle
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import chaosfit as cf
import numpy as np
import pandas as pd
import polars as pl
import pytest
from fit_oracles import assert_close, cube, noisy_runs
from numpy.testing import assert_array_equal
from scipy import stats


def unaligned(array):
    raw = np.zeros(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    raw[...] = array
    return raw


def record_field(array):
    """Its strides are not multiples of 8 bytes."""
    records = np.zeros(array.shape, [("value", "f8"), ("flag", "i4")])
    records["value"] = array
    return records["value"]


def read_only(array):
    return np.broadcast_to(array, array.shape)


TYPES = ["f2", "f4", "g", ">f8", ">f4", "i1", "u1", ">i4", "i8", "u8", "O"]
LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "strided": lambda array: (
        np.repeat(np.repeat(array, 3, -1), 2, 0)[::2][..., ::3]
        if array.ndim > 1
        else np.repeat(array, 3)[::3]
    ),
    "unaligned": unaligned,
    "field": record_field,
    "read-only": read_only,
    "unmasked": np.ma.masked_invalid,
    "list": np.ndarray.tolist,
    "decimal": np.vectorize(Decimal),
    "fraction": np.vectorize(Fraction),
    **{name: lambda array, name=name: array.astype(name) for name in TYPES},
}


def through_every_argument(convert):
    random, inputs = np.random.default_rng(0), [cf.Uniform(0, 20)] * 3
    X, y, weights = (
        random.integers(1, 20, shape).astype(float) for shape in [(40, 3), (40, 2), 40]
    )
    terms = cf.multi_indices(3, 2).astype(float)
    X, y, one, weights, terms, costs = map(
        convert, (X, y, y[:, 0], weights, terms, np.arange(1.0, 4))
    )
    solver = cf.LeastSquares(X, weights=weights)
    found = [solver.solve(y), solver.solve(one), cf.multi_indices(3, 5, weights=costs)]
    for fit in (
        cf.fit_chaos(X, y, inputs, terms=terms, weights=weights),
        cf.fit_chaos(
            X, one, [stats.lognorm(1, scale=9)] * 3, degree=2, select="lars", weights=weights
        ),
        cf.fit_linear(X, y, basis=2, select="stepwise", weights=weights),
        cf.fit_linear(X, y, basis=["sin(x0)", lambda X: X[:, 1]], weights=weights),
    ):
        found += [fit.coefficients, fit.loo.residuals, fit.cooks_distance, fit.predict(X)]
        found += [fit.gradient(X), fit.design(X), fit.interval(X), fit.cross_validate(2).q2]
        found.append(fit.validate(X[::-1], y if np.ndim(fit.r2) else one).rmse)
    return found


@pytest.fixture(scope="module")
def expected():
    return through_every_argument(np.array)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_and_real_type_is_read_rightly(layout, expected):
    for found, plain in zip(through_every_argument(LAYOUTS[layout]), expected, strict=True):
        assert_close(found, plain, 1e-12)


def test_booleans_and_broadcast_arrays():
    fit = cf.fit_linear([False, False, True, True], [1, 3, 6, 8], weights=np.broadcast_to(2.0, 4))
    assert_close(fit.coefficients, [2, 5])
    assert_close(fit.predict(np.broadcast_to(1.0, (3, 1))), [7, 7, 7])
    assert_close(fit.least_squares.solve(np.broadcast_to(4.0, (4, 2))), [[4, 4], [0, 0]])


def results(fit, X):
    names = "coefficients fitted residuals leverages std_errors p_values cooks_distance r2 aic rank"
    found = [getattr(fit, name) for name in names.split()]
    found += [fit.loo.q2, fit.loo.residuals, fit.loo.predictions, fit.design(), fit.predict(X)]
    found += [*fit.coefficient_interval(), *fit.interval(X), fit.gradient(X), fit[0].residuals]
    found += [fit.cross_validate(3).residuals, fit.cross_validate(3).q2, fit.term_names]
    found += [fit[0].least_squares.hat_diagonal(), fit[0].least_squares.gram_inverse()]
    if isinstance(fit, cf.ChaosFit):
        sobol = fit.sobol()
        found += [fit.indices, fit.mean, fit.std, sobol.first, sobol.second, *sobol.bounds().total]
        found += [*fit.jackknife().variance, *fit.variance_interval()]
    return found


def assert_same(found, expected):
    for first, second in zip(found, expected, strict=True):
        assert_array_equal(first, second)


def square(X):
    return X[:, 1] ** 2


FITS = {
    "chaos": lambda X, y, w: cf.fit_chaos(X, y, cube(2), degree=3, weights=w),
    "lars": lambda X, y, w: cf.fit_chaos(X, y, cube(2), degree=4, select="lars", weights=w),
    "mapped": lambda X, y, w: cf.fit_chaos(X, y, [stats.lognorm(0.4, -2)] * 2, degree=2, weights=w),
    "monomials": lambda X, y, w: cf.fit_linear(X, y, basis=2, weights=w),
    "functions": lambda X, y, w: cf.fit_linear(X, y, basis=["sin(x0)", square], weights=w),
}
each_fit = pytest.mark.parametrize("kind", FITS)
each_shape = pytest.mark.parametrize("outputs", [None, 2])


@each_fit
@each_shape
def test_changing_the_data_afterwards_changes_nothing(kind, outputs):
    data, twin = noisy_runs(30, 2, outputs=outputs), noisy_runs(30, 2, outputs=outputs)
    fit = FITS[kind](*data)
    assert_same(data, twin)
    for array in data:
        array[...] = np.nan
    assert_same(results(fit, twin[0]), results(FITS[kind](*twin), twin[0]))


def test_a_solver_keeps_its_own_design():
    design, y, weights = noisy_runs(20, 3)
    solver, twin = (
        cf.LeastSquares(design.copy() if k else design, weights=weights) for k in (0, 1)
    )
    expected = twin.solve(y), twin.gram(), twin.hat_matrix()
    design[...] = weights[...] = 0
    assert_same((solver.solve(y), solver.gram(), solver.hat_matrix()), expected)


@each_fit
@each_shape
def test_results_cannot_change_a_fit(kind, outputs):
    data = noisy_runs(30, 2, outputs=outputs)
    fit = FITS[kind](*data)
    for each in (fit, pickle.loads(pickle.dumps(fit))):
        before = copy.deepcopy(results(each, data[0]))
        for result in results(each, data[0]):
            if isinstance(result, np.ndarray | list):
                with suppress(ValueError):
                    result[0] = 99
        assert_same(results(each, data[0]), before)
    with pytest.raises(AttributeError, match="cannot be changed"):
        fit.coefficients = 0
    with pytest.raises(AttributeError, match="cannot be changed"):
        del fit._subject


def test_a_callable_cannot_change_the_runs():
    def negating(X):
        X *= -1
        return X[:, 0]

    with pytest.raises(ValueError, match="read-only"):
        cf.fit_linear(*noisy_runs(9, 1)[:2], basis=[negating])


@each_fit
@each_shape
def test_pickling_and_copying(kind, outputs):
    data = noisy_runs(30, 2, outputs=outputs)
    fit = FITS[kind](*data)
    expected = results(fit, data[0])
    for restored in (pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit), copy.copy(fit)):
        assert_same(results(restored, data[0]), expected)
        assert restored.summary() == fit.summary()


def test_what_a_fit_returns_can_be_pickled():
    X, y, _ = noisy_runs(30, 2)
    fit = cf.fit_chaos(X, y, cube(2), degree=3, select="backward")
    values = fit.loo, fit.sobol(), fit.sobol().bounds()
    loo, sobol, bounds = pickle.loads(pickle.dumps(values))
    assert_array_equal(loo.residuals, fit.loo.residuals)
    assert_array_equal(sobol.second, fit.sobol().second)
    assert bounds.group("a") == fit.sobol().bounds().group("a")
    for value in (fit.selection, fit.jackknife(), fit.diagnostics(), fit.cross_validate()):
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
class TestFrames:
    X, y, weights = noisy_runs(30, 2, outputs=2)

    def frame(self, library):
        (a, b), (lift, drag) = self.X.T, self.y.T
        columns = {"note": ["run"] * 30, "b": b, "drag": drag, "a": a, "lift": lift}
        return library.DataFrame(columns | {"w": self.weights})

    def test_columns_are_matched_by_name(self, library):
        table = self.frame(library)
        fit = cf.fit_chaos(table, table[["lift", "drag"]], cube(2), degree=2, weights=table["w"])
        plain = cf.fit_chaos(self.X, self.y, cube(2), degree=2, weights=self.weights)
        assert fit.output_names == ("lift", "drag")
        assert_close(fit["drag"].coefficients, plain.coefficients[:, 1])
        assert_close(fit.predict(table), plain.predict(self.X))
        with pytest.warns(cf.FitWarning, match="the fit's own"):
            assert_close(fit.validate(table, table).rmse, plain.validate(self.X, self.y).rmse)

    def test_columns_name_the_inputs_of_a_linear_model(self, library):
        table = self.frame(library)
        fit = cf.fit_linear(table[["b", "a"]], table["lift"], basis=["a", "sin(b)"])
        assert (fit.input_names, fit.output_names) == (("b", "a"), ("lift",))
        assert_close(fit.predict(table), fit.fitted)
        assert cf.fit_linear(table["a"], table["lift"]).term_names == ["1", "a"]

    def test_unnamed_inputs_take_columns_in_order(self, library):
        table = self.frame(library)[["a", "b"]]
        fit = cf.fit_chaos(table, self.y, [cf.Uniform(-1, 1)] * 2, degree=1)
        assert_close(fit.predict(self.X), fit.fitted)

    def test_missing_columns_and_values_are_named(self, library):
        with pytest.raises(cf.InputError, match="no column for input 'c'"):
            cf.fit_chaos(self.frame(library), self.y, cube(3), degree=1)
        with pytest.raises(cf.InputError, match=r"X must hold real numbers.*'run'"):
            cf.fit_linear(self.frame(library), self.y)
        with pytest.raises(cf.InputError, match="X has NaN at row 1, column 0"):
            cf.fit_linear(library.DataFrame({"a": [1.0, None, 3.0]}), [1, 2, 3])


@pytest.mark.parametrize("library", [pd, pl])
def test_unnamed_inputs_take_a_frames_names(library):
    laws = [cf.Normal(300, 10), cf.Normal(2, 0.1)]
    heat, pressure = cf.Inputs(laws).sample(20).T
    fit = cf.fit_chaos(library.DataFrame({"T": heat, "p": pressure}), heat, laws, degree=1)
    assert fit.input_names == fit.inputs.names == ("T", "p")
    assert_close(fit.predict(library.DataFrame({"p": [2.0], "T": [310.0]})), [310])
    assert_close(fit.predict([[310, 2]]), [310])


def test_row_labels_in_another_order_are_pointed_out():
    X, y, weights = noisy_runs(20, 2)
    X, y, weights = pd.DataFrame(X, columns=["a", "b"]), pd.Series(y), pd.Series(weights)
    by_a = X.sort_values("a")
    fit = cf.fit_linear(by_a, y.loc[by_a.index])
    assert_close(fit.coefficients, cf.fit_linear(X, y.set_axis(range(100, 120))).coefficients)
    with pytest.warns(cf.FitWarning, match="y has the row labels of X in another order"):
        cf.fit_linear(by_a, y)
    with pytest.warns(cf.FitWarning, match="weights has the row labels"):
        cf.fit_linear(by_a, y.loc[by_a.index], weights=weights)
    with pytest.warns(cf.FitWarning, match="y has the row labels"):
        fit.validate(by_a + 1, y)


def test_validation_on_the_fits_own_runs_is_pointed_out():
    X, y, _ = noisy_runs(40, 2)
    fit = cf.fit_linear(X, y, weights=np.arange(40) < 30)
    with pytest.warns(cf.FitWarning, match="5 of these 15 runs are the fit's own"):
        fit.validate(X[25:], y[25:])
    assert_close(fit.validate(X[30:], y[30:]).residuals, fit.residuals[30:])
    assert_close(fit.validate(X, y + 1).residuals, fit.residuals + 1)
