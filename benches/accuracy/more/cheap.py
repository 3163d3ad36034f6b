"""6 costly runs with cheap ones, against the costly runs alone and smt's co-kriging."""

import contextlib
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import chaosfit as cf
import numpy as np

from ..intervals.cases import MODELS
from ..kriging import tables
from ..kriging.problem import Split, model_split
from ..kriging.report import head, row
from ..model import Floats, Model
from .gains import gain, shown, summarize

RUNS, CHEAP_RUNS, SEEDS = 6, 60, range(5)
Link: TypeAlias = Callable[[Floats, Floats], Floats]
Pair: TypeAlias = tuple[Split, tuple[Floats, Floats]]

# The cheap output, from the costly one and the first input, both standardized.
LINKS: dict[str, Link] = {
    "otl_circuit": lambda z, x: np.exp(0.6 * z),
    "borehole": lambda z, x: np.sqrt(z + 2.2) + 0.01 * x,
    "piston": lambda z, x: np.arctan(0.5 * z),
    "franke": lambda z, x: 5 - z - 0.15 * z**2 + 0.1 * x,
    "ishigami": lambda z, x: z + 0.05 * z**3 - 0.2 * x,
    "wing_weight*": lambda z, x: 1 / (z + 4),
    "isolator*": lambda z, x: np.arcsinh(z) + 0.03 * x**2,
    "cantilever*": lambda z, x: np.log1p(np.exp(z)),
}


def _of_model(model: Model, link: Link, seed: int) -> Pair:
    X, y = model.training(CHEAP_RUNS, seed)
    (Xt, yt) = model.test_set
    cheap = link((y - yt.mean()) / yt.std(), (X[:, 0] - Xt[:, 0].mean()) / Xt[:, 0].std())
    return model_split(model, RUNS, seed), (X, cheap)


def _of_table(name: str, output: int, seed: int) -> Pair:
    (X, Y), (low, cheap) = (
        tables.read(tables.folder(), f"{name}_{own}") for own in ("high", "low")
    )
    return tables.split(X, Y[:, output], seed, RUNS), (low, cheap[:, output])


def _problems(held_out: bool) -> Iterator[tuple[str, Callable[[int], Pair], Any]]:
    outputs = {"indentation": ("1", "2", "3*"), "matter_power": ("1", "25", "49*")}
    for name, own in outputs.items() if tables.folder() else ():
        for k in (each for each in own if held_out or "*" not in each):
            yield f"{name}:y{k}", partial(_of_table, name, int(k.strip("*")) - 1), None
    for name, link in LINKS.items():
        if held_out or "*" not in name:
            model = MODELS[name.strip("*")]
            yield name, partial(_of_model, model, link), model.marginals


def _cokriging(split: Split, X: Floats, y: Floats) -> float:
    from smt.applications import MFK

    rival = MFK(theta0=[1.0] * X.shape[1], corr="matern52", print_global=False)
    rival.set_training_values(X, y, name=0)
    rival.set_training_values(split.X, split.y)
    with contextlib.redirect_stdout(io.StringIO()):
        rival.train()
    return split.error(rival.predict_values)


def _trial(split: Split, cheap: tuple[Floats, Floats], inputs: Any) -> list[float]:
    """The errors alone, with a useless model, of the rival and with cheap runs; the coverage."""
    X = (cheap[0] - cheap[0].mean(axis=0)) / cheap[0].std(axis=0)
    useless = cheap[0], np.sin(X @ np.random.default_rng(len(X)).normal(size=X.shape[1]) / 2 + 1)
    fits = [cf.fit_emulator(split.X, split.y, inputs, cheap=own) for own in (None, useless, cheap)]
    alone, misled, helped = (split.error(fit.predict) for fit in fits)
    low, high = fits[-1].interval(split.Xt, "prediction")
    held = np.mean((low <= split.yt) & (split.yt <= high))
    return [alone, misled, _cokriging(split, *cheap), helped, held]


def contest(_: str, held_out: bool) -> None:
    head("problem", "gain over alone", "over MFK", "with a useless model", "error", "inside 95%")
    gains = {}
    for name, make, inputs in _problems(held_out):
        trials = np.transpose([_trial(*make(seed), inputs) for seed in SEEDS])
        alone, misled, rival, helped, held = trials
        gains[name] = [gain(alone, helped), gain(rival, helped), gain(alone, misled)]
        row(name, *shown(gains[name]), f"{np.median(helped):.1e}", f"{held.mean():.0%}")
    summarize(gains, 100.0)
