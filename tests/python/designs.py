"""The designs that people bring, in the unit cube, and outputs to try on them."""

import itertools

import numpy as np


def grid(levels, d):
    return np.array(list(itertools.product(np.linspace(0, 1, levels), repeat=d)))


def sweep(rng, d):
    levels, base = rng.integers(5, 12), np.full(d, 0.5) if rng.random() < 0.6 else rng.random(d)
    runs = np.tile(base, (d * levels, 1))
    for k in range(d):
        runs[k * levels : (k + 1) * levels, k] = np.linspace(0, 1, levels)
    return runs


def factorial(rng, d):
    return grid(rng.integers(2, {2: 9, 3: 7, 4: 5}.get(d, 4)), d)


def fractional(rng, d):
    runs = 2 * grid(2, d - 1) - 1
    runs = (np.column_stack([runs, runs[:, : rng.integers(2, max(d, 3))].prod(axis=1)]) + 1) / 2
    return np.vstack([runs, np.full((rng.integers(3), d), 0.5)])


def composite(rng, d):
    reach = rng.choice([1.0, 2 ** (-d / 4)])
    return 0.5 + np.vstack([reach * (grid(2, d) - 0.5), np.eye(d) / 2, -np.eye(d) / 2, np.zeros(d)])


def box_behnken(rng, d):
    runs = grid(3, d)
    return runs[np.isin(np.count_nonzero(runs != 0.5, axis=1), (0, 2))]


def morris(rng, d):
    runs = []
    for _ in range(rng.integers(4, 15)):
        runs.append(rng.integers(4, size=d))
        for k in rng.permutation(d):
            runs.append(np.where(np.arange(d) == k, (runs[-1] + 2) % 4, runs[-1]))
    return np.array(runs) / 3


def saltelli(rng, d):
    a, b = rng.random((2, rng.choice([4, 8, 16, 32]), d))
    return np.vstack([a, b, *(np.where(np.arange(d) == k, b, a) for k in range(d))])


def sparse_grid(rng, d):
    rules = [[0.5], *((1 - np.cos(np.linspace(0, np.pi, 2**k + 1))) / 2 for k in (1, 2, 3))]
    level = rng.integers(1, 4 if d < 5 else 3)
    orders = (own for own in itertools.product(range(4), repeat=d) if sum(own) <= level)
    runs = [run for own in orders for run in itertools.product(*(rules[k] for k in own))]
    return np.unique(np.round(runs, 14), axis=0)


def history(rng, d):
    """An optimizer that starts anywhere and closes in on one point."""
    count, goal = rng.integers(30, 120), rng.uniform(0.2, 0.8, d)
    steps = np.geomspace(1, 10.0 ** -rng.uniform(1, 5), count)[:, None]
    return goal + steps * (rng.random((count, d)) - goal)


def repeated(rng, d):
    return np.repeat(rng.random((rng.integers(d + 2, 8 * d), d)), rng.integers(2, 6), axis=0)


def corner(rng, d):
    return rng.random((rng.integers(10 * d, 30 * d), d)) * rng.uniform(0.1, 0.6)


DESIGNS = [
    *(sweep, factorial, fractional, composite, box_behnken, morris),
    *(saltelli, sparse_grid, history, repeated, corner),
]


def output(rng, d):
    """A function on the unit cube, of one of several kinds."""
    w, c = rng.uniform(0.3, 1.5, d) * rng.choice([-1, 1], d), rng.uniform(0.2, 0.8, d)
    kinds = [
        lambda u: u @ w,
        lambda u: (u @ w) ** 2 + u @ c,
        lambda u: np.exp(u * w).sum(axis=1),
        lambda u: np.exp(u @ w),
        lambda u: np.sin(2 * u @ w),
        lambda u: np.tanh(2 * (u - c) @ w),
        lambda u: 1 / (1 + 3 * ((u - c) ** 2) @ np.abs(w)),
        lambda u: np.prod((0.5 + u) ** w, axis=1),
        lambda u: np.abs(u - c) @ w,
        lambda u: np.cos(6 * u[:, 0] - 3) + u[:, 1:] @ w[1:],
        lambda u: u[:, 0] * u[:, 1] + np.sin(3 * u[:, -1]),
    ]
    return kinds[rng.integers(len(kinds))]
