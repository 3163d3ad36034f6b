"""A number that a script wrote in place of a failed run's result."""

import re

import numpy as np

from .._base.checks import Floats
from .._files.numbers import exactly
from .._surrogate.runs import Runs

_CUSTOMARY = re.compile(r"-1|-9|-?9{2,}(?:\.9+)?|-?(?:1|9\.9+)e\+\d+")
_LEAST_LEVELS, _MOST_SUSPECTS = 5, 5
_LEAST_GAP, _CHANCE = 0.2, 1e-3


def failure_marker(runs: Runs) -> str | None:
    """What to say if the first output has a value that does not belong with the others."""
    if not runs.at_hand:
        return None
    rows = np.arange(len(runs.y)) if runs.weights is None else np.flatnonzero(runs.weights)
    y = runs.y[rows, 0]
    values, counts = np.unique(y, return_counts=True)
    is_heaped = counts > 2 * np.median(counts)
    suspects = {k for k in np.argsort(-counts)[:_MOST_SUSPECTS] if is_heaped[k]}
    suspects |= {k for k in (0, len(values) - 1) if _is_customary(values[k])}
    rest = np.delete(values, list(suspects))
    if len(rest) < _LEAST_LEVELS:
        return None
    clauses, usual = [], int(np.delete(counts, list(suspects)).max())
    for k in sorted(suspects):
        # A design's centre point is run again and again, and rightly gives one value.
        X = runs.X[rows[y == values[k]][:100]]
        if (counts[k] == 1 or (X[0] != X).any()) and _stands_apart(
            values[k], counts[k], rest, usual
        ):
            clauses.append(
                f"{counts[k]:,} of the {len(y):,} results {'is' if counts[k] == 1 else 'are'} "
                f"exactly {exactly(values[k])}, where others vary from {rest[0]:.5g} to "
                f"{rest[-1]:.5g}; if that value marks a failure, leave out the runs that gave "
                f"{exactly(values[k])}"
            )
    return "; also, ".join(clauses) or None


def _is_customary(value: float) -> bool:
    return _CUSTOMARY.fullmatch(exactly(value)) is not None


def _stands_apart(value: float, count: int, rest: Floats, usual: int) -> bool:
    """Whether `value` is no floor or ceiling that the sorted, distinct `rest` run up against.

    It occurs `count` times, and none of them more than `usual` times.
    """
    if _is_customary(value) and count > 2 and (rest % 1 != 0).any():
        is_among = rest[0] < value < rest[-1] and count > max(len(rest) / 20, 2 * usual)
        if is_among or value < 0 < rest[0]:
            return True
    if rest[0] < value < rest[-1]:
        return False
    points = np.array([value, *(rest[[0, -1]] if value < rest[0] else rest[[-1, 0]])]) / 2
    scales = [points, np.log(np.abs(points))] if abs(np.sign(points).sum()) == 3 else [points]
    gap = min((near - own) / (far - own) for own, near, far in scales)
    # An output may leave a floor as steeply as a root does, which thins the values near it.
    chance = (1.0 - gap ** (3 if value == 0 else 2)) ** (len(rest) - 1)
    return bool(gap > (_LEAST_GAP if count > 2 else 1.0 - _LEAST_GAP) and chance < _CHANCE)
