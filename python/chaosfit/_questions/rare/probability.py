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
        own.remembered((each, level, seed), partial(assessed, own, each, level, seed)).figures
        for own, each in zip(fit, limits, strict=True)
    ]
    figures = (fit.shaped(np.stack(each, axis=-1)) for each in zip(*found, strict=True))
    value, low, high, error, drivers = figures
    events = tuple(map(Limits.text, limits, names))
    return Chance(value, low, high, error, drivers, fit.runs.input_names, events, level)


class Assessed(NamedTuple):
    figures: tuple[float, float, float, float, Floats]
    """As in `Chance`."""
    doubtful: Floats | None
    """Points that follow the law where the event may hold or not."""
    doubt: tuple[float, float]
    """How far the fit's doubt alone may lower the value, and raise it."""


def assessed(
    fit: Subject, limits: Limits, level: float, seed: int, precision: float = PRECISION
) -> Assessed:
    """Of one output."""
    scores, ends, reach = scores_of(fit), ends_of(fit, level), two_sided(level, math.inf)
    loose = max(precision, _OF_BOUNDS)
    own = Question(scores, lambda X: limits.margins(predictions(fit)(X)), seed, precision)
    may = Question(scores, lambda X: limits.margins(ends(X), 1), seed + 1, loose)
    must = Question(scores, lambda X: limits.margins(ends(X), -1), seed + 2, loose)
    found = own.event()
    value, error = found.probability, found.error
    # The ends are found as differences from the value, which its own sample or a wider one gives.
    widest = may.event(start=found)
    X, weights = (
        scores.points(widest.points[widest.margins > 0.0]),
        widest.weights[widest.margins > 0.0],
    )
    more = _part(weights, own.margin(X) <= 0.0, len(widest.weights)) if len(X) else (0.0, 0.0)
    inside = found.margins > 0.0
    unsure = must.margin(scores.points(found.points[inside])) <= 0.0 if value else inside[:0]
    less = _part(found.weights[inside], unsure, len(inside))
    low = value - less[0] - reach * math.hypot(error, less[1])
    high = value + more[0] + reach * math.hypot(error, more[1])
    if any(scores.inputs.epistemic):
        least, most = must.extreme(found, -1.0)[0], may.extreme(widest, 1.0)[0]
        low = min(low, least.probability - reach * least.error)
        high = max(high, most.probability + reach * most.error)
    doubtful = None
    if len(X) and (weights := weights * (must.margin(X) <= 0.0)).any():
        rng = np.random.default_rng(seed)
        doubtful = X[rng.choice(len(X), 4 * _PILOT, p=weights / weights.sum())]
    return Assessed(
        (value, max(low, 0.0), min(high, 1.0), error, _drivers(scores, found)),
        doubtful,
        (less[0], more[0]),
    )


def _part(weights: Floats, chosen: Any, count: int) -> tuple[float, float]:
    """The sum of some of the weights of a sample of `count`, and its standard error."""
    total = float(weights @ chosen)
    return total, math.sqrt(max(float(weights**2 @ chosen) - total**2 / count, 0.0))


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
