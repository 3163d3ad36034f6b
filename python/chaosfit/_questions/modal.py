"""The statistics of every ordinate of a curve, from those of its few modes.

An ordinate is a sum of the modes, so each part of its variance is a quadratic form in their
covariances. Nothing here grows faster than the modes times the ordinates.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._base.checks import Floats
from .._base.results import Quantile, two_sided
from .._curve.model import Curve, typical
from .._inputs import Inputs
from .._polynomial.automatic import joined
from .._polynomial.model import Polynomial
from .._surrogate.protocol import Statistics
from .sampled import MOMENTS, Pairs
from .shares import bounded_shares

if TYPE_CHECKING:
    from .subject import Subject


class Together:
    """The modes' covariances, in units of `unit`: exact where they are expansions, and otherwise
    those of their guides, plus a sampled correction."""

    def __init__(self, modes: Sequence["Subject"]) -> None:
        self.modes, self._inputs = modes, cast(Inputs, modes[0].inputs)
        self.unit = max(float(np.abs(own.runs.y).max()) for own in modes) or 1.0
        self._is_exact = not modes[0].sampled

    @cached_property
    def _guides(self) -> list[tuple[Polynomial, float]]:
        """Each with its factor, which is 0 where it is of no use or has other variables."""
        found = []
        for own in self.modes:
            guide = own.sampled.guide if own.sampled else cast(Polynomial, own.model)
            size = own.sampled.unit * own.sampled.is_guided if own.sampled else 1.0
            found.append((guide, size / self.unit))
        kinds = [cast(Inputs, guide.inputs)._transform.kinds() for guide, _ in found]
        each = zip(found, kinds, strict=True)
        return [own if kind == kinds[0] else (found[0][0], 0.0) for own, kind in each]

    @cached_property
    def _terms(self) -> tuple[Any, Floats]:
        """Which inputs each term has, and its coefficient in each mode."""
        columns, parts = joined([guide.parts[0] for guide, _ in self._guides])
        table = np.zeros((len(columns), len(parts)))
        for k, (part, (_, size)) in enumerate(zip(parts, self._guides, strict=True)):
            table[list(part.positions or ()), k] = size * part.estimate.coefficients[:, 0]
        uses = columns.terms.indices() > 0
        return uses, table * uses.any(axis=1, keepdims=True)

    def _values(self, X: Floats) -> Floats:
        """The modes and their guides: (2, points, modes)."""
        own = np.hstack([mode.model.predict(X) for mode in self.modes]) / self.unit
        return np.array([own, np.hstack([size * guide.predict(X) for guide, size in self._guides])])

    @cached_property
    def whole(self) -> Floats:
        table = self._terms[1]
        if self._is_exact:
            return np.asarray(table.T @ table)
        own, guided = self._values(self._inputs.sample(MOMENTS, "sobol", 2))
        change = np.cov(own.T, bias=True) - np.cov(guided.T, bias=True)
        return np.asarray(table.T @ table + change)

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self._inputs, self._values)

    def group(self, inputs: Sequence[int]) -> Floats:
        """The closed and the total part of `whole`: (2, modes, modes)."""
        uses, table = self._terms
        inside = uses[:, list(set(inputs))].sum(axis=1)
        found = np.array([table[m].T @ table[m] for m in (inside == uses.sum(axis=1), inside > 0)])
        if self._is_exact:
            return found
        change, second = self._pairs.change(inputs), self._pairs.at_second
        centred = second - second.mean(axis=1, keepdims=True)
        parts = np.array([own.swapaxes(1, 2) @ change for own in (centred, change / 2.0)])
        return np.asarray(found + (parts[:, 0] - parts[:, 1]) / change.shape[1])

    @cached_property
    def singles(self) -> list[Floats]:
        return [self.group([k]) for k in range(len(self._inputs))]

    @cached_property
    def held(self) -> Floats:
        """Each mode's residuals in fits that learned everything without them: (runs, modes)."""
        return np.nan_to_num(np.hstack([own.fair_residuals for own in self.modes]))


class Ordinates:
    """The `Statistics` of a curve, or of some of its ordinates."""

    def __init__(self, curve: Curve, together: Together) -> None:
        self._curve, self._together = curve, together

    @property
    def _each(self) -> list[Statistics]:
        return [cast(Statistics, own.statistics) for own in self._together.modes]

    def _form(self, matrices: Floats) -> Floats:
        shapes = self._curve.shapes
        return np.asarray(np.maximum(np.sum(matrices @ shapes * shapes, axis=-2), 0.0))

    @cached_property
    def _variance(self) -> Floats:
        return self._form(self._together.whole)

    @cached_property
    def mean(self) -> Floats:
        means = np.hstack([own.mean for own in self._each])
        return np.asarray(self._curve.centre + means @ self._curve.shapes)

    @cached_property
    def std(self) -> Floats:
        return self._together.unit * np.sqrt(self._variance)

    @property
    def residuals(self) -> Floats:
        return np.asarray(self._together.held @ self._curve.shapes + self._curve.cut)

    @cached_property
    def missed(self) -> Floats:
        """Each ordinate's typical error on held-out runs."""
        return typical(self.residuals, self._curve.runs.weights)

    @cached_property
    def scales(self) -> Floats:
        """That error, over what it would be if the modes' errors were independent."""
        apart = self._joined(typical(self._together.held, self._curve.runs.weights), 1.0)
        return np.asarray(self.missed / np.where(apart > 0.0, apart, np.inf))

    def _joined(self, each: Floats, of_cut: float) -> Floats:
        unit, curve = self._together.unit, self._curve
        squares = (each / unit) ** 2 @ curve.shapes**2 + (of_cut * curve.cut_size / unit) ** 2
        return np.asarray(unit * np.sqrt(squares))

    def reach(self, each: Floats, level: float, quantile: Quantile = "t") -> Floats:
        """A statistic's half-widths from the modes', (..., modes). The cut acts as noise would."""
        runs = self._together.modes[0].count
        multiplier = two_sided(level, math.inf if quantile == "normal" else runs - 1.0)
        return self.scales * self._joined(each, multiplier / math.sqrt(runs))

    def _of_means(self, level: float, quantile: Quantile) -> Floats:
        return np.hstack([np.ptp(own.mean_interval(level, quantile)) / 2.0 for own in self._each])

    def _of_spreads(self, level: float, quantile: Quantile) -> Floats:
        """A mode's error bears on an ordinate's spread about as on its own spread or its mean."""
        below = np.hstack([own.std - own.std_interval(level, quantile)[0] for own in self._each])
        return self.reach(np.maximum(below, self._of_means(level, quantile)), level, quantile)

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        reach = self.reach(self._of_means(level, quantile), level, quantile)
        return self.mean - reach, self.mean + reach

    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        reach = self._of_spreads(level, quantile)
        return np.maximum(self.std - reach, 0.0), np.hypot(self.std + reach, self.missed)

    def _shares(self, parts: Floats) -> Floats:
        whole = np.where(self._variance > 0.0, self._variance, np.nan)
        closed, total = np.minimum(self._form(parts) / whole, 1.0)
        return np.array([np.minimum(closed, total), total])

    def group(self, inputs: Sequence[int]) -> Floats:
        return self._shares(self._together.group(inputs))

    def indices(self) -> Sequence[Floats]:
        """The terms' shares would be a table as large as the terms times the ordinates."""
        both = np.stack([self._shares(own) for own in self._together.singles], axis=1)
        return np.empty((0, len(self.mean))), *both

    def second(self) -> Floats:
        first = self.indices()[1]
        table = np.zeros((len(first), *first.shape)) * first
        for pair in itertools.combinations(range(len(first)), 2):
            alone = first[list(pair)].sum(axis=0)
            table[pair] = table[pair[::-1]] = np.maximum(self.group(pair)[0] - alone, 0.0)
        return table

    def doubt(self, level: float, quantile: Quantile) -> Any:
        return self._of_spreads(level, quantile)

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        terms, *shares = self.indices() if inputs is None else (None, *self.group(inputs))
        is_part = len({0} if inputs is None else set(inputs)) < len(self._curve.runs.input_names)
        bounds = bounded_shares(np.array(shares), doubt, self.std, self.missed, is_part)
        return [*([] if terms is None else [[terms, terms]]), *map(list, bounds)]


def band_of_modes(
    curve: Curve, each: Callable[..., Floats], scales: Floats, X: Floats, level: float, **more: Any
) -> Floats:
    """As `Surrogate.band`, from the modes' calibrated bands."""
    return curve.joined_band(X, each(X, level, **more), level, scales)
