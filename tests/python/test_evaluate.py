"""Results, failures and interruption, serially and on threads."""

import copy
import copyreg
import pickle
import threading
import weakref
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from chaosfit import EvaluationError, InputError, evaluate
from evaluate_driver import locked_out
from numpy.testing import assert_array_equal

X = np.arange(12.0).reshape(6, 2)
ROWS = np.arange(6.0)
NAN = np.nan
PATIENCE = 60


@pytest.fixture(params=["serial", "threads"])
def executor(request):
    with ThreadPoolExecutor(3) as pool:
        yield pool if request.param == "threads" else None


def failure(*args, **options):
    with pytest.raises(EvaluationError) as caught:
        evaluate(*args, **options)
    return caught.value


@pytest.mark.parametrize(
    ("simulator", "expected"),
    [
        (np.sum, X.sum(axis=1)),
        (lambda x: int(x[1]), X[:, 1]),
        (lambda x: Fraction(int(x[1]), 4), X[:, 1] / 4),
        (lambda x: (x[1], x[0]), X[:, ::-1]),
        (lambda x: x[:1], X[:, :1]),
    ],
)
def test_numbers_and_vectors(executor, simulator, expected):
    assert_array_equal(evaluate(simulator, X, executor=executor), expected, strict=True)


def test_a_frame_gives_its_rows_as_arrays():
    frame = pytest.importorskip("pandas").DataFrame({"b": [1, 2], "a": [0.5, 4.0]})
    assert evaluate(lambda x: x[0] - x[1], frame).tolist() == [0.5, -2.0]


def test_results_keep_the_order_of_rows_when_runs_end_in_reverse():
    turns = [threading.Event() for _ in ROWS]

    def simulator(x):
        assert turns[5 - int(x[0])].wait(PATIENCE)
        return x[0]

    def release_next(stage, done, total):
        if done < total:
            turns[done].set()

    with ThreadPoolExecutor(6) as pool:
        assert_array_equal(evaluate(simulator, ROWS, executor=pool, progress=release_next), ROWS)


def test_equal_rows_are_each_run(executor):
    draws = iter(range(5))
    assert sorted(evaluate(lambda x: next(draws), np.ones(5), executor=executor)) == [0, 1, 2, 3, 4]


def test_the_simulator_cannot_alter_the_design(executor):
    def simulator(x):
        x *= 2
        return x

    design = X.copy()
    assert_array_equal(evaluate(simulator, design, executor=executor), 2 * X)
    assert_array_equal(design, X)


def test_a_reused_buffer_does_not_alter_earlier_results():
    buffer = np.empty(2)
    assert_array_equal(evaluate(lambda x: np.negative(x, out=buffer), X), -X)


def test_failed_rows_are_reported_and_the_others_kept(executor):
    error = failure(lambda x: [6 / (int(x[0]) % 3), 1], ROWS[1:5], executor=executor)
    assert error.rows == [2]
    assert isinstance(error.exceptions[2], ZeroDivisionError)
    assert error.__cause__ is error.exceptions[2]
    assert_array_equal(error.results, [[6, 1], [3, 1], [NAN, NAN], [6, 1]])
    assert "1 of 4 runs failed:\n  row 2: ZeroDivisionError" in str(error)
    twin = copy.deepcopy(error)
    assert (str(twin), twin.rows, twin.results.shape) == (str(error), [2], (4, 2))


@pytest.mark.parametrize("gap", [NAN, np.inf, None])
def test_a_gap_in_one_output_does_not_cost_the_others(executor, gap):
    error = failure(lambda x: [x[0], gap if x[0] == 1 else 7], range(3), executor=executor)
    assert error.rows == [1]
    assert_array_equal(error.results, [[0, 7], [1, NAN], [2, 7]])
    assert_array_equal(failure(lambda x: [gap, x[0]], range(2)).results, [[NAN, 0], [NAN, 1]])


def test_the_error_pickles_even_if_a_runs_exception_does_not(monkeypatch):
    # Once Dask is imported, tblib pickles every exception together with its cause.
    monkeypatch.delitem(copyreg.dispatch_table, EvaluationError, raising=False)

    # Local, as importing Dask teaches pickle to rebuild the classes that exist by then.
    class Diverged(Exception):
        def __init__(self, step, residual):
            super().__init__(f"residual {residual} at step {step}")

    def simulator(x):
        if x[0] == 1:
            raise Diverged(7, 1e9)
        return locked_out(x) if x[0] == 2 else {0: 0.0}[x[0]]

    error = failure(simulator, range(4))
    twin = pickle.loads(pickle.dumps(error))
    assert (str(twin), twin.rows) == (str(error), [1, 2, 3])
    assert_array_equal(twin.results, [0, NAN, NAN, NAN])
    assert str(twin.exceptions[1]) == "Diverged: residual 1000000000.0 at step 7"
    assert str(twin.exceptions[2]) == "OSError: no licence"
    assert isinstance(twin.exceptions[3], KeyError)
    assert isinstance(error.exceptions[1], Diverged)


def test_many_failures_make_a_short_message_and_hold_little_memory():
    meshes = []

    def simulator(x):
        mesh = np.zeros(3)
        meshes.append(weakref.ref(mesh))
        raise OSError("no licence")

    error = failure(simulator, np.arange(40))
    assert error.rows == list(range(40))
    assert_array_equal(error.results, np.full(40, NAN))
    assert str(error).count("no licence") == 5
    assert "35 more" in str(error)
    assert sum(mesh() is not None for mesh in meshes) == 1


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (NAN, "returned nan"),
        (np.r_[np.zeros(99), -np.inf], "-inf as output 99"),
        (None, "returned None"),
        ("1.5", "returned '1.5'"),
        (1j, "returned 1j"),
        ({"lift": 1.0}, "returned {'lift'"),
        (np.ma.masked, "returned masked"),
        ([1, [2, 3]], "returned [1, [2, 3]]"),
        ([], "shape (0,)"),
        (np.eye(2), "shape (2, 2)"),
        ([1.0, 2.0], "a vector of length 2, but other runs returned a number"),
    ],
)
def test_an_unusable_result_fails_its_own_row_even_if_first(executor, returned, words):
    error = failure(lambda x: x[0] or returned, ROWS, executor=executor)
    assert error.rows == [0]
    assert isinstance(error.exceptions[0], InputError)
    assert words in str(error)
    assert_array_equal(error.results, [NAN, 1, 2, 3, 4, 5])


def test_progress_counts_failures_too(executor):
    seen = []
    failure(lambda x: x[0] or None, ROWS, executor=executor, progress=lambda *at: seen.append(at))
    assert seen == [("runs", done, 6) for done in range(7)]


def test_ctrl_c_keeps_finished_runs(tmp_path):
    def simulator(x):
        if x[0] == 2:
            raise KeyboardInterrupt
        return x[0]

    path = tmp_path / "runs"
    with pytest.raises(KeyboardInterrupt) as caught:
        evaluate(simulator, ROWS, checkpoint=path)
    assert_array_equal(caught.value.results, [0, 1, NAN, NAN, NAN, NAN])
    assert evaluate(lambda x: -1, ROWS, checkpoint=path).tolist() == [0, 1, -1, -1, -1, -1]


def test_ctrl_c_keeps_uncollected_runs_and_cancels_those_not_begun(tmp_path):
    class Manual(Executor):
        """Once all are submitted, rows 0 to 2 finish and row 3 begins."""

        def submit(self, function, *args):
            futures.append(Future())
            if len(futures) == 6:
                for row in range(3):
                    futures[row].set_result(np.array(float(row)))
                futures[3].set_running_or_notify_cancel()
            return futures[-1]

    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    futures, path = [], tmp_path / "runs"
    with pytest.raises(KeyboardInterrupt):
        evaluate(np.sum, ROWS, executor=Manual(), checkpoint=path, progress=interrupt)
    assert [future.cancelled() for future in futures] == [False] * 4 + [True] * 2
    assert evaluate(lambda x: -1, ROWS, checkpoint=path).tolist() == [0, 1, 2, -1, -1, -1]


def test_an_executor_that_stops_taking_work_loses_no_finished_run():
    class Brief(ThreadPoolExecutor):
        def submit(self, *call):
            future = super().submit(*call)
            self.shutdown()
            return future

    error = failure(np.sum, X, executor=Brief(1))
    assert_array_equal(error.results, [1] + [NAN] * 5)
    assert "after shutdown" in str(error)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"simulator": "solver.exe"}, "simulator must be a function"),
        ({"X": [[1.0, NAN]]}, "X has NaN at row 0, column 1"),
        ({"X": []}, "X has no rows"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ThreadPoolExecutor}, "executor must be"),
        ({"progress": "yes"}, "progress must be"),
        ({"checkpoint": True}, "checkpoint must be the path"),
    ],
)
def test_bad_arguments_are_refused_before_any_file_is_made(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        evaluate(**{"simulator": np.sum, "X": X, "checkpoint": tmp_path / "runs"} | change)
    assert not list(tmp_path.iterdir())
