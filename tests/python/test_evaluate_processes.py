"""Process pools, a real Dask cluster, and drivers that are killed."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

import evaluate_driver
import numpy as np
import pytest
from chaosfit import EvaluationError, InputError, evaluate
from evaluate_driver import QUICK_RUNS, RUNS, begun, gated, locked_out, troubled, wait_until
from numpy.testing import assert_array_equal

SQUARES = np.arange(RUNS) ** 2
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")


@pytest.fixture(scope="module")
def threads_per_worker():
    """Enough that the stalled runs leave room for the quick ones."""
    return 3


@pytest.fixture
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    (tmp_path / "go").touch()


@contextmanager
def stalled_driver(folder, kind):
    """A driver that has recorded the quick runs and is waiting on the others."""
    command = [sys.executable, evaluate_driver.__file__, str(folder), kind]
    with subprocess.Popen(command, start_new_session=True) as driver:
        try:
            wait_until(lambda: (folder / f"done-{QUICK_RUNS}").exists() or driver.poll())
            assert driver.poll() is None
            yield driver
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(driver.pid, signal.SIGKILL)


def assert_only_slow_runs_remain(folder):
    rows = []
    y = evaluate(lambda x: rows.append(x[0]) or x[0] ** 2, range(RUNS), checkpoint=folder / "runs")
    assert rows == list(range(QUICK_RUNS, RUNS))
    assert_array_equal(y, SQUARES)


@pytest.mark.parametrize("kind", ["pool", "client"])
def test_awkward_failures_on_a_worker_cost_only_their_rows(request, kind):
    with pytest.raises(EvaluationError) as caught:
        evaluate(troubled, range(6), executor=request.getfixturevalue(kind))
    assert_array_equal(caught.value.results, [0, np.nan, np.nan, np.nan, np.nan, 5])
    exceptions = caught.value.exceptions
    assert str(exceptions[1]) == "Diverged: residual 1000000000.0 at step 7"
    assert "exit(3)" in str(exceptions[2])
    assert isinstance(exceptions[3], KeyError)
    assert isinstance(exceptions[4], InputError)


@pytest.mark.parametrize("kind", ["pool", "client"])
def test_an_exception_that_cannot_travel_keeps_its_message(request, kind):
    with pytest.raises(EvaluationError) as caught:
        evaluate(locked_out, [0], executor=request.getfixturevalue(kind))
    assert str(caught.value.exceptions[0]) == "OSError: no licence"


def crash_at_two(x):
    return os._exit(1) if x[0] == 2 else x[0]


def test_a_crash_of_the_pool_keeps_earlier_runs(pool):
    with pytest.raises(EvaluationError) as caught:
        evaluate(crash_at_two, range(4), executor=pool)
    assert_array_equal(caught.value.results, [0, 1, np.nan, np.nan])
    assert isinstance(caught.value.exceptions[2], BrokenExecutor)


@pytest.mark.parametrize("as_executor", [False, True])
def test_dask_runs_each_equal_row_in_a_worker_process(client, as_executor):
    executor = client.get_executor() if as_executor else client
    y = evaluate(
        lambda x: [os.getpid(), int.from_bytes(os.urandom(6))], np.ones(8), executor=executor
    )
    assert set(y[:, 0]) <= set(client.run(os.getpid).values())
    assert len(set(y[:, 1])) == 8


def test_ctrl_c_withdraws_the_runs_from_dask(cluster, client, folder):
    def interrupt(stage, done, total):
        if done == QUICK_RUNS:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        evaluate(partial(gated, folder), range(30), executor=client, progress=interrupt)
    assert_array_equal(caught.value.results[:QUICK_RUNS], SQUARES[:QUICK_RUNS])
    # The traceback still holds the futures, so only cancelling can have removed their tasks.
    wait_until(lambda: all(t.state == "memory" for t in list(cluster.scheduler.tasks.values())))


def test_closing_the_client_fails_the_unfinished_runs(client, folder):
    closer = threading.Thread(target=client.close)

    def close(stage, done, total):
        if done == QUICK_RUNS:
            closer.start()

    with pytest.raises(EvaluationError) as caught:
        evaluate(partial(gated, folder), range(QUICK_RUNS + 1), executor=client, progress=close)
    closer.join()
    assert caught.value.rows == [QUICK_RUNS]


@posix_only
@pytest.mark.parametrize("kind", ["serial", "processes", "dask"])
def test_a_killed_driver_loses_no_run_and_repeats_none(request, folder, kind):
    if kind == "dask":
        kind = request.getfixturevalue("cluster").scheduler_address
    with stalled_driver(folder, kind) as driver:
        with pytest.raises(InputError, match="in use"):
            evaluate(pytest.fail, range(RUNS), checkpoint=folder / "runs")
        driver.kill()
        driver.wait()
        # The first driver's workers live on, and must not keep the checkpoint locked.
        (folder / "go").touch()
        subprocess.run(driver.args, check=True, timeout=120)
    assert [row for row in begun(folder) if row < QUICK_RUNS] == list(range(QUICK_RUNS))
    assert_array_equal(evaluate(pytest.fail, range(RUNS), checkpoint=folder / "runs"), SQUARES)


@posix_only
def test_a_real_ctrl_c_stops_a_pool_and_keeps_its_runs(folder):
    with stalled_driver(folder, "processes") as driver:
        driver.send_signal(signal.SIGINT)
        wait_until(lambda: is_free(folder / "runs"))
        (folder / "go").touch()
        assert driver.wait(120) == -signal.SIGINT
    assert_only_slow_runs_remain(folder)


def is_free(checkpoint):
    with pytest.raises(InputError) as caught:
        evaluate(pytest.fail, [0.5], checkpoint=checkpoint)
    return "in use" not in str(caught.value)


@posix_only
def test_dask_repeats_the_runs_of_a_killed_worker(client, folder):
    def kill_a_worker(stage, done, total):
        if done == QUICK_RUNS:
            wait_until(lambda: QUICK_RUNS in begun(folder))
            (mark,) = folder.glob(f"began-{QUICK_RUNS}-*")
            os.kill(int(mark.name.split("-")[-1]), signal.SIGKILL)
            (folder / "go").touch()

    y = evaluate(partial(gated, folder), range(RUNS), executor=client, progress=kill_a_worker)
    assert_array_equal(y, SQUARES)
    assert begun(folder).count(QUICK_RUNS) == 2
