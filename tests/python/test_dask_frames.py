"""Dask frames whose rows have been moved, or come from files."""

import pickle
from functools import partial

import chaosfit as cf
import numpy as np
import pytest
from streamed_cases import PLAIN, assert_close

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")

chaos = partial(cf.fit_chaos, inputs=PLAIN, degree=2)
ABC = list("abc")
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(PLAIN.sample(240), columns=ABC).assign(
    y=lambda t: t.a + t.b * t.c + RNG.normal(0, 0.1, 240),
    w=RNG.uniform(0.5, 2, 240),
    key=RNG.integers(0, 7, 240),
    run=RNG.permutation(240),
    note="text",
)
LOCAL = chaos(TABLE[ABC], TABLE.y, weights=TABLE.w)
MOVES = {
    "merge": lambda f: f.drop(columns="y").merge(f[["run", "y"]].repartition(npartitions=3)),
    "shuffle": lambda f: f.shuffle("key"),
    "on disk": lambda f: f.shuffle("key", shuffle_method="disk"),
    "sort_values": lambda f: f.sort_values("key"),
    "set_index": lambda f: f.set_index("key"),
    "several": lambda f: (g := f.shuffle("run").sort_values("key"))[g.a > 0].reset_index(),
    "groupby": lambda f: f.groupby("run")[[*ABC, "y", "w"]].mean(split_out=3),
    "unseeded": lambda f: f.map_partitions(lambda part: part.sample(frac=1), meta=f._meta),
}


@pytest.fixture
def frame():
    return dd.from_pandas(TABLE, npartitions=4)


def assert_paired(frame):
    fit = chaos(frame[ABC], 2 * frame.y, weights=frame.w)
    assert_close(fit.coefficients, 2 * LOCAL.coefficients)
    assert_close(fit.loo.press, 4 * LOCAL.loo.press)
    fitted, residuals = dask.compute(fit.fitted, fit.residuals)
    assert_close(residuals[fitted.argsort()], 2 * LOCAL.residuals[LOCAL.fitted.argsort()])
    return fit


@pytest.mark.parametrize("move", MOVES)
def test_each_row_keeps_its_own_y_and_weight(frame, move):
    assert_paired(MOVES[move](frame))


def test_rows_stay_paired_with_dasks_fusion_turned_off(frame):
    with dask.config.set({"optimization.fuse.active": False}):
        assert_paired(MOVES["on disk"](frame))


def test_per_run_results_keep_one_order_even_through_a_pickle(frame):
    moved = MOVES["merge"](frame)
    fit = chaos(moved[ABC], moved.y)
    with pytest.warns(cf.FitWarning, match="may not line up with its other columns"):
        predictions = fit.predict(moved)
    assert_close(predictions.compute(), pickle.loads(pickle.dumps(fit)).fitted.compute())


def test_predictions_line_up_with_a_persisted_frame(frame):
    kept = frame.shuffle("key").persist()
    table = kept.assign(predicted=LOCAL.predict(kept)).compute()
    assert_close(table.predicted, LOCAL.predict(table))


@pytest.mark.parametrize(
    "taken",
    [
        lambda f: (f[ABC], f.y.compute()),
        lambda f: (f[ABC], f.y.values),
        lambda f: (f[ABC].to_dask_array(lengths=True), f.y.to_dask_array(lengths=True)),
    ],
    ids=["in memory", "mixed", "arrays"],
)
def test_columns_that_were_shuffled_apart_are_not_paired_silently(frame, taken):
    with pytest.warns(cf.FitWarning, match="rows of X and y may be mispaired"):
        chaos(*taken(frame.shuffle("key")))
    fit = chaos(*taken(frame.shuffle("key").persist()), weights=None)
    assert_close(fit.coefficients, chaos(TABLE[ABC], TABLE.y).coefficients)


def test_columns_of_one_shuffled_array_are_paired(frame):
    array = frame.shuffle("key")[[*ABC, "y", "w"]].to_dask_array(lengths=True)
    fit = chaos(array[:, :3], array[:, 3], weights=array[:, 4])
    assert_close(fit.coefficients, LOCAL.coefficients)


@pytest.mark.parametrize(
    "options", [{}, {"dtype_backend": "pyarrow"}, {"filesystem": "arrow"}], ids=str
)
def test_a_frame_from_parquet_files(tmp_path, options):
    pytest.importorskip("pyarrow")
    dd.from_pandas(TABLE, npartitions=6).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path, **options)
    fit = assert_paired(frame)
    assert_close(fit.predict(frame).compute(), 2 * LOCAL.predict(frame.compute()))
    assert_paired(frame[frame.a > 0])
    assert_paired(MOVES["merge"](frame))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda f: f.assign(b=f.b.astype("Float64").mask(f.index == 70)),
            "NaN at row 70, column 1",
        ),
        (lambda f: f.assign(b=f.note), "real numbers, but has 'text' at row .*, column 1"),
    ],
)
def test_missing_values_and_text_are_located(change, message):
    frame = dd.from_pandas(change(TABLE), npartitions=4)
    with pytest.raises(cf.InputError, match=message):
        chaos(frame, frame.y)


@pytest.mark.parametrize("move", ["merge", "set_index"])
def test_rows_stay_paired_on_a_cluster(client, frame, move):
    moved = MOVES[move](frame)
    fit = assert_paired(moved)
    assert_close(fit.predict(moved).compute(), 2 * LOCAL.predict(moved.compute()))
