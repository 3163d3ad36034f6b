"""Sets of multi-indices, and their names."""

from collections.abc import Mapping, Sequence
from itertools import starmap
from typing import Any

import numpy as np

from ..._base.checks import Integers, as_count, as_floats, as_number
from ..._base.errors import InputError
from ..._base.levels import Categories, bracketed
from ..._core import Terms

MAX_DEGREE = 1_000
MAX_INPUTS = 100_000


def multi_indices(
    dimension: int,
    degree: int | Sequence[int],
    *,
    q: float = 1.0,
    max_interaction: int | None = None,
    weights: Sequence[float] | None = None,
) -> Integers:
    """The multi-indices α with (Σ (wⱼ αⱼ)^q)^(1/q) ≤ `degree`: (terms, dimension), in graded order.

    With one degree for each input, every αⱼ is at most its own, and a term may reach the largest
    degree among the inputs that it uses. `max_interaction` limits the inputs in one term.

    >>> multi_indices(2, 2).tolist()
    [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]]
    """
    dimension = as_count(dimension, "dimension", 1, MAX_INPUTS)
    costs = None if weights is None else as_floats(weights, "weights").ravel().tolist()
    return truncated(dimension, degree, q, max_interaction, costs).indices()


def truncated(
    dimension: int,
    degree: Any,
    q: Any = 1.0,
    max_interaction: Any = None,
    weights: Sequence[float] | None = None,
    limits: Sequence[int] | None = None,
) -> Terms:
    """The terms of a truncation rule whose arguments come from a user."""
    if isinstance(degree, list | tuple | range) or getattr(degree, "ndim", 0) > 0:
        degree = [as_count(each, "degree", 0, MAX_DEGREE) for each in degree]
    else:
        degree = as_count(degree, "degree", 0, MAX_DEGREE)
    q = q if type(q) is float else as_number(q, "q")
    return Terms.truncated(dimension, degree, q, as_interaction(max_interaction), weights, limits)


def as_interaction(max_interaction: Any) -> int | None:
    """The most inputs in one term, or None."""
    return None if max_interaction is None else as_count(max_interaction, "max_interaction", 1)


def explicit(terms: Any, dimension: int) -> Terms:
    """A user's own multi-indices, in the order given."""
    indices = as_floats(terms, "terms")
    if indices.ndim == 1 and dimension == 1:
        indices = indices[:, None]
    if indices.ndim != 2 or indices.shape[1] != dimension or not len(indices):
        raise InputError(
            f"terms must have shape (terms, {dimension}), one degree for each input, "
            f"but has shape {indices.shape}"
        )
    for row, column in np.argwhere((indices < 0) | (indices > MAX_DEGREE) | (indices % 1 != 0))[:1]:
        raise InputError(
            f"terms must hold whole degrees from 0 to {MAX_DEGREE}, "
            f"but row {row} has {indices[row, column]:g}"
        )
    whole = indices.astype(np.int64)
    seen: dict[bytes, int] = {}
    for row, index in enumerate(whole):
        if (first := seen.setdefault(index.tobytes(), row)) != row:
            raise InputError(f"terms lists {index.tolist()} twice, in rows {first} and {row}")
    return Terms(whole)


def term_names(terms: Terms, variables: Sequence[str], categories: Categories) -> tuple[str, ...]:
    """Each term as a product, such as "a*b^2*material[steel]"; the constant is "1"."""
    levels = {k: [bracketed(own.texts[j]) for j in own.sorted] for k, own in categories.items()}

    def factor(k: int, degree: int) -> str:
        power = f"^{degree}" if degree > 1 else ""
        return variables[k] + (levels[k][degree] if k in levels else power)

    return tuple("*".join(starmap(factor, term)) or "1" for term in terms.factors())


def graded_keys(indices: Integers, categories: Categories) -> Integers:
    """Rows that sort as the terms are listed: by degree, with each term's contrasts together."""
    degrees, columns = indices.copy(), list(categories)
    degrees[:, columns] = np.minimum(degrees[:, columns], 1)
    return np.column_stack([degrees.sum(axis=1), -degrees, indices[:, columns]])


def of_factors(products: Sequence[Mapping[Any, int]]) -> Terms:
    """Products of powers of any factors, each of which counts as an input."""
    keys = list(dict.fromkeys(key for product in products for key in product)) or [None]
    return Terms(np.array([[own.get(key, 0) for key in keys] for own in products], np.int64))
