"""The runs that would lower a fit's expected error most."""

from typing import Any

import numpy as np

from ..._base.checks import Floats, as_count, as_seed
from ..._base.errors import InputError
from ..._inputs.inference.spanning import spanning_inputs
from ..subject import Subject
from .optimal import offered_points
from .region import distinct, scattered
from .rough import rough_points

_MOST_SUGGESTED = 10_000
_CANDIDATES = 4_000
_CROSSINGS = 3
_COVERAGE = 0.999
# Runs are side by side within this share of the usual distance to the nearest.
_BESIDE = 0.3


def suggest(fit: Subject, n: Any, seed: Any, candidates: Any) -> Floats:
    """See `Fit.suggest`."""
    n, seed = as_count(n, "n", 1, _MOST_SUGGESTED), as_seed(seed)
    runs = fit.runs.in_memory("suggest()")
    done = runs.counted().X
    inputs = fit.inputs or spanning_inputs(runs.input_names, done, True, runs.categories)
    if candidates is None:
        offered = scattered(inputs, max(_CANDIDATES, 8 * n), _COVERAGE, seed, False)
    elif fit.inputs:
        offered = offered_points(candidates, inputs)
    else:
        offered = runs.points(candidates, "candidates")
    offered = distinct(offered, done)
    if len(offered) < n:
        raise InputError(f"n is {n}, but only {len(offered)} possible points have not been run yet")
    typical, rng = rough_points(fit, inputs, seed), np.random.default_rng(seed)

    def best(points: Floats, count: int) -> Floats:
        return points[list(fit.model.best_runs(points, min(count, len(points)), typical))]

    if candidates is not None:
        return best(offered, n)
    wanted = n + 2 + n // 4
    chosen = best(offered, wanted)
    # Among many inputs, scattered points are far from the best ones; crosses come nearer.
    for _ in range(0 if inputs._transform.coupled else _CROSSINGS):
        count = max(_CANDIDATES // 2, 4 * n)
        parents, others = (each[rng.integers(len(each), size=count)] for each in (chosen, offered))
        crosses = np.where(rng.random(parents.shape) < 0.25, others, parents)
        chosen = best(distinct(np.vstack([chosen, crosses]), done), wanted)
    return _apart(chosen, done, n)


def _apart(ranked: Floats, done: Floats, n: int) -> Floats:
    """The first `n`, passing over any that is beside a run or an earlier one while others are left.

    A posterior takes what the fit lacks for noise, which a second run at one place would lessen.
    """
    from scipy.spatial import KDTree

    points = np.vstack([done[-_MOST_SUGGESTED:], ranked])
    points = points / np.maximum(np.ptp(points, axis=0), 1e-300)
    gaps, nearest = KDTree(points).query(points[-len(ranked) :], 2)
    least = _BESIDE * np.median(gaps[:, 1])
    is_later = nearest[:, 1] < np.arange(len(points) - len(ranked), len(points))
    return ranked[np.sort(np.argsort((gaps[:, 1] < least) & is_later, kind="stable")[:n])]
