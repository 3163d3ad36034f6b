"""How far an error in a model can move a share of its variance."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats


def moved_shares(ends: Sequence[Floats], reach: Floats, std: Floats) -> Sequence[Floats]:
    """A share is the squared sine of an angle, which an error of norm `reach` turns by so much."""
    turn = np.arcsin(np.minimum(reach / np.maximum(std, 1e-300), 1.0))
    angles = np.arcsin(np.sqrt(np.clip(ends, 0.0, 1.0)))
    moved = np.sin(np.clip([angles[0] - turn, angles[1] + turn], 0.0, math.pi / 2.0)) ** 2
    return list(np.where(turn == 0.0, ends, moved))


def bounded_shares(shares: Floats, reach: Floats, std: Any, missed: Any, is_part: Any) -> Floats:
    """From closed and total shares, (2, ...), their ends: (2, 2, ...).

    What the fit has `missed` may belong to a group or not, unless that group is no mere part.
    """
    least, most = moved_shares((shares, shares), reach, np.asarray(std))
    missed = is_part * (missed / np.maximum(np.hypot(std, missed), 1e-300)) ** 2
    closed = [least[0] * (1.0 - missed), np.maximum(most[0], missed)]
    more = np.hypot(most[1] - shares[1], missed * (1.0 - shares[1]))
    return np.array([closed, [least[1], np.minimum(shares[1] + more, 1.0)]])
