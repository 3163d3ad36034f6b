"""A local maximum in the unit cube, by projected BFGS.

Unlike scipy's optimizers, this asks for whole batches of points, which is how they are cheap here.
"""

from collections.abc import Callable

import numpy as np

from ..._base.checks import Floats

_MOST_STEPS = 30
_DIFFERENCE = 1e-4
_LENGTHS = 0.5 ** np.arange(12.0)


def ascended(scores: Callable[[Floats], Floats], point: Floats, least_gain: float) -> Floats:
    """A point that scores no less than `point`. `scores` takes one point to a row."""
    score, slope = _with_slope(scores, point)
    # Differences of slopes would overflow or vanish when squared, in extreme units.
    unit = float(np.abs(slope).max()) or 1.0
    slope, inverse = slope / unit, np.eye(len(point))
    for _ in range(_MOST_STEPS):
        moving = np.where(slope > 0.0, point < 1.0, point > 0.0)
        direction = moving * (inverse @ (moving * slope))
        if not direction.any():
            break
        direction /= max(np.abs(direction).max(), 1.0)
        trials = np.clip(point + np.outer([4.0, 2.0, *_LENGTHS], direction), 0.0, 1.0)
        found = scores(trials)
        best = int(found.argmax())
        if found[best] <= score + least_gain:
            break
        score, new_slope = _with_slope(scores, trials[best])
        step, change = trials[best] - point, moving * (slope - new_slope / unit)
        point, slope = trials[best], new_slope / unit
        if (curvature := step @ change) > 1e-12:
            mixed = np.eye(len(point)) - np.outer(step, change) / curvature
            inverse = mixed @ inverse @ mixed.T + np.outer(step, step) / curvature
    return point


def _with_slope(scores: Callable[[Floats], Floats], point: Floats) -> tuple[float, Floats]:
    """Central differences, one-sided at a face of the cube."""
    steps = _DIFFERENCE * np.eye(len(point))
    ahead, behind = np.minimum(point + steps, 1.0), np.maximum(point - steps, 0.0)
    found = scores(np.vstack([point, ahead, behind]))
    rises = found[1 : 1 + len(point)] - found[1 + len(point) :]
    return float(found[0]), rises / np.diag(ahead - behind)
