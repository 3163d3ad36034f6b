"""A first look at a user's density: is it one, and where does its mass lie?"""

import math

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..sizes import require_scale
from .panels import Function, Outline

_MOST_FEATURES = 256


def scan(pdf: Function, low: float, high: float) -> tuple[Outline, float]:
    """The density's outline, and a rough value of its integral."""
    x = _grid(low, high)
    values = pdf(x)
    for _ in range(2):  # Close in on a peak that only one point may have touched.
        top = int(_masses(x, values).argmax())
        finer = np.setdiff1d(np.linspace(x[max(top - 1, 0)], x[min(top + 1, len(x) - 1)], 1000), x)
        places = np.searchsorted(x, finer)
        x, values = np.insert(x, places, finer), np.insert(values, places, pdf(finer))
    mass = _masses(x, values)
    with np.errstate(over="ignore"):
        total = float(mass.sum())
    poles = _checked_poles(x, values, total, (low, high))
    if not total > 0.0:
        raise InputError(
            f"the density is zero wherever it was tried between {low:g} and {high:g}; "
            "if it is a narrow peak, give bounds close to it, and if it is tiny, scale it up"
        )
    if total == math.inf and high - low < math.inf:
        raise InputError("the density's integral overflows; divide it by a constant")
    far = np.abs(x) > 1e99
    if total == math.inf or (high - low == math.inf and mass[far].sum() > 1e-10 * total):
        raise InputError(
            "the density is not integrable: it does not fall fast enough towards infinity; "
            "give it finite bounds"
        )
    ranks = np.searchsorted(np.cumsum(mass / total), np.arange(1, 40) / 40)
    first, centre, last = ranks[[3, 19, 35]]
    spread = 0.5 * float(x[min(last + 1, len(x) - 1)] - x[max(first - 1, 0)])
    require_scale(f"the density's peak at {x[centre]:g}", 2.0 * spread, most=math.inf)
    alive = np.flatnonzero(mass)
    reach = (
        low if low > -math.inf else float(x[max(alive[0] - 1, 0)]),
        high if high < math.inf else float(x[min(alive[-1] + 1, len(x) - 1)]),
    )
    seeds = np.append(x[ranks], _features(x, np.where(mass > 0.0, values, 0.0), mass))
    return Outline((low, high), reach, float(x[centre]), spread, seeds, poles), total


def _grid(low: float, high: float) -> Floats:
    """Points at geometrically growing distances from each finite end and from 0."""
    if high - low < math.inf:
        steps = (high - low) * np.exp(np.arange(-69.0, 0.0, 0.01))
        parts = [np.linspace(low, high, 8193)]
    else:
        steps = np.exp(np.append(np.arange(-69.0, 69.0, 0.002), np.arange(69.0, 231.0, 0.5)))
        parts = []
    parts += [low + steps, high - steps]
    if low < 0.0 < high:
        parts += [-steps, np.zeros(1), steps]
    x = np.concatenate(parts)
    x = np.unique(x[(x > low) & (x < high)])
    if len(x) < 256:
        if high - low == math.inf:
            raise InputError("the density's one bound is too far from 0; give it two")
        raise InputError(f"the range from {low!r} to {high!r} is too narrow for double precision")
    return x


def _masses(x: Floats, values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.where((values > 0.0) & (values < math.inf), values * np.gradient(x), 0.0)


def _checked_poles(
    x: Floats, values: Floats, total: float, support: tuple[float, float]
) -> list[float]:
    """The lone points where the density is not finite. Negative values are refused, and so are
    stretches without a value, but for those of no mass: formulas overflow far out in a tail."""
    negative = _masses(x, -values)
    if negative.max() > 1e-14 * total:
        worst = negative.argmax()
        raise InputError(f"the density is negative: {values[worst]:.6g} at x = {x[worst]:.6g}")
    bad = np.concatenate([[False], ~np.isfinite(values), [False]])
    poles = []
    for start, stop in np.flatnonzero(bad[1:] != bad[:-1]).reshape(-1, 2).tolist():
        beside = [k for k in (start - 1, stop) if 0 <= k < len(x)]
        if stop - start == 1 and len(beside) == 2:
            poles.append(float(x[start]))
            continue
        ends = x[start - 1] if start else support[0], x[stop] if stop < len(x) else support[1]
        length = float(ends[1] - ends[0])
        if beside and length == math.inf:
            length = abs(float(x[beside[0]]))
        near = np.append(values[max(start - 8, 0) : start], values[stop : stop + 8])
        if not beside or float(near[np.isfinite(near)].max()) * length > 1e-10 * total:
            k = start if start else stop - 1 if beside else int(np.abs(x - 1.0).argmin())
            fault = "undefined" if np.isnan(values[k]) else "not integrable: it is infinite"
            raise InputError(f"the density is {fault} at x = {x[k]:.6g}; check it and its bounds")
    return poles[:_MOST_FEATURES]


def _features(x: Floats, values: Floats, mass: Floats) -> Floats:
    """The points around the greatest peaks, and around the places where the density starts."""
    inner, before, after = values[1:-1], values[:-2], values[2:]
    peak = (inner >= np.maximum(before, after)) & (inner > (1 + 1e-12) * np.minimum(before, after))
    peaks = 1 + np.flatnonzero(peak)
    peaks = peaks[np.argsort(-mass[peaks], kind="stable")[:_MOST_FEATURES]]
    around = peaks[:, None] + np.array([-64, -16, -4, -1, 0, 1, 4, 16, 64])
    starts = np.flatnonzero((values[1:] > 0.0) != (values[:-1] > 0.0))[:_MOST_FEATURES]
    return x.take(np.concatenate([around.ravel(), starts, starts + 1]), mode="clip")
