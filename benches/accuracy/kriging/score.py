"""One entrant's result on one problem."""

from dataclasses import dataclass
from statistics import fmean, median

import numpy as np

from . import ours, rival
from .problem import SEEDS, Problem

# Errors under this are rounding, and count as equal.
EXACT = 1e-20


@dataclass(frozen=True)
class Score:
    """Medians over the seeds, but for the coverage, which pools them."""

    problem: Problem
    kriging: float
    error: float
    seconds: float
    """Of one fit."""
    coverage: float
    """The share of test runs inside the 95% prediction interval."""
    over_chaos: float | None
    """The error over the automatic chaos fit's, where the emulator is held to that."""

    @property
    def gain(self) -> float:
        return _ratio(self.kriging, self.error)


def score(entrant: str, problem: Problem) -> Score:
    splits = [problem.split(seed) for seed in SEEDS]
    errors, times, shares = [], [], []
    for split in splits:
        fit, seconds = ours.fit(entrant, split.X, split.y, problem.inputs)
        low, high = fit.interval(split.Xt, "prediction")
        errors.append(split.error(fit.predict))
        times.append(seconds)
        shares.append(np.mean((low <= split.observed) & (split.observed <= high)))
    over_chaos = None
    if entrant != "chaos" and problem.group == "old":
        chaos = (s.error(ours.fit("chaos", s.X, s.y, problem.inputs)[0].predict) for s in splits)
        over_chaos = _ratio(median(errors), median(chaos))
    kriging = median(rival.error(problem.name, split) for split in splits)
    return Score(problem, kriging, median(errors), median(times), fmean(shares), over_chaos)


def _ratio(error: float, other: float) -> float:
    return max(error, EXACT) / max(other, EXACT)
