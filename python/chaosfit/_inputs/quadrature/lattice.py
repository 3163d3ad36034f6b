"""The probabilities of a law on the whole numbers, as far as they matter."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from .measure import Measure
from .panels import Function

MOST_STEPS = 1 << 18
_NEGLIGIBLE = 1e-150


class Lattice(NamedTuple):
    """Values in increasing order; `complete` unless the walk gave up before the tails ended."""

    atoms: Measure
    complete: bool

    def shortened(self) -> Measure:
        """With shorter tails: polynomials that notice the loss have outrun the table."""
        return self.atoms.without_below(1e20 * _NEGLIGIBLE)


def walk(pmf: Function, start: float, support: tuple[float, float]) -> Lattice:
    """Walk out from `start` on both sides until the probabilities vanish."""
    above, ended_above = _side(pmf, start, 1.0, support[1] - start + 1.0, 0.0)
    below, ended_below = _side(pmf, start - 1.0, -1.0, start - support[0], float(above.max()))
    weights = np.append(below[::-1], above)
    values = start + np.arange(-len(below), len(above), dtype=np.float64)
    return Lattice(Measure(values, weights), ended_above and ended_below)


def _side(
    pmf: Function, start: float, step: float, count: float, peak: float
) -> tuple[Floats, bool]:
    raw = weights = np.empty(0)
    while len(raw) < min(count, MOST_STEPS):
        x = start + step * np.arange(int(min(count, max(64, 2 * len(raw)))), dtype=np.float64)
        raw = np.append(raw, pmf(x[len(raw) :]))
        weights = checked_weights(x, raw, peak)
        if weights[len(raw) // 2 :].max() < _NEGLIGIBLE * max(peak, weights.max()):
            return weights, True
    return weights, len(raw) >= count


def checked_weights(x: Floats, raw: Floats, peak: float = 0.0) -> Floats:
    """`raw`, with 0 for a formula's overflow in a tail that had already died away."""
    finite = np.isfinite(raw)
    peak = max(peak, raw[finite].max(initial=0.0))
    for k in np.flatnonzero(finite & (raw < -1e-14 * peak))[:1]:
        raise InputError(f"the density is negative: {raw[k]:.6g} at x = {x[k]:.10g}")
    for k in np.flatnonzero(~finite)[:1]:
        if k == 0 or raw[k - 1 :][finite[k - 1 :]].max() > 1e-16 * peak:
            fault = "undefined" if np.isnan(raw[k]) else "infinite"
            raise InputError(f"the density is {fault} at x = {x[k]:.10g}; check it and its bounds")
    return np.where(finite & (raw > 0.0), raw, 0.0)
