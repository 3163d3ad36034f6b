"""Predictions next to the bound of a correlated input.

Its normal score runs off to infinity there while the input all but stops, so polynomials of the
score go wild beyond the last run. The same recipe in the inputs themselves takes over.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._base.checks import Floats, Integers
from .._base.errors import InputError
from .._base.results import Quantile
from .._inputs import Inputs
from .._pickles import pickled
from .automatic import Search
from .basis.columns import Orthonormal
from .variables import columns_in

if TYPE_CHECKING:
    from .model import Polynomial

# The handover starts with this probability left, or past the last run, and ends at a share of it.
_START, _END = 0.005, 0.2
# An output that the scores fit this much better really is a function of them.
_WORSE = 10.0
_STAND_INS = 256


@pickled
@dataclass(frozen=True, eq=False)
class NearBounds:
    """Each method mends the model's own figures, at the rows that need it."""

    model: "Polynomial"
    ramps: tuple[tuple[int, float, float], ...]
    """An input, and the values of it at which a handover starts and ends."""
    known: "Polynomial | None" = None
    """The second fit, where the model has since given up its runs."""

    def predict(self, X: Floats, own: Floats) -> Floats:
        rows, shares, _ = self._handover(X)
        if len(rows) and (other := self.second):
            share = shares[:, None] * self._trusted
            own[rows] = (1.0 - share) * own[rows] + share * other.predict(X[rows])
        return own

    def gradient(self, X: Floats, own: Floats) -> Floats:
        rows, shares, slopes = self._handover(X)
        if len(rows) and (other := self.second):
            gap = other.predict(X[rows]) - np.hstack([p.predict(X[rows]) for p in self.model.parts])
            change = shares[:, None, None] * (other.gradient(X[rows]) - own[rows])
            own[rows] += (change + slopes[:, :, None] * gap[:, None, :]) * self._trusted
        return own

    def band(self, X: Floats, own: Floats, level: float, noise: Any, quantile: Quantile) -> Floats:
        """The model's share of its band, about the mended value, and all of the second fit's."""
        rows, shares, _ = self._handover(X)
        if len(rows) and (other := self.second):
            centres = own[rows].mean(axis=1, keepdims=True)
            kept = 1.0 - shares[:, None, None] * self._trusted
            own[rows] = centres + kept * (own[rows] - centres)
            theirs = other.band(X[rows], level, noise[rows] if np.ndim(noise) else noise, quantile)
            # The second fit's band, like any other, is blind to the terms that it lacks.
            error = 3.0 * np.nan_to_num(_error(other)) + 1e-12 * other.sums.typical
            own[rows, 0] = np.minimum(own[rows, 0], theirs[:, 0] - error)
            own[rows, 1] = np.maximum(own[rows, 1], theirs[:, 1] + error)
        return own

    def portable(self, bare: "Polynomial") -> "NearBounds":
        return NearBounds(bare, self.ramps, self.second and self.second.portable())

    @cached_property
    def second(self) -> "Polynomial | None":
        """Made when a point first needs it."""
        if self.known:
            return self.known
        model, recipe = self.model, self.model.recipe
        start = recipe.inputs if isinstance(recipe, Search) else cast(Inputs, model.inputs)
        marginals, _, inference = start._parts()
        apart = Inputs._from_parts(marginals, None, inference, start._variables)
        if isinstance(recipe, Search):
            recipe = recipe._replace(inputs=apart, method="auto")
        else:
            indices = cast(Orthonormal, recipe.candidates).terms.indices()
            rule = recipe.rule and recipe.rule._replace(keep=())
            recipe = recipe._replace(candidates=columns_in(apart, indices), rule=rule, method="qr")
        runs = model.runs
        if not runs.at_hand:  # The model's own values stand in for them.
            X = start.sample(max(_STAND_INS, 4 * len(model.columns)))
            y = np.hstack([part.predict(X) for part in model.parts])
            runs = runs.replaced(X, y)
        try:
            return type(model)(runs, recipe, *recipe.solve(runs))
        except InputError:
            return None

    @cached_property
    def _trusted(self) -> Floats:
        """1 for each output whose second fit is to be used, and otherwise 0."""
        assert self.second
        return np.where(_error(self.second) > _WORSE * _error(self.model), 0.0, 1.0)

    def _handover(self, X: Floats) -> tuple[Integers, Floats, Floats]:
        """The rows near a bound, the second fit's share at each, and that share's gradient."""
        columns, starts, ends = map(np.array, zip(*self.ramps, strict=True))
        along = (X[:, columns] - starts) / (ends - starts)
        rows = np.flatnonzero((along > 0.0).any(axis=1))
        shares, leading = along[rows].max(axis=1), along[rows].argmax(axis=1)
        slopes = np.zeros((len(rows), X.shape[1]))
        slopes[np.arange(len(rows)), columns[leading]] = (shares < 1.0) / (ends - starts)[leading]
        return rows, np.minimum(shares, 1.0), slopes


def near_bounds(model: "Polynomial") -> NearBounds | None:
    """None unless a correlated input has a bound, and polynomials of its own."""
    inputs, ramps = model.inputs, []
    for k in inputs._transform.coupled if inputs else ():
        law = cast(Inputs, inputs)._laws[k]
        sides = ((np.min, law.cdf, law.ppf), (np.max, law.sf, law.isf))
        for bound, (extreme, beyond, quantile) in zip(law.support, sides, strict=True):
            if law.mapping is None and np.isfinite(bound):
                left = 0.1 / model.sums.runs[0]
                if model.runs.at_hand:
                    left = 0.8 * beyond(np.array([extreme(model.runs.X[:, k])], float))[0]
                start, end = quantile(min(left, _START) * np.array([1.0, _END])).tolist()
                ramps += [(k, start, end)] * (start != end)
    return NearBounds(model, tuple(ramps)) if ramps else None


def _error(model: "Polynomial") -> Floats:
    return np.asarray(model.sums.loo / np.sqrt(model.sums.weight))
