"""The best values of some inputs, while the others stay random."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats, as_flag, as_fraction, as_items, as_seed, frozen
from .._base.errors import InputError
from .._base.names import position_of
from .._base.text import Table, Tabled, number, printable, resolving
from .._inputs.inference.spanning import spanning_inputs
from .._pickles import pickled
from .ascent import SLACK, Scores, ascended, best_in, box_of, climbed
from .doubted import Values, ends_of, predictions
from .rare.probability import Limits, as_limits
from .rare.quantile import rare_quantile
from .rare.scores import Scores as NormalScores
from .subject import Subject

# The random inputs are sampled at so many points in the search, and in the figures of its end.
_PILOT, _FINAL, _DOUBTED = 256, 2**15, 2**11
_SCREENED, _STARTS, _CORRECTIONS = 64, 6, 4
_BATCH, _FEW = 2**16, 2.0


@pickled
@dataclass(frozen=True)
class Constraint:
    """A limit that an `output`, given by name or position, must stay `above` or `below`.

    While some inputs are random, it is on the mean over them, or with `probability` it must be
    kept with that probability.

    >>> import chaosfit as cf
    >>> cf.Constraint("stress", below=250.0, probability=0.999).below
    250.0
    """

    output: int | str
    above: float | None = None
    below: float | None = None
    probability: float | None = None

    def __post_init__(self) -> None:
        if self.above is None and self.below is None:
            raise InputError("a Constraint needs above=, below= or both")
        as_limits(self.above, self.below)
        if self.probability is not None:
            as_fraction(self.probability, "probability")


@pickled
@dataclass(frozen=True, repr=False, eq=False)
class Best(Tabled):
    """An optimum of a fit."""

    x: Floats
    """The values of the inputs in `names`; a category's is as in `Inputs.sample`."""
    value: float
    low: float
    """With `high`, what the fit's doubt allows. It holds the simulator's value at `x`, and its own
    optimum, which may lie elsewhere."""
    high: float
    names: tuple[str, ...]
    design: dict[str, Any]
    """The same as `x`, by name, and with a category's level."""
    _title: str

    def _tables(self) -> list[Table]:
        digits = resolving(self.value, self.high - self.low, 5)
        value, low, high = (number(each, digits) for each in (self.value, self.low, self.high))
        rows = [
            (name, printable(own) if isinstance(own, str) else number(own))
            for name, own in self.design.items()
        ]
        return [Table(f"{self._title}: {value} ({low} to {high})", (), rows)]


class Measure(NamedTuple):
    """What is to be great: the mean, or the level that is kept with `probability`, of a function of
    one output. That is `sign` times it, or else its margin inside `limits`."""

    fit: Subject
    probability: float | None
    sign: float = 0.0
    limits: Limits | None = None

    def values(self, side: int = 0, level: float = 0.95) -> Values:
        """Side 1 takes the hopeful end of the fit's doubt, and −1 the fearful one."""
        own = ends_of(self.fit, level) if side else predictions(self.fit)
        if limits := self.limits:
            return lambda X: limits.margins(own(X), side)
        return lambda X: self.sign * (own(X)[:, int(side == self.sign)] if side else own(X))

    @property
    def unit(self) -> float:
        return float(self.fit.sums.spread[0] / math.sqrt(self.fit.sums.weight[0])) or 1.0


class Problem:
    """A user's question. Its first measure is the objective, and no other may be negative."""

    def __init__(
        self,
        fit: Subject,
        maximize: Any,
        over: Any,
        of: Any,
        constraints: Any,
        output: Any,
        seed: Any,
    ) -> None:
        runs, self.seed = fit.runs, as_seed(seed)
        self.runs = runs.in_memory("optimum()").counted().X if runs.at_hand else None
        self.inputs = fit.inputs or spanning_inputs(
            runs.input_names, runs.in_memory("optimum()").counted().X, categories=runs.categories
        )
        asked = range(len(self.inputs)) if over is None else as_items(over)
        self.columns = [position_of(key, runs.input_names, "input") for key in asked]
        if not self.columns or len(set(self.columns)) < len(self.columns):
            raise InputError(f"over must name one or more inputs, each once, not {over!r:.60}")
        self.is_random = len(self.columns) < len(self.inputs)
        if self.is_random:
            fit.laws("laws for the inputs that are not in over")
        if isinstance(of, str) and of != "mean":
            raise InputError(f'of must be "mean" or a probability such as 0.95, not {of!r:.60}')
        self.of = None if isinstance(of, str) else as_fraction(of, "of")
        self.sign = 1.0 if as_flag(maximize, "maximize") else -1.0
        kept = self.of and (1.0 - self.of if maximize else self.of)
        self.measures = [Measure(fit[output], kept, self.sign)]
        for each in _as_constraints(constraints):
            limits = as_limits(each.above, each.below)[0]
            self.measures.append(Measure(fit.whole[each.output], each.probability, limits=limits))
        self.box = box_of(self.inputs, self.columns, self.runs)
        self.pilot = self._sample(_PILOT)
        self._edges: dict[Measure, Floats] = {}
        """For a rare quantile, points near it. It moves with the design as their mean does."""

    def _sample(self, count: int) -> Floats:
        return self.inputs.sample(count if self.is_random else 1, "sobol", self.seed)

    def placed(self, points: Floats, sample: Floats) -> Floats:
        """The whole sample at each point in turn."""
        X = np.tile(sample, (len(points), 1))
        X[:, self.columns] = points.repeat(len(sample), axis=0)
        return X

    def figures(self, measure: Measure, values: Values, points: Floats, sample: Floats) -> Floats:
        """The measure at each point, on a sample of the random inputs."""
        pieces = np.array_split(points, 1 + len(points) * len(sample) // _BATCH)
        found = np.hstack([values(self.placed(own, sample)) for own in pieces if len(own)])
        found = found.reshape(len(points), -1)
        if measure.probability is None:
            return np.asarray(found.mean(axis=1))
        # The mean of neighbouring ranks is smoother than one of them.
        rank = min(int((1.0 - measure.probability) * len(sample)), len(sample) - 1)
        reach = int(math.sqrt(min(rank, len(sample) - 1 - rank)) / 2.0)
        return np.asarray(np.sort(found, axis=1)[:, rank - reach : rank + reach + 1].mean(axis=1))

    def _is_rare(self, measure: Measure) -> bool:
        kept = measure.probability
        return self.is_random and kept is not None and min(kept, 1.0 - kept) < _FEW / _PILOT

    def exactly(self, measure: Measure, point: Floats, side: int = 0, level: float = 0.0) -> float:
        values = measure.values(side, level)
        if not (measure.probability and self._is_rare(measure)):
            return float(self.figures(measure, values, point[None], self._sample(_FINAL))[0])

        def at_point(X: Floats) -> Floats:
            return values(self.placed(point[None], X))[:, None]

        scores, p = NormalScores(self.inputs), 1.0 - measure.probability
        found, near = rare_quantile(scores, at_point, p, self.seed)
        if not side:
            self._edges[measure] = near
        return found

    def scores(self, side: int, level: float, offsets: Floats) -> Scores:
        """Every measure on the pilot sample, plus its offset, in units of its output's spread."""
        each = [
            partial(self.figures, own._replace(probability=None), values, sample=self._edges[own])
            if own in self._edges
            else partial(self.figures, own, values, sample=self.pilot)
            for own, values in ((own, own.values(side, level)) for own in self.measures)
        ]
        units = np.array([own.unit for own in self.measures])
        return lambda points: (np.column_stack([f(points) for f in each]) + offsets) / units

    def known(self) -> Floats:
        """Some of the runs, as points to start from."""
        if self.runs is None or self.is_random:
            return np.empty((0, len(self.columns)))
        return np.asarray(self.runs[-4 * _PILOT :, self.columns].clip(self.box.low, self.box.high))

    def searched(self, scores: Scores, known: Floats, starts: int = _STARTS) -> Floats:
        count = min(_SCREENED * len(self.columns), 8 * _SCREENED) * (1 if self.is_random else 8)
        return best_in(self.box, scores, known, count, starts, self.seed)

    def solved(self) -> tuple[Floats, Floats]:
        """The best point that was found, and the offsets that make its measures exact."""
        offsets, units = np.zeros(len(self.measures)), np.array([m.unit for m in self.measures])
        point = self.searched(self.scores(0, 0.0, offsets), self.known())
        for left in reversed(range(_CORRECTIONS if self.is_random else 0)):
            exact = np.array([self.exactly(own, point) for own in self.measures])
            change = exact - units * self.scores(0, 0.0, offsets)(point[None])[0]
            offsets = offsets + change
            if not left or (np.abs(change / units)[int(not self._edges) :] < 1e-4).all():
                break
            point = climbed(self.box, self.scores(0, 0.0, offsets), point)
        if self.is_random and (self.scores(0, 0.0, offsets)(point[None])[0, 1:] < 0.0).any():
            point = ascended(self.box, self.scores(0, 0.0, offsets), point)
        return point, offsets

    def best(self, point: Floats, offsets: Floats, level: float) -> Best:
        own, hopeful = self.measures[0], self.scores(1, level, offsets)
        value = own.unit * float(self.scores(0, level, offsets)(point[None])[0, 0])
        # The doubt is a difference, which a smaller sample gives well enough.
        sample = self._sample(_DOUBTED)
        at = [
            self.exactly(own, point, side, level)
            if self._is_rare(own)
            else self.figures(own, own.values(side, level), point[None], sample)[0]
            for side in (0, -1, 1)
        ]
        other = self.searched(hopeful, np.vstack([point, self.known()]), 2)
        elsewhere = own.unit * max(float(np.ptp(hopeful(np.array([point, other]))[:, 0])), 0.0)
        ends = self.sign * np.array([value + at[1] - at[0], value + at[2] - at[0] + elsewhere])
        names, named = tuple(self.inputs.names[k] for k in self.columns), self.inputs._categories
        design = {
            name: named[k].labelled(np.array([x]))[0] if k in named else x
            for name, k, x in zip(names, self.columns, point.tolist(), strict=True)
        }
        what = f"{self.of:g} quantile of " if self.of else "mean of "
        title = (
            f"{'Greatest' if self.sign > 0.0 else 'Least'} {what * self.is_random}{own.fit.name}"
        )
        low, high = sorted(ends.tolist())
        return Best(frozen(point), self.sign * value, low, high, names, design, printable(title))

    def broken(self, point: Floats, offsets: Floats) -> list[str]:
        """Clauses on the constraints that the point does not keep."""
        margins = self.scores(0, 0.0, offsets)(point[None])[0]
        return [
            f"{own.limits.text(own.fit.name)} is missed by {number(-margin * own.unit, 3)}"
            for own, margin in zip(self.measures, margins, strict=True)
            if own.limits and margin < -100.0 * SLACK
        ]


def optimum(problem: Problem, level: Any) -> Best:
    level = as_fraction(level, "level")
    point, offsets = problem.solved()
    if broken := problem.broken(point, offsets):
        raise InputError(
            f"no design keeps every constraint; at the nearest, {', and '.join(broken)}"
        )
    return problem.best(point, offsets, level)


def _as_constraints(given: Any) -> Sequence[Constraint]:
    items: list[Any] = [given] if isinstance(given, Constraint | Mapping) else as_items(given)
    for each in items:
        if not isinstance(each, Constraint):
            raise InputError(
                f'each constraint must be such as Constraint("stress", below=250), not {each!r:.60}'
            )
    return items
