"""Runs that failed, and whether they did so in a region of their own."""

import math
from collections.abc import Collection, Iterator, Sequence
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
    """A clause on the inputs that mark the failures, by Fisher's test on ranges of each."""
    if failed.sum() < 2 or failed.all():
        return ""
    found: dict[int, str] = {}
    inside = np.ones(len(X), bool)
    # Within the clearest range, other inputs may mark the failures that did not overall.
    while marks := _marks(X[inside], failed[inside], categories, found):
        found |= {k: words for _, k, words, _ in marks}
        inside[inside] = marks[0][3]
    if not found:
        return ""
    where = ", and where ".join(
        [f"{names[k]!r} is {own}" for k, own in found.items()][:_MOST_NAMED]
    )
    return (
        f"the {counted(int(failed.sum()), 'failed run')} cluster where {where}, so the statistics "
        "extrapolate into a region in which the simulator may behave otherwise; mend those runs, "
        "or narrow the inputs' laws"
    )


def _marks(
    X: Floats, failed: NDArray[np.bool_], categories: Categories, known: Collection[int]
) -> list[tuple[float, int, str, NDArray[np.bool_]]]:
    """For each new input that marks failures, the clearest first: p, column, words and runs."""
    from scipy.stats import hypergeom

    found = []
    for k, x in enumerate(X.T):
        if k in known:
            continue
        regions = list(_ranges(x, np.sort(x[failed])))
        if levels := categories.get(k):
            pairs = zip(levels.codes, levels.labels, strict=True)
            regions = [(x == code, 0, repr(label)) for code, label in pairs]
        # A failure that sets an end of a range is in it by choice.
        sizes = [
            np.array([own[failed].sum(), failed.sum(), own.sum(), len(x)]) - ends
            for own, ends, _ in regions
        ]
        hits, failures, inside, runs = np.transpose(sizes)
        tails = np.nan_to_num(hypergeom.sf(hits - 1, runs, failures, inside), nan=1.0)
        if tails.min() * len(regions) * X.shape[1] < _CHANCE:
            own, _, words = regions[int(tails.argmin())]
            found.append((float(tails.min()), k, words, own))
    return sorted(found, key=lambda mark: mark[:2])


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
