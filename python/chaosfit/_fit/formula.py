"""A fit as text, in the user's own units."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .._formula import quoted
from .._terms import term_names
from .columns import Orthonormal
from .estimate import WEIGHT
from .part import Part

_EPSILON = float(np.finfo(float).eps)
# Where plain powers would cancel by more than this, each input is measured from its mean.
_MOST_CANCELLATION = 1e5
_PRODUCT = re.compile(r"(`[^`]*`|[\w.*^]|\([^()]*\))*")


def written_out(part: Part) -> str:
    """The formula of a part with one output."""
    coefficients = part.estimate.coefficients[:, 0]
    if isinstance(part.columns, Orthonormal):
        return _expansion(part.columns, _without_rounding(part))
    names = [name if _PRODUCT.fullmatch(name) else f"({name})" for name in part.columns.names]
    return _sum(coefficients.tolist(), (2.0 * _EPSILON * np.abs(coefficients)).tolist(), names)


def _without_rounding(part: Part) -> Floats:
    """The coefficients, with 0 for those that rounding alone accounts for."""
    coefficients, errors = part.estimate.coefficients[:, 0], part.estimate.unit_errors
    size = float(np.abs(coefficients).max())
    amplification = np.clip(
        np.nan_to_num(errors) * math.sqrt(part.estimate.sums[WEIGHT, 0]), 1.0, 1e3
    )
    return np.where(np.abs(coefficients) > 8.0 * _EPSILON * size * amplification, coefficients, 0.0)


def _expansion(columns: Orthonormal, coefficients: Floats) -> str:
    recurrences, expressions = columns.basis.recurrences, columns.inputs._basis_expressions()
    means = [r.shift + r.scale * r.alpha[0] if r.degree else 0.0 for r in recurrences]
    spreads = [r.scale * r.beta[0] if r.degree else 0.0 for r in recurrences]
    origins = [0.0] * len(means)
    monomials, values, sizes = columns.basis.in_powers(coefficients, origins)
    with np.errstate(all="ignore"):
        typical = np.prod((np.abs(means) + spreads) ** monomials.indices(), axis=1)
        cancels = not np.abs(values) @ typical <= _MOST_CANCELLATION * np.abs(coefficients).max()
    if cancels:
        origins = [
            _shortest(mean, 0.01 * spread) for mean, spread in zip(means, spreads, strict=True)
        ]
        monomials, values, sizes = columns.basis.in_powers(coefficients, origins)
    variables = []
    for name, expression, origin in zip(columns.variables, expressions, origins, strict=True):
        text = expression or quoted(name)
        if origin:
            text += f" {'-' if origin > 0 else '+'} {_digits(abs(origin))}"
        variables.append(f"({text})" if origin or expression else text)
    indices, names = monomials.indices(), term_names(monomials, variables)
    graded = np.lexsort([*-indices.T[::-1], indices.sum(axis=1)])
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
