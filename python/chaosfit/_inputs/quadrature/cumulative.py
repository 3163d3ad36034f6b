"""The CDF and the quantiles of a density that is known only point by point."""

from collections.abc import Callable

import numpy as np

from ..._base.checks import Floats, Integers
from .panels import Function, Panels, integral

_BLOCK = 1 << 13


def blockwise(function: Function, x: Floats, block: int = _BLOCK) -> Floats:
    """`function` of x of any shape, in flat blocks that bound its temporaries."""
    flat = np.ravel(x)
    result = np.empty(flat.shape)
    for start in range(0, len(flat), block):
        result[start : start + block] = function(flat[start : start + block])
    return result.reshape(np.shape(x))


def solve_mass(
    mass: Callable[[Floats, Integers], Floats],
    pdf: Function,
    target: Floats,
    bracket: tuple[Floats, Floats],
    guess: Floats,
) -> Floats:
    """Solve mass(x, rows) = target[rows]: Newton steps on log mass, kept inside a bracket."""
    x, low, high = guess.copy(), bracket[0].copy(), bracket[1].copy()
    rows = np.arange(len(x), dtype=np.int64)
    for _ in range(100):
        if not len(rows):
            break
        now = x[rows]
        found = mass(now, rows)
        short = found < target[rows]
        low[rows[short]], high[rows[~short]] = now[short], now[~short]
        with np.errstate(all="ignore"):
            miss = np.log(found / target[rows])
            step = now - miss * found / pdf(now)
        inside = (step >= low[rows]) & (step <= high[rows])
        close = np.abs(miss) < 1e-9
        middle = 0.5 * low[rows] + 0.5 * high[rows]
        x[rows] = np.where(inside, step, np.where(close, now, middle))
        rows = rows[~close & (x[rows] != now)]
    return x


class LowerTail:
    """Probability below a point, to full relative accuracy however small it is."""

    def __init__(self, panels: Panels) -> None:
        self.panels = panels
        self.before = np.append(0.0, np.cumsum(panels.mass))
        self.total = float(self.before[-1])

    def mirrored(self) -> "LowerTail":
        """The lower tail of -x."""
        pdf, left, right, mass, power = self.panels
        return LowerTail(
            Panels(lambda x: pdf(-x), -right[::-1], -left[::-1], mass[::-1], -power[::-1])
        )

    def cdf(self, x: Floats) -> Floats:
        """P(X ≤ x)."""
        return blockwise(self._cdf, x)

    def ppf(self, u: Floats) -> Floats:
        """The inverse of `cdf`."""
        return blockwise(self._ppf, u)

    def _cdf(self, x: Floats) -> Floats:
        index = np.maximum(np.searchsorted(self.panels.left, x, side="right") - 1, 0)
        return np.minimum(self._mass(x, index) / self.total, 1.0)

    def _mass(self, x: Floats, index: Integers) -> Floats:
        left, right, mass, power = (column[index] for column in self.panels[1:])
        x = np.clip(x, left, right)
        part = integral(self.panels.pdf, left, x)
        cap = power != 0.0
        part[cap] = mass[cap] * _cap_curve(((x - left) / (right - left))[cap], power[cap])
        part += self.before[index]
        return part

    def _ppf(self, u: Floats) -> Floats:
        target = u * self.total
        index = np.clip(np.searchsorted(self.before, target) - 1, 0, len(self.before) - 2)
        left, right, mass, power = (column[index] for column in self.panels[1:])
        share = np.clip((target - self.before[index]) / mass, 0.0, 1.0)
        cap = power != 0.0
        share[cap] = _cap_curve(share[cap], 1.0 / power[cap])
        x: Floats = left + share * (right - left)
        free = ~cap & (target > 0.0)
        index = index[free]
        x[free] = solve_mass(
            lambda points, rows: self._mass(points, index[rows]),
            self.panels.pdf,
            target[free],
            (left[free], right[free]),
            x[free],
        )
        return x


def _cap_curve(t: Floats, power: Floats) -> Floats:
    """The share of a cap's mass in its first fraction t; 1/power gives the inverse."""
    return np.where(power > 0.0, t ** np.abs(power), 1.0 - (1.0 - t) ** np.abs(power))
