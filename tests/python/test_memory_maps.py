"""Fits that read their runs a slab at a time."""

import pickle
import tracemalloc
from functools import partial

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._polynomial import slabs
from streamed_cases import FUNCTIONS, MAPPED, PLAIN, assert_close, assert_same_fit, runs

WIDE = 40
LAYOUTS = [("<f8", "C"), ("<f8", "F"), ("<f4", "C"), ("<f4", "F"), (">f8", "C")]


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    """Slabs of 1,024 rows, so that a small file has many."""
    monkeypatch.setattr(slabs, "SLAB_ENTRIES", 1)


def mapped(folder, X, dtype="<f4", order="C"):
    np.save(folder / "X.npy", np.array(X, dtype, order=order))
    return np.load(folder / "X.npy", mmap_mode="r")


def peak_bytes(task):
    tracemalloc.start()
    try:
        return task(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("dtype", "order"), LAYOUTS)
@pytest.mark.parametrize(
    "fitter",
    [
        partial(cf.fit_chaos, inputs=PLAIN, degree=3),
        partial(cf.fit_chaos, inputs=MAPPED, degree=3),
        partial(cf.fit_chaos, inputs=PLAIN, degree=3, select="stepwise"),
        partial(cf.fit_linear, basis="quadratic"),
        partial(cf.fit_linear, basis=FUNCTIONS),
    ],
    ids=["chaos", "mapped", "stepwise", "monomials", "functions"],
)
def test_a_map_fits_as_its_copy_does(tmp_path, fitter, dtype, order):
    # The last slab has one row.
    X, y, weights = runs(2049, outputs=2)
    X = mapped(tmp_path, X, dtype, order)
    assert_same_fit(fitter(X, y, weights=weights), fitter(np.array(X), y, weights=weights))


@pytest.fixture(scope="module")
def wide_runs():
    X = np.random.default_rng(0).uniform(1.1, 1.9, (60_000, WIDE))
    return X, X[:, 0] + np.log(X[:, 1])


@pytest.mark.parametrize(("dtype", "order"), LAYOUTS[:4])
@pytest.mark.parametrize("kind", ["chaos", "mapped", "monomials", "functions"])
def test_a_map_is_never_copied_whole(tmp_path, wide_runs, kind, dtype, order):
    inputs = cf.Inputs([cf.Uniform(1, 2)] * (WIDE - 1) + [MAPPED["b" if kind == "mapped" else "c"]])
    fitter = {
        "monomials": cf.fit_linear,
        "functions": partial(cf.fit_linear, basis=["x0", "log(x1)", lambda X: X[:, 2]]),
    }.get(kind, partial(cf.fit_chaos, inputs=inputs, degree=1))
    X, y = mapped(tmp_path, wide_runs[0], dtype, order), wide_runs[1]
    fitter(X[:100], y[:100])  # So that imports are not counted.
    fit, peak = peak_bytes(lambda: fitter(X, y))
    assert fit.r2 > 0.99
    assert peak < 4 * X.size / 2


def test_a_large_formula_basis_never_holds_runs_by_terms():
    X, y, _ = runs(20_000)
    basis = [f"abs(x{k % 3} - {1.1 + k / 75})" for k in range(60)]
    cf.fit_linear(X[:500], y[:500], basis=basis).interval(X[:1])

    def use():
        fit = cf.fit_linear(X, y, basis=basis)
        return fit, fit.interval(X)

    (fit, (low, high)), peak = peak_bytes(use)
    assert peak < 8 * len(X) * len(basis) / 2
    assert_close((low + high) / 2, fit.fitted)
    assert_close(fit.fitted, fit.design() @ np.linalg.lstsq(fit.design(), y, rcond=None)[0])


@pytest.mark.parametrize("dtype", ["<f8", "<f4"])
def test_a_bad_value_is_located_in_the_whole_file(tmp_path, dtype):
    X, y, _ = runs(3000)
    X[2500, 1] = np.nan
    with pytest.raises(cf.InputError, match=r"^X has NaN at row 2500, column 1;"):
        cf.fit_chaos(mapped(tmp_path, X, dtype), y, PLAIN, degree=1)


def test_a_bad_point_is_located_among_all_the_predictions():
    X, y, _ = runs(3000)
    fit = cf.fit_linear(X, y, basis=FUNCTIONS)
    X[2500, 2] = -1.0
    with pytest.raises(cf.InputError, match=r"'log\(x2\)' has NaN at row 2500;"):
        fit.predict(X)


def test_the_fit_of_a_map_can_do_all_that_another_can(tmp_path):
    X, y, _ = runs(1500)
    X = mapped(tmp_path, X)
    fit, local = (cf.fit_chaos(each, y, PLAIN, degree=2) for each in (X, np.array(X)))
    assert_same_fit(pickle.loads(pickle.dumps(fit)), local)
    assert fit.summary() == local.summary()
    assert_close(fit.cross_validate(3).rmse, local.cross_validate(3).rmse)
    assert_close(fit.jackknife().mean, local.jackknife().mean)
    assert_close(fit.predict(X), local.fitted)


def test_progress_counts_the_rows_of_each_pass(tmp_path):
    X, y, _ = runs(2500)
    calls = []
    cf.fit_linear(mapped(tmp_path, X), y, progress=lambda *call: calls.append(call))
    stages = ("scanning", "factorizing", "computing leverages")
    assert calls == [(stage, done, 2500) for stage in stages for done in (0, 1024, 2048, 2500)]
