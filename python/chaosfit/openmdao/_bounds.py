"""The ends of a probability box's interval, and their slopes in an expansion's coefficients."""

import numpy as np
from scipy.optimize import minimize

from .. import _core
from .._base.checks import Floats
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.estimate import Source
from ._quantile import smooth_quantile

# Corners and inner points of the epistemic box, of each at most so many, are ranked on a small
# share of the sample. The search climbs from the best few.
_STARTS, _PILOT, _PILOT_TAIL, _CLIMBS = 64, 1024, 20, 3
_MOST_ROUNDS, _MOST_LISTED = 10, 32


class Ends:
    """The sample and the starting points are fixed, so that an end is a function of the
    coefficients alone. At an optimum in the epistemic inputs, their moves add nothing to a slope.
    """

    def __init__(self, columns: Orthonormal, level: float, samples: int, seed: int) -> None:
        inputs, self.basis, self.p = columns.inputs, columns.basis, 0.5 * (1.0 + level)
        used = np.array(columns.terms.highest_degrees()) > 0
        # An epistemic input is its own basis variable.
        self.fixed = np.flatnonzero(used & inputs.epistemic)
        self.sample = np.array(inputs._to_basis(inputs.sample(samples, "sobol", seed)), order="F")
        self.pilot = self.sample[: max(_PILOT, round(_PILOT_TAIL / (1.0 - self.p)))]
        box = [inputs.marginals[k] for k in self.fixed]
        self.low, self.high = np.reshape([(each.low, each.high) for each in box], (-1, 2)).T
        self.is_whole = np.array([each.integer for each in box], bool)
        inside = inputs.sample(_STARTS, "sobol", seed)[:, self.fixed]
        corners = np.where(2.0 * inside > self.low + self.high, self.high, self.low)
        self.starts = np.unique(np.vstack([corners, inside]), axis=0) if box else inside[:1]

    def upper(self, coefficients: Floats) -> tuple[float, Floats]:
        """The greatest upper quantile, and its slope in each coefficient."""
        found = self.starts[0]
        if len(self.fixed):
            scores = np.array([self._rough(coefficients, start) for start in self.starts])
            best = self.starts[np.argsort(-scores, kind="stable")[:_CLIMBS]]
            climbs = [self._climb(coefficients, start, np.ptp(scores) or 1.0) for start in best]
            found = max(climbs, key=lambda climb: climb[0])[1]
        value, near, slopes = self._quantile(coefficients, found)
        return value, slopes @ _core.design_matrix(Source(self.basis, near))

    def _values(self, coefficients: Floats, sample: Floats, point: Floats) -> Floats:
        sample[:, self.fixed] = point
        return _core.predict(Source(self.basis, sample), coefficients[:, None])[:, 0]

    def _rough(self, coefficients: Floats, point: Floats) -> float:
        rank = int(self.p * len(self.pilot))
        return float(np.partition(self._values(coefficients, self.pilot, point), rank)[rank])

    def _quantile(self, coefficients: Floats, point: Floats) -> tuple[float, Floats, Floats]:
        """Its value, the sample's points that it rests on, and its slope in each one's value."""
        value, rows, slopes = smooth_quantile(
            self._values(coefficients, self.sample, point), self.p
        )
        return value, self.sample[rows], slopes

    def _climb(self, coefficients: Floats, point: Floats, unit: float) -> tuple[float, Floats]:
        """The continuous inputs by their gradient, and then each whole one, until none moves."""
        for _ in range(_MOST_ROUNDS):
            value, point = self._polished(coefficients, point, unit)
            before = value
            for column in np.flatnonzero(self.is_whole).tolist():
                line = self._line(point, column)
                scores = [self._rough(coefficients, other) for other in line]
                for other in line[np.argsort(scores)[-_CLIMBS:]]:
                    if (found := self._quantile(coefficients, other)[0]) > value:
                        value, point = found, other
            if value == before:
                break
        return value, point

    def _line(self, point: Floats, column: int) -> Floats:
        """Values of a whole input over its interval, and ever closer to the present one."""
        low, high = self.low[column], self.high[column]
        jumps = 2.0 ** np.arange(np.log2(high - low + 1.0))
        values = np.r_[np.linspace(low, high, _MOST_LISTED), point[column] + np.r_[jumps, -jumps]]
        values = np.unique(np.clip(np.rint(values), low, high))
        return np.where(np.arange(len(point)) == column, values[:, None], point)

    def _polished(self, coefficients: Floats, point: Floats, unit: float) -> tuple[float, Floats]:
        free = ~self.is_whole
        low, span = self.low[free], (self.high - self.low)[free]

        def placed(shares: Floats) -> Floats:
            moved = point.copy()
            moved[free] = low + shares * span
            return moved

        def cost(shares: Floats) -> tuple[float, Floats]:
            value, near, slopes = self._quantile(coefficients, placed(shares))
            gradient = slopes @ self.basis.gradient(near, coefficients[:, None])[:, self.fixed, 0]
            return -value / unit, -gradient[free] * span / unit

        if not free.any():
            return self._quantile(coefficients, point)[0], point
        start, limits = (point[free] - low) / span, [(0.0, 1.0)] * len(low)
        options = {"ftol": 1e-15, "gtol": 1e-8, "maxfun": 200}
        best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=limits, options=options)
        return -best.fun * unit, placed(best.x)
