"""What the runs say of the variable that each input's polynomials should be in."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .._base.checks import Integers
from .._base.errors import InputError
from .._core import Terms
from .._inputs import Inputs
from .._inputs.variables import Variables, alternatives, is_usual, spans_decades
from .._surrogate.runs import Runs
from .basis.columns import Orthonormal
from .basis.described import completed
from .basis.terms import truncated
from .part import Part
from .recipe import GivenTerms
from .rules import Rule, as_rule

STRONG = 6.0
"""The fall in `cost` that counts as strong evidence: odds of 20 to 1."""

_TRIAL_RUNS, _TRIAL_TERMS = 400, 150
# Relative errors below this are rounding, and tell nothing.
_ROUNDING = 1e-11
# A fit is far better with this share of the leave-one-out error.
_FAR_BETTER = 0.2


def cost(part: Part) -> float:
    """BIC, on leave-one-out errors so that a fit that merely passes through its runs gains none."""
    sums = part.estimate.sums
    error = max(sums.loo[0], _ROUNDING * sums.typical[0] * math.sqrt(sums.weight[0]), 1e-300)
    found = 2.0 * sums.runs[0] * math.log(error) + part.estimate.parameters * math.log(sums.runs[0])
    return math.inf if math.isnan(found) else float(found)


def promising(first: Part, runs: Runs, options: Variables, most: int | None) -> Variables:
    """The changes worth a second search, as small fits judge them; `most` bounds interactions."""
    if len(options) == 1:
        return options
    inputs, own = _described(first)
    largest = np.argsort(-np.abs(first.estimate.working[:, 0]), kind="stable")[:_TRIAL_TERMS]
    plain = truncated(len(inputs), 3, max_interaction=1).indices()
    sets = [plain, own[largest]]
    for degree in (2, 3):
        if math.comb(len(inputs) + degree, degree) <= _TRIAL_TERMS:
            sets.append(truncated(len(inputs), degree, max_interaction=most).indices())
    indices, few = np.unique(np.vstack(sets), axis=0), _some(runs)
    rule = as_rule("omp", None)
    return _descent(options, lambda changes: _trial(inputs, changes, indices, few, rule))


def far_better(part: Part, runs: Runs) -> Variables:
    """The changes of variable with which the same terms would fit one output far better."""
    inputs, indices = _described(part)
    laws = enumerate(inputs._laws)
    wide = [k for k, law in laws if is_usual(law, "log") or spans_decades(law)]
    options = alternatives(inputs, [k for k in wide if k not in inputs._variables])
    if not options or part.estimate.sums.exact[0]:
        return {}
    few = _some(runs, max(_TRIAL_RUNS, 3 * len(indices)))
    changes = _descent(options, lambda changes: _trial(inputs, changes, indices, few, None))
    before, after = (_trial(inputs, each, indices, few, None) for each in ({}, changes))
    return changes if after - before < 2.0 * len(few.X) * math.log(_FAR_BETTER) else {}


def columns_in(inputs: Inputs, indices: Integers) -> Orthonormal:
    """Those of these terms that the inputs have polynomials for."""
    recurrences = inputs._recurrences(indices.max(axis=0).tolist())
    possible = (indices <= [each.degree for each in recurrences]).all(axis=1)
    return Orthonormal(inputs, recurrences, completed(Terms(indices[possible]), inputs))


def _described(part: Part) -> tuple[Inputs, Integers]:
    assert isinstance(part.columns, Orthonormal)
    return part.columns.inputs, part.columns.terms.indices()


def _some(runs: Runs, most: int = _TRIAL_RUNS) -> Runs:
    rows = np.arange(len(runs.X)) if runs.weights is None else np.flatnonzero(runs.weights)
    if len(rows) > most:
        rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
    return runs.of_rows(rows).in_memory("a trial fit")._replace(gradients=None)


def _trial(
    inputs: Inputs, changes: Variables, indices: Integers, runs: Runs, rule: Rule | None
) -> float:
    try:
        columns = columns_in(inputs._in({**inputs._variables, **changes}), indices)
        return cost(GivenTerms(columns, rule, "qr").solve(runs).parts[0])
    except InputError:  # Such as a run that has no logarithm.
        return math.inf


def _descent(options: Variables, judge: Callable[[Variables], float]) -> Variables:
    """From no change or all of them, whichever is better, two rounds of one input at a time."""

    @cache
    def cost_of(columns: frozenset[int]) -> float:
        return judge({k: options[k] for k in columns})

    best = min(frozenset[int](), frozenset(options), key=cost_of)
    for column in [*options] * 2:
        best = min(best, best ^ {column}, key=cost_of)
    return {k: options[k] for k in sorted(best)}
