"""Whether columns depend on one another, and the Gaussian copula if they do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError

LEVEL = 0.05
"""The chance that independent columns, however many, are called dependent."""

_MOST_ROWS = 200_000
_LEAST_EIGENVALUE = 1e-6


class Pair(NamedTuple):
    """Two columns, their Spearman correlation, and its p-value times the number of pairs."""

    first: int
    second: int
    spearman: float
    p_value: float


def ranks_of(X: Floats) -> Floats:
    """Ranks scaled into (0, 1), of a fixed random part of the rows if there are very many."""
    if len(X) > _MOST_ROWS:
        X = X[np.sort(np.random.default_rng(0).choice(len(X), _MOST_ROWS, replace=False))]
    # As scipy.stats.rankdata, whose import takes longer than most fits.
    ranks = np.empty(X.shape)
    for k, x in enumerate(X.T):
        _, levels, counts = np.unique(x, return_inverse=True, return_counts=True)
        ranks[:, k] = (np.cumsum(counts) - (counts - 1) / 2)[levels]
    return ranks / (len(X) + 1.0)


def tested_pairs(ranks: Floats, columns: Sequence[int]) -> list[Pair]:
    """Every pair of `columns`, the most significant first, with Bonferroni's correction."""
    from scipy.special import betainc

    n = len(ranks)
    columns = [k for k in columns if np.ptp(ranks[:, k]) > 0.0]
    if len(columns) < 2 or n < 3:
        return []
    first, second = np.triu_indices(len(columns), 1)
    rho = np.asarray(np.corrcoef(ranks[:, columns], rowvar=False))[first, second]
    # Student's t test, but no order of n rows is rarer than 1 in n!.
    p = np.maximum(betainc(0.5 * (n - 2), 0.5, 1.0 - rho**2), 2.0 * math.exp(-math.lgamma(n + 1)))
    p = np.minimum(p * len(rho), 1.0)
    return [
        Pair(columns[first[k]], columns[second[k]], float(rho[k]), float(p[k]))
        for k in np.argsort(-np.abs(rho), kind="stable")
    ]


def tied_to_categories(
    ranks: Floats, categories: Sequence[int], numbers: Sequence[int]
) -> list[tuple[int, int]]:
    """The dependent pairs with a category: by Kruskal and Wallis's test, or for two by χ²."""
    from scipy.special import chdtrc

    n, p_values = len(ranks), {}
    groups = {k: np.unique(ranks[:, k], return_inverse=True)[1] for k in categories}
    for k, own in groups.items():
        sizes = np.bincount(own)
        for j in numbers:
            centred = ranks[:, j] - ranks[:, j].mean()
            share = np.sum(np.bincount(own, centred) ** 2 / sizes) / max(centred @ centred, 1e-300)
            p_values[k, j] = chdtrc(len(sizes) - 1, (n - 1) * share)
        for j, other in groups.items():
            expected = np.outer(sizes, np.bincount(other)) / n
            # The law of the statistic is far from χ² where most cells are empty.
            if j > k and n >= 2 * expected.size:
                seen = np.bincount(own * expected.shape[1] + other, minlength=expected.size)
                statistic = np.sum((seen - expected.ravel()) ** 2 / expected.ravel())
                p_values[k, j] = chdtrc((len(sizes) - 1) * (expected.shape[1] - 1), statistic)
    # Nothing can be done about a finding, so it must be a clear one.
    return [pair for pair, p in p_values.items() if p * len(p_values) < LEVEL / 10.0]


def fitted_copula(ranks: Floats, pairs: Sequence[Pair], names: Sequence[str]) -> Floats | None:
    """The correlation of normal scores within each group that `pairs` link, and 0 elsewhere."""
    from scipy.special import ndtri

    if not pairs:
        return None
    groups = np.arange(len(names))
    for pair in pairs:
        if abs(pair.spearman) > 1.0 - 1e-14:
            raise InputError(
                f"columns {names[pair.first]!r} and {names[pair.second]!r} of X rise and fall "
                "together exactly, so they are one input; drop one of them, or give the inputs"
            )
        groups[groups == groups[pair.second]] = groups[pair.first]
    correlation = np.eye(len(names))
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = np.flatnonzero(groups == group)
        block = np.corrcoef(ndtri(ranks[:, members]), rowvar=False)
        if np.linalg.eigvalsh(block)[0] < _LEAST_EIGENVALUE:
            weight = 1.0 / len(ranks) if len(ranks) <= len(members) else _LEAST_EIGENVALUE
            block = (1.0 - weight) * block + weight * np.eye(len(members))
        correlation[np.ix_(members, members)] = block
    return correlation
