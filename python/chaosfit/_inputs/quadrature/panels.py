"""A density cut into panels, on each of which a Gauss rule is exact to rounding.

Panels grow geometrically into the tails, shrink geometrically towards finite ends, and are halved
until a Gauss and a Lobatto rule agree, which hunts down kinks and jumps. The sliver next to an
end, where a singular density cannot be evaluated, is a *cap*: a power law t^(q - 1) in the
distance t from the end.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._core import Recurrence
from .measure import MOST_DEGREE, Measure, lanczos, verified

Function: TypeAlias = Callable[[Floats], Floats]

POINTS = 16
_ROUNDS = 70
_MOST_OPEN = 4096


@lru_cache(maxsize=16)
def gauss(points: int) -> tuple[Floats, Floats]:
    """The Gauss-Legendre rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return 0.5 * (nodes + 1.0), 0.5 * weights


@lru_cache(maxsize=1)
def _lobatto() -> tuple[Floats, Floats]:
    legendre = np.polynomial.Legendre.basis(POINTS)
    nodes = np.concatenate([[-1.0], legendre.deriv().roots().real, [1.0]])
    return 0.5 * (nodes + 1.0), 1.0 / (POINTS * (POINTS + 1) * legendre(nodes) ** 2)


def _spanned(left: Floats, right: Floats, unit: Floats) -> Floats:
    return left[:, None] + (right - left)[:, None] * unit


def _values(pdf: Function, x: Floats) -> Floats:
    """The density, with 0 for what rounding, overflow or a pole has spoilt."""
    values = pdf(x.ravel()).reshape(x.shape)
    return np.where((values > 0.0) & (values < math.inf), values, 0.0)


def integral(pdf: Function, left: Floats, right: Floats) -> Floats:
    """The mass of each interval that lies within one panel."""
    unit, weights = gauss(POINTS)
    means: Floats = (_values(pdf, _spanned(left, right, unit)) * weights).sum(axis=1)
    return means * (right - left)


class Panels(NamedTuple):
    """Panels in increasing order. `power` is q for a cap whose end is on its left, -q for one
    whose end is on its right, and 0 for the rest."""

    pdf: Function
    left: Floats
    right: Floats
    mass: Floats
    power: Floats

    def measure(self, points: int) -> Measure:
        """A Gauss rule on each panel, and each cap's mass at its centroid."""
        plain = self.power == 0.0
        left, right = self.left[plain], self.right[plain]
        unit, weights = gauss(points)
        nodes = _spanned(left, right, unit)
        masses = _values(self.pdf, nodes) * weights * (right - left)[:, None]
        q = self.power[~plain]
        share = np.where(q > 0.0, q, 1.0) / (np.abs(q) + 1.0)
        centroids = self.left[~plain] + share * (self.right - self.left)[~plain]
        return Measure(np.append(nodes, centroids), np.append(masses, self.mass[~plain]))

    def recurrence(self, degree: int) -> Recurrence:
        """Built on one rule, and checked on another with shorter tails."""
        points = POINTS + min(degree, MOST_DEGREE) // 2
        check = self.measure(points + 5).without_below(1e-250)
        return verified(lanczos(self.measure(points), degree), check)


class Outline(NamedTuple):
    """What is known of a density before it is integrated."""

    support: tuple[float, float]
    reach: tuple[float, float]
    """The support, with each infinite end brought in to where the density underflows."""
    centre: float
    spread: float
    seeds: Floats
    """Points that mark the density's features."""
    poles: Sequence[float]


def adapted_panels(pdf: Function, outline: Outline) -> Panels:
    """Panels of a density whose integral is of the order of 1."""
    powers = 2.0 ** np.concatenate([np.arange(0, 24, 0.5), np.arange(24, 440)])
    with np.errstate(over="ignore"):  # Cuts beyond the reach are clipped to it.
        steps = outline.spread * powers
        seeds = np.concatenate([outline.seeds, outline.centre - steps, outline.centre + steps])
    start, stop = outline.reach
    breaks = [start, *sorted({pole for pole in outline.poles if start < pole < stop}), stop]
    pieces = []
    for low, high in pairwise(breaks):
        edges, inner = [seeds], [low, high]
        for side, (end, inward) in enumerate([(low, 1.0), (high, -1.0)]):
            if end in outline.support or end in outline.poles:
                depth = _cap_depth(end, high - low, outline.spread)
                inner[side] = end + inward * depth
                with np.errstate(over="ignore"):
                    edges.append(end + inward * depth * 4.0 ** np.arange(1, 60))
                pieces.append(_cap(pdf, end, inner[side]))
        cuts = np.unique(np.clip(np.concatenate([*edges, inner]), inner[0], inner[1]))
        pieces.append(_refined(pdf, cuts, outline))
    table = np.concatenate(pieces, axis=1)
    table = table[:, table[2] > 0.0]
    if not table.size:
        raise InputError("the density is zero but at lone points; for those, use Empirical")
    left, right, mass, power = table[:, np.argsort(table[0])]
    return Panels(pdf, left, right, mass, power)


def _cap_depth(end: float, width: float, spread: float) -> float:
    """Thin enough for the power law to hold, and thick enough for x - end to keep some digits."""
    length = min(width, spread)
    depth = max(min(abs(end) / 2**30, length / 2**20), 64 * math.ulp(end), length / 2**60)
    if 4 * depth > width:
        raise InputError(f"the range next to {end!r} is too narrow for double precision")
    return depth


def _cap(pdf: Function, end: float, edge: float) -> Floats:
    x = np.array([edge, 0.5 * end + 0.5 * edge])
    (far, near), (depth, half) = _values(pdf, x), np.abs(x - end)
    q = 1.0
    if near > 0.0 and far * depth > 1e-14:
        q += math.log(far / near) / math.log(depth / half)
        if q < 1e-3:
            raise InputError(f"the density is not integrable: it grows too fast towards {end:g}")
    power = math.copysign(q, edge - end)
    return np.array([[min(end, edge)], [max(end, edge)], [far * depth / q], [power]])


def _refined(pdf: Function, cuts: Floats, outline: Outline) -> Floats:
    """Rows left, right, mass and power, of panels that need no more halving."""
    left, right = cuts[:-1], cuts[1:]
    # High powers of x magnify the tails, so there the error is held to the local mass.
    distance = np.maximum(np.abs(left - outline.centre), np.abs(right - outline.centre))
    allowed = np.maximum(1e-16 * np.maximum(distance / outline.spread, 1.0) ** -64.0, 1e-300)
    unit, weights = _lobatto()
    done, doubt = [], 0.0
    for level in range(_ROUNDS + 1):
        mass = integral(pdf, left, right)
        values = _values(pdf, _spanned(left, right, unit))
        error = np.abs(values @ weights * (right - left) - mass)
        allowed = np.maximum(allowed, 1e-12 * mass)
        spacing = np.spacing(np.maximum(np.abs(left), np.abs(right)))
        noise = 4.0 * spacing * np.ptp(values, axis=1) + (1e-10 * mass if level > 3 else 0.0)
        unsure = (error > allowed + noise) & (right - left > 4.0 * spacing)
        if level == _ROUNDS or np.count_nonzero(unsure) > _MOST_OPEN:
            doubt, unsure = error[unsure].sum(), np.zeros_like(unsure)
        done.append(np.array([left, right, mass, np.zeros_like(mass)])[:, ~unsure])
        if not unsure.any():
            break
        left, right, allowed = left[unsure], right[unsure], np.tile(allowed[unsure], 2)
        middle = 0.5 * left + 0.5 * right
        left, right = np.append(left, middle), np.append(middle, right)
    table = np.concatenate(done, axis=1)
    left, right, mass, _ = table
    spike = right - left < np.minimum(1e-12 * np.abs(left), 1e-9 * outline.spread)
    if mass[spike].sum() > 1e-3 * mass.sum():
        where = left[spike][mass[spike].argmax()]
        raise InputError(f"the density is not integrable: it grows too fast towards {where:g}")
    if doubt > 1e-7 * mass.sum():
        raise InputError("the density is too rough or too noisy to be integrated")
    return table
