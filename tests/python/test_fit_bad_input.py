"""Whatever cannot be used raises InputError, which names the cause."""

import chaosfit as cf
import numpy as np
import pandas as pd
import pytest
from fit_oracles import METHODS, RULES, cube, noisy_runs
from scipy import sparse, stats

X, Y, WEIGHTS = noisy_runs(20, 2)
CHAOS = {"X": X, "y": Y, "inputs": cube(2), "degree": 2}
LINEAR = {"X": X, "y": Y}
ODD_VALUES = [
    None, True, -1, 2.5, 10**30, 10**400, np.nan, np.inf, 1j, "", "two", b"qr", [], [[1], [2, 3]],
    [None], ["a", "b"], {}, {"a": 1}, np.array(2.5), np.array([2.5, np.nan]), np.ones((2, 2, 2)),
    object(),
]  # fmt: skip


def with_value(array, value):
    changed = array.astype(np.result_type(array, type(value)) if value is not None else object)
    changed[3] = value
    return changed


DAMAGE = {
    "NaN at row 3": lambda array: with_value(array, np.nan),
    r"infinite value \(-inf\) at row 3": lambda array: with_value(array, -np.inf),
    "masked value at row 3": lambda array: np.ma.masked_invalid(with_value(array, np.nan)),
    "complex": lambda array: with_value(array, 1j),
    "None at row 3": lambda array: with_value(array, None),
    "text": lambda array: array.astype(str),
    "datetime64": lambda array: array.astype(int).astype("datetime64[s]"),
    "too large": lambda array: np.full(array.shape, 10**400, dtype=object),
    "rows of one length": lambda array: [*array.tolist(), [1, 2, 3]],
    "sparse": lambda array: sparse.csr_matrix(array),
    "shape": lambda array: array[..., None, None],
}


@pytest.fixture(scope="module")
def fit():
    return cf.fit_chaos(**CHAOS)


@pytest.mark.parametrize("cause", DAMAGE)
def test_damaged_arrays(cause, fit):
    points, values = DAMAGE[cause](X), DAMAGE[cause](Y)
    calls = [
        ("X", lambda: cf.fit_chaos(**CHAOS | {"X": points})),
        ("X", lambda: cf.fit_chaos(points, Y, degree=1)),
        ("y", lambda: cf.fit_chaos(**CHAOS | {"y": values})),
        ("weights", lambda: cf.fit_chaos(**CHAOS, weights=values)),
        ("terms", lambda: cf.fit_chaos(X, Y, cube(2), terms=points)),
        ("X", lambda: cf.fit_linear(points, Y)),
        ("basis function", lambda: cf.fit_linear(X, Y, basis=[lambda _: values])),
        ("design", lambda: cf.LeastSquares(points)),
        ("y", lambda: fit.least_squares.solve(values)),
        ("X", lambda: fit.validate(points, Y)),
        ("y", lambda: fit.validate(X, values)),
        *(
            ("X", lambda m=m: m(points))
            for m in (fit.predict, fit.gradient, fit.design, fit.interval)
        ),
    ]
    for name, call in calls:
        with pytest.raises(cf.InputError, match=f"^{name} .*{cause}"):
            call()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"X": X[:0], "y": Y[:0]}, "X has no rows"),
        ({"X": [], "y": []}, "X has no rows"),
        ({"y": []}, "y has no rows"),
        ({"y": np.empty((20, 0))}, "y has no columns"),
        ({"y": 3.0}, "y must have 1 or 2 dimensions"),
        ({"y": Y[:19]}, "X has 20 rows, but y has 19"),
        ({"X": X[:1], "y": Y[:1]}, r"need at least \d runs, but there (is|are) 1.*select"),
        ({"X": X[:2], "y": Y[:2]}, r"need at least \d runs, but there are 2.*select"),
        ({"weights": np.r_[1, 1, np.zeros(18)]}, "but there are 2"),
        ({"weights": np.zeros(20)}, "weight"),
        ({"weights": -WEIGHTS}, "negative, but row 0"),
        ({"weights": np.full(20, 1e307)}, "at most 1e290, but row 0"),
        ({"weights": WEIGHTS[:3]}, r"weights must have shape \(20,\)"),
        ({"y": pd.DataFrame(X, columns=["u", "u"])}, "2 columns named 'u'"),
        ({"method": "QR"}, "did you mean 'qr'"),
        *(({"weights": np.zeros(20), "select": rule}, "weight") for rule in RULES),
        *(({"X": X[:1], "y": Y[:1], "select": rule}, "at least 2 runs") for rule in RULES),
    ],
)
def test_unusable_runs(change, cause):
    listed = LINEAR | {"basis": ["sin(x0)", "x1"]}
    for function, arguments in (
        (cf.fit_chaos, CHAOS),
        (cf.fit_linear, LINEAR),
        (cf.fit_linear, listed),
    ):
        with pytest.raises(cf.InputError, match=cause):
            function(**arguments | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"X": X[:, :1]}, r"shape \(runs, 2\)"),
        ({"X": X.T}, r"shape \(runs, 2\)"),
        ({"degree": 1000}, "501,?501 terms need"),
        ({"degree": 1001}, "limit of 1,000"),
        ({"degree": [1, 2, 3]}, "degree"),
        ({"q": 1.5}, "q"),
        ({"terms": [[0, 0]]}, "leave out degree"),
        ({"degree": None, "terms": [[0, 0], [1, 0], [1, 0]]}, r"\[1, 0\] twice"),
        ({"degree": None, "terms": [[0, 0], [0.5, 0]]}, "row 1 has 0.5"),
        ({"degree": None, "terms": [[0, 0, 0]]}, r"shape \(terms, 2\)"),
        ({"inputs": [stats.lognorm(1)] * 2}, "input 'x0' is .* at row"),
        ({"X": 1e200 * X, "inputs": [cf.Normal(0, 1)] * 2}, "overflow"),
    ],
)
def test_unusable_chaos_bases(change, cause):
    with pytest.raises(cf.InputError, match=cause):
        cf.fit_chaos(**CHAOS | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"basis": "quadratc"}, "did you mean 'quadratic'"),
        ({"basis": 0, "intercept": False}, "no terms"),
        ({"basis": [], "intercept": False}, "empty"),
        ({"basis": ["x2"]}, "x2"),
        ({"basis": ["log(x0)"]}, r"'log\(x0\)' has NaN at row"),
        ({"basis": [lambda X: X]}, "one value for each of the 20 runs"),
        ({"X": np.ones((20, 100)), "basis": 10}, "46,897,636,623,981"),
        ({"X": 1e-200 * X, "basis": 2}, "overflow"),
    ],
)
def test_unusable_linear_bases(change, cause):
    with pytest.raises(cf.InputError, match=cause):
        cf.fit_linear(**LINEAR | change)


def accepted(call, name):
    """The odd values that `call` takes. It must refuse the others by naming the argument."""
    taken = []
    for value in ODD_VALUES:
        try:
            call(value)
            taken.append(value)
        except cf.InputError as error:
            assert name in str(error), value
    return taken


@pytest.mark.parametrize(
    ("name", "valid"),
    [
        ("X", []),
        ("y", []),
        ("degree", [None]),
        ("q", []),
        ("max_interaction", [None]),
        ("terms", [None]),
        ("select", [None]),
        ("method", []),
        ("weights", [None]),
        ("seed", [None]),
        ("progress", [None, True]),
    ],
)
def test_wrong_types_for_fit_chaos(name, valid):
    # A degree and explicit terms exclude each other.
    base = CHAOS | {"select": "omp", "degree": None if name == "terms" else 2}
    assert accepted(lambda value: cf.fit_chaos(**base | {name: value}), name) == valid


def test_wrong_types_for_inputs():
    assert accepted(lambda value: cf.fit_chaos(X, Y, value, degree=1), "input") == [None]


@pytest.mark.parametrize(
    ("name", "valid"),
    [("X", []), ("y", []), ("intercept", [True]), ("select", [None]), ("method", [])],
)
def test_wrong_types_for_fit_linear(name, valid):
    assert accepted(lambda value: cf.fit_linear(**LINEAR | {name: value}), name) == valid


def test_wrong_types_for_a_basis():
    assert accepted(lambda value: cf.fit_linear(X, Y, basis=value), "") == [[]]


METHOD_ARGUMENTS = {
    "predict X": (lambda fit, value: fit.predict(value), []),
    "design columns": (
        lambda fit, value: fit.design(columns=value),
        [None, [], ["a", "b"], {}, {"a": 1}],
    ),
    "interval kind": (lambda fit, value: fit.interval(X, kind=value), []),
    "interval level": (lambda fit, value: fit.interval(X, level=value), []),
    "interval quantile": (lambda fit, value: fit.interval(X, quantile=value), []),
    "coefficient level": (lambda fit, value: fit.coefficient_interval(value), []),
    "mean level": (lambda fit, value: fit.mean_interval(value), []),
    "variance quantile": (lambda fit, value: fit.variance_interval(quantile=value), []),
    "bounds level": (lambda fit, value: fit.sobol().bounds(value), []),
    "group input": (lambda fit, value: fit.sobol().group(value), [[], ["a", "b"], {}, {"a": 1}]),
    "validate y": (lambda fit, value: fit.validate(X, value), []),
    "cross folds": (lambda fit, value: fit.cross_validate(value), []),
    "cross seed": (lambda fit, value: fit.cross_validate(seed=value), [None]),
    "summary level": (lambda fit, value: fit.summary(value), []),
    "summary digits": (lambda fit, value: fit.summary(digits=value), []),
    "cp full": (lambda fit, value: fit.mallows_cp(value), []),
    "item output": (lambda fit, value: fit[value], [-1]),
    "solver method": (lambda fit, value: cf.LeastSquares(X, method=value), []),
    "solver y": (lambda fit, value: fit.least_squares.solve(value), []),
}


@pytest.mark.parametrize("label", METHOD_ARGUMENTS)
def test_wrong_types_for_a_fits_methods(label, fit):
    call, valid = METHOD_ARGUMENTS[label]
    assert accepted(lambda value: call(fit, value), label.split()[1]) == valid


def test_one_point_needs_its_own_row(fit):
    with pytest.raises(cf.InputError, match=r"write one point as \[\[...\]\]"):
        fit.predict([0.1, 0.2])


def test_folds_with_too_few_runs_say_so():
    with pytest.raises(cf.InputError, match="2 folds fits 4 runs at a time: 6 terms need"):
        cf.fit_chaos(X[:8], Y[:8], cube(2), degree=2).cross_validate(2)
    with pytest.raises(cf.InputError, match="at least 2 runs"):
        cf.fit_linear([1], [2], basis=0).cross_validate()


@pytest.mark.parametrize("method", METHODS)
def test_a_solver_needs_as_many_rows_as_columns(method):
    with pytest.raises(cf.InputError, match="at least 20 runs"):
        cf.LeastSquares(X.T, method=method)


def test_a_missing_output_is_called_an_output():
    fit = cf.fit_linear(X, pd.DataFrame({"lift": Y, "drag": -Y}))
    with pytest.raises(cf.InputError, match="y has no column for output 'drag'"):
        fit.validate(X, pd.DataFrame({"lift": Y, "moment": Y}))
