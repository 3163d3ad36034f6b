"""Runs that failed, and whether they did so in a region of their own."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._pickles import pickled
from .checks import Floats
from .levels import Categories
from .text import counted, number

# Failures that strike at random are called a cluster with at most this chance.
_CHANCE = 0.01
_TRIMS = (0.0, 0.1, 0.25)
_MOST_NAMED = 4


@pickled
class Failures(NamedTuple):
    """Of one output."""

    rows: tuple[int, ...]
    """Those of the user's data that were left out, from 0."""
    caution: str = ""


def clustering(
    X: Floats, failed: NDArray[np.bool_], names: Sequence[str], categories: Categories
) -> str:
    """A clause on the inputs that mark the failures, by Fisher's test on a few ranges of each."""
    count, found = int(failed.sum()), []
    if count < 2 or failed.all():
        return ""
    from scipy.stats import hypergeom

    for k, (name, x) in enumerate(zip(names, X.T, strict=True)):
        levels = categories.get(k)
        regions = list(_ranges(x, np.sort(x[failed])))
        if levels:
            pairs = zip(levels.codes, levels.labels, strict=True)
            regions = [(x == code, 0, repr(label)) for code, label in pairs]
        # A failure that sets an end of a range is in it by choice.
        sizes = [
            (own[failed].sum() - ends, count - ends, own.sum() - ends, len(x) - ends)
            for own, ends, _ in regions
        ]
        hits, failures, inside, runs = np.array(sizes).T
        tails = np.nan_to_num(hypergeom.sf(hits - 1, runs, failures, inside), nan=1.0)
        if tails.min() * len(regions) * len(names) < _CHANCE:
            found.append((tails.min(), f"{name!r} is {regions[int(tails.argmin())][2]}"))
    if not found:
        return ""
    where = ", and where ".join(text for _, text in sorted(found)[:_MOST_NAMED])
    return (
        f"the {counted(count, 'failed run')} cluster where {where}, so the statistics extrapolate "
        "into a region in which the simulator may behave otherwise; mend those runs, or narrow "
        "the inputs' laws"
    )


def _ranges(x: Floats, failures: Floats) -> Iterator[tuple[NDArray[np.bool_], int, str]]:
    """The runs in each, how many failures set its ends, and its words."""
    middle = float(np.median(x))
    reaches = np.sort(np.abs(failures - middle))
    for skipped in sorted({math.floor(trim * len(failures)) for trim in _TRIMS}):
        low, high, reach = failures[skipped], failures[-1 - skipped], reaches[skipped]
        yield x >= low, 1, f"{number(low, 3)} or more"
        yield x <= high, 1, f"{number(high, 3)} or less"
        yield (low <= x) & (x <= high), 2, f"from {number(low, 3)} to {number(high, 3)}"
        yield np.abs(x - middle) >= reach, 1, "near either end"
