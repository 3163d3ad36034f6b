"""Tables that someone laid out, or that an optimizer left behind: designs, and not samples.

Each sign is one that independent rows all but never show. Those of a layout need repeated values
in every column, so one continuous random column clears a table of them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats, Integers

_CHANCE = 1e-4
_SAME = 1e-12
_MOST_ROWS = 400
_FEW_LEVELS = 20


class Design(NamedTuple):
    """What gave a table away."""

    sign: str
    grid: bool = False
    """Whether its levels are crossed with one another, and not only passed through."""


def design_of(table: Floats, labelled: Sequence[Floats] = ()) -> Design | None:
    """None for what may be a sample. Every column of `table` varies.

    The `labelled` columns are categories, which count only in how levels are crossed.
    """
    if len(table) < 4 or not table.shape[1]:
        return None
    if table.shape[1] == 1 and _is_even_sweep(table[:, 0]):
        return Design("its one input is swept in even steps")
    codes = np.column_stack([_levels(column) for column in (*table.T, *labelled)])
    levels = codes.max(axis=0) + 1
    if levels.max() < len(table) and (found := _layout(codes[:, levels > 1])):
        return found
    few = max(len(table) / 10, min(len(table) / 2, _FEW_LEVELS))
    if _closes_in(table[:, levels[: table.shape[1]] > few]):
        return Design("the runs close in on one point, like an optimizer's")
    return None


def _levels(column: Floats) -> Integers:
    """Each value's place among the distinct ones; those that differ by rounding are one."""
    values, places = np.unique(column, return_inverse=True)
    steps = np.diff(values) > _SAME * np.abs(values[[0, -1]]).max()
    return np.asarray(np.append(0, np.cumsum(steps))[places])


def _is_even_sweep(x: Floats) -> bool:
    """Whether x rises or falls by equal steps or equal ratios."""
    steps = [np.diff(x), *([np.diff(np.log(x))] if x.min() > 0.0 else [])]
    return len(x) > 4 and any(np.ptp(each) < 1e-2 * np.abs(each).min() for each in steps)


def _layout(codes: Integers) -> Design | None:
    (n, d), rng = codes.shape, np.random.default_rng(0)
    if not d:
        return None
    counts = [np.bincount(column) for column in codes.T]
    if d == 1:
        repeated = len(counts[0]) > _FEW_LEVELS and np.ptp(counts[0]) == 0
        return Design("the runs are repeated") if repeated else None
    # The same columns, made independent of one another.
    shuffled = rng.permuted(codes, axis=0)
    factors = np.asarray(rng.integers(1, 2**62, size=d))
    copies, by_chance = (_copies(each @ factors) for each in (codes, shuffled))
    if _is_star(codes, counts, copies):
        return Design("the inputs are varied one at a time")
    if _is_path(codes):
        return Design("each run changes one input of the run before", True)
    if _is_balanced(codes, counts) or _is_filled(counts, copies):
        return Design("the inputs' levels are crossed evenly, as in a factorial or a grid", True)
    if (copies > 1).sum() >= max(6, 0.25 * n) and (by_chance > 1).mean() <= (copies > 1).mean() / 4:
        return Design("the runs are repeated")
    twins, usual = (_twins(each, factors) for each in (codes, shuffled))
    # Two inputs have twins wherever they have ties, so the ties must be regular.
    regular = all(len(own) > 4 and own.min() > 1 and len(set(own)) < 3 for own in counts)
    if (twins >= 0.75 and usual <= twins - 0.6) or (regular and n > 11):
        return Design("the runs share values with one another, as in a Saltelli sample")
    return None


def _copies(keys: Integers) -> Integers:
    """How often each row's key occurs."""
    _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(counts[places])


def _twins(codes: Integers, factors: Integers) -> float:
    """The share of the rows from which another differs in at most one input."""
    keys = codes @ factors
    without = (keys - column * factor for column, factor in zip(codes.T, factors, strict=True))
    return float(np.any([_copies(each) > 1 for each in without], axis=0).mean())


def _is_star(codes: Integers, counts: list[Integers], copies: Integers) -> bool:
    """Whether nearly every run leaves a base in one input, and no such run is more common."""
    off = codes != [own.argmax() for own in counts]
    moved = off.sum(axis=1)
    single, alone = copies[moved == 1], off[moved == 1].sum(axis=0) / off.sum(axis=0)
    if (moved > 1).mean() > 0.2 or len(single) < len(codes) / 2 or alone.min() < 0.7:
        return False
    return bool(np.ptp(single) == 0 or (single == 1).mean() >= 0.8)


def _is_path(codes: Integers) -> bool:
    """Whether neighbouring rows differ in one input far more often than other rows do."""
    from scipy.special import bdtrc

    if (np.diff(codes, axis=0) >= 0).all(axis=0).any():  # Sorting has that effect too.
        return False
    single = np.count_nonzero(np.diff(codes, axis=0), axis=1) == 1
    first, second = np.random.default_rng(0).integers(len(codes), size=(2, 4_000))
    usual = (np.count_nonzero(codes[first] != codes[second], axis=1) == 1).mean()
    return bool(single.mean() >= 0.6 and bdtrc(single.sum() - 1, len(single), usual) < 10 * _CHANCE)


def _is_balanced(codes: Integers, counts: list[Integers]) -> bool:
    """Whether the columns are far nearer to uncorrelated than chance would leave them."""
    from scipy.special import chdtr

    n, d = codes.shape
    pairs = np.asarray(np.corrcoef(codes, rowvar=False))[np.triu_indices(d, 1)]
    if np.abs(pairs).max() < 1e-12:
        return d > 3 or all((own == own[::-1]).all() for own in counts)
    # A design that has lost a run. Sobol points are even too, but have more levels.
    few = max(map(len, counts)) <= 5
    return few and d > 3 and bool(chdtr(len(pairs), (n - 1) * pairs @ pairs) < _CHANCE)


def _is_filled(counts: list[Integers], copies: Integers) -> bool:
    """Whether no run is more common than another, where chance would repeat many."""
    if np.ptp(copies):
        return False
    n = len(copies) // copies[0]
    spiked = all(len(own) <= _FEW_LEVELS or own.max() >= 0.1 * own.sum() for own in counts)
    agree = math.prod(float(np.sum((own / own.sum()) ** 2)) for own in counts)
    expected = agree * n * (n - 1) / 2
    full = n >= 0.8 * math.prod(map(len, counts))
    return n > 3 and (full or (spiked and expected > -math.log(_CHANCE)))


def _closes_in(table: Floats) -> bool:
    """Whether the runs shrink towards the last ones, or crowd in a tiny box. The columns are those
    with many values."""
    if len(table) < 8 or not table.shape[1]:
        return False
    table = table[:: -(-len(table) // _MOST_ROWS)]
    n, d = table.shape
    # Long tails crowd the rest, but not in both the values and their logarithms.
    views = [table, np.column_stack([np.log(x) if x.min() > 0.0 else x for x in table.T])]
    if d > 1 and all(map(_is_crowded, views)):
        return True
    steps = np.diff(table, axis=0)
    ordered = (steps >= 0.0).all(axis=0) | (steps <= 0.0).all(axis=0)
    if ordered.sum() == 1:  # The table was merely sorted by that column.
        if d == 1:
            return False
        table = table[:, ~ordered]
    # The rows that mark the end are left out, or they would flatter it. A steady drift gives 0.2.
    third, last = n // 3, max(1, n // 20)
    away = np.abs(table[:-last] - np.median(table[-last:], axis=0))
    shrunk = np.median(away[-third:], axis=0) < 0.15 * np.median(away[:third], axis=0)
    if shrunk.mean() <= 0.5:
        return False
    from scipy.stats import spearmanr

    distances = (away / np.maximum(away.mean(axis=0), 1e-300)).sum(axis=1)
    return bool(spearmanr(distances, np.arange(len(away)))[1] < _CHANCE)


def _is_crowded(table: Floats) -> bool:
    """Whether a quarter of the rows lie within 2% of each column's width from one of them."""
    ordered, cut = np.sort(table, axis=0), max(1, len(table) // 20)
    apart = np.zeros((len(table), len(table)))
    for x, width in zip(table.T, ordered[-1 - cut] - ordered[cut], strict=True):
        np.maximum(apart, np.abs(x[:, None] - x) / max(width, 1e-300), out=apart)
    return bool((apart <= 0.02).sum(axis=1).max() >= max(6, len(table) / 4))
