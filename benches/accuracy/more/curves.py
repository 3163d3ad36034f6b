"""Curves, against kriging of their principal components."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import chaosfit as cf
import numpy as np
import sklearn
from scipy.stats import qmc

from .. import cache
from ..kriging import ours, rival, tables
from ..kriging.problem import SEEDS, Split
from ..kriging.report import head, row
from ..model import Floats
from .gains import gain, shown, summarize

TABLES = ("greenland_ice", "uvic_temperature", "diamond_relief*")
# The rival keeps so much of the variance, in at most so many components.
KEPT, MOST_COMPONENTS = 0.9999, 25
TIMES, STEPS, TEST_RUNS = 100, 5, 300


class History(NamedTuple):
    """The first state of an ODE whose parameters are uniform over their ranges."""

    rates: Callable[..., list[Floats]]
    start: tuple[float, ...]
    end: float
    ranges: tuple[tuple[float, float], ...]

    def __call__(self, X: Floats) -> Floats:
        """By the classical Runge-Kutta rule."""
        state, found, h = np.outer(self.start, np.ones(len(X))), [], self.end / TIMES / STEPS
        for _ in range(TIMES * STEPS):
            slopes = [0 * state]
            for share in (0, 0.5, 0.5, 1):
                slopes.append(np.array(self.rates(*(state + share * h * slopes[-1]), *X.T)))
            state = state + h * np.tensordot([0, 1, 2, 2, 1], slopes, 1) / 6
            found.append(state[0])
        return np.transpose(found[STEPS - 1 :: STEPS])

    def split(self, seed: int) -> Split:
        low, high = np.transpose(self.ranges)
        X = qmc.scale(qmc.LatinHypercube(len(low), seed=seed).random(60), low, high)
        Xt = np.random.default_rng(99).uniform(low, high, (TEST_RUNS, len(low)))
        return Split(X, self(X), Xt, self(Xt), self(Xt))


HISTORIES = {
    "hardening spring": History(
        lambda x, v, k, c, cubic, load: [v, load - k * x - c * v - cubic * x**3],
        (1.0, 0.0),
        12.0,
        ((0.8, 1.3), (0.1, 0.5), (0.0, 0.4), (0.0, 0.5)),
    ),
    "outbreak": History(
        lambda i, s, e, b, g, a, w: [
            a * e - g * i,
            w * (1 - s - e - i) - b * s * i,
            b * s * i - a * e,
        ],
        (0.002, 0.998, 0.0),
        120.0,
        ((0.35, 0.7), (0.08, 0.16), (0.15, 0.4), (0.0, 0.01)),
    ),
    "drug in blood": History(
        lambda c, gut, t, a, most, half, into, back: [
            a * gut - most * c / (half + c) - into * c + back * t,
            -a * gut,
            into * c - back * t,
        ],
        (0.0, 10.0, 0.0),
        24.0,
        ((0.3, 2.0), (0.5, 2.0), (1.0, 6.0), (0.05, 0.5), (0.05, 0.3)),
    ),
    "hare and lynx*": History(
        lambda u, v, a, b, c, d: [a * u - b * u * v, d * u * v - c * v],
        (1.5, 1.0),
        10.0,
        ((0.8, 1.2), (0.8, 1.2), (0.8, 1.2), (0.8, 1.2)),
    ),
    "warming reactor*": History(
        lambda t, c, k, e, heat, cool: [
            heat * k * c * np.exp(e * t) - cool * t,
            -k * c * np.exp(e * t),
        ],
        (0.0, 1.0),
        8.0,
        ((0.1, 0.4), (0.5, 1.5), (0.8, 1.6), (0.2, 0.8)),
    ),
}


def error(split: Split, predictions: Floats) -> float:
    """The test MSE over the variance, each summed along the curve."""
    return float(np.mean((predictions - split.yt) ** 2) / np.mean(np.var(split.yt, axis=0)))


def _rival(name: str, split: Split) -> float:
    key = f"components/{sklearn.__version__}/{name}/{cache.digest(split.X, split.y, split.Xt)}"
    if (entry := cache.read().get(key)) is None:
        centre = split.y.mean(axis=0)
        _, sizes, rows = np.linalg.svd(split.y - centre, full_matrices=False)
        count = 1 + np.searchsorted(np.cumsum(sizes**2) / np.sum(sizes**2), KEPT)
        rows = rows[: min(count, MOST_COMPONENTS)]
        scores = [rival.fit(split.X, own).predict(split.Xt) for own in rows @ (split.y - centre).T]
        cache.store(key, entry := error(split, centre + np.transpose(scores) @ rows))
    return entry


def _trial(entrant: str, name: str, split: Split) -> list[float]:
    start, places = time.perf_counter(), np.arange(split.y.shape[1])
    fit = getattr(cf, ours.FUNCTIONS[entrant])(split.X, split.y, coordinates=places)
    seconds, (low, high) = time.perf_counter() - start, fit.interval(split.Xt, "prediction")
    held = np.mean((low <= split.yt) & (split.yt <= high))
    modes = len(fit._subject.model.members)
    return [_rival(name, split), error(split, fit.predict(split.Xt)), held, modes, seconds]


def _problems() -> Iterator[tuple[str, Callable[[int], Split]]]:
    for name in TABLES if (folder := tables.folder()) else ():
        yield name, partial(tables.split, *tables.read(folder, name.strip("*")))
    yield from ((name, own.split) for name, own in HISTORIES.items())


def contest(entrant: str, held_out: bool) -> None:
    head("curve", "gain", "error", "inside 95%", "modes", "seconds")
    gains = {}
    for name, make in _problems():
        if held_out or "*" not in name:
            theirs, own, *more = np.transpose([_trial(entrant, name, make(k)) for k in SEEDS])
            gains[name], (held, modes, seconds) = [gain(theirs, own)], np.mean(more, axis=1)
            cells = f"{np.median(own):.1e}", f"{held:.0%}", f"{modes:.0f}", f"{seconds:.1f}"
            row(name, *shown(gains[name]), *cells)
    summarize(gains)
