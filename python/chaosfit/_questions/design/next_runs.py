"""The runs that would lower a fit's expected error most."""

from typing import Any

import numpy as np

from ..._base.checks import Floats, as_count, as_seed
from ..._base.errors import InputError
from ..._inputs.inference.spanning import spanning_inputs
from ..subject import Subject
from .optimal import offered_points
from .region import distinct, scattered

_MOST_SUGGESTED = 10_000
_CANDIDATES = 4_000
_CROSSINGS = 3
_COVERAGE = 0.999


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
    chosen, rng = offered[list(fit.model.best_runs(offered, n))], np.random.default_rng(seed)
    # Among many inputs, scattered points are far from the best ones; crosses come nearer.
    for _ in range(_CROSSINGS if candidates is None and not inputs._transform.coupled else 0):
        count = max(_CANDIDATES // 2, 4 * n)
        parents, others = (each[rng.integers(len(each), size=count)] for each in (chosen, offered))
        crosses = np.where(rng.random(parents.shape) < 0.25, others, parents)
        points = distinct(np.vstack([chosen, crosses]), done)
        chosen = points[list(fit.model.best_runs(points, n))]
    return chosen
