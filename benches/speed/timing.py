"""Timing, agreement and the table of results."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

# A BLAS thread spins for a while after its last call, and would slow whoever runs next.
_REST_SECONDS = 0.25


class Timed(NamedTuple):
    seconds: float
    answer: Any


@dataclass(frozen=True)
class Options:
    quick: bool
    """Less patience, and no slow peer."""
    everything: bool
    """Also the peers that take minutes."""

    def time(self, work: Callable[[], Any]) -> Timed:
        """The best of as many calls as fit in a few seconds."""
        time.sleep(_REST_SECONDS)
        patience, best, calls, began = 0.5 if self.quick else 3.0, np.inf, 0, time.perf_counter()
        while True:
            start = time.perf_counter()
            answer = work()
            end = time.perf_counter()
            best, calls = min(best, end - start), calls + 1
            if end - began > patience * (1 if calls >= 3 else 4):
                return Timed(best, answer)


def agree(what: str, ours: Any, theirs: Any, tolerance: float = 1e-9) -> None:
    """Stop unless the answers are equal to `tolerance` of the largest."""
    gap = np.max(np.abs(np.asarray(ours) - theirs)) / np.max(np.abs(theirs))
    if not gap <= tolerance:
        raise SystemExit(f"{what}: the answers differ by {gap:.1e}, more than {tolerance:.0e}")


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1.0 else f"{1e3 * seconds:.3g} ms"


def show(work: str, ours: float, peer: str, theirs: float, target: float | None = None) -> None:
    """One row of a Markdown table; the ratio is how many times faster chaosfit is."""
    goal = "" if target is None else f"{target:g}×"
    cells = (
        work,
        duration(ours),
        peer,
        duration(theirs),
        f"{float(f'{theirs / ours:.3g}'):g}×",
        goal,
    )
    print("| " + " | ".join(cells) + " |", flush=True)
