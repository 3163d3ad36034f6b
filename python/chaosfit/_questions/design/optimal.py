"""D-, A- and S-optimal designs."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ... import _core
from ..._base.checks import Floats, as_choice, as_count, as_flag, as_fraction, as_seed
from ..._base.errors import InputError, warn
from ..._base.progress import Progress, Report, reporting
from ..._inputs import Inputs, as_inputs
from ..._polynomial.basis.columns import Columns, Monomials, Orthonormal
from ..subject import Answering
from .model import checked_fit, design_columns, matrix
from .region import COVERAGE, distinct, levels, scattered

MOST_RUNS = 1_000_000


class _Request(NamedTuple):
    runs: int
    criterion: str
    sobol: list[float]
    replicates: bool
    seed: int


def optimal_design(
    inputs: Any,
    n: int,
    *,
    degree: int | Sequence[int] | None = None,
    q: float = 1.0,
    max_interaction: int | None = None,
    terms: Any = None,
    basis: Any = None,
    intercept: bool = True,
    criterion: Literal["D", "A", "S"] = "D",
    fit: Answering | None = None,
    candidates: Any = None,
    existing: Any = None,
    replicates: bool = True,
    coverage: float = COVERAGE,
    seed: int | None = 0,
    progress: Progress = None,
) -> Floats:
    """The `n` new runs, (n, inputs), that best determine a model's coefficients.

    The model is a chaos basis (`degree`, `q`, `max_interaction` or `terms`), a linear model
    (`basis` and `intercept`), or the terms of `fit`; by default it is the chaos basis of degree 2.
    With C the inverse Gram matrix, "D" minimizes det C, "A" tr C, and "S" Σ Cⱼⱼ / (1 − Sⱼ) for the
    Sobol indices of the terms in `fit`.

    `candidates`, (points, inputs), are the only points allowed: the way to state constraints.
    Otherwise an unbounded input stays within its central `coverage` of probability. The `existing`
    runs count towards the criterion, and are not returned. With `replicates` off no point is run
    twice, as suits a simulator without noise.

    >>> import chaosfit as cf
    >>> cf.optimal_design([cf.Uniform(0, 2)], 3, degree=2).tolist()
    [[0.0], [1.0], [2.0]]
    """
    inputs, n = as_inputs(inputs), as_count(n, "n", 1, MOST_RUNS)
    chosen = as_choice(
        criterion.upper() if isinstance(criterion, str) else criterion, "criterion", ("D", "A", "S")
    )
    coverage, seed = as_fraction(coverage, "coverage"), as_seed(seed)
    made = np.empty((0, len(inputs))) if existing is None else inputs._points(existing, "existing")
    offered = None if candidates is None else offered_points(candidates, inputs)
    trial = scattered(inputs, 64, coverage, seed, True) if offered is None else offered
    columns = design_columns(
        inputs, degree, q, max_interaction, terms, basis, intercept, fit, trial
    )
    if not len(made) and n < len(columns):
        raise InputError(f"{len(columns)} terms need at least {len(columns)} runs, but n is {n}")
    sobol = _sobol_indices(fit, inputs, columns) if chosen == "S" else []
    request = _Request(n, chosen, sobol, as_flag(replicates, "replicates"), seed)
    with reporting(progress) as report:
        if (
            offered is None
            and replicates
            and isinstance(columns, Orthonormal)
            and not inputs._transform.coupled
        ):
            return _by_coordinates(request, columns, made, coverage, report)
        if offered is None:
            count = max(4_000, 12 * len(columns), 4 * n)
            steps = 0 if replicates else _steps_apart(inputs, n + len(made))
            offered = scattered(inputs, count, coverage, seed, True, steps)
        return _by_points(
            request, columns, distinct(offered, None if replicates else made), made, report
        )


def _steps_apart(inputs: Inputs, runs: int) -> int:
    """A grid with ample room for the runs. Without one, they would all but repeat each other."""
    continuous = max(1, sum(not law.discrete for law in inputs._laws))
    return 2 * max(10, math.ceil(2.0 * math.pow(runs, 1.0 / continuous)))


def offered_points(candidates: Any, inputs: Inputs) -> Floats:
    """A user's candidates, with a warning where the inputs say that they cannot be."""
    points = inputs._points(candidates, "candidates")
    if not len(points):
        raise InputError("candidates has no rows")
    for caution in inputs._support_warnings(points):
        warn(f"among the candidates, {caution}")
    return points


def _by_points(
    request: _Request, columns: Columns, offered: Floats, made: Floats, report: Report | None
) -> Floats:
    if isinstance(columns, Monomials) and request.criterion == "D":
        # The determinant's optimum is the same for any basis of the same functions.
        suited = columns.over(_core.column_ranges(np.vstack([offered, made]), None))
        tables = [_core.design_matrix(suited.source(points)) for points in (offered, made)]
    else:
        tables = [matrix(columns, points) for points in (offered, made)]
    return offered[_core.exchange_points(request, tables[0], tables[1], report)]


def _by_coordinates(
    request: _Request, columns: Orthonormal, made: Floats, coverage: float, report: Report | None
) -> Floats:
    inputs, values, mapped = columns.inputs, [], []
    for name, law, degree in zip(
        inputs.names, inputs._laws, columns.terms.highest_degrees(), strict=True
    ):
        values.append(own := levels(law, degree, coverage))
        mapped.append((own if law.mapping is None else law.mapping.forward(own)).tolist())
        if len(own) <= degree:
            raise InputError(
                f"input {name!r} has {len(own)} values within coverage {coverage}, but degree "
                f"{degree} needs {degree + 1}; raise the coverage or lower the degree"
            )
    places = _core.exchange_coordinates(
        request, columns.basis, mapped, inputs._to_basis(made), report
    )
    places = places[np.lexsort(places.T[::-1])]
    return np.column_stack([own[column] for own, column in zip(values, places.T, strict=True)])


def _sobol_indices(fit: Any, inputs: Inputs, columns: Any) -> list[float]:
    """Each term's share of the fit's variance, over all its outputs; 0 where the fit lacks it."""
    subject = checked_fit(fit, inputs) if isinstance(fit, Answering) else None
    if subject is None or (expansion := subject.model.expansion) is None or not columns.inputs:
        raise InputError("criterion 'S' needs a chaos basis, and fit=, an earlier chaos fit")
    if not expansion.std.any():
        raise InputError("criterion 'S' needs Sobol indices, but the fit's output does not vary")
    weights = _core.aggregate_weights(expansion.std.tolist())
    overall = np.nan_to_num(expansion.indices()[0]) @ weights
    terms = subject.regression("criterion 'S'").columns.terms
    known = dict(zip(map(tuple, terms.factors()), overall.tolist(), strict=True))
    return [known.get(tuple(term), 0.0) for term in columns.terms.factors()]
