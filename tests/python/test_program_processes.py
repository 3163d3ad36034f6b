"""Time limits, Ctrl-C, kills and clusters: which processes end, and which runs are kept."""

import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import chaosfit as cf
import numpy as np
import program_driver
import psutil
import pytest
from cli_driver import call
from evaluate_driver import wait_until
from numpy.testing import assert_array_equal
from program_driver import (
    PYTHON,
    answers,
    design,
    hung_processes,
    living,
    noted,
    solver,
    started,
    tell,
    write_study,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and sessions")


@pytest.fixture
def home(tmp_path):
    yield tmp_path
    for order in tmp_path.glob("wait-*"):
        order.unlink()


@pytest.fixture
def bystander():
    with subprocess.Popen([*PYTHON, "-c", "input()"], stdin=subprocess.PIPE) as process:
        yield process
        process.kill()


def simulating(home, *flags):
    return started("-m", "chaosfit", "simulate", home, *flags)


def finish(home, runs, *flags):
    for order in home.glob("hang-*"):
        order.unlink()
    assert call("simulate", home, *flags).status == 0
    assert_array_equal(np.loadtxt(home / "results.dat"), answers(design(runs)))
    assert noted(home, "finished") == list(range(runs))


def test_a_time_limit_ends_the_runs_whole_tree_and_nothing_else(home, bystander):
    tell(home, "hang-0", "wait-9")
    with ThreadPoolExecutor(2) as pool:
        neighbour = pool.submit(solver(home), [9, 1])
        limited = pool.submit(cf.evaluate, solver(home, timeout=3), design(2))
        try:
            with hung_processes(home) as processes:
                error = limited.exception()
                assert not living(processes)
        finally:
            (home / "wait-9").unlink()
    assert "time limit (timeout) of 3 s" in str(error)
    assert_array_equal(error.results, [[np.nan, np.nan], [1.5, 0.5]])
    assert neighbour.result().tolist() == [10, 9]
    assert bystander.poll() is None


def test_a_crash_is_named_and_leaves_nothing_in_the_background(home):
    script = f"sleep 300 & echo $! > '{home}/left'; kill -USR1 $$"
    program = cf.Program(
        ["sh", "-c", script, "{{x}}"], ["x"], outputs={"y": "(.)"}, directory=home / "runs"
    )
    with pytest.raises(RuntimeError, match=f"ended by signal {signal.SIGUSR1.value}"):
        program(1)
    left = [p for p in psutil.process_iter() if p.pid in noted(home, "left")]
    wait_until(lambda: not living(left))


def test_quick_failures_do_not_stop_a_study_whose_first_run_is_still_going(home):
    tell(home, "wait-0", *(f"fail-{a}" for a in range(1, 8)))

    def release(stage, done, total):
        if done == 7:
            (home / "wait-0").unlink()

    with ThreadPoolExecutor(2) as pool, pytest.raises(cf.EvaluationError) as caught:
        cf.evaluate(solver(home), design(8), executor=pool, progress=release)
    assert caught.value.rows == list(range(1, 8))


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_ends_the_runs_and_writes_the_results_so_far(home, bystander, jobs):
    write_study(home, 6)
    tell(home, "hang-2", "hang-3")
    with simulating(home, "--jobs", jobs) as driver, hung_processes(home, jobs) as processes:
        driver.send_signal(signal.SIGINT)
        assert driver.wait(60) == 130
        assert not living(processes)
    assert bystander.poll() is None
    assert np.isnan(np.loadtxt(home / "results.dat")[:, 0]).tolist() == [False] * 2 + [True] * 4
    finish(home, 6)


def test_after_a_kill_a_run_that_finishes_is_kept_and_one_that_hangs_is_ended(home):
    write_study(home, 5)
    tell(home, "hang-1", "wait-2")
    with simulating(home, "--jobs", 2) as driver, hung_processes(home) as processes:
        wait_until(lambda: 2 in noted(home, "begun"))
        assert "in use" in call("simulate", home).err
        # Stopped first, so that it cannot hear of the run that now ends.
        driver.send_signal(signal.SIGSTOP)
        (home / "wait-2").unlink()
        wait_until(lambda: 2 in noted(home, "finished"))
        driver.kill()
        wait_until(lambda: not living(processes))
    finish(home, 5)
    assert noted(home, "begun") == [0, 1, 1, 2, 3, 4]


def test_orphans_that_lost_their_keeper_too_are_ended_on_resuming(home, bystander):
    write_study(home, 3)
    tell(home, "hang-1")
    with simulating(home) as driver, hung_processes(home) as processes:
        (keeper,) = psutil.Process(driver.pid).children()
        keeper.suspend(), driver.kill(), driver.wait(), keeper.kill()
        assert living(processes) == processes
        finish(home, 3)
        assert not living(processes)
    assert bystander.poll() is None


def test_a_killed_keeper_costs_one_run(home):
    tell(home, "hang-0")
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(cf.evaluate, solver(home), design(2))
        with hung_processes(home) as processes:
            (keeper,) = (p.parent() for p in processes if "solver.py" in p.cmdline())
            keeper.kill()
            assert outcome.exception().rows == [0]
            assert not living(processes)


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_process_pools_runs_end_with_their_caller(home, how):
    tell(home, "hang-1", "hang-2")
    with started(program_driver.__file__, home) as driver, hung_processes(home, 2) as processes:
        driver.send_signal(getattr(signal, how))
        driver.wait(60)
        wait_until(lambda: not living(processes))
    assert noted(home, "begun") == [0, 1, 2]


def test_a_shutdown_that_a_program_answers_with_status_0_is_no_result(home):
    script = f"trap 'exit 0' TERM; echo 1; echo $PPID $$ > '{home}/ids'; sleep 300 & wait"
    program = cf.Program(
        ["sh", "-c", script, "{{x}}"], ["x"], outputs={"y": "(1)"}, directory=home / "runs"
    )
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(program, 0)
        wait_until(lambda: noted(home, "ids"))
        for pid in (home / "ids").read_text().split():
            os.kill(int(pid), signal.SIGTERM)
        assert "the run was stopped" in str(outcome.exception())


def test_a_task_that_an_executor_repeats_does_not_repeat_its_run(home):
    class Forgetful(ThreadPoolExecutor):
        def submit(self, *call):
            super().submit(*call).result()
            return super().submit(*call)

    with Forgetful(1) as pool:
        assert_array_equal(cf.evaluate(solver(home), design(2), executor=pool), answers(design(2)))
    assert noted(home, "begun") == [0, 1]


def test_a_dask_worker_killed_mid_study_costs_no_run(home, cluster, client):
    write_study(home, 8)
    tell(home, "hang-3")
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(call, "simulate", home, "--scheduler", cluster.scheduler_address)
        with hung_processes(home) as processes:
            (home / "hang-3").unlink()
            (worker,) = (p.parent().parent() for p in processes if "solver.py" in p.cmdline())
            assert worker.pid in client.run(os.getpid).values()
            worker.kill()
            assert outcome.result().status == 0
            wait_until(lambda: not living(processes))
    finish(home, 8)
    client.wait_for_workers(2)


def test_dask_needs_no_shared_disk_and_ends_the_runs_on_ctrl_c(home, client):
    scratch = home / "scratch"
    scratch.mkdir()
    client.run(lambda: setattr(__import__("tempfile"), "tempdir", str(scratch)))
    program = solver(home)
    tell(home, "hang-0")

    def interrupt(stage, done, total):
        if done == 0:  # The workers now see none of the caller's files.
            (home / "runs").rmdir(), (home / "deck.in").unlink(), (home / "solver.py").unlink()
        else:
            wait_until(lambda: noted(home, "pids"))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        cf.evaluate(program, design(2), executor=client, progress=interrupt)
    assert caught.value.results[1].tolist() == [1.5, 0.5]
    processes = [p for p in psutil.process_iter() if p.pid in noted(home, "pids")]
    wait_until(lambda: not living(processes))
    assert len(list(scratch.glob("chaosfit-runs-*/0000?/deck.in"))) == 2
