"""A problem of the contest: seeded runs to fit, and runs to test on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from ..model import Floats, Kind, Model

Group: TypeAlias = Literal["table", "other", "old", "new"]

SEEDS = range(3)
# Fewer than a model has, as a kernel pays for every pair of a test run and a training run.
TEST_RUNS = 2000


@dataclass(frozen=True)
class Split:
    """The runs of one seed."""

    X: Floats
    y: Floats
    Xt: Floats
    yt: Floats
    """What predictions are scored against: without noise, where that is known."""
    observed: Floats
    """What new runs at `Xt` return, which a prediction interval should hold."""

    def error(self, predict: Callable[[Floats], Floats]) -> float:
        """The test MSE of `predict` over the variance; infinite if a prediction is not finite."""
        misses = np.reshape(predict(self.Xt), self.yt.shape) - self.yt
        error = float(np.mean(misses**2) / np.var(self.yt))
        return error if np.isfinite(error) else np.inf


@dataclass(frozen=True)
class Problem:
    """One output at one number of runs."""

    name: str
    """The table or model, a colon, and the output or the number of runs."""
    group: Group
    held_out: bool
    split: Callable[[int], Split]
    """From a seed."""
    inputs: tuple[Any, ...] | None = None


def protocol_runs(dimension: int) -> int:
    """Ten runs for each input, within what a costly simulator usually allows."""
    return min(max(10 * dimension, 60), 200)


def at_protocol(
    marginals: tuple[Any, ...], function: Callable[[Floats], Floats], kind: Kind = "smooth"
) -> Model:
    """A model named after its function, with as many runs as a table of its width would get."""
    name = function.__name__.lstrip("_")
    return Model(name, marginals, function, kind, (protocol_runs(len(marginals)),))


def model_split(model: Model, runs: int, seed: int) -> Split:
    Xt, yt = (array[:TEST_RUNS] for array in model.test_set)
    return Split(*model.training(runs, seed), Xt, yt, model.observe(Xt, 99))


def model_problems(models: tuple[Model, ...], group: Group, held_out: bool) -> list[Problem]:
    """One problem for each budget of each model."""
    return [
        Problem(f"{m.name}:{runs}", group, held_out, partial(model_split, m, runs), m.marginals)
        for m in models
        for runs in m.budgets
    ]
