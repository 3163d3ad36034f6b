"""The runs that would lower a fit's expected error most."""

from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats, as_count, as_points, as_seed
from .._core import Terms
from .._errors import InputError
from .._fit import ChaosFit, Fit
from .._fit.columns import Columns, Orthonormal
from .._fit.estimate import RUNS, WEIGHT
from .._fit.part import Part
from .._inputs import Constant, Empirical, Inputs, Uniform
from .optimal import offered_points
from .region import distinct, scattered

_MOST_SUGGESTED = 10_000
_CANDIDATES = 4_000
_CROSSINGS = 3
_MOST_NEIGHBOURS = 600
# The noise of one run, as a share of the variance of the terms that a plain fit may yet need.
_NOISE = 0.1
# Next to no penalty, in units of a column's squared length; it lets dependent terms through.
_FREE = 1e-10
_COVERAGE = 0.999
_FEW_VALUES = 10


def suggest(fit: Fit, n: Any, seed: Any, candidates: Any) -> Floats:
    """See `Fit.suggest`."""
    n, seed = as_count(n, "n", 1, _MOST_SUGGESTED), as_seed(seed)
    runs = fit._runs.in_memory("suggest()")
    done = runs.X if runs.weights is None else runs.X[runs.weights > 0.0]
    inputs = fit.inputs if isinstance(fit, ChaosFit) else _observed(fit.input_names, done)
    if candidates is None:
        offered = scattered(inputs, max(_CANDIDATES, 8 * n), _COVERAGE, seed, False)
    elif isinstance(fit, ChaosFit):
        offered = offered_points(candidates, inputs)
    else:
        offered = as_points(candidates, inputs.names, "candidates")
    offered = distinct(offered, done)
    if len(offered) < n:
        raise InputError(f"n is {n}, but only {len(offered)} possible points have not been run yet")
    if fit._columns.terms is None:
        columns: Columns = fit._columns
        source = columns.source(runs.X)
        rows = source.data if runs.weights is None else source.data[runs.weights > 0.0]
        penalty = _FREE * np.maximum(np.sum(rows**2, axis=0), 1e-200)
        if source.constant is not None:
            penalty[source.constant] = 0.0
    else:
        columns, penalty = _widened(fit, inputs)
        source = columns.source(runs.X)
    factor = _core.posterior_factor(source, runs.weights, penalty.tolist())

    def best(points: Floats) -> Floats:
        table = _core.design_matrix(columns.source(points))
        return points[_core.next_runs(factor, isinstance(columns, Orthonormal), table, n)]

    chosen, rng = best(offered), np.random.default_rng(seed)
    # Among many inputs, scattered points are far from the best ones; crosses come nearer.
    for _ in range(_CROSSINGS if candidates is None and not inputs._transform.coupled else 0):
        count = max(_CANDIDATES // 2, 4 * n)
        parents, others = (each[rng.integers(len(each), size=count)] for each in (chosen, offered))
        crosses = np.where(rng.random(parents.shape) < 0.25, others, parents)
        chosen = best(distinct(np.vstack([chosen, crosses]), done))
    return chosen


def _observed(names: tuple[str, ...], X: Floats) -> Inputs:
    """A linear model's region: each input's range so far, or its few values."""
    marginals: list[Any] = []
    for values in map(np.unique, X.T):
        if len(values) == 1:
            marginals.append(Constant(values[0]))
        elif len(values) <= min(_FEW_VALUES, len(X) // 3) and not (values % 1.0).any():
            marginals.append(Empirical(values))
        else:
            marginals.append(Uniform(values[0], values[-1]))
    return Inputs(dict(zip(names, marginals, strict=True)))


def _widened(fit: Fit, inputs: Inputs) -> tuple[Orthonormal, Floats]:
    """The terms that any output has or may yet need, each with its least penalty."""
    penalties: dict[bytes, float] = {}
    for part in fit._parts:
        for indices, penalty in _priors(part, inputs):
            for index, own in zip(indices, penalty.tolist(), strict=True):
                penalties[index.tobytes()] = min(own, penalties.get(index.tobytes(), np.inf))
    indices = np.array([np.frombuffer(key, np.int64) for key in penalties])
    recurrences = inputs._recurrences(indices.max(axis=0).tolist())
    possible = (indices <= [recurrence.degree for recurrence in recurrences]).all(axis=1)
    penalty = np.array(list(penalties.values())) * indices.any(axis=1)
    return Orthonormal(inputs, recurrences, Terms(indices[possible])), penalty[possible]


def _priors(part: Part, inputs: Inputs) -> list[tuple[Any, Floats]]:
    """Multi-indices with their penalties. A shrunk fit has learned them for its unlikely terms."""
    terms, total = part.columns.terms, float(part.estimate.sums[WEIGHT, 0])
    assert terms is not None
    if part.penalty is not None:
        return [(terms.indices(), part.penalty)]
    sizes = np.abs(part.estimate.working)
    if terms.constant is not None:
        sizes[terms.constant] = 0.0
    shares = ((sizes / np.maximum(sizes.max(axis=0), 1e-300)) ** 2).mean(axis=1) + 1e-3
    recurrences = inputs._recurrences([min(top + 2, 1_000) for top in terms.highest_degrees()])
    beyond, likelihoods = _core.neighbours(recurrences, terms, shares.tolist(), _MOST_NEIGHBOURS)
    own = (terms.indices(), np.full(len(terms), _FREE * total))
    if not likelihoods:
        return [own]
    mean_weight = total / float(part.estimate.sums[RUNS, 0])
    return [
        own,
        (beyond.indices(), _NOISE * mean_weight * sum(likelihoods) / np.array(likelihoods)),
    ]
