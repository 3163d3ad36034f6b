"""The time and the memory of long curves and of many gradients, each in a process of its own."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import chaosfit as cf
import numpy as np

from ..intervals.cases import MODELS
from ..kriging import ours
from ..kriging.report import head, row
from .gradients import differences


def _curve(entrant: str, ordinates: int) -> tuple[float, float]:
    """The seconds of a ringing spring's history, and of its value at one time."""
    inputs = cf.Inputs([cf.Uniform(*ends) for ends in [(0.8, 1.2), (0.05, 0.3), *[(0, 1)] * 4]])
    X, times = inputs.sample(200), np.linspace(0, 20, ordinates)
    pace, damping, a, b, c, d = X.T[:, :, None]
    y = (1 + a * b) * np.exp(-damping * times) * np.cos(pace * times + c) + d * times / 20
    fit, seconds = getattr(cf, ours.FUNCTIONS[entrant]), []
    for values, places in ((y[:, ordinates // 2], None), (y, times)):
        start = time.perf_counter()
        fit(X, values, inputs, coordinates=places)
        seconds.append(time.perf_counter() - start)
    return seconds[1], seconds[1] / seconds[0]


def _gradients(entrant: str, runs: int) -> tuple[float, float]:
    model = MODELS["decaying_50"]
    X, y = model.training(runs, 0)
    slopes, start = differences(model, X), time.perf_counter()
    getattr(cf, ours.FUNCTIONS[entrant])(X, y, model.marginals, gradients=slopes)
    return time.perf_counter() - start, np.nan


def _measured(entrant: str, size: int) -> tuple[float, float, float]:
    found = (_curve if size > 1_000 else _gradients)(entrant, size)
    return *found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def contest(entrant: str, _: bool) -> None:
    head("fit", "seconds", "single fits", "peak GB")
    cases = {
        "200 runs of 10,000 ordinates": 10_000,
        "200 runs of 100,000 ordinates": 100_000,
        "100 runs with gradients in 50 inputs": 100,
    }
    for title, size in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            row(title, *np.round(pool.submit(_measured, entrant, size).result(), 2))
