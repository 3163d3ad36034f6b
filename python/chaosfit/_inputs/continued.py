"""Basis variables of inferred inputs, which go on past a bound that was only estimated."""

import math

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .laws.maps import Map


class Continued:
    """A map as far as half-way from the observed values to a finite bound, and a line beyond.

    The map itself is infinite at the bound and undefined past it, yet a new run may well fall
    there. The line has the map's mean slope over the observed values.
    """

    def __init__(self, mapping: Map, support: tuple[float, float], observed: Floats) -> None:
        self.mapping = mapping
        self.knots = (0.5 * np.array(support) + 0.5 * observed).tolist()
        with np.errstate(all="ignore"):
            self.mean_slope = float(np.ptp(mapping.forward(observed)) / np.ptp(observed))
        if not math.isfinite(self.mean_slope):
            raise InputError(f"its law has no probability at the observed {observed.tolist()}")

    def forward(self, x: Floats) -> Floats:
        inside = np.clip(x, *self.knots)
        return np.asarray(self.mapping.forward(inside) + self.mean_slope * (x - inside))

    def slope(self, x: Floats) -> Floats:
        inside = np.clip(x, *self.knots)
        return np.where(x == inside, self.mapping.slope(inside), self.mean_slope)
