"""Tables of inputs that are designs, and some that only look a little like them."""

import itertools

import chaosfit as cf
import numpy as np
from scipy import linalg, optimize, stats


def grid(*levels):
    return np.array(list(itertools.product(*(np.linspace(-1, 1, k) for k in levels))))


def sweep(d, levels, base=0.4):
    X = np.full((d, levels, d), base)
    for k in range(d):
        X[k, :, k] = np.linspace(0.1, 0.7, levels)
    return X.reshape(-1, d)


def composite(d, reach=1.0, centres=1):
    axes = reach * np.eye(d)
    return np.vstack([grid(*[2] * d), axes, -axes, np.zeros((centres, d))])


def box_behnken(d):
    X = grid(*[3] * d)
    return np.vstack([X[np.count_nonzero(X, axis=1) == 2], np.zeros((3, d))])


def morris(d, paths, seed=0, levels=4):
    rng, rows = np.random.default_rng(seed), []
    for _ in range(paths):
        rows.append(rng.integers(levels, size=d))
        for k in rng.permutation(d):
            rows.append((rows[-1] + levels // 2 * (np.arange(d) == k)) % levels)
    return np.array(rows) / (levels - 1)


def saltelli(d, n, seed=0, second=False):
    A, B = np.random.default_rng(seed).random((2, n, d))
    mixed = [np.where(np.arange(d) == k, B, A) for k in range(d)]
    mixed += [np.where(np.arange(d) == k, A, B) for k in range(d)] * second
    return np.stack([A, *mixed, B], axis=1).reshape(-1, d)


def sparse_grid(d, level, nodes=None):
    def clenshaw_curtis(k):
        return np.cos(np.linspace(0, np.pi, 2**k + 1)).round(14) if k else [0.0]

    orders = (each for each in itertools.product(range(level + 1), repeat=d) if sum(each) <= level)
    blocks = (itertools.product(*map(nodes or clenshaw_curtis, each)) for each in orders)
    return np.array(sorted({row for block in blocks for row in block}))


def history(method, d=2, seed=0):
    seen = []

    def cost(x):
        seen.append(np.array(x))
        return np.sum(np.arange(1, d + 1) * (x - 0.3) ** 2) + np.sin(x.sum())

    if method == "evolution":
        optimize.differential_evolution(cost, [(-2, 2)] * d, seed=seed, tol=1e-3, polish=False)
    else:
        optimize.minimize(cost, np.random.default_rng(seed).uniform(1, 2, d), method=method)
    return np.array(seen)


def shuffled(X):
    return np.random.default_rng(0).permutation(X)


def random(n, d):
    return np.random.default_rng(0).random((n, d))


GRIDS = {
    "2^2": grid(2, 2),
    "2^3": grid(2, 2, 2),
    "4^3": grid(4, 4, 4),
    "2x3x5 twice": np.tile(grid(2, 3, 5), (2, 1)),
    "3^3 less a run": grid(3, 3, 3)[1:],
    "2^(7-4)": linalg.hadamard(8)[:, 1:].astype(float),
    "2^(9-5) less a run": linalg.hadamard(16)[1:, 1:10].astype(float),
    "face-centred": composite(2),
    "rotatable": composite(3, 1.682, 6),
    "Box-Behnken": box_behnken(3),
    "Morris": morris(3, 10),
    "Morris of 8": morris(8, 4),
}
SPANS = {
    "one sweep": sweep(1, 12),
    "sweeps": sweep(2, 9),
    "sweeps from a corner": sweep(4, 5, 0.1),
    "sweeps off their levels": sweep(3, 12, 0.33),
    "three-level sweeps": sweep(5, 3),
    "sweeps twice": np.tile(sweep(3, 7), (2, 1)),
    "fine grid": grid(25, 25),
    "Saltelli": saltelli(3, 32),
    "Saltelli of 2": saltelli(2, 16),
    "Saltelli, second order": saltelli(4, 8, second=True),
    "Saltelli less some runs": saltelli(5, 16)[3:-2],
    "sparse grid": sparse_grid(2, 4),
    "sparse grid of 4": sparse_grid(4, 3),
    "Laguerre sparse grid": sparse_grid(3, 4, lambda k: np.polynomial.laguerre.laggauss(k + 1)[0]),
    "repeats": np.repeat(random(15, 3), 3, axis=0),
    "some repeats": np.vstack([random(40, 2), random(10, 2)]),
    **{name: history(name) for name in ("Nelder-Mead", "BFGS", "COBYLA", "evolution")},
    "Nelder-Mead of 5": history("Nelder-Mead", 5),
}

CONTINUOUS = [cf.Uniform(0, 1), cf.Normal(0, 1), stats.lognorm(1.5), stats.t(2), stats.expon()]
DISCRETE = [stats.bernoulli(0.5), stats.bernoulli(0.15), stats.poisson(2), stats.randint(0, 4)]


def sample(seed, n, continuous, discrete, method):
    rng = np.random.default_rng(seed)
    laws = [CONTINUOUS[k] for k in rng.integers(len(CONTINUOUS), size=continuous)]
    laws += [DISCRETE[k] for k in rng.integers(len(DISCRETE), size=discrete)]
    return cf.Inputs(laws).sample(n, method, seed)
