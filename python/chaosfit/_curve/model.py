"""A curve as a surrogate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.progress import Report
from .._base.results import Quantile, two_sided
from .._base.text import counted, percent
from .._emulator.model import Emulation, Laws, Recipe
from .._inputs import Inputs
from .._pickles import pickled
from .._polynomial.automatic import Search, joined
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.model import Polynomial
from .._surrogate.protocol import Description, Modes, Surrogate
from .._surrogate.runs import Runs
from .shapes import Shapes

_MOST_MODES = 200
# An emulator's later modes get one kernel each.
_LEADING = 10
# Modes are added until those left hold this share of the error so far,
_NEGLIGIBLE = 0.05
# or until so many in a row have each taken less than that share off the whole error.
_PATIENCE, _SMALL_GAIN = 3, 0.01
_EXACT = 1e-20
_UNBOUNDED = (-math.inf, math.inf)

Member = Emulation | Polynomial


@pickled
@dataclass(frozen=True, eq=False)
class Curve(Surrogate):
    """See `Modes` for the fields."""

    runs: Runs
    members: tuple[Member, ...]
    centre: Floats
    shapes: Floats
    cut: Floats
    bounds: tuple[float, float] = _UNBOUNDED
    cheap: Runs | None = None

    @property
    def inputs(self) -> Inputs:
        return cast(Inputs, self.members[0].inputs)

    @property
    def modes(self) -> Modes:
        return Modes(self.members, self.centre, self.shapes, self.cut)

    def output(self, index: int) -> "Curve":
        own, cheap = slice(index, index + 1), self.cheap and self.cheap.of_output(index)
        tables = (self.centre[own], self.shapes[:, own], self.cut[:, own])
        return Curve(self.runs.of_output(index), self.members, *tables, self.bounds, cheap)

    def predict(self, X: Floats) -> Floats:
        values = np.hstack([own.predict(X) for own in self.members]) @ self.shapes
        values += self.centre
        return np.asarray(values.clip(*self.bounds, out=values))

    def gradient(self, X: Floats) -> Floats:
        slopes = np.concatenate([own.gradient(X) for own in self.members], axis=-1) @ self.shapes
        if self.bounds != _UNBOUNDED:
            slopes *= ~np.isin(self.predict(X), self.bounds)[:, None]
        return np.asarray(slopes)

    def band(self, X: Floats, level: float, noise: Any, quantile: Quantile = "t") -> Floats:
        each = [own.band(X, level, noise, quantile) for own in self.members]
        return self.joined_band(X, np.concatenate(each, axis=-1), level)

    def joined_band(self, X: Floats, ends: Floats, level: float, scales: Any = 1.0) -> Floats:
        """From the modes' `ends`, as if their errors and the cut were independent; then scaled."""
        unit = float(np.abs(ends).max(initial=0.0)) or 1.0
        scores = np.hstack([own.predict(X) for own in self.members])
        squares = ((ends - scores[:, None]) / unit) ** 2
        along, against = np.maximum(self.shapes, 0.0) ** 2, np.minimum(self.shapes, 0.0) ** 2
        band = squares @ along + squares[:, ::-1] @ against
        band += (two_sided(level, math.inf) * self.cut_size / unit) ** 2
        np.sqrt(band, out=band)
        band *= np.array([[-unit], [unit]]) * scales
        band += (self.centre + scores @ self.shapes)[:, None]
        return np.asarray(band.clip(*self.bounds, out=band))

    @cached_property
    def cut_size(self) -> Floats:
        """The root mean square of `cut`."""
        return typical(self.cut, self.members[0].runs.weights if len(self.cut) > 1 else None)

    def left_out(self) -> Floats:
        return np.asarray(
            np.hstack([own.left_out() for own in self.members]) @ self.shapes + self.cut
        )

    def refit(self, runs: Runs) -> "Curve":
        first = self.members[0]
        if isinstance(first, Polynomial):
            return fitted_curve(runs, cast(Search, first.recipe))
        recipe = first.recipe._replace(low=self.bounds[0], high=self.bounds[1])
        return fitted_curve(runs, recipe, first.laws, self.cheap)

    def under(self, inputs: Inputs) -> "Curve":
        return replace(self, members=tuple(cast(Emulation, m).under(inputs) for m in self.members))

    def best_runs(self, candidates: Floats, n: int, points: Floats | None) -> Sequence[int]:
        """Those of the mode that has the most error."""
        errors = np.hstack([typical(np.nan_to_num(own.left_out()), None) for own in self.members])
        neediest = np.argmax(errors * np.linalg.norm(self.shapes, axis=1))
        return self.members[neediest].best_runs(candidates, n, points)

    def describe(self) -> Description:
        first, count = self.members[0].describe(), counted(len(self.members), "mode")
        spreads = typical(self.runs.y - self.centre, self.runs.weights)
        share = (math.hypot(*self.cut_size) / (math.hypot(*spreads) or 1.0)) ** 2
        size = percent(share) if share >= 1e-5 else "under 0.001%"
        note = (
            f"The outputs are fitted together as {count}, a number that validation chose. What "
            f"those cannot express is {size} of the variance, and counts as error."
        )
        of_first = (f"Of the first mode: {each}" for each in first.notes[: bool(self.cheap)])
        notes = [note, *of_first, *self.inputs._notes()]
        return first._replace(size=count, notes=notes, rule="", alternative=first.alternative)

    def portable(self) -> "Curve":
        members = tuple(own.portable() for own in self.members)
        return Curve(
            self.runs.without_rows(),
            members,
            self.centre,
            self.shapes,
            self.cut_size[None],
            self.bounds,
        )

    @cached_property
    def _joined(self) -> tuple[Orthonormal, Floats]:
        """The terms of any mode's expansion, and their coefficients in each: (terms, modes)."""
        columns, parts = joined([cast(Polynomial, own).parts[0] for own in self.members])
        table = np.zeros((len(columns), len(parts)))
        for k, part in enumerate(parts):
            table[list(part.positions or ()), k] = part.estimate.coefficients[:, 0]
        return columns, table

    @property
    def columns(self) -> Orthonormal:
        return self._joined[0]

    @property
    def coefficients(self) -> Floats:
        table: Floats = self._joined[1] @ self.shapes
        table[0] += self.centre
        return table


def typical(table: Floats, weights: Floats | None) -> Floats:
    """Each column's weighted root mean square, without overflow."""
    unit = float(np.abs(table).max(initial=0.0)) or 1.0
    return np.asarray(unit * np.sqrt(np.average((table / unit) ** 2, axis=0, weights=weights)))


def fitted_curve(
    runs: Runs,
    recipe: Search | Recipe,
    laws: Laws | None = None,
    cheap: Runs | None = None,
    report: Report | None = None,
) -> Curve:
    """Modes are fitted in order, and each is kept if it predicts runs that it has not seen."""
    bounds = (recipe.low, recipe.high) if isinstance(recipe, Recipe) else _UNBOUNDED
    for row, column in np.argwhere((runs.y < bounds[0]) | (runs.y > bounds[1]))[:1]:
        raise InputError(
            f"y is {runs.y[row, column]:g} at row {row}, column {column}, outside its bounds, "
            f"{bounds[0]:g} to {bounds[1]:g}"
        )
    shapes = Shapes(runs, cheap)
    unit = float(np.abs(shapes.scores).max()) or 1.0
    variances = shapes.shares @ (shapes.scores / unit) ** 2
    members: dict[int, Member] = {}
    error, idle = 0.0, 0
    for k, variance in enumerate(variances[:_MOST_MODES]):
        rest, row = float(variances[k:].sum()), shapes.rows[k]
        if k and (rest <= max(_NEGLIGIBLE * error, _EXACT * variances[0]) or idle == _PATIENCE):
            break
        if report:
            report(f"mode {k + 1}", k, k + 1)
        own = _scored(runs, row, shapes.centre, k)
        if isinstance(recipe, Search):
            mode: Member = Polynomial(own, recipe, *recipe.solve(own))
            # The modes must share their variables, for their terms to be orthogonal.
            settled = tuple(range(len(recipe.inputs)))
            recipe = recipe._replace(inputs=cast(Inputs, mode.inputs), settled=settled)
        else:
            made = recipe._replace(low=-math.inf, high=math.inf, brief=k >= _LEADING)
            lower = made.of_cheap(cheap and _scored(cheap, row, shapes.centre, k), None)
            mode = Emulation(own, made, cast(Laws, laws), made.solve(own, None, lower))
        missed = float(shapes.shares @ np.nan_to_num(mode.left_out()[:, 0] / unit, nan=1.0) ** 2)
        if not k or missed < variance:
            members[k] = mode
        idle = idle + 1 if variance - missed < _SMALL_GAIN * (error + rest) else 0
        error += min(missed, variance)
    kept = list(members)
    tables = (shapes.centre, shapes.rows[kept], shapes.cut(kept))
    return Curve(runs, tuple(members.values()), *tables, bounds, cheap)


def _scored(runs: Runs, shape: Floats, centre: Floats, index: int) -> Runs:
    """The runs with one mode's size as their output."""
    return runs._replace(
        y=(runs.y @ shape - centre @ shape)[:, None] if shape.any() else runs.y[:, :1] * 0.0,
        gradients=None if runs.gradients is None else runs.gradients @ shape[:, None],
        output_names=(f"mode {index + 1}",),
        single=True,
        failures=(),
        distrusted=(),
        coordinates=None,
    )
