"""Points in the open unit cube."""

import math
from typing import Any

import numpy as np

from .._base.checks import Floats, as_choice, as_count
from .._base.errors import InputError
from .laws.law import LEAST_TAIL

METHODS = ("lhs", "sobol", "halton", "random")

_MOST_ENTRIES = 2**30
_SOBOL_DIMENSIONS = 21201
_SOBOL_BITS = 30


def unit_points(n: Any, dimension: int, method: Any, seed: Any) -> Floats:
    """Shape (n, dimension)."""
    n = as_count(n, "n", 1, _MOST_ENTRIES // dimension)
    method = as_choice(method, "method", METHODS)
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = as_count(seed, "seed", 0, 2**128)
    rng = np.random.default_rng(seed)
    if method == "random":
        points = rng.random((n, dimension))
    elif method == "lhs":
        points = rng.random((n, dimension))
        for column in points.T:
            column += rng.permutation(n)
        points /= n
    elif method == "halton":
        points = np.column_stack([_radical_inverses(n, base, rng) for base in _primes(dimension)])
    else:
        points = _sobol(n, dimension, rng)
    return np.clip(points, LEAST_TAIL, 1.0 - LEAST_TAIL, out=points)


def _radical_inverses(n: int, base: int, rng: np.random.Generator) -> Floats:
    """A column of Halton points, each digit permuted at random. Probability boxes use these, and
    would take several times as long if they had to import scipy.stats."""
    values, unit = np.zeros(1), 1.0
    while len(values) < n:
        unit /= base
        digits = rng.choice(base, min(base, math.ceil(n / len(values))), replace=False)
        values = np.add.outer(unit * digits, values).ravel()
    return values[:n] + unit * rng.random(n)


def _primes(count: int) -> list[int]:
    sieve = np.ones(math.ceil(2.0 * count * math.log(count + 1)) + 2, dtype=bool)
    sieve[:2] = False
    for factor in range(2, math.isqrt(len(sieve)) + 1):
        sieve[factor * factor :: factor] = False
    return [int(prime) for prime in np.flatnonzero(sieve)[:count]]


def _sobol(n: int, dimension: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc

    if dimension > _SOBOL_DIMENSIONS:
        raise InputError(f'method "sobol" takes up to {_SOBOL_DIMENSIONS:,} inputs; use "lhs"')
    engine = qmc.Sobol(dimension, bits=_SOBOL_BITS, seed=rng)
    # scipy warns unless the first draw is a power of two; the sequence is the same.
    points: Floats = np.vstack([engine.random(1), engine.random(n - 1)])
    return points + 0.5 ** (_SOBOL_BITS + 1)
