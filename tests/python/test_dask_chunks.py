"""What a fit makes of Dask collections. The scheduler is the calling thread, which is quick."""

import itertools
from functools import partial

import chaosfit as cf
import numpy as np
import pytest
from streamed_cases import (
    FUNCTIONS,
    MAPPED,
    PLAIN,
    SOME_PER_RUN,
    assert_close,
    assert_same_fit,
    chunked,
    runs,
    summary_words,
)

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

chaos = partial(cf.fit_chaos, inputs=PLAIN, degree=2)


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def never_made(array):
    return chunked(array).map_blocks(lambda _: pytest.fail("a chunk was made"), meta=array[:0])


def frame_of(X, **others):
    pd, dd = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    return dd.from_pandas(pd.DataFrame(X, columns=list("abc")).assign(**others), npartitions=4)


@pytest.mark.parametrize(
    "fitter",
    [
        partial(chaos, method="svd"),
        partial(chaos, method="cholesky"),
        partial(cf.fit_linear, intercept=False),
        partial(cf.fit_linear, basis=["x0^2", "x1*x2"]),
        partial(cf.fit_linear, basis=[lambda X: X[:, 0] - 0 * X[0, 0], lambda X: 2.0]),
        partial(chaos, select="backward"),
        partial(chaos, select=cf.Stepwise(criterion="bic", parents=True)),
        partial(cf.fit_linear, basis=2, select="forward"),
        partial(cf.fit_linear, basis=FUNCTIONS, select="stepwise"),
    ],
)
def test_methods_bases_and_rules_agree_with_the_local_fit(fitter):
    X, y, weights = runs(outputs=2)
    fit, local = fitter(chunked(X), y, weights=weights), fitter(X, y, weights=weights)
    assert_same_fit(fit, local, dask.compute, "fitted cooks_distance")
    for own, other in zip(fit.selection or (), local.selection or (), strict=True):
        assert [step[:2] for step in own.steps] == [step[:2] for step in other.steps]


@pytest.mark.parametrize(
    "cut",
    [
        lambda X, y: (da.from_array(X, -1), da.from_array(y, -1)),
        lambda X, y: (da.from_array(X, (150, 2)), chunked(y)),
        lambda X, y: (chunked(X), da.from_array(y, 170)),
        lambda X, y: (chunked(X.astype(">f8")), y.tolist()),
        lambda X, y: (chunked(X)[chunked(y) > 0], chunked(y)[chunked(y) > 0]),
        lambda X, y: ((frame := frame_of(X, y=y))[["a", "b", "c"]], frame.y),
    ],
    ids=["whole", "columns", "unlike", "big-endian", "unknown sizes", "frame"],
)
def test_any_chunking_gives_the_same_fit(cut):
    X, y, _ = runs()
    assert_same_fit(chaos(*cut(X, y)), chaos(X, y), dask.compute, SOME_PER_RUN)


def test_a_fit_works_with_dasks_fusion_turned_off():
    X, y, _ = runs()
    with dask.config.set({"optimization.fuse.active": False}):
        assert_close(chaos(chunked(X), chunked(y)).loo.press, chaos(X, y).loo.press)


def test_one_input_may_be_a_vector_and_later_assignment_changes_nothing():
    X, y, _ = runs()
    x, values = chunked(X[:, 0]), chunked(y[:, None])
    fit = cf.fit_linear(x, values, basis=2)
    values[:] = 0.0
    assert_same_fit(fit, cf.fit_linear(X[:, 0], y[:, None], basis=2), dask.compute)


@pytest.mark.parametrize("method", ["qr", "svd"])
def test_a_design_that_is_deficient_as_a_whole_is_treated_as_locally(method):
    X, y, _ = runs()
    X[:, 2] = X[:, 0] + 1
    with pytest.warns(cf.FitWarning, match="rank 6 for 10"):
        fit = chaos(chunked(X), y, method=method)
    with pytest.warns(cf.FitWarning, match="rank 6 for 10"):
        assert_same_fit(fit, chaos(X, y, method=method), dask.compute)
    with pytest.raises(cf.RankError, match="term 'c'"):
        chaos(chunked(X), y, method="cholesky")


def test_a_callable_that_varies_in_one_row_is_not_taken_for_the_constant():
    X, y, _ = runs(5000)
    X[[1001, 3001], 0] = 9.0
    basis = ["x1", lambda X: 1.0 + (X[:, 0] == 9.0)]
    fit = cf.fit_linear(da.from_array(X, (2000, 3)), y, basis=basis)
    assert_close(fit.coefficients, cf.fit_linear(X, y, basis=basis).coefficients)


def test_predictions_are_lazy_and_equal_the_local_ones():
    X, y, _ = runs()
    fit = cf.fit_chaos(X, y, MAPPED, degree=2)
    for method in (fit.predict, fit.gradient, lambda X: fit.interval(X, "prediction").high):
        assert method(never_made(X)).shape == method(X).shape
        assert_close(method(chunked(X)).compute(), method(X))


def test_all_that_needs_only_the_factor_makes_no_chunk():
    X, y, _ = runs()
    made = []
    fit = chaos(chunked(X).map_blocks(lambda x: made.append(1) or x, meta=X[:0]), y)
    assert len(made) == 2 * chunked(X).npartitions
    local = chaos(X, y)
    assert (summary_words(fit), repr(fit)) == (summary_words(local), repr(local))
    assert_close(fit.sobol().total, local.sobol().total)
    assert_close(fit.validate(X, y + 1).rmse, local.validate(X, y + 1).rmse)
    assert isinstance(fit.cooks_distance, da.Array)
    assert len(made) == 2 * chunked(X).npartitions


@pytest.mark.parametrize(
    "attempt",
    [
        lambda X, y: cf.fit_chaos(X, y, degree=2),
        lambda X, y: cf.fit_chaos(X, y, PLAIN),
        partial(chaos, select="lars"),
        partial(cf.fit_linear, select="omp"),
        lambda X, y: chaos(runs()[0], y),
        lambda X, y: cf.LeastSquares(X),
        lambda X, y: chaos(*runs()[:2]).validate(X, y),
        lambda X, y: chaos(*runs()[:2]).design(X),
    ],
)
def test_what_needs_every_run_says_so_and_makes_no_chunk(attempt):
    with pytest.raises(cf.InputError, match=r"Dask.*\.compute\(\)"):
        attempt(*map(never_made, runs()[:2]))


@pytest.mark.parametrize(
    "name", ["cross_validate", "jackknife", "diagnostics", "design", "least_squares"]
)
def test_methods_that_need_every_run_say_so(name):
    X, y, _ = runs()
    fit = chaos(chunked(X), y)
    with pytest.raises(cf.InputError, match=f"{name}.* needs every run in memory"):
        getattr(fit, name)()


@pytest.mark.parametrize(
    ("array", "value", "fitter", "message"),
    [
        (0, np.inf, cf.fit_linear, "X has an infinite value .* at row 301, column 0;"),
        (1, np.nan, chaos, "y has NaN at row 301,"),
        (2, -1.0, chaos, "negative, but row 301 has -1"),
        (0, [1, -1, 2], partial(cf.fit_chaos, inputs=MAPPED, degree=1), "'b' is -1 at row 301,"),
        (0, -1.0, partial(cf.fit_linear, basis=FUNCTIONS), r"'log\(x2\)' has NaN at row 301;"),
    ],
)
def test_a_bad_value_is_located_in_the_whole_table(array, value, fitter, message):
    arrays = runs()
    arrays[array][301] = value
    X, y, weights = map(chunked, arrays)
    with pytest.raises(cf.InputError, match=message):
        fitter(X, y, weights=weights)


def test_a_bad_value_in_a_frame_of_unknown_length_is_located_in_its_partition():
    X, y, _ = runs()
    fit = chaos(X, y)
    X[205, 2] = np.nan
    with pytest.raises(cf.InputError, match=r"partition 2, .* NaN at row 5, column 2"):
        fit.predict(frame_of(X)).compute()


def test_stray_runs_are_counted_over_all_chunks():
    X, y, _ = runs()
    X[[70, 71, 390], 0], X[350, 2] = 2.5, 0.5
    with pytest.warns(cf.FitWarning) as found:
        chaos(chunked(X), y)
    with pytest.warns(cf.FitWarning) as expected:
        chaos(X, y)
    assert [str(each.message) for each in found] == [str(each.message) for each in expected]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda X, y: (X, y[:-1], None), "X has 400 rows, but y has 399"),
        (lambda X, y: (X, 1.0, None), "y must have shape"),
        (lambda X, y: (X[:, :2], y, None), "X has 2 columns, but there are 3 inputs"),
        (lambda X, y: (X[:, :, None], y, None), "X must have shape"),
        (lambda X, y: (X[:0], y[:0], None), "X has no rows"),
        (lambda X, y: (X[:5], y[:5], None), "10 runs, but there are 5"),
        (lambda X, y: (X, y, y[:7]), r"weights must have shape \(400,\)"),
        (lambda X, y: (X, y, 0 * y), "no rows of positive weight"),
        (lambda X, y: (X + 1j, y, None), "complex"),
        (lambda X, y: (X.map_blocks(lambda x: x[1:]), y, None), "its Dask array declares"),
        (lambda X, y: (dask.delayed(X), y, None), "must be a Dask array or frame"),
    ],
)
def test_collections_that_do_not_match_are_refused(arguments, message):
    X, y, weights = arguments(*map(chunked, runs()[:2]))
    with pytest.raises(cf.InputError, match=message):
        chaos(X, y, weights=weights)


def test_chunks_that_differ_from_pass_to_pass_are_refused():
    X, y, _ = runs()
    calls = itertools.count()
    with pytest.raises(cf.InputError, match="changed between two passes"):
        chaos(chunked(X), chunked(y).map_blocks(lambda v: v + 0.01 * next(calls), meta=y[:0]))
