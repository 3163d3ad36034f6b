"""Questions that the next runs are to settle."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats, as_count, as_fraction, as_seed
from .._base.errors import InputError
from .._base.results import two_sided
from .._inputs import Inputs
from .._inputs.sampling import unit_points
from .._pickles import pickled
from .ascent import Scores as Scoring
from .design import suggest
from .design.region import distinct
from .doubted import ends_of
from .misfit import deviation_under_law
from .optimum import Best, Problem, optimum
from .rare.event import ROUGH
from .rare.probability import Assessment, Chance, as_limits, probability
from .rare.quantile import scores_of
from .rare.scores import Scores
from .subject import Subject

_WIDE, _SCOUTS = 2.0, 2_048
_FOR_IMPROVEMENT = 0.8
_MOST_AT_ONCE = 200
# An optimum is to be known to a share of itself, or of this much of the output's spread.
_LEAST_UNIT = 0.01


class Standing(NamedTuple):
    """How far a question is settled."""

    value: float
    low: float
    high: float
    doubt: float
    """What a tolerance bounds."""


class Goal(ABC):
    _tolerance = 0.0
    """That of `explore`, by default."""

    def _first_runs(self, inputs: Inputs, n: int, seed: int) -> Floats:
        """A Latin hypercube, in which each level of a category has its turn."""
        X, rng = self._spread(inputs, n, seed), np.random.default_rng(seed)
        for k, levels in inputs._categories.items():
            X[:, k] = rng.permutation(np.resize(levels.codes, n))
        return X

    def _spread(self, inputs: Inputs, n: int, seed: int) -> Floats:
        return inputs.sample(n, "lhs", seed)

    @abstractmethod
    def _answer(self, fit: Subject, seed: int) -> Any: ...

    @abstractmethod
    def _plan(
        self, fit: Subject, n: int, seed: int, offered: Floats | None, tried: Floats
    ) -> tuple[Standing, Floats]:
        """Up to `n` runs, from those `offered` if any are, and none of those `tried`."""


class WholeFit(Goal):
    """The goal of a small error everywhere: the worst output's, in its standard deviations."""

    def _answer(self, fit: Subject, seed: int) -> float:
        """Chosen runs are the hardest to predict, so their errors only scale the fit's doubt."""
        spreads = fit.model.predict(fit.laws("").sample(_SCOUTS, "sobol", 0)).std(axis=0)
        errors = [
            own.held.missed(deviation_under_law(own.model)) if own.held else 0.0 for own in fit
        ]
        return float(np.max(errors / np.maximum(np.hypot(spreads, errors), 1e-300)))

    def _plan(
        self, fit: Subject, n: int, seed: int, offered: Floats | None, tried: Floats
    ) -> tuple[Standing, Floats]:
        error = self._answer(fit, seed)
        if offered is None and len(tried) > len(fit.runs.X):
            offered = _safe(fit.laws("").sample(_SCOUTS, "random", seed), tried, fit)
        count = n if offered is None else min(n, len(offered))
        with suppress(InputError):  # Every possible point has been run.
            return Standing(error, math.nan, math.nan, error), suggest(fit, count, seed, offered)
        return Standing(error, math.nan, math.nan, error), tried[:0]


@pickled
@dataclass(frozen=True)
class Probability(Goal):
    """The goal of knowing `fit.probability(above, below)` of one `output`.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs([cf.Normal(0, 1)])
    >>> X = inputs.sample(8)
    >>> fit = cf.fit_emulator(X, X[:, 0] + 0.1 * abs(X[:, 0]) ** 1.5, inputs)
    >>> bool(fit.suggest(1, goal=cf.Probability(above=3))[0, 0] > 2)
    True
    """

    above: float | None = None
    below: float | None = None
    _: KW_ONLY
    level: float = 0.95
    output: int | str = 0

    def __post_init__(self) -> None:
        as_limits(self.above, self.below)
        as_fraction(self.level, "level")

    _tolerance = 0.05

    def _spread(self, inputs: Inputs, n: int, seed: int) -> Floats:
        """Wider than the law, as failures lie in its tails."""
        from scipy.special import ndtri

        scores = ndtri(unit_points(n, len(inputs), "lhs", seed))
        scales = [1.0 if np.isfinite(law.support).all() else _WIDE for law in inputs._laws]
        return Scores(inputs).points(scores.clip(-2.5, 2.5) * scales)

    def _answer(self, fit: Subject, seed: int) -> Chance:
        return probability(fit[self.output], self.above, self.below, self.level, seed)

    def _plan(
        self, fit: Subject, n: int, seed: int, offered: Floats | None, tried: Floats
    ) -> tuple[Standing, Floats]:
        """Runs that most lower the doubt where the event may hold or not."""
        own, limits = fit[self.output], as_limits(self.above, self.below)[0]
        value, (less, more, doubtful) = Assessment(own, limits, self.level, seed, ROUGH).roughly()
        low, high = value - less, value + more
        doubt = (high - low) / (2.0 * value) if value else math.inf
        rng, scores = np.random.default_rng(seed), scores_of(own)
        # Where nothing is in doubt yet, the runs go out to where the event is nearest.
        if doubtful is None:
            X = scores.points(_WIDE * rng.standard_normal((_SCOUTS, scores.dimension)))
            nearness = np.abs(limits.margins(ends_of(own, self.level)(X), 1))
            doubtful = X[np.argsort(nearness)[: max(_SCOUTS // 32, 4 * n)]]
        pool = _safe(doubtful, tried, fit) if offered is None else offered
        if not len(pool):
            chosen: Sequence[int] = []
        elif posterior := own.model.posterior:
            chosen = posterior.best_runs(pool, doubtful[:512], min(n, len(pool)))
        else:
            if offered is not None:
                ends = ends_of(own, self.level)(pool)
                margins = np.abs(limits.margins(ends, 1) + limits.margins(ends, -1))
                unsure = np.argsort(margins / np.maximum(np.ptp(ends, axis=1), 1e-300))
                pool = pool[unsure[: max(4 * n, len(pool) // 20)]]
            chosen = own.model.best_runs(pool, min(n, len(pool)), doubtful[:512])
        return Standing(value, low, high, doubt), pool[list(chosen)]


@pickled
@dataclass(frozen=True, kw_only=True)
class Optimum(Goal):
    """The goal of knowing `fit.optimum(...)`, with the same arguments.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs([cf.Uniform(0, 4)])
    >>> X = inputs.sample(8)
    >>> fit = cf.fit_emulator(X, (X[:, 0] - 1) ** 2, inputs)
    >>> fit.suggest(1, goal=cf.Optimum()).round(2)
    array([[1.]])
    """

    maximize: bool = False
    over: Any = None
    of: float | str = "mean"
    constraints: Any = ()
    output: int | str = 0
    level: float = 0.95

    _tolerance = 1e-3

    def _problem(self, fit: Subject, seed: int) -> Problem:
        return Problem(fit, self.maximize, self.over, self.of, self.constraints, self.output, seed)

    def _answer(self, fit: Subject, seed: int) -> Best:
        return optimum(self._problem(fit, seed), self.level)

    def _plan(
        self, fit: Subject, n: int, seed: int, offered: Floats | None, tried: Floats
    ) -> tuple[Standing, Floats]:
        """The fit's own optimum while that promises a gain, and else the greatest expected one."""
        problem = self._problem(fit, seed)
        if problem.is_random:
            problem.pilot = problem.pilot[:64]
        point, offsets = problem.solved()
        best, unit = (
            problem.best(point, offsets, as_fraction(self.level, "level")),
            problem.measures[0].unit,
        )
        unit = float(np.clip(abs(best.value), _LEAST_UNIT * unit, unit))
        doubt = (
            math.inf if problem.broken(point, offsets) else (best.high - best.low) / (2.0 * unit)
        )
        own, chosen = problem.scores(0, 0.0, offsets), np.empty((0, tried.shape[1]))
        reached = _reached(problem, own, point)
        expected = _improvement(own, problem.scores(1, _FOR_IMPROVEMENT, offsets), reached)
        is_promising = own(point[None])[0, 0] > reached + 1e-4 and len(tried) % 3
        pool = None if offered is None else distinct(offered, tried)
        for count in range(n if pool is None else min(n, len(pool))):
            failed = distinct(tried, fit.runs.X) if len(tried) > len(fit.runs.X) else chosen[:0]
            scores = _apart(
                problem,
                expected,
                np.vstack([chosen, failed])[:, problem.columns],
                fit.runs.X[:, problem.columns],
            )
            if pool is not None:
                pool = distinct(pool, chosen) if count else pool
                run = pool[scores(pool[:, problem.columns])[:, 0].argmax()]
            else:
                rng = np.random.default_rng([seed, count])
                spans = (problem.box.high - problem.box.low) * [
                    own is None for own in problem.box.levels
                ]
                near = (
                    point
                    + spans
                    * rng.normal(size=(96, len(point)))
                    * np.geomspace(0.003, 0.3, 96)[:, None]
                )
                near = near.clip(problem.box.low, problem.box.high)
                design = (
                    point
                    if is_promising and not count and not len(failed)
                    else problem.searched(scores, near, 2)
                )
                run = _most_doubtful(problem, design, np.vstack([tried, chosen]), rng)
            chosen = np.vstack([chosen, run])
        return Standing(best.value, best.low, best.high, doubt), distinct(chosen, tried)


def next_runs(fit: Subject, n: Any, seed: Any, candidates: Any, goal: Any) -> Floats:
    """See `Fit.suggest`."""
    if goal is None:
        return suggest(fit, n, seed, candidates)
    n, done = as_count(n, "n", 1, _MOST_AT_ONCE), fit.runs.in_memory("suggest()").X
    offered = (
        None if candidates is None else distinct(fit.runs.points(candidates, "candidates"), done)
    )
    if offered is not None and len(offered) < n:
        raise InputError(f"n is {n}, but only {len(offered)} possible points have not been run yet")
    chosen = as_goal(goal)._plan(fit, n, as_seed(seed), offered, done)[1]
    if len(chosen) < n:  # The goal has no use for more.
        rest = distinct(suggest(fit, n, seed, candidates), chosen)
        chosen = np.vstack([chosen, rest])[:n]
    return chosen


def as_goal(goal: Any) -> Goal:
    if not isinstance(goal, Goal):
        raise InputError(f"goal must be a Probability(...) or an Optimum(...), not {goal!r:.60}")
    return goal


def _safe(points: Floats, tried: Floats, fit: Subject) -> Floats:
    """The new points whose nearest run did not fail, unless there is none."""
    points = distinct(points, tried)
    safe = ~among_failures(points, tried, fit.runs.X)
    return points[safe] if safe.any() else points


def among_failures(points: Floats, tried: Floats, succeeded: Floats) -> Any:
    """Whether the nearest of the runs `tried` failed, for each point."""
    if not len(failed := distinct(tried, succeeded)):
        return np.zeros(len(points), bool)
    from scipy.spatial import KDTree

    spans = np.maximum(np.ptp(tried, axis=0), 1e-300)
    good, bad = (KDTree(own / spans).query(points / spans)[0] for own in (succeeded, failed))
    return bad <= good


def _reached(problem: Problem, scores: Scoring, point: Floats) -> float:
    """The best score of a run that keeps the constraints; with random inputs, that of `point`."""
    found = scores(point[None] if problem.is_random else problem.known())
    kept = (found[:, 1:] >= -1e-3).all(axis=1)
    return float(found[kept, 0].max() if kept.any() else found[:, 0].min() - 1.0)


def _improvement(own: Scoring, hopeful: Scoring, reached: float) -> Scoring:
    """The logarithm of the expected improvement, times the chance that the constraints hold."""
    from scipy.special import erfcx, log_ndtr, ndtr

    def expected(points: Floats) -> Floats:
        means = own(points)
        spreads = np.maximum(
            (hopeful(points) - means) / two_sided(_FOR_IMPROVEMENT, math.inf), 1e-9
        )
        z = np.clip((means[:, 0] - reached) / spreads[:, 0], -1e3, None)
        under, over = np.minimum(z, 0.0), np.maximum(z, 0.0)
        # φ(z) + zΦ(z), in a form that does not vanish far below 0.
        small = np.log(1.0 + under * math.sqrt(math.pi / 2.0) * erfcx(-under / math.sqrt(2.0)))
        large = np.log(np.exp(-(over**2) / 2.0) + math.sqrt(2.0 * math.pi) * over * ndtr(over))
        gain = np.log(spreads[:, 0]) + np.where(z < 0.0, small - under**2 / 2.0, large)
        return np.asarray(gain + log_ndtr(means[:, 1:] / spreads[:, 1:]).sum(axis=1))[:, None]

    return expected


def _apart(problem: Problem, scores: Scoring, avoided: Floats, runs: Floats) -> Scoring:
    """The scores, lowered near points that are already chosen or that failed."""
    spans = np.maximum(problem.box.high - problem.box.low, 1e-300)

    def squares(points: Floats, others: Floats) -> Floats:
        return np.asarray(np.sum(((points[:, None] - others) / spans) ** 2, axis=2))

    reaches = np.maximum(squares(avoided, runs).min(axis=1), 1e-4)

    def lowered(points: Floats) -> Floats:
        near = np.log(-np.expm1(-squares(points, avoided) / reaches) + 1e-12).sum(axis=1)
        # Far below 0 only the order matters, and a climb does better on a gentler slope.
        return np.asarray(np.arcsinh(scores(points) + 4.0 * near[:, None]))

    return lowered


def _most_doubtful(
    problem: Problem, design: Floats, tried: Floats, rng: np.random.Generator
) -> Floats:
    """A new run at `design`, with the random inputs where the fit is least sure."""
    X = problem.placed(
        design[None],
        problem.inputs.sample(64 if problem.is_random else 1, "random", int(rng.integers(2**62))),
    )
    if not len(new := distinct(X, tried)):
        X[:, problem.columns] = problem.box.at(rng.random((len(X), len(design))))
        new = X
    widths = [np.ptp(ends_of(own.fit, 0.8)(new), axis=1) / own.unit for own in problem.measures]
    run: Floats = new[np.sum(widths, axis=0).argmax()]
    return run
