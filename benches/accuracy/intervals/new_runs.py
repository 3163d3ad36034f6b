"""Prediction intervals on the tables of real runs, beside kriging's at the same coverage."""

import warnings

import numpy as np
import sklearn

from .. import cache
from ..kriging import ours, rival, tables
from ..kriging.problem import SEEDS, Problem, Split
from ..kriging.report import head, row
from .cases import LEVELS

_SHARES = np.linspace(0.0, 1.0, 401)


def kriging_widths(name: str, split: Split) -> list[float]:
    """Its mean width, when scaled in hindsight to hold each of `_SHARES` of the test runs."""
    key = f"widths/{sklearn.__version__}/{name}/{cache.digest(split.X, split.y, split.Xt)}"
    if (entry := cache.read().get(key)) is None:
        means, deviations = rival.fit(split.X, split.y).predict(split.Xt, return_std=True)
        needed = np.quantile(np.abs(split.observed - means) / deviations, _SHARES)
        cache.store(key, entry := (2.0 * needed * deviations.mean()).tolist())
    return entry


def _trial(entrant: str, problem: Problem, seed: int) -> list[float]:
    """The coverage at each level, and kriging's width over ours at that of 0.95."""
    split = problem.split(seed)
    with warnings.catch_warnings(action="ignore"):
        fit = ours.fit(entrant, split.X, split.y, None)[0]
        ends = {level: fit.interval(split.Xt, "prediction", level) for level in LEVELS}
    held = {
        level: np.mean((low <= split.observed) & (split.observed <= high))
        for level, (low, high) in ends.items()
    }
    theirs = np.interp(held[0.95], _SHARES, kriging_widths(problem.name, split))
    return [*held.values(), theirs / np.mean(ends[0.95].high - ends[0.95].low)]


def contest(entrant: str, held_out: bool) -> None:
    if (folder := tables.folder()) is None:
        return print(tables.UNSET)
    head("table", *(f"holds at {level}" for level in LEVELS), "kriging's width over ours")
    found = []
    for problem in tables.problems(folder):
        if problem.group == "table" and (held_out or not problem.held_out):
            trials = np.array([_trial(entrant, problem, seed) for seed in SEEDS])
            found.append([*trials[:, :-1].mean(axis=0), np.exp(np.log(trials[:, -1]).mean())])
            _show(problem.name + "*" * problem.held_out, found[-1])
    table = np.array(found)
    _show("mean", [*table[:, :-1].mean(axis=0), np.exp(np.log(table[:, -1]).mean())])
    _show("least", table.min(axis=0).tolist())


def _show(name: str, figures: list[float]) -> None:
    row(name, *(f"{each:.1%}" for each in figures[:-1]), f"{figures[-1]:.2f}")
