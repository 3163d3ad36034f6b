"""25 runs with their gradients, exact or with errors of 10%, against the same fit without them."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import chaosfit as cf
import numpy as np

from ..intervals.cases import MODELS
from ..kriging import ours, tables
from ..kriging.problem import SEEDS, Split, model_split
from ..kriging.report import head, row
from ..model import Floats, Model
from .gains import gain, shown, summarize

RUNS = 25
TUNED = ("borehole", "piston", "friedman", "enzyme_rate", "crack_life", "plume", "interferometer")
TUNED += ("decaying_50",)
HELD_OUT = ("chain_30", "genz_corner_peak", "river_overflow", "tube_convection")


def differences(model: Model, X: Floats) -> Floats:
    """Central ones, good to about eight digits."""
    steps = 1e-5 * np.minimum(np.abs(X) + 1e-3 * X.std(axis=0), X.std(axis=0))
    moves = (steps * unit for unit in np.eye(X.shape[1]))
    return np.transpose([model.function(X + h) - model.function(X - h) for h in moves]) / steps / 2


def _of_model(model: Model, seed: int) -> tuple[Split, Floats]:
    split = model_split(model, RUNS, seed)
    return split, differences(model, split.X)


def _of_engine(seed: int) -> tuple[Split, Floats]:
    table = np.loadtxt(tables.folder() / "b777_engine.csv", delimiter=",", skiprows=1)
    own = tables.split(np.delete(table, [3, 4], axis=1), table[:, 3], seed, RUNS)
    return Split(own.X[:, :3], own.y, own.Xt[:, :3], own.yt, own.observed), own.X[:, 3:]


def _trial(entrant: str, split: Split, slopes: Floats, inputs: Any, seed: int) -> list[float]:
    """Three errors; then the coverage and the seconds of the last fit."""
    noisy = slopes * (1 + 0.1 * np.random.default_rng(seed).standard_normal(slopes.shape))
    errors = []
    for gradients in (None, slopes, noisy):
        start = time.perf_counter()
        fit = getattr(cf, ours.FUNCTIONS[entrant])(split.X, split.y, inputs, gradients=gradients)
        seconds = time.perf_counter() - start
        errors.append(split.error(fit.predict))
    low, high = fit.interval(split.Xt[:300], "prediction")
    return [*errors, np.mean((low <= split.yt[:300]) & (split.yt[:300] <= high)), seconds]


def contest(entrant: str, held_out: bool) -> None:
    problems: dict[str, tuple[Callable[[int], tuple[Split, Floats]], Any]] = {
        name + "*" * (name in HELD_OUT): (partial(_of_model, MODELS[name]), MODELS[name].marginals)
        for name in (*TUNED, *HELD_OUT * held_out)
    }
    if tables.folder():
        problems["b777_engine"] = (_of_engine, None)
    head("problem", "gain, exact", "gain, 10% off", "error without", "inside 95%", "seconds")
    gains = {}
    for name, (make, inputs) in problems.items():
        plain, *own, held, seconds = np.transpose(
            [_trial(entrant, *make(k), inputs, k) for k in SEEDS]
        )
        gains[name] = [gain(plain, each) for each in own]
        more = f"{np.median(plain):.1e}", f"{held.mean():.0%}", f"{seconds.mean():.1f}"
        row(name, *shown(gains[name]), *more)
    summarize(gains)
