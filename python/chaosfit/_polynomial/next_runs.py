"""The runs that would lower a fit's expected error most."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._core import Terms
from .._inputs import Inputs
from .._inputs.inference.spanning import spanning_inputs
from .._surrogate.runs import Runs
from .basis.columns import Columns, Orthonormal
from .part import Part

_MOST_NEIGHBOURS = 600
# The noise of one run, as a share of the variance of the terms that a plain fit may yet need.
_NOISE = 0.1
# Next to no penalty, in units of a column's squared length; it lets dependent terms through.
_FREE = 1e-10


class Planner:
    """The posterior of a fit's terms, and of those that it may yet need."""

    def __init__(self, columns: Columns, parts: Sequence[Part], runs: Runs) -> None:
        if len(parts) == 1 and parts[0].penalty is not None:  # The fit is that posterior.
            columns, sums = parts[0].columns, parts[0].estimate.sums
            factor = parts[0].estimate.factor.matrix
            if runs.weights is not None:
                factor = factor * np.sqrt(sums.weight / sums.runs)
        else:
            columns, penalty = _penalized(columns, parts, runs)
            factor = _core.posterior_factor(columns.source(runs.X), runs.weights, penalty.tolist())
        self._columns, self._factor = columns, factor
        self._metric: tuple[Floats | None, Floats] = None, factor

    def best(self, candidates: Floats, n: int, typical: Floats | None) -> list[int]:
        if typical is None and self._columns.inputs is None:
            typical = candidates
        if typical is not (known := self._metric)[0]:
            metric = self._factor
            if typical is not None:
                metric = _core.whitened(self._columns.source(typical), metric)
            if len(metric) > 2 * len(self._factor):
                metric = np.asarray(np.linalg.qr(metric, "r"))
            known = self._metric = typical, metric
        return _core.next_runs(self._factor, known[1], self._columns.source(candidates), n)


def _penalized(columns: Columns, parts: Sequence[Part], runs: Runs) -> tuple[Columns, Floats]:
    X = runs.counted().X
    if columns.terms is not None:
        return _widened(parts, columns.inputs or spanning_inputs(runs.input_names, X, True))
    source = columns.source(X)
    penalty = _FREE * np.maximum(np.sum(source.data**2, axis=0), 1e-200)
    if source.constant is not None:
        penalty[source.constant] = 0.0
    return columns, penalty


def _widened(parts: Sequence[Part], inputs: Inputs) -> tuple[Orthonormal, Floats]:
    """The terms that any output has or may yet need, each with its least penalty."""
    penalties: dict[bytes, float] = {}
    for part in parts:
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
    terms, total = part.columns.terms, float(part.estimate.sums.weight[0])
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
    mean_weight = total / float(part.estimate.sums.runs[0])
    return [
        own,
        (beyond.indices(), _NOISE * mean_weight * sum(likelihoods) / np.array(likelihoods)),
    ]
