"""The probability that the output passes a limit, with the doubt that the fit leaves in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats, as_floats, as_fraction, as_seed
from ..._base.errors import InputError
from ..._base.results import Figure, two_sided
from ..._base.text import Table, Tabled, number, percent, printable
from ..._pickles import pickled
from ..ascent import best_in, box_of
from ..doubted import Values, ends_of, predictions
from ..subject import Subject
from .event import Event, event, passed
from .quantile import scores_of
from .scores import Scores

PRECISION, _OF_BOUNDS = 0.015, 0.04
_PILOT, _TRIED, _ROUNDS = 384, 32, 2
_DOUBTFUL, _LEAST_ALIKE = 1_024, 0.35
_NAMED, _MOST_NAMED = 0.05, 5


class Limits(NamedTuple):
    """The event `above` < y < `below`, of which one may be infinite."""

    above: float
    below: float

    def margins(self, values: Floats, side: int = 0) -> Floats:
        """Positive inside. With the two ends of a band, side 1 asks whether the value may be
        inside, and −1 whether it must."""
        first, second = values.T[::-side] if side else (values, values)
        return np.minimum(first - self.above, self.below - second)

    def text(self, name: str) -> str:
        if math.isinf(self.below):
            return f"{name} > {self.above:.10g}"
        return f"{self.above:.10g} < " * math.isfinite(self.above) + f"{name} < {self.below:.10g}"


@pickled
@dataclass(frozen=True, repr=False, eq=False)
class Chance(Tabled):
    """A probability. An `Interval` input counts as uniform in `value`; `low` and `high` hold for
    any value of it."""

    value: Figure
    low: Figure
    """With `high`, what the fit's doubt and the sampling allow."""
    high: Figure
    sampling_error: Figure
    """The standard error of `value`."""
    drivers: Figure
    """Each input's share of what sets the event's points apart from usual ones: (inputs,). NaN
    where none was found."""
    names: tuple[str, ...]
    """The inputs."""
    _events: tuple[str, ...]
    _level: float

    def _tables(self) -> list[Table]:
        figures = np.reshape([self.value, self.low, self.high], (3, -1)).T
        rows = [
            (printable(text), number(value, 3), f"{number(low, 2)} to {number(high, 2)}")
            for text, (value, low, high) in zip(self._events, figures, strict=True)
        ]
        shares, footer = np.reshape(self.drivers, (len(self.names), -1)), ""
        if len(rows) == 1 and np.isfinite(shares).all():
            order = [k for k in np.argsort(-shares[:, 0])[:_MOST_NAMED] if shares[k, 0] > _NAMED]
            named = [f"{printable(self.names[k])} ({percent(shares[k, 0])})" for k in order]
            footer = f"It is driven by {', '.join(named) or 'many inputs alike'}."
        header = ("", "estimate", f"{100 * self._level:g}% bounds")
        return [Table("Probability", header, rows, footer=footer)]


def as_limits(above: Any, below: Any, outputs: int = 1) -> list[Limits]:
    """One for each output."""
    if above is None and below is None:
        raise InputError("a probability needs above=, below= or both")
    ends = []
    for given, name, far in ((above, "above", -math.inf), (below, "below", math.inf)):
        own = np.array(far) if given is None else as_floats(given, name)
        if own.shape not in ((), (outputs,)):
            each = f", or one for each of the {outputs} outputs" * (outputs > 1)
            raise InputError(f"{name} must be one number{each}, but has shape {own.shape}")
        ends.append(np.broadcast_to(own, outputs).tolist())
    for first, last in zip(*ends, strict=True):
        if first >= last:
            raise InputError(
                f"above ({first:g}) must be under below ({last:g}), as both ask for a value "
                "between them; for one outside, ask for each alone and add the two"
            )
    return list(map(Limits, *ends))


def probability(fit: Subject, above: Any, below: Any, level: Any = 0.95, seed: Any = 0) -> Chance:
    limits = as_limits(above, below, len(fit.runs.output_names))
    return probability_of(fit, limits, as_fraction(level, "level"), as_seed(seed))


def probability_of(fit: Subject, limits: list[Limits], level: float, seed: int) -> Chance:
    names = fit.runs.output_names
    found = [
        own.remembered((each, level, seed), Assessment(own, each, level, seed, PRECISION).figures)
        for own, each in zip(fit, limits, strict=True)
    ]
    figures = (fit.shaped(np.stack(each, axis=-1)) for each in zip(*found, strict=True))
    value, low, high, error, drivers = figures
    events = tuple(map(Limits.text, limits, names))
    return Chance(value, low, high, error, drivers, fit.runs.input_names, events, level)


class Doubt(NamedTuple):
    """What the fit's doubt alone does to a probability."""

    less: float
    more: float
    points: Floats | None
    """They follow the law where the event may hold or not."""


class Assessment:
    """Of one output: the event, and the events that it may and that it must hold."""

    def __init__(
        self, fit: Subject, limits: Limits, level: float, seed: int, precision: float
    ) -> None:
        self._fit, self._scores, self._level = fit, scores_of(fit), level
        own, ends, loose = predictions(fit), ends_of(fit, level), max(precision, _OF_BOUNDS)
        self._own = Question(self._scores, lambda X: limits.margins(own(X)), seed, precision)
        self._may = Question(self._scores, lambda X: limits.margins(ends(X), 1), seed + 1, loose)
        self._must = Question(self._scores, lambda X: limits.margins(ends(X), -1), seed + 2, loose)

    def figures(self) -> tuple[float, float, float, float, Floats]:
        """As in `Chance`."""
        found, reach = self._own.event(), two_sided(self._level, math.inf)
        value, error, widest = found.probability, found.error, self._may.event(start=found)
        less, more, _ = self._doubt(found, widest)
        low = value - less - reach * error * (1.0 - less / (value or 1.0))
        high = value + more + reach * math.hypot(error, more * _OF_BOUNDS)
        if any(self._scores.inputs.epistemic):
            least, most = self._must.extreme(found, -1.0)[0], self._may.extreme(widest, 1.0)[0]
            low = min(low, least.probability - reach * least.error)
            high = max(high, most.probability + reach * most.error)
        return value, max(low, 0.0), min(high, 1.0), error, _drivers(self._scores, found)

    def roughly(self) -> tuple[float, Doubt]:
        """The value and its doubt, from one sample."""
        widest = self._may.event()
        found = widest._replace(margins=self._own.of_scores()(widest.points))
        return found.probability, self._doubt(found, widest)

    def _doubt(self, found: Event, widest: Event) -> Doubt:
        """Each side is a difference from the value, within the sample that suits it."""
        parts = []
        for sample, inner in ((found, self._must), (widest, self._own)):
            inside = sample.margins > 0.0
            X, weights = self._scores.points(sample.points[inside]), sample.weights[inside]
            parts.append((X, weights * (inner.margin(X) <= 0.0) if len(X) else weights))
        X, weights = map(np.concatenate, zip(*parts, strict=True))
        less, more = (float(own.sum()) for _, own in parts)
        if not less + more:
            return Doubt(0.0, 0.0, None)
        points = np.random.default_rng(0).choice(X, _DOUBTFUL, p=weights / weights.sum())
        # Errors along the event's edge partly cancel. What one side has beyond the other does not.
        cancelled = (1.0 - self._correlation(points[: _DOUBTFUL // 4])) * min(less, more)
        return Doubt(less - cancelled, more - cancelled, points)

    def _correlation(self, points: Floats) -> float:
        """The doubt about the mean of the standardized errors at these points."""
        if not (posterior := self._fit.model.posterior):
            return 1.0
        weights = 1.0 / np.maximum(posterior.deviations(points), 1e-300) / len(points)
        return float(np.clip(posterior.doubts(points, weights[:, None])[0], _LEAST_ALIKE, 1.0))


class Question(NamedTuple):
    """The event that `margin`, a function of the inputs, is positive."""

    scores: Scores
    margin: Values
    seed: int
    precision: float

    def of_scores(self, fixed: Floats | None = None) -> Values:
        """The margin, with the epistemic inputs at `fixed`, or else uniform."""

        def margin(Z: Floats) -> Floats:
            X = self.scores.points(Z)
            if fixed is not None:
                X[:, np.array(self.scores.inputs.epistemic)] = fixed
            return self.margin(X)

        return margin

    def event(self, fixed: Floats | None = None, start: Event | None = None) -> Event:
        return event(self.of_scores(fixed), self.scores.dimension, self.seed, self.precision, start)

    def extreme(self, pooled: Event, sign: float) -> tuple[Event, Floats | None]:
        """The event at its likeliest, or with `sign` −1 its rarest, and those epistemic values.

        They are sought on the samples of the events so far.
        """
        inputs, rng = self.scores.inputs, np.random.default_rng(self.seed)
        columns = np.flatnonzero(inputs.epistemic).tolist()
        if not columns:
            return pooled, None
        box, events = box_of(inputs, columns), [pooled]
        tried: list[Floats] = []
        for _ in range(_ROUNDS):
            picks = [rng.choice(len(own.points), _PILOT // len(events)) for own in events]
            pairs = list(zip(events, picks, strict=True))
            X = self.scores.points(np.vstack([own.points[rows] for own, rows in pairs]))
            weights = np.hstack(
                [own.weights[rows] * len(own.weights) for own, rows in pairs]
            ) / len(X)
            unit = float(np.std(self.margin(X))) or 1.0
            level = partial(self._levels, X, columns, weights, events[-1].probability or 0.01)
            known = np.reshape(tried, (-1, len(columns)))
            point = best_in(
                box, _scaled(level, sign / unit), known, _TRIED * len(columns), 1, self.seed
            )
            if tried and np.allclose(point, tried[-1]):
                break
            events.append(self.event(point))
            tried.append(point)
        return max(zip(events[1:], tried, strict=True), key=lambda own: sign * own[0].probability)

    def _levels(
        self, X: Floats, columns: list[int], weights: Floats, share: float, points: Floats
    ) -> Floats:
        """At each epistemic point, the margin that is passed with about that probability. It rises
        and falls with the event's probability, but smoothly."""
        every = np.tile(X, (len(points), 1))
        every[:, columns] = points.repeat(len(X), axis=0)
        margins = self.margin(every).reshape(len(points), -1)
        shares = min(share, 0.6) * np.array([0.6, 0.8, 1.0, 1.25, 1.5])
        return np.asarray(np.mean([passed(margins, weights, each) for each in shares], axis=0))


def _scaled(level: Callable[[Floats], Floats], factor: float) -> Callable[[Floats], Floats]:
    return lambda points: factor * level(points)[:, None]


def _drivers(scores: Scores, found: Event) -> Floats:
    """How far each normal score's mean or mean square moves in the event. For a flat limit, the
    shares are the squared cosines of the first-order reliability method."""
    if not 0.0 < found.probability < 1.0:
        return np.full(scores.dimension, np.nan)
    weights, own = found.weights * (found.margins > 0.0), scores.own(found.points)
    weights = weights / weights.sum()
    moved = np.maximum(np.abs(weights @ own**2 - 1.0), (weights @ own) ** 2)
    # What chance alone gives an idle input.
    moved = np.maximum(moved - 2.0 * math.sqrt(2.0 * weights @ weights), 1e-12 * moved)
    return np.asarray(moved / moved.sum())
