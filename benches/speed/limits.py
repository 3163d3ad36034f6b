"""Times and memory that have no peer. Each large case runs in a process of its own."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import chaosfit as cf
import numpy as np

from .problems import Problem
from .timing import Options, agree, duration


def _row(work: str, measured: str, target: str) -> None:
    print(f"| {work} | {measured} | {target} |", flush=True)


def _alone(work: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def _peak_megabytes() -> float:
    # On Linux, the usual figure starts from the parent's peak.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _fit(dimension: int, degree: int, runs: int) -> tuple[float, float, int]:
    """The seconds, the process's peak memory and the number of progress reports."""
    problem, reports = Problem(dimension, degree, runs), []
    start = time.perf_counter()
    fit = cf.fit_chaos(
        problem.X,
        problem.y,
        problem.inputs,
        degree=degree,
        progress=lambda *step: reports.append(step),
    )
    seconds, peak = time.perf_counter() - start, _peak_megabytes()
    agree("the leverages' sum", fit.leverages.sum(), fit.rank)
    agree(
        "the leave-one-out error",
        fit.loo.mse,
        np.mean(((problem.y - fit.predict(problem.X)) / (1 - fit.leverages)) ** 2),
    )
    return seconds, peak, len(reports)


def memory(options: Options) -> None:
    """Very many runs, and very many terms."""
    seconds, peak, _ = _alone(_fit, 6, 4, 2_000_000)
    _row(
        "2,000,000 runs, 210 terms", f"{peak:.0f} MB for the process, {duration(seconds)}", "800 MB"
    )
    few, many = options.time(*(Problem(6, 4, n).fit_with_error for n in (200_000, 2_000_000)))
    _row("those runs against a tenth of them", f"{many.seconds / few.seconds:.1f}× the time", "11×")
    if options.everything:
        seconds, peak, reports = _alone(_fit, 153, 2, 30_000)
        measured = f"{peak / 1e3:.1f} GB, {duration(seconds)}, {reports:,} progress reports"
        _row("153 inputs, 30,000 runs, 11,935 terms", measured, "6 GB")


def designs(options: Options) -> None:
    """Optimal designs."""
    inputs = cf.Inputs([cf.Uniform(-1, 1)] * 8)
    for criterion, figure in (("D", "d_efficiency"), ("A", "a_efficiency")):
        [timed] = options.time(
            partial(cf.optimal_design, inputs, 330, degree=3, criterion=criterion, progress=False)
        )
        ours, plain = (
            getattr(m, figure)
            for m in cf.compare_designs(
                inputs, [timed.answer, inputs.sample(330)], degree=3
            ).values()
        )
        measured = (
            f"{duration(timed.seconds)}, {ours / plain:.1f}× as efficient as a Latin hypercube"
        )
        _row(f"{criterion}-optimal design, 165 terms, 330 runs", measured, "2 s")


def automatic(options: Options) -> None:
    """Fits with no degree."""
    from ..accuracy.models import BY_NAME, HEADLINE

    for name, runs in HEADLINE.items():
        X, y = BY_NAME[name].training(runs, 0)
        work = partial(cf.fit_chaos, X, y, cf.Inputs(BY_NAME[name].marginals), progress=False)
        timed = options.time(work, lambda work=work: work().cross_validate(progress=False))
        fit, both = (each.seconds for each in timed)
        _row(
            f"automatic fit, {name}, {runs} runs",
            f"{duration(fit)}; its cross-validation {duration(both - fit)}",
            "0.3 s; 3 s",
        )
    for dimension, degree, runs in ((6, 6, 50_000), (100, 1, 500), (100, 1, 50_000), (3, 1, 10)):
        problem = Problem(dimension, degree, runs + 5_000)
        y = np.exp(problem.X @ np.arange(1.0, dimension + 1) ** -1.5)
        noisy = y + 1e-3 * np.random.default_rng(1).standard_normal(len(y))
        work = partial(cf.fit_chaos, problem.X[:runs], noisy[:runs], problem.inputs, progress=False)
        timed = options.time(work, partial(work, degree=degree))
        fresh = problem.X[runs:], y[runs:]
        cells = [
            f"{duration(t.seconds)}, error {1 - t.answer.validate(*fresh).q2:.1e}" for t in timed
        ]
        _row(
            f"automatic fit, {dimension} inputs, {runs:,} runs",
            cells[0],
            f"degree {degree}: {cells[1]}",
        )


def questions(options: Options) -> None:
    """Shapley effects and a rare probability, each on a fresh fit."""

    def response(X: Any) -> Any:
        return X @ np.linspace(1.0, 0.2, X.shape[-1]) + np.sin(X[..., 0]) * X[..., 1] / 2

    def timed(work: Callable[[], Any]) -> tuple[str, Any]:
        start, answer = time.perf_counter(), work()
        return duration(time.perf_counter() - start), answer

    for fitted in (cf.fit_chaos, cf.fit_emulator):
        for dimension, target in ((10, "2 s"), (30, "30 s")):
            lags = np.abs(np.subtract.outer(*[np.arange(dimension)] * 2))
            inputs = cf.Inputs([cf.Uniform(-2, 2)] * dimension, 0.5**lags)
            X = inputs.sample(7 * dimension)
            seconds, found = timed(fitted(X, response(X), inputs, progress=False).shapley)
            work = f"Shapley effects of `{fitted.__name__}`, {dimension} dependent inputs"
            _row(work, f"{seconds}, error {np.max(found.error):.1g}", f"{target}, 0.005")
        for dimension, runs, limit in ((10, 100, 13), (100, 300, 39)):
            inputs = cf.Inputs([cf.Normal(0, 1)] * dimension)
            fit = fitted(X := inputs.sample(runs), response(X), inputs, progress=False)
            seconds, chance = timed(partial(fit.probability, above=limit))
            work = f"a probability of {chance.value:.0e} by `{fitted.__name__}`, {dimension} inputs"
            _row(work, f"{seconds}, error {chance.sampling_error / chance.value:.1%}", "1 s, 2%")


def exploring(_: Options) -> None:
    """Our own time between two runs, from the 90th to the 106th."""
    inputs, calls = cf.Inputs([cf.Normal(0, 1)] * 10), []

    def simulator(x: Any) -> Any:
        calls.append(time.perf_counter())
        return x @ np.linspace(1.0, 0.2, 10) + np.sum(np.sin(x[1:] * x[:-1]) + np.abs(x[1:])) / 4

    for goal in (cf.Probability(above=9), cf.Optimum(), None):
        with tempfile.TemporaryDirectory() as folder:
            own = {"goal": goal, "tolerance": 0.0, "checkpoint": Path(folder, "runs")}
            cf.explore(simulator, inputs, 90, batch=45, progress=False, **own)
            calls.clear()
            cf.explore(simulator, inputs, 106, progress=False, **own)
        gaps, name = np.diff(calls), type(goal).__name__ if goal else "no goal"
        measured = f"{duration(gaps.mean())}, and {duration(gaps.max())} at most"
        _row(f"`explore` between runs, at 100 runs of 10 inputs, {name}", measured, "2 s")
