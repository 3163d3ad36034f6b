"""The loop of fitting, choosing runs and making them."""

import math
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.checks import Floats, as_count, as_number, as_seed, frozen
from .._base.errors import InputError, warn
from .._base.names import Named
from .._base.progress import Progress, reporting
from .._base.text import counted
from .._emulator.model import Emulation, Laws, Recipe
from .._evaluate import Program
from .._evaluate.growing import Growing
from .._evaluate.task import Simulator
from .._inputs import Inputs, as_inputs
from .._pickles import pickled
from .._questions.design.region import distinct
from .._questions.goals import Goal, WholeFit, among_failures, as_goal
from .._questions.optimum import Best
from .._questions.subject import Subject
from .._surrogate.read import read_given, read_runs
from .._surrogate.runs import Runs
from .emulator import Emulator

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_RUNS, _MOST_RUNS = 4, 100_000
# The emulator learns its form again once its runs have grown by this share.
_GROWTH = 0.12
# The answer must be within the tolerance so many times running.
_SETTLED = 2


@pickled
class Stage(NamedTuple):
    """The answer after so many calls. With no goal, `value` is the fit's typical error."""

    runs: int
    value: float
    low: float
    high: float


@pickled
@dataclass(frozen=True, eq=False)
class Exploration:
    """What `explore` found."""

    answer: Any
    """That of `probability` or `optimum`; with no goal, the typical error under the inputs' law,
    in the output's standard deviations."""
    converged: bool
    """Whether it met the tolerance."""
    fit: Emulator
    X: Floats = field(repr=False)
    """Every call, in order: (calls, inputs)."""
    y: Floats = field(repr=False)
    """Their results, with NaN for each that failed."""
    history: tuple[Stage, ...] = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The answer and its bounds against the calls made.

        >>> import chaosfit as cf
        >>> cf.explore(lambda x: abs(x[0]), [cf.Normal(0, 1)], 8).plot().has_data()
        True
        """
        from .._presentation.plots.history import history

        return history(np.array(self.history), self.answer).on(ax)


def explore(
    simulator: Simulator,
    inputs: Any,
    runs: int,
    *,
    goal: Any = None,
    batch: int = 1,
    tolerance: float | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    seed: int | None = 0,
    progress: Progress = None,
) -> Exploration:
    """Call `simulator` at most `runs` times, `batch` at a time, where that best settles `goal`.

    `goal` is a `Probability`, an `Optimum`, or None for a good fit everywhere. The loop ends once
    half the width of the answer's bounds is `tolerance` of the answer: by default 0.05 for a
    probability and 0.001 for an optimum. With no goal, `tolerance` bounds the typical error, in the
    output's standard deviations.

    `simulator`, `executor` and `progress` are as in `evaluate`. A run that fails is not made again.
    The runs in `checkpoint` count among the `runs`, so the same call resumes after a kill.

    >>> import chaosfit as cf
    >>> found = cf.explore(lambda x: (x[0] - 1) ** 2 + 3, [cf.Uniform(0, 4)], 20, goal=cf.Optimum())
    >>> found.answer.x.round(3), round(found.answer.value, 3), len(found.X) < 20
    (array([1.]), 3.0, True)
    """
    laws, seed = as_inputs(inputs)._usual, as_seed(seed)
    budget, batch = (
        as_count(runs, "runs", _LEAST_RUNS, _MOST_RUNS),
        as_count(batch, "batch", 1, 200),
    )
    aim: Goal = WholeFit() if goal is None else as_goal(goal)
    tolerance = aim._tolerance if tolerance is None else as_number(tolerance, "tolerance")
    if tolerance < 0.0:
        raise InputError(f"tolerance must not be negative, not {tolerance:g}")
    if isinstance(simulator, Program):
        laws = laws._matched_to(simulator.names)
    first = aim._first_runs(laws, _first_count(laws, budget, batch), seed)
    made = Growing(simulator, executor, checkpoint, first[0])
    learner = _Learner(
        laws, made, simulator.outputs if isinstance(simulator, Program) else (), seed
    )
    # A study that is resumed within its tolerance needs no more runs.
    history, settled = [], _SETTLED - 1 if len(made.X) > len(first) else 0
    with reporting(progress) as report:
        planned = distinct(first, made.X)[: max(len(first) - len(made.X), 0)]
        while True:
            if len(planned):
                made.add(planned)
            if report:
                report("exploring", min(len(made.X), budget), budget)
            left, turn = budget - len(made.X), (seed + 7_919 * len(made.X)) % 2**63
            if (fit := learner.current(left <= 0)) is None:
                planned = distinct(aim._first_runs(laws, len(first), turn), made.X)[
                    : min(batch, left)
                ]
                learner.require(len(planned) > 0)
                continue
            standing, planned = aim._plan(fit, min(batch, max(left, 1)), turn, None, made.X)
            settled = settled + 1 if standing.doubt <= tolerance else 0
            history.append(Stage(len(made.X), *standing[:3]))
            if settled >= _SETTLED or left <= 0 or not len(planned):
                fit = learner.learned()
                standing, planned = aim._plan(fit, min(batch, max(left, 1)), turn, None, made.X)
                history[-1] = Stage(len(made.X), *standing[:3])
                if standing.doubt <= tolerance or left <= 0 or not len(planned):
                    break
    final = learner.final()
    X, y, converged = frozen(made.X), frozen(made.y), bool(standing.doubt <= tolerance)
    if isinstance(answer := aim._answer(final, seed), Best):
        own = X[:, [laws.names.index(name) for name in answer.names]]
        if among_failures(answer.x[None], own, own[np.isfinite(y.reshape(len(y), -1)).all(axis=1)]):
            converged = False
            warn(
                "the optimum lies among runs that failed, so its value is an extrapolation; mend "
                "those runs, or narrow the inputs' laws"
            )
    return Exploration(answer, converged, Emulator._of(final), X, y, tuple(history))


def _first_count(inputs: Inputs, budget: int, batch: int) -> int:
    levels = max(map(len, inputs._categories.values()), default=0)
    if levels > budget:
        raise InputError(f"runs is {budget}, but a category has {levels} levels that each need one")
    count = max(min(max(2 * len(inputs) + 2, 10, 2 * levels), budget // 2), _LEAST_RUNS, levels)
    return min(batch * math.ceil(count / batch), budget)


class _Learner:
    """The emulator of the runs that have succeeded so far."""

    def __init__(self, inputs: Inputs, made: Growing, outputs: tuple[str, ...], seed: int) -> None:
        self._inputs, self._made, self._outputs = inputs, made, outputs
        self._recipe = Recipe(inputs, -math.inf, math.inf, seed)
        self._model: Emulation | None = None
        self._learned = 0
        self._fault = ""

    def _named(self, y: Floats) -> Any:
        return Named(y, self._outputs) if self._outputs else y

    def _runs(self) -> Runs:
        y, inputs = self._made.y, self._inputs
        good = np.isfinite(y).reshape(len(y), -1).all(axis=1)
        if good.sum() < _LEAST_RUNS:
            raise InputError(f"only {good.sum()} of {counted(len(y), 'run')} succeeded")
        X = self._made.X[good]
        return read_runs(X, self._named(y[good]), None, inputs.names, inputs._categories)

    def current(self, is_last: bool) -> Subject | None:
        """None while the runs are too few for any fit."""
        try:
            runs = self._runs()
            if self._model is None or is_last or len(runs.X) > (1.0 + _GROWTH) * self._learned + 1:
                return self.learned()
        except InputError as error:
            self._fault = str(error)
            self.require(np.isfinite(self._made.y).any())
            return None
        if len(runs.X) > len(self._model.runs.X):
            self._model = self._model.updated(runs)
        return Subject(self._model)

    def learned(self) -> Subject:
        if len((runs := self._runs()).X) > self._learned or self._model is None:
            laws, cores = Laws(self._inputs, runs), self._recipe.solve(runs)
            self._model, self._learned = Emulation(runs, self._recipe, laws, cores), len(runs.X)
        return Subject(self._model)

    def final(self) -> Subject:
        """As `learned`, with a record of the runs that failed."""
        made, inputs, fit = self._made, self._inputs, self.learned()
        if len(fit.runs.X) == len(made.X) or self._model is None:
            return fit
        cause = f"; the last said: {made.errors[-1]}" if made.errors else ""
        warn(f"{len(made.X) - len(fit.runs.X)} of the {len(made.X)} runs failed{cause}")
        runs, _ = read_given(
            made.X, self._named(made.y), None, inputs.names, inputs._categories, "drop"
        )
        return Subject(Emulation(runs, self._recipe, self._model.laws, self._model.cores))

    def require(self, can_go_on: Any) -> None:
        if not can_go_on:
            cause = self._made.errors[0] if self._made.errors else None
            said = f"; the first failure was {cause!r}" if cause else ""
            raise InputError(f"explore has nothing to fit, as {self._fault}{said}") from cause
