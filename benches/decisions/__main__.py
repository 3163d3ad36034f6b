"""How few calls of a simulator `explore` needs, counting every one."""

import argparse
import time
from collections.abc import Callable
from contextlib import suppress
from statistics import geometric_mean, median

import chaosfit as cf
import numpy as np

from ..accuracy.kriging.report import head, row
from ..accuracy.model import Floats
from .failures import FAILURES
from .optima import VALLEYS, Valley

_MOST_FOR_FAILURE, _MOST_FOR_OPTIMUM = 150, 100


def probabilities(names: list[str], seeds: int) -> None:
    titles = (
        "median calls",
        "published",
        "stopped",
        "within 5%",
        "worst error",
        "holds",
        "s a call",
    )
    head("problem", *titles)
    for name in names:
        (g, laws, truth, published), start = FAILURES[name], time.perf_counter()
        goal = cf.Probability(below=0)
        found = [
            cf.explore(g, laws, _MOST_FOR_FAILURE, goal=goal, seed=k, progress=False)
            for k in range(seeds)
        ]
        calls, errors = np.array(
            [(len(own.X), abs(own.answer.value / truth - 1)) for own in found]
        ).T
        counts = (
            sum(own.converged for own in found),
            np.sum(errors <= 0.05),
            sum(own.answer.low <= truth <= own.answer.high for own in found),
        )
        stopped, within, holds = (f"{count} of {seeds}" for count in counts)
        seconds = f"{(time.perf_counter() - start) / calls.sum():.2f}"
        row(
            name,
            median(calls),
            published or "",
            stopped,
            within,
            f"{errors.max():.1%}",
            holds,
            seconds,
        )


class _Reached(BaseException):
    """Ends a search, whatever it catches."""


def _calls(search: Callable[[Callable[[Floats], float]], object], valley: Valley) -> int:
    """Until one is within 1% of the least value. A search that fails counts as the most."""
    values: list[float] = []

    def function(x: Floats) -> float:
        if values and (min(values) <= goal or len(values) >= _MOST_FOR_OPTIMUM):
            raise _Reached
        values.append(float(valley.function(x)))
        return values[-1]

    goal = valley.least + 0.01 * abs(valley.least)
    with suppress(_Reached):
        search(function)
    return len(values) if min(values) <= goal else _MOST_FOR_OPTIMUM


def _ours(valley: Valley, seed: int) -> int:
    laws = [cf.Uniform(*ends) for ends in valley.ranges]
    options = {"goal": cf.Optimum(), "tolerance": 0.0, "seed": seed, "progress": False}
    return _calls(lambda own: cf.explore(own, laws, _MOST_FOR_OPTIMUM, **options), valley)


def _egor(valley: Valley, seed: int) -> int:
    import egobox

    def search(function: Callable[[Floats], float]) -> None:
        def batch(X: Floats) -> Floats:
            with suppress(_Reached):
                return np.array([[function(x)] for x in X])
            return np.full((len(X), 1), valley.least)  # Uncounted, and it meets the target.

        solver = egobox.Egor(
            [list(map(float, ends)) for ends in valley.ranges],
            target=valley.least * 0.99 if valley.least < 0 else valley.least * 1.01,
        )
        solver.minimize(batch, max_iters=_MOST_FOR_OPTIMUM, seed=seed)

    return _calls(search, valley)


def optima(names: list[str], seeds: int) -> None:
    head("function", "our calls", "never within 1%", "Egor's calls", "never within 1%")
    ratios = []
    for name in names:
        both = [[own(VALLEYS[name], seed) for seed in range(seeds)] for own in (_ours, _egor)]
        cells = ((f"{geometric_mean(own):.1f}", own.count(_MOST_FOR_OPTIMUM)) for own in both)
        row(name, *(cell for pair in cells for cell in pair))
        ratios.append(geometric_mean(both[0]) / geometric_mean(both[1]))
    print(f"\nOur calls over Egor's, in geometric mean: {geometric_mean(ratios):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benches.decisions", description=__doc__)
    parser.add_argument("problems", nargs="*", help=f"some of {', '.join([*FAILURES, *VALLEYS])}")
    parser.add_argument("--seeds", type=int, default=10, help="for each problem (default: 10)")
    arguments = parser.parse_args()
    for name in {*arguments.problems} - {*FAILURES, *VALLEYS}:
        parser.error(f"no problem is named {name}")
    for contest, known in ((probabilities, FAILURES), (optima, VALLEYS)):
        if names := [name for name in arguments.problems or known if name in known]:
            contest(names, arguments.seeds)


if __name__ == "__main__":
    main()
