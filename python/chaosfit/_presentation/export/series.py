"""A sum of products of one polynomial for each variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Floats, Integers
from ..._core import Recurrence
from .graph import Graph, block


def series(
    variables: Sequence[Any],
    recurrences: Sequence[Recurrence],
    indices: Integers,
    coefficients: Floats,
    graph: Graph,
) -> list[Any]:
    """One value for each row of `coefficients`, (outputs, terms)."""
    if not len(indices):
        return [0.0] * len(coefficients)
    factors: list[Any] = [1.0]
    places = np.zeros_like(indices)
    for column, degrees in enumerate(indices.T):
        if used := np.unique(degrees[degrees > 0]).tolist():
            values = _polynomials(variables[column], recurrences[column], used[-1])
            places[:, column] = (degrees > 0) * (len(factors) + np.searchsorted(used, degrees))
            factors += [values[degree] for degree in used]
    # A row lists a term's factors, filled up with the factor 1.
    terms = np.sort(places)[:, -max(np.count_nonzero(places, axis=1).max(), 1) :]
    return [block("products", factors, terms, own, graph=graph) for own in coefficients]


def _polynomials(variable: Any, recurrence: Recurrence, degree: int) -> list[Any]:
    """βₖ pₖ₊₁ = (z − αₖ) pₖ − βₖ₋₁ pₖ₋₁; plain powers lack the last term."""
    z, alpha, beta = (
        (variable - recurrence.shift) / recurrence.scale,
        recurrence.alpha,
        recurrence.beta,
    )
    values: list[Any] = [1.0]
    if recurrence.is_contrasts:  # They obey no recurrence.
        return values + [np.where(z <= k, alpha[k], beta[k] * (z == k + 1)) for k in range(degree)]
    for k in range(degree):
        before = beta[k - 1] * values[k - 1] if k and not recurrence.is_powers else 0.0
        values.append(((z - alpha[k]) * values[k] - before) / beta[k])
    return values
