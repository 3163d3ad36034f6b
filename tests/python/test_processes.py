"""Forks, Python threads, Ctrl-C, the number of threads, and progress."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import chaosfit as cf
import numpy as np
import pytest
from process_driver import (
    LONG_WORK,
    fit_across_forks,
    in_new_process,
    interrupt,
    pooled_fit,
    problem,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.fixture(autouse=True)
def default_threads(monkeypatch):
    monkeypatch.delenv("CHAOSFIT_NUM_THREADS", raising=False)
    yield
    cf.set_threads(None)


@posix_only
def test_a_forked_child_can_fit_after_its_parent_has():
    assert in_new_process(fit_across_forks) == [True, True]


@posix_only
@pytest.mark.parametrize("name", LONG_WORK)
def test_ctrl_c_cuts_long_work_short(name):
    outcome = in_new_process(interrupt, name)
    # Processor time does not grow on a busy machine, and the whole work needs far more of it.
    assert outcome["processor"] < 3.0
    assert outcome["next fit"] == pooled_fit()


def as_bits(fit, X):
    """Every kind of figure that the core sums up."""
    figures = [fit.coefficients, fit.std_errors, fit.leverages, fit.residuals, fit.loo.press]
    figures += [fit.predict(X), fit.gradient(X), *fit.interval(X)]
    return fit.term_names, [np.asarray(figure).tobytes() for figure in figures]


def test_python_threads_can_fit_and_predict_at_once():
    X, y, inputs = problem(3000, 4)
    make = partial(cf.fit_chaos, X, y, inputs)
    shared, expected = make(degree=5), [as_bits(make(degree=k), X) for k in (2, 3, 4, 5)]
    together = threading.Barrier(4)

    def work(k):
        together.wait(60)
        # Each also replaces the pool under the others.
        cf.set_threads(k + 1)
        return as_bits(make(degree=k + 2), X), as_bits(shared, X)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == [(own, expected[-1]) for own in expected]


@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((6000, 4, 3), {"degree": 4, "method": "qr"}),
        ((6000, 4, 3), {"degree": 4, "method": "svd"}),
        ((6000, 4, 3), {"degree": 4, "method": "cholesky"}),
        ((30_000, 4), {"degree": 5, "method": "auto"}),
        ((1100, 44), {"degree": 2, "method": "qr"}),
        ((400, 8, 2), {"degree": 4, "select": "lars"}),
        ((400, 8), {"degree": 4, "select": "omp"}),
        ((600, 8), {"degree": 4, "select": "stepwise"}),
        ((3000, 4), {"degree": 5, "select": "backward"}),
        ((300, 5), {}),
    ],
    ids=lambda value: "-".join(map(str, value.values() if isinstance(value, dict) else value)),
)
def test_results_and_terms_have_the_same_bits_on_any_number_of_threads(sizes, options):
    X, y, inputs = problem(*sizes)
    found = []
    for count in (1, 2, 5):
        cf.set_threads(count)
        found.append(as_bits(cf.fit_chaos(X, y, inputs, **options), X))
    assert found[0] == found[1] == found[2]


def test_linear_fits_and_the_jackknife_have_the_same_bits_too():
    X, y, inputs = problem(3000, 4)
    found = []
    for count in (1, 2, 5):
        cf.set_threads(count)
        linear = cf.fit_linear(X + 2, y, basis=4, weights=1.5 + X[:, 0])
        found.append((as_bits(linear, X), cf.fit_chaos(X, y, inputs, degree=3).jackknife()))
    assert found[0] == found[1] == found[2]


def test_set_threads_overrides_the_environment_until_it_is_given_none(monkeypatch):
    default = cf.get_threads()
    assert 1 <= default <= os.cpu_count()
    monkeypatch.setenv("CHAOSFIT_NUM_THREADS", " 7 ")
    assert cf.get_threads() == 7
    cf.set_threads(np.int64(3))
    assert cf.get_threads() == 3
    cf.set_threads(None)
    assert cf.get_threads() == 7
    monkeypatch.setenv("CHAOSFIT_NUM_THREADS", "")
    assert cf.get_threads() == default


@pytest.mark.parametrize("value", [0, -1, 1025, 2**70, 1.5, "2", True, float("nan")])
def test_set_threads_refuses_a_bad_value_and_keeps_the_last(value):
    cf.set_threads(3)
    with pytest.raises(cf.InputError, match="number of threads"):
        cf.set_threads(value)
    assert cf.get_threads() == 3


@pytest.mark.parametrize("value", ["0", "-2", "1025", "2.5", "many", "9" * 30])
def test_a_bad_number_in_the_environment_is_named(monkeypatch, value):
    monkeypatch.setenv("CHAOSFIT_NUM_THREADS", value)
    with pytest.raises(cf.InputError, match=f'CHAOSFIT_NUM_THREADS .* 1 to 1024, not "{value}"'):
        pooled_fit()
    cf.set_threads(1)
    assert len(pooled_fit()) == 126


@pytest.mark.parametrize("rows", [100, 40_000], ids=["inline", "pool"])
def test_progress_comes_on_the_callers_thread_and_ends_complete(rows):
    calls = []

    def note(*call):
        calls.append((threading.get_ident(), *call))

    cf.fit_chaos(*problem(rows, 4), degree=2 if rows < 1000 else 6, method="qr", progress=note)
    for thread, stage, done, total in calls:
        assert thread == threading.get_ident()
        assert isinstance(stage, str) and stage
        assert 0 <= done <= total
    assert calls[-1][2] == calls[-1][3] > 0


@pytest.mark.parametrize(("rows", "degree"), [(100, 1), (100_000, 5)], ids=["inline", "pool"])
def test_progress_that_raises_stops_the_fit_with_its_own_exception(rows, degree):
    expected, calls = pooled_fit(), []

    def stop(*call):
        calls.append(call)
        raise LookupError("enough")

    with pytest.raises(LookupError, match="enough"):
        cf.fit_chaos(*problem(rows, 10), degree=degree, method="qr", progress=stop)
    assert len(calls) == 1
    assert pooled_fit() == expected


def test_progress_may_itself_fit_while_the_pool_is_busy():
    cf.set_threads(1)
    found = []

    def fit_too(*_):
        found.append(pooled_fit())

    cf.fit_chaos(*problem(30_000, 4), degree=6, method="qr", progress=fit_too)
    assert found[0] == pooled_fit()


def test_a_bar_goes_to_standard_error_and_only_on_request(capsys):
    make = partial(cf.fit_chaos, *problem(100, 3), degree=2)
    make(progress=None), make(progress=False)
    assert capsys.readouterr() == ("", "")
    make(progress=True)
    shown = capsys.readouterr()
    assert not shown.out and "%|" in shown.err
    with pytest.raises(cf.InputError, match="progress must be"):
        make(progress="yes")
