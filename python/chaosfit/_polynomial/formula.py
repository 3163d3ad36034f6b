"""A fit as text, in the user's own units."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._formula import quoted, without_levels
from .basis.columns import Columns, Monomials, Orthonormal, Polynomials
from .basis.terms import graded_keys, term_names
from .part import Part
from .slabs import by_slabs

_EPSILON = float(np.finfo(float).eps)
# Where plain powers would cancel by more than this, each input is measured from its mean.
_MOST_CANCELLATION = 1e5
_PRODUCT = re.compile(r"(`[^`]*`|[\w.*^]|\([^()]*\))*")


def written_out(part: Part, X: Floats | None) -> str:
    """The formula of a part with one output. Runs at `X` show which digits are only rounding."""
    columns, solved = part.columns, part.estimate
    coefficients, working = solved.coefficients[:, 0], solved.working[:, 0]
    if isinstance(columns, Orthonormal):
        errors = np.nan_to_num(solved.unit_errors) * math.sqrt(solved.sums.weight[0])
        working = _without_rounding(working, np.clip(errors, 1.0, 1e3))
        expressions = columns.inputs._basis_expressions()
        return _expansion(columns, working, _origins(columns, working), expressions)
    if isinstance(columns, Monomials) and any(origins := _origins(columns, working)):
        return _expansion(columns, _without_rounding(working, 1.0), origins, [None] * len(origins))
    tolerances = 2.0 * _EPSILON * np.abs(coefficients)
    if X is not None:
        with np.errstate(all="ignore"):
            unseen = 4.0 * _EPSILON * solved.sums.typical[0] / _greatest_values(columns, X)
        tolerances = np.maximum(tolerances, np.where(np.isfinite(unseen), unseen, 0.0))
    names = [
        name if _PRODUCT.fullmatch(without_levels(name)) else f"({name})" for name in columns.names
    ]
    return _sum(coefficients.tolist(), tolerances.tolist(), names)


def _greatest_values(columns: Columns, X: Floats) -> Floats:
    """A bound on each term's size at `X`."""
    if isinstance(columns, Monomials):
        X = np.maximum(X.max(axis=0), -X.min(axis=0))[None, :]
        bounds: Floats = np.prod(X ** columns.terms.indices(), axis=1)
        return bounds
    maxima = by_slabs(columns, X, lambda slab: np.abs(columns.source(slab).data).max(axis=0)[None])
    return np.asarray(maxima.max(axis=0))


def _without_rounding(working: Floats, amplification: Floats | float) -> Floats:
    """The coefficients, with 0 for those that rounding alone accounts for."""
    sizes = np.abs(working)
    return np.where(sizes > 8.0 * _EPSILON * sizes.max() * amplification, working, 0.0)


def _origins(columns: Polynomials, working: Floats) -> list[float]:
    """What to measure each input from: 0, unless plain powers would cancel."""
    recurrences = columns.basis.recurrences
    means = [r.shift + r.scale * r.alpha[0] if r.degree else 0.0 for r in recurrences]
    spreads = [r.scale * r.beta[0] if r.degree else 0.0 for r in recurrences]
    for k in columns.categories:
        means[k], spreads[k] = 0.0, 1.0
    zeros = [0.0] * len(means)
    monomials, values, _ = columns.basis.in_powers(working, zeros)
    with np.errstate(all="ignore"):
        typical = np.prod((np.abs(means) + spreads) ** monomials.indices(), axis=1)
        if np.abs(values) @ typical <= _MOST_CANCELLATION * np.abs(working).max():
            return zeros
    return [_shortest(mean, 0.01 * spread) for mean, spread in zip(means, spreads, strict=True)]


def _expansion(
    columns: Polynomials, working: Floats, origins: list[float], expressions: Sequence[str | None]
) -> str:
    monomials, values, sizes = columns.basis.in_powers(working, origins)
    if not np.isfinite(sizes).all():
        raise InputError("the formula's coefficients overflow in these units; rescale the inputs")
    variables = []
    for name, expression, origin in zip(columns.variables, expressions, origins, strict=True):
        text = expression or quoted(name)
        if origin:
            text += f" {'-' if origin > 0 else '+'} {_digits(abs(origin))}"
        variables.append(f"({text})" if origin or expression else text)
    names = term_names(monomials, variables, columns.categories)
    graded = np.lexsort(graded_keys(monomials.indices(), columns.categories).T[::-1])
    tolerances = [16.0 * _EPSILON * sizes[k] for k in graded]
    return _sum([values[k] for k in graded], tolerances, [names[k] for k in graded])


def _sum(values: Sequence[float], tolerances: Sequence[float], names: Sequence[str]) -> str:
    text = ""
    for value, tolerance, name in zip(values, tolerances, names, strict=True):
        if abs(value) > tolerance:
            size = _digits(_shortest(abs(value), tolerance))
            term = size if name == "1" else name if size == "1" else f"{size}*{name}"
            text += f" {'-' if value < 0 else '+'} {term}"
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def _shortest(value: float, tolerance: float) -> float:
    """The number with the fewest digits that is within `tolerance` of `value`."""
    rounded = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(each for each in rounded if abs(each - value) <= tolerance)


def _digits(value: float) -> str:
    return repr(value).removesuffix(".0")
