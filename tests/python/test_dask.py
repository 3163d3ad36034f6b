"""Fits on a real cluster of worker processes."""

import os
import pickle
import signal
from contextlib import suppress
from functools import partial
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from streamed_cases import (
    FUNCTIONS,
    MAPPED,
    PER_RUN,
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


@pytest.mark.parametrize(
    ("fitter", "outputs", "weighted"),
    [
        (partial(cf.fit_chaos, inputs=PLAIN, degree=3), None, False),
        (partial(cf.fit_chaos, inputs=MAPPED, degree=3), 2, True),
        (partial(cf.fit_linear, basis=3), None, True),
        (partial(cf.fit_linear, basis=FUNCTIONS), 2, True),
        (partial(cf.fit_chaos, inputs=PLAIN, degree=3, select="stepwise"), None, True),
    ],
    ids=["chaos", "mapped", "monomials", "functions", "stepwise"],
)
def test_a_fit_on_awkward_chunks_equals_the_local_one(client, fitter, outputs, weighted):
    X, y, weights = runs(outputs=outputs)
    fit = fitter(chunked(X), chunked(y), weights=chunked(weights) if weighted else None)
    local = fitter(X, y, weights=weights if weighted else None)
    assert_same_fit(fit, local, dask.compute, SOME_PER_RUN if weighted else PER_RUN)


def test_a_persisted_frame_is_matched_by_name_and_its_fit_pickles(client):
    pd, dd = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    X, y, weights = runs(outputs=2)
    table = pd.DataFrame(np.column_stack([X, y, weights]), columns=[*"abc", "lift", "drag", "w"])
    table = table[["drag", "c", "w", "a", "lift", "b"]]
    frame = dd.from_pandas(table, npartitions=3).persist()
    fit, local = (
        cf.fit_chaos(each, each[["lift", "drag"]], PLAIN, degree=2, weights=each.w + 1)
        for each in (frame, table)
    )
    assert fit.output_names == ("lift", "drag")
    assert summary_words(fit) == summary_words(local)
    assert_same_fit(
        pickle.loads(pickle.dumps(fit))["drag"], local["drag"], dask.compute, SOME_PER_RUN
    )
    found = dask.compute(fit.predict(frame), fit.gradient(frame), *fit.interval(frame))
    expected = local.predict(X), local.gradient(X), *local.interval(X)
    for own, other in zip(found, expected, strict=True):
        assert_close(own, other)


def test_chunks_that_a_shuffle_makes_fit_too(client):
    X, y, _ = runs()
    by_columns = da.from_array(X, (-1, 1)).rechunk((150, -1), method="p2p")
    fit = cf.fit_chaos(by_columns, y, PLAIN, degree=2)
    assert_close(fit.coefficients, cf.fit_chaos(X, y, PLAIN, degree=2).coefficients)


def test_a_workers_error_names_the_row_of_the_whole_table(client):
    X, y, _ = runs()
    X[300, 1] = np.nan
    with pytest.raises(cf.InputError, match=r"^X has NaN at row 300, column 1;"):
        cf.fit_chaos(chunked(X), chunked(y), PLAIN, degree=2)


def generated(rows=160_000, chunk=20_000):
    rng = da.random.default_rng(0)
    X = rng.uniform(1, 2, (rows, 3), chunks=(chunk, 3))
    return X, X[:, 0] * X[:, 1] + rng.normal(0, 0.1, rows, chunks=chunk)


def bytes_sent(dask_worker):
    """The size on the wire of each message of results, since the last call."""
    sizes = [entry["compressed"] or entry["total"] for entry in dask_worker.transfer_outgoing_log]
    dask_worker.transfer_outgoing_log.clear()
    return sizes


@pytest.mark.parametrize("basis", [3, FUNCTIONS], ids=["monomials", "functions"])
def test_only_triangles_travel(client, basis):
    client.run(bytes_sent)
    fit = cf.fit_linear(*generated(), basis=basis)
    sizes = [size for sent in client.run(bytes_sent).values() for size in sent]
    assert fit.runs == 160_000
    # One chunk's y alone has 160,000 bytes.
    assert 0 < max(sizes) < 16_000


def pool_threads():
    names = []
    for task in Path("/proc/self/task").iterdir():
        with suppress(OSError):
            names.append((task / "comm").read_text())
    return sum(name.startswith("chaosfit") for name in names)


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="reads thread names from /proc")
def test_workers_start_no_thread_pool(client):
    X, y = generated(40_000)
    inputs = [cf.Uniform(1, 2)] * 3
    # With 165 terms, even a merge is large enough for the pool.
    fit = cf.fit_chaos(X, y, inputs, degree=8)
    dask.compute(fit.loo.residuals.sum(), fit.gradient(X).sum(), fit.interval(X).low.sum())
    assert set(client.run(pool_threads).values()) == {0}

    def plain_fit():
        X = cf.Inputs(inputs).sample(2000)
        cf.fit_chaos(X, X[:, 0], inputs, degree=8)
        return pool_threads()

    assert client.submit(plain_fit).result() > 0


def logged_or_fatal(folder, fatal_call, chunk):
    """Kills its own worker, once, when so many chunks have been made."""
    with open(folder / "made", "a") as log:
        print(os.getpid(), file=log)
    if len((folder / "made").read_text().split()) >= fatal_call:
        with suppress(FileExistsError):
            os.symlink(str(os.getpid()), folder / "killed")
            os.kill(os.getpid(), signal.SIGKILL)
    return chunk


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize(
    ("stage", "fatal_call"), [("factorizing", 6), ("computing leverages", 16)], ids=["1st", "2nd"]
)
def test_a_worker_killed_in_the_middle_of_a_pass_changes_nothing(
    client, tmp_path, stage, fatal_call
):
    client.wait_for_workers(2, timeout=120)
    workers = set(client.run(os.getpid).values())
    X, y, _ = runs()
    source = partial(logged_or_fatal, tmp_path, fatal_call)
    lazy = da.from_array(X, (40, 3)).map_blocks(source, meta=X[:0])
    seen = {}

    def note(name, done, total):
        seen[name, done == total] = (tmp_path / "killed").is_symlink()

    fit = cf.fit_chaos(lazy, y, PLAIN, degree=3, progress=note)
    assert (seen[stage, False], seen[stage, True]) == (False, True)
    assert int(os.readlink(tmp_path / "killed")) in workers
    assert len((tmp_path / "made").read_text().split()) > 2 * 10
    assert_same_fit(fit, cf.fit_chaos(X, y, PLAIN, degree=3), dask.compute, SOME_PER_RUN)
