"""From runs to a polynomial chaos expansion."""

import math
from collections.abc import Sequence
from typing import Any

from .._arrays import as_choice, as_seed, column_names, default_names, matched_columns
from .._inputs import Inputs, as_inputs, infer_inputs
from .._least_squares import METHODS, Method
from .._progress import Progress
from .automatic import new_search
from .bases import chaos_columns
from .chaos import ChaosFit
from .recipe import GivenTerms
from .rules import Select, as_rule, rule_name
from .runs import read_runs

# From here on the Gram matrix may be quicker to form from moments.
_MANY_RUNS = 500


def fit_chaos(
    X: Any,
    y: Any,
    inputs: Any = None,
    *,
    degree: int | Sequence[int] | None = None,
    q: float = 1.0,
    max_interaction: int | None = None,
    terms: Any = None,
    select: Select = None,
    method: Method = "auto",
    weights: Any = None,
    seed: int | None = 0,
    progress: Progress = None,
) -> ChaosFit:
    """Fit `y`, (runs,) or (runs, outputs), with polynomials orthonormal under `inputs`.

    `X` is (runs, inputs). Without `inputs`, they are inferred from it.

    With no `degree`, `terms` or `select`, the terms are found automatically, within
    `max_interaction`. Otherwise the basis is `multi_indices` of `degree`, `q` and
    `max_interaction`, or the explicit multi-indices `terms`. `select` chooses among them:
    "stepwise", "forward", "backward", "lars", "omp", or settings such as `Stepwise(0.05, 0.1)`.

    `method` is "qr", "svd", "cholesky", or "auto" for the fastest that is accurate on these data.
    `weights` are inverse variances; a run of weight 0 counts for nothing. `seed` picks the runs
    that an automatic search studies where there are very many. `progress` is True or False for a
    bar, None for one on a terminal, or a function of (stage, done, total).

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
    >>> X = inputs.sample(20)
    >>> fit = cf.fit_chaos(X, X[:, 0] + 2 * X[:, 1], inputs, degree=2)
    >>> round(fit.variance, 9), fit.sobol().first.round(9)
    (5.0, array([0.2, 0.8]))
    """
    as_choice(method, "method", METHODS)
    seed = as_seed(seed)
    if inputs is None:
        runs = read_runs(X, y, weights, None)
        runs.in_memory("inferring the inputs, as none were given,")
        inputs = infer_inputs(X, progress=progress)
    else:
        inputs = _named_after(X, as_inputs(inputs))
        runs = read_runs(X, y, weights, inputs.names)
    if degree is None and terms is None:
        if select is None:
            search = new_search(inputs, q, max_interaction, method, seed)
            return ChaosFit._fitted(runs, search, progress)
        degree = _candidate_degree(inputs, len(runs.X), rule_name(select))
    large = select is None and len(runs.X) >= _MANY_RUNS
    columns = chaos_columns(inputs, degree, q, max_interaction, terms, large)
    return ChaosFit._fitted(runs, GivenTerms(columns, as_rule(select, columns), method), progress)


def _named_after(X: Any, inputs: Inputs) -> Inputs:
    """Unnamed inputs take a frame's names, so that later frames are matched by name too."""
    if not hasattr(X, "columns") or inputs.names != default_names(len(inputs)):
        return inputs
    labels = column_names(matched_columns(X, inputs.names, "X")) or ()
    usable = len({label.casefold() for label in labels if label.strip()}) == len(inputs)
    return inputs._renamed(labels) if usable else inputs


def _candidate_degree(inputs: Inputs, runs: int, rule: str) -> int:
    """The highest total degree, up to 10, whose terms the rule can judge on these runs."""
    room = min(runs * {"backward": 0.5, "lars": 2.0, "omp": 2.0}.get(rule, 1.0), 3000)
    return max(d for d in range(1, 11) if d == 1 or math.comb(len(inputs) + d, d) <= room)
