"""A user's description of a basis, as columns."""

import numbers
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._base.checks import Floats, as_choice, as_flag, as_number
from ..._base.errors import InputError, warn
from ..._base.levels import Categories
from ..._core import Terms
from ..._formula import Formula, quoted
from ..._inputs import Inputs
from .columns import Columns, Monomials, Orthonormal
from .contrasts import with_contrasts
from .functions import Function, Functions, function_values
from .terms import MAX_DEGREE, explicit, term_names, truncated

Trial = Callable[[list[Callable[[Floats], Floats]]], Floats]

_MOST_REMEMBERED = 1_000
_NAMED = {"linear": 1, "quadratic": 2}


def chaos_columns(
    inputs: Inputs, degree: Any, q: Any, max_interaction: Any, terms: Any, large: bool = False
) -> Orthonormal:
    """The orthonormal basis of a truncation rule, or of explicit `terms`.

    A `large` fit can use polynomials of twice the degree, to form its Gram matrix from moments.
    """
    # A loop of small fits would spend a third of its time here.
    plain = terms is None and type(degree) is int and type(q) is float and max_interaction is None
    if plain and (known := inputs._last_basis) and known[0] == (degree, q, large):
        columns: Orthonormal = known[1]
        return columns
    if terms is None:
        chosen = truncated_in(inputs, degree, q, max_interaction)
    elif degree is not None or as_number(q, "q") != 1.0 or max_interaction is not None:
        raise InputError("terms lists the basis in full; leave out degree, q and max_interaction")
    else:
        chosen = completed(explicit(terms, len(inputs)), inputs)
    needed = chosen.highest_degrees()
    recurrences = inputs._recurrences([min(2 * k, MAX_DEGREE) for k in needed] if large else needed)
    reached = [recurrence.degree for recurrence in recurrences]
    for name, wanted, most in zip(inputs.names, needed, reached, strict=True):
        if wanted > most:
            fault = f"input {name!r} has orthonormal polynomials up to degree {most} only"
            if terms is not None:
                raise InputError(f"{fault}, but terms asks for degree {wanted}")
            warn(f"{fault}, so its terms stop there and not at degree {wanted}")
            chosen = truncated_in(inputs, degree, q, max_interaction, reached)
    columns = Orthonormal(inputs, recurrences, chosen)
    if plain and len(chosen) <= _MOST_REMEMBERED and chosen.highest_degrees() == needed:
        inputs._last_basis = ((degree, q, large), columns)
    return columns


def truncated_in(
    inputs: Inputs, degree: Any, q: Any, max_interaction: Any, reached: Sequence[int] | None = None
) -> Terms:
    """The terms of a truncation rule, as far as the inputs have values and `reached` degrees."""
    limits = [MAX_DEGREE if limit is None else limit for limit in inputs._degree_limits]
    limits = [*map(min, limits, reached or limits)]
    return completed(truncated(len(limits), degree, q, max_interaction, None, limits), inputs)


def completed(terms: Terms, inputs: Inputs) -> Terms:
    """With every contrast of a category, wherever a term has any."""
    return terms.completed(inputs._recurrences([0] * len(inputs))) if inputs._categories else terms


def linear_columns(
    basis: Any,
    intercept: Any,
    names: Sequence[str],
    trial: Trial,
    categories: Categories,
    by_label: bool = False,
) -> Columns:
    """The columns of a linear model. `trial` gives rows that show which callable is a constant.

    A category's first level has no term; `by_label` takes the levels in sorted order.
    """
    intercept = as_flag(intercept, "intercept")
    if isinstance(basis, str):
        basis = _NAMED[
            as_choice(basis, "basis, unless it is a degree or a list of formulas,", _NAMED)
        ]
    if isinstance(basis, numbers.Real):
        limits = [1 if k in categories else MAX_DEGREE for k in range(len(names))]
        terms = truncated(len(names), basis, limits=limits)
        if not intercept and len(terms) == 1:
            raise InputError("a basis of degree 0 with no intercept has no terms")
        terms = terms if intercept else terms.subset(range(1, len(terms)))
        if not categories:
            return Monomials(names, terms)
        basis = term_names(terms, [*map(quoted, names)], {})
    if not isinstance(basis, list | tuple | np.ndarray) or not np.iterable(basis):
        raise InputError(
            f"basis must be 'linear', 'quadratic', a degree, or a list of formulas and callables, "
            f"not {basis!r:.60}"
        )
    if categories:
        basis = with_contrasts(basis, names, categories, intercept, by_label)
    if not len(basis) and not intercept:
        raise InputError("the basis is empty, and there is no intercept")
    functions = [_as_function(item, names, categories) for item in basis]
    return _listed(functions, intercept, names, trial, categories)


def _as_function(item: Any, names: Sequence[str], categories: Categories) -> Function:
    if callable(item):
        function: Function = item
        return function
    if isinstance(item, str | numbers.Real) and not isinstance(item, bool):
        return Formula(str(item), names, categories)
    raise InputError(f"a basis function must be a formula or a callable, not {item!r:.60}")


def _listed(
    functions: list[Function],
    intercept: bool,
    names: Sequence[str],
    trial: Trial,
    categories: Categories,
) -> Columns:
    powers = [each.monomial() if isinstance(each, Formula) else None for each in functions]
    if not categories and all(each is not None and max(each) <= MAX_DEGREE for each in powers):
        nothing = (0,) * len(names)
        added = [nothing] if intercept and nothing not in powers else []
        return Monomials(names, Terms(np.array([*added, *powers], dtype=np.int64)))
    labels = [_label(function, position) for position, function in enumerate(functions)]
    pairs = list(enumerate(zip(functions, labels, strict=True)))
    X = trial([partial(function_values, *each) for _, each in pairs if callable(each[0])])
    constant = next((k for k, (function, label) in pairs if _is_constant(function, label, X)), None)
    if intercept and constant is None:
        functions, labels, constant = [Formula("1", names), *functions], ["1", *labels], 0
    spreads = np.ptp(X, axis=0)
    scales = np.where(spreads > 0.0, spreads, np.maximum(np.abs(X[0]), 1.0))
    scales[list(categories)] = 0.0
    return Functions(names, functions, labels, constant, scales.tolist())


def _label(function: Function, position: int) -> str:
    if isinstance(function, Formula):
        return function.text.strip()
    name = getattr(function, "__name__", "")
    return f"{name if str(name).isidentifier() else f'f{position}'}(X)"


def _is_constant(function: Function, label: str, X: Floats) -> bool:
    if isinstance(function, Formula) and not function.is_constant:
        return False
    values = function_values(function, label, X)
    return bool(values[0] != 0.0 and (values == values[0]).all())
