"""Timing, agreement and the table of results."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .machine import share

# A BLAS thread spins for a while after its last call, and would slow whoever runs next.
_REST_SECONDS = 0.25
_MOST_SECONDS = 15.0


class Timed(NamedTuple):
    seconds: float
    answer: Any


@dataclass(frozen=True)
class Options:
    quick: bool
    """Less patience, and no slow peer."""
    everything: bool
    """Also the peers that take minutes."""

    def time(self, *works: Callable[[], Any]) -> list[Timed]:
        """Each work's median, over several rounds, of its best call in a round.

        The works take turns, so that they meet the same states of a shared machine. One that has
        had its share of time sits out the later rounds.
        """
        rounds, turn = (3, 0.15) if self.quick else (9, 0.35)
        bests: list[list[Timed]] = [[] for _ in works]
        for _ in range(rounds):
            for work, own in zip(works, bests, strict=True):
                if sum(timed.seconds for timed in own) < _MOST_SECONDS:
                    own.append(_best(work, turn))
        return [sorted(own, key=lambda timed: timed.seconds)[(len(own) - 1) // 2] for own in bests]


def _best(work: Callable[[], Any], seconds: float) -> Timed:
    time.sleep(_REST_SECONDS)
    best, end = np.inf, time.perf_counter() + seconds
    while True:
        start = time.perf_counter()
        answer = work()
        now = time.perf_counter()
        best = min(best, now - start)
        if now > end:
            return Timed(best, answer)


def agree(what: str, ours: Any, theirs: Any, tolerance: float = 1e-9) -> None:
    """Stop unless the answers are equal to `tolerance` of the largest."""
    gap = np.max(np.abs(np.asarray(ours) - theirs)) / np.max(np.abs(theirs))
    if not gap <= tolerance:
        raise SystemExit(f"{what}: the answers differ by {gap:.1e}, more than {tolerance:.0e}")


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1.0 else f"{1e3 * seconds:.3g} ms"


def show(
    work: str,
    ours: float,
    peer: str,
    theirs: float,
    target: float | None = None,
    operations: float = 0.0,
) -> None:
    """One row of a Markdown table; the ratio is how many times faster chaosfit is."""
    goal = "" if target is None else f"{target:g}×"
    cells = (
        work,
        duration(ours),
        peer,
        duration(theirs),
        f"{float(f'{theirs / ours:.3g}'):g}×",
        goal,
        share(operations, ours) if operations else "",
    )
    print("| " + " | ".join(cells) + " |", flush=True)
