"""The skewness and the kurtosis of the output."""

import math
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.errors import warn
from .._base.names import listing
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.estimate import Source
from .._polynomial.model import Polynomial
from .effects import values_of
from .folds import deviations_of
from .sobol import statistics_of
from .subject import Subject

_MOST_ENTRIES, _POINTS = 2**23, 2**17
# The fourth moment is unsafe where the fit's doubt at its leading points can move this share of it.
_UNSAFE, _LEADING = 0.2, 512
_FEW = 8


class Shape(NamedTuple):
    skewness: float
    kurtosis: float
    """The excess."""
    is_safe: bool


def moment(fit: Subject, name: str) -> Floats:
    """ "skewness" or "kurtosis", for each output."""
    found = [shape_of(own) for own in fit]
    if unsafe := [own.name for own, shape in zip(fit, found, strict=True) if not shape.is_safe]:
        warn(
            f"the skewness and kurtosis of {listing(unsafe)} rest on the fit's far tails, which "
            "the runs do not fix, so they are unsafe; use quantile(), or add runs in the tails"
        )
    return np.array([getattr(each, name) for each in found])


def shape_of(fit: Subject) -> Shape:
    """Of one output."""
    return fit.remembered("shape", partial(_shape, fit))


def _shape(fit: Subject) -> Shape:
    statistics = statistics_of(fit)
    mean, std = statistics.mean[0], statistics.std[0]
    if not std:
        return Shape(math.nan, math.nan, True)
    model, rule = cast(Polynomial, fit.model), _gauss_rule(fit)
    if rule:
        points, weights = rule
        basis, part = cast(Orthonormal, model.columns).basis, model.parts[0]
        z = (_core.predict(Source(basis, points), part.estimate.working)[:, 0] - mean) / std
    else:
        points, weights = (
            fit.laws("moments").sample(_POINTS, "sobol", 6),
            np.full(_POINTS, 1 / _POINTS),
        )
        z = (fit.model.predict(points)[:, 0] - mean) / std
        lacking, z = abs(z.var() - 1.0), (z - z.mean()) / (z.std() or 1.0)
    fourths = weights * z**4
    leading = np.argsort(-fourths)[:_LEADING]
    if rule:
        forms = _core.quadratic_forms(Source(basis, points[leading]), part.estimate.factor)
        doubts = model.quality.sigma[0] * np.sqrt(1.0 + forms)
    else:
        doubts = deviations_of(fit.model, points[leading], 1.0)[:, 0]
    moved = 4.0 * np.nan_to_num(doubts / std) @ (weights * np.abs(z) ** 3)[leading]
    # A sample may also owe it to a handful of points, or lack a part of the exact variance.
    chance = 0.0 if rule else fourths[leading[:_FEW]].sum() + 4.0 * lacking * fourths.sum()
    is_safe = max(moved, chance) < _UNSAFE * fourths.sum()
    return Shape(float(weights @ z**3), float(fourths.sum()) - 3.0, bool(is_safe))


def _gauss_rule(fit: Subject) -> tuple[Floats, Floats] | None:
    """Points in the basis variables, and weights: exact for an expansion's fourth power."""
    if not fit.model.expansion:
        return None
    columns = cast(Orthonormal, cast(Polynomial, fit.model).columns)
    counts = [2 * degree + 1 for degree in columns.terms.highest_degrees()]
    if math.prod(counts) * len(counts) > _MOST_ENTRIES:
        return None
    points, weights = np.empty((1, 0)), np.ones(1)
    for k, (own, count) in enumerate(zip(columns.inputs._recurrences(counts), counts, strict=True)):
        law = columns.inputs._laws[k]
        if own.degree == count:
            nodes, shares = own.gauss(count)
        else:
            nodes = values_of(columns.inputs, k)
            if law.mapping or not law.count == len(nodes) == own.degree + 1:
                return None
            shares = 1.0 / np.sum(own.evaluate(nodes) ** 2, axis=1)
        points = np.column_stack([points.repeat(len(nodes), axis=0), np.tile(nodes, len(points))])
        weights = np.outer(weights, shares).ravel()
    return points, weights
