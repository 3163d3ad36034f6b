"""Points that the simulator can run: in the support, on discrete values, and out of far tails."""

import math

import numpy as np

from ..._base.checks import Floats
from ..._inputs import Inputs
from ..._inputs.laws.law import Law

COVERAGE = 0.99
"""The central probability within which an unbounded input stays, by default."""

_MOST_LEVELS = 257


def probability_range(law: Law, coverage: float) -> tuple[float, float]:
    """From 0 to 1, less the tail of an end that is unbounded or has no polynomials."""
    tail, mapped = (1.0 - coverage) / 2.0, law.mapping is not None
    low, high = (mapped or math.isinf(end) for end in law.support)
    return tail if low else 0.0, 1.0 - tail if high else 1.0


def levels(law: Law, degree: int, coverage: float) -> Floats:
    """Values of one input for a basis of this degree, closer together towards the ends."""
    if not degree:
        return law.ppf(np.array([0.5]))
    if law.levels:
        return law.levels.codes[law.levels.sorted]
    start, stop = probability_range(law, coverage)
    count = min(32 * degree + 1, max(_MOST_LEVELS, 4 * degree + 1))
    shares = (1.0 - np.sin(np.linspace(0.5, -0.5, count) * np.pi)) / 2.0
    low, high = law.ppf(np.array([start, stop]))
    if law.mapping is not None:
        ends = law.mapping.forward(np.array([low, high]))
        spread = (
            law.ppf(start + shares * (stop - start))
            if law.discrete
            else law.mapping.inverse(ends[0] + shares * (ends[1] - ends[0]))
        )
    else:
        spread = low * (1.0 - shares) + high * shares
    if law.discrete:
        spread = np.concatenate([law.nearest(spread), law.ppf(start + shares * (stop - start))])
    return np.unique(np.clip(spread, low, high))


def scattered(
    inputs: Inputs, count: int, coverage: float, seed: int, on_grid: bool, steps: int = 0
) -> Floats:
    """Up to `count` distinct points. Some follow the inputs' law, and more lie towards its edges,
    where a polynomial is least known. With `on_grid`, some lie on grids of 2, 3 and 5 levels.
    Given `steps`, each input keeps to that many equal steps of its probability."""
    rng = np.random.default_rng(seed)
    shares = rng.random((count, len(inputs)))
    kinds = np.arange(count) % (8 if on_grid else 4)
    outwards = (1.0 - np.cos(np.pi * shares)) / 2.0
    further = (1.0 - np.cos(np.pi * outwards)) / 2.0
    coupled = inputs._transform.coupled
    ranges = np.array([probability_range(law, coverage) for law in inputs._laws])
    ranges[coupled] = (1.0 - coverage) / 2.0, (1.0 + coverage) / 2.0
    # An open end is approached as its law has it: a far corner is all but impossible.
    bounded = (ranges == (0.0, 1.0)).all(axis=1)
    unit = np.where(
        (kinds == 0)[:, None], shares, np.where((kinds == 3)[:, None] & bounded, further, outwards)
    )
    for kind, gaps in ((4, 1), (5, 2), (6, 2), (7, 4)):
        rows = kinds == kind
        unit[rows] = (1.0 - np.cos(np.pi * np.floor(shares[rows] * (gaps + 1)) / gaps)) / 2.0
    if steps:
        unit = np.round(unit * steps) / steps
    unit = np.where(np.abs(unit - 0.5) < 1e-15, 0.5, unit)
    points = inputs._from_unit(ranges[:, 0] + unit * (ranges[:, 1] - ranges[:, 0]))
    for column in coupled:
        points[:, column] = np.clip(points[:, column], *inputs._laws[column].ppf(ranges[column]))
    # A category has no edges, and its rare levels need runs as much as the others.
    for column, own in inputs._categories.items():
        points[:, column] = own.codes[own.sorted][rng.permutation(count) % len(own)]
    return distinct(points)


def distinct(points: Floats, taken: Floats | None = None) -> Floats:
    """The first of each set of equal rows, less those among `taken`, in order."""
    skipped = 0 if taken is None else len(taken)
    both = points if taken is None else np.vstack([taken, points])
    first = np.sort(np.unique(both + 0.0, axis=0, return_index=True)[1])
    return points[first[first >= skipped] - skipped]
