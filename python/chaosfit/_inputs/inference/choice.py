"""The marginal that best describes one column of data."""

import math
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._base.checks import Floats, Integers
from ..._base.levels import Levels
from ..from_scipy.frozen import family_named
from ..laws.categorical import Categorical
from ..laws.empirical import Empirical
from ..laws.kernel import kernel_density
from ..laws.marginals import Constant, Normal, Uniform
from ..sizes import require_scale
from .designs import Design

CRITERIA = {"bic": "BIC", "aic": "AIC", "aicc": "AICc"}
FALLBACKS = ("histogram", "kde")

_MOST_VALUES = 10_000
_FEW_LEVELS = 20
_FEW_COUNTS = 200
# A central composite design has this many, and visits them unevenly.
_GRID_LEVELS = 5


class Trial(NamedTuple):
    """One family's fit, its information criterion, and its Kolmogorov-Smirnov p-value."""

    family: str
    law: str
    """Its name in scipy.stats, where it has these `arguments`."""
    arguments: list[float]
    score: float
    p_value: float


class Choice(NamedTuple):
    """A column's marginal, why it was taken, and the trials from best to worst."""

    marginal: Any
    reason: str
    trials: tuple[Trial, ...] = ()
    winner: Trial | None = None


def varies(column: Floats) -> bool:
    """Whether a column changes by more than rounding."""
    low, high = float(column.min()), float(column.max())
    if high - low <= 8.0 * np.spacing(abs(low)):
        return False
    require_scale(f"its range from {low:g} to {high:g}", high - low)
    return True


def choose(
    column: Floats, criterion: str, p_threshold: float, fallback: str, design: Design | None = None
) -> Choice:
    """The marginal of one column."""
    x = np.sort(column)
    if not varies(x):
        return Choice(Constant(float(x[len(x) // 2])), "it never changes")
    distinct = 1 + np.count_nonzero(np.diff(x))
    levels = distinct <= min(_FEW_LEVELS, len(x) / 2)
    counts = distinct <= min(_FEW_COUNTS, len(x) / 10) and (x == np.rint(x)).all()
    if design:
        return _of_design(x, design, bool(levels or counts))
    if levels or counts:
        return Choice(Empirical(x), f"it has only {distinct} distinct values")
    trials = _trials(_thinned(x), criterion)
    for trial in trials:
        if trial.p_value >= p_threshold:
            reason = f"the least {CRITERIA[criterion]} of the families that pass"
            return Choice(_as_marginal(trial), reason, trials, trial)
    marginal = _histogram(x) if fallback == "histogram" else kernel_density(x)
    return Choice(marginal, "no family passes", trials)


def of_labels(positions: Integers, levels: Levels) -> Choice:
    """A category, with the frequencies of its levels."""
    shares = np.bincount(positions, minlength=len(levels)) / len(positions)
    return Choice(Categorical(levels.labels, shares), "it holds labels")


def _of_design(x: Floats, design: Design, few: bool) -> Choice:
    """How often a design visits a value says nothing of a law, so no family is fitted."""
    values, visits = np.unique(x, return_counts=True)
    whole, even = (values == np.rint(values)).all(), visits.max() <= 2 * visits.min()
    if few and design.grid and (even or len(values) <= _GRID_LEVELS):
        return Choice(Empirical(x), f"it has only {len(values)} distinct values")
    if few and whole and (even or len(values) == 2):
        return Choice(Empirical(values), f"it has only {len(values)} distinct values")
    return Choice(Uniform(x[0], x[-1]), "the design spans that range")


def _thinned(x: Floats) -> Floats:
    """Evenly spaced order statistics, the extremes among them."""
    if len(x) <= _MOST_VALUES:
        return x
    return x[np.rint(np.linspace(0, len(x) - 1, _MOST_VALUES)).astype(np.intp)]


def _trials(x: Floats, criterion: str) -> tuple[Trial, ...]:
    n, found = len(x), []
    for fields in _core.trials(x):
        k = fields.pop("parameters")
        penalty = {"bic": k * math.log(n), "aic": 2.0 * k, "aicc": 2.0 * k * n / (n - k - 1)}
        found.append(Trial(score=penalty[criterion] - 2.0 * fields.pop("log_likelihood"), **fields))
    return tuple(sorted(found, key=lambda trial: trial.score))


def _as_marginal(trial: Trial) -> Any:
    location, scale = trial.arguments[-2:]
    if trial.law == "norm":
        return Normal(location, scale)
    if trial.law == "uniform":
        return Uniform(location, location + scale)
    return family_named(trial.law)(*trial.arguments)


def _histogram(x: Floats) -> Any:
    """Bins of equal count, which follow peaks; the wide ones split, to follow tails and gaps."""
    from scipy.stats import rv_histogram

    bins = min(math.ceil(2.0 * len(x) ** (1 / 3)), 200)
    distinct = np.unique(x)
    # Edges lie between distinct values, so that ties are never split.
    middles = distinct[:-1] + 0.5 * np.diff(distinct)
    quantiles = np.quantile(x, np.arange(1, bins) / bins)
    inner = middles[np.minimum(np.searchsorted(middles, quantiles), len(middles) - 1)]
    margin = 0.5 * (x[-1] - x[0]) / len(x)
    low = max(x[0] - margin, 0.0) if x[0] >= 0.0 else x[0] - margin
    coarse = np.unique(np.concatenate([[low], inner, [x[-1] + margin]]))
    pieces = np.ceil(np.diff(coarse) / np.ptp(coarse) * bins / 1.5).astype(np.intp)
    parts = map(np.linspace, coarse[:-1], coarse[1:], pieces + 1)
    edges = np.unique(np.concatenate(list(parts)))
    return rv_histogram(np.histogram(x, edges), density=False)
