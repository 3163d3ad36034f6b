"""How far an error in a model can move a share of its variance."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats


def moved_shares(ends: Sequence[Floats], reach: Floats, std: Floats) -> Sequence[Floats]:
    """A share is the squared sine of an angle, which an error of norm `reach` turns by so much."""
    turn = np.arcsin(np.minimum(reach / np.maximum(std, 1e-300), 1.0))
    angles = np.arcsin(np.sqrt(np.clip(ends, 0.0, 1.0)))
    moved = np.sin(np.clip([angles[0] - turn, angles[1] + turn], 0.0, math.pi / 2.0)) ** 2
    return list(np.where(turn == 0.0, ends, moved))
