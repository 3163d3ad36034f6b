"""The output's mean given one input, or two."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, cast

import numpy as np

from .. import _core
from .._base.checks import Floats, as_fraction, frozen
from .._base.names import position_of
from .._base.results import Figure, two_sided
from .._inputs import Inputs
from .._pickles import pickled
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.model import Polynomial
from .ascent import possible
from .misfit import deviations_along
from .subject import Subject

_VALUES, _TAIL, _NEAR = 41, 0.005, 0.25
_MOST_LEVELS = 100
# The points behind a mean that no expansion gives, a correction to one, and a doubt.
_ALONE, _BESIDE, _DOUBTED = 2**12, 2**8, 2**6


@pickled
@dataclass(frozen=True, eq=False)
class MainEffect:
    """E[y | one input], each (values,)."""

    x: Any
    """The input's values: its range, less 0.5% of a long tail, or else its levels."""
    mean: Figure
    low: Figure
    """With `high`, the interval that the fit's doubt leaves at each value."""
    high: Figure


def main_effect(fit: Subject, input: Any, level: Any = 0.95) -> MainEffect:
    inputs, level = fit.laws("main effects"), as_fraction(level, "level")
    column = position_of(input, inputs.names, "input")
    values = values_of(inputs, column)
    modes, together, ordinates = fit.model.modes, fit.together, fit.ordinates
    each = together.modes if together else fit
    ends = np.stack([_with_doubt(own, column, values, level) for own in each], axis=-1)
    if modes and ordinates:
        means, reach = (
            modes.centre + ends[0] @ modes.shapes,
            ordinates.reach(ends[2] - ends[0], level),
        )
        ends = np.array([means, means - reach, means + reach])
    levels = inputs._categories.get(column)
    x = np.array(levels.labelled(values)) if levels else values
    return MainEffect(frozen(x), *map(fit.shaped, ends))


def values_of(inputs: Inputs, column: int, count: int = _VALUES) -> Floats:
    """Every level of a category, or of a small discrete law; else `count` even values."""
    law = inputs._laws[column]
    if levels := inputs._categories.get(column):
        return np.array(levels.codes, float)
    ends = law.ppf(np.array([_TAIL, 1.0 - _TAIL]))
    if not (law.mapping or column in inputs._transform.coupled):  # Else a bound is endlessly far.
        ends = np.where(np.abs(law.support - ends) <= _NEAR * np.ptp(ends), law.support, ends)
    return possible(law, ends[0], ends[1], _MOST_LEVELS if law.discrete else count)


def given(inputs: Inputs, columns: Sequence[int], values: Floats, count: int) -> Floats:
    """`count` points of the law given each row of `values` in `columns`, row after row."""
    sample, transform = inputs.sample(count, "sobol", 4), inputs._transform
    X = np.tile(sample, (len(values), 1))
    X[:, columns] = np.repeat(values, count, axis=0)
    coupled = transform.coupled
    if known := [k for k in columns if k in coupled]:
        matrix, others = cast(Floats, inputs.correlation), [k for k in coupled if k not in known]
        gaps = np.column_stack(
            [
                _scores(inputs, k, X) - np.tile(_scores(inputs, k, sample), len(values))
                for k in known
            ]
        )
        shifts = gaps @ np.linalg.solve(matrix[np.ix_(known, known)], matrix[np.ix_(known, others)])
        for k, shift in zip(others, shifts.T, strict=True):
            scores = np.tile(_scores(inputs, k, sample), len(values))
            X[:, k] = transform.maps[k].inverse(scores + shift)
    return X


def _scores(inputs: Inputs, column: int, X: Floats) -> Floats:
    return inputs._transform.maps[column].forward(np.ascontiguousarray(X[:, column]))


def means_given(fit: Subject, columns: Sequence[int], values: Floats) -> Floats:
    """Of one output, at each row of `values`. An expansion gives most of it, or all, exactly."""
    inputs, sampled = fit.laws("main effects"), fit.sampled
    terms = _terms_in(fit, columns, values)
    if terms is None or (sampled and not (sampled.std and sampled.guided)):
        count = max(_ALONE // len(columns) ** 4, _BESIDE)
        found = fit.model.predict(given(inputs, columns, values, count))
        return np.asarray(found.reshape(-1, count).mean(axis=1))
    guide = sampled.guide if sampled else cast(Polynomial, fit.model)
    exact = terms @ np.nan_to_num(guide.coefficients[:, 0])
    if not sampled:
        return exact
    own, guided = sampled.standardized(given(inputs, columns, values, _BESIDE))
    change = sampled.std * (own - guided).reshape(-1, _BESIDE).mean(axis=1)
    return np.asarray(sampled.origin + sampled.unit * exact + change)


def _terms_in(fit: Subject, columns: Sequence[int], values: Floats) -> Floats | None:
    """Each term's mean given these inputs, (values, terms); None if they are correlated."""
    inputs = fit.laws("main effects")
    if set(columns) & set(inputs._transform.coupled):
        return None
    own = cast(
        Orthonormal, (fit.sampled.guide if fit.sampled else cast(Polynomial, fit.model)).columns
    )
    alone = ~np.delete(own.terms.indices(), columns, axis=1).any(axis=1)
    # No term that is kept depends on the other inputs, so any point serves for them.
    X = np.repeat(inputs.sample(1, "random", 4), len(values), axis=0)
    X[:, columns] = values
    return _core.design_matrix(own.source(X)) * alone


def _with_doubt(fit: Subject, column: int, values: Floats, level: float) -> Floats:
    inputs, rows = fit.laws("main effects"), values[:, None]
    means, misfit = means_given(fit, [column], rows), fit.misfit if fit.is_calibrated else None
    # Only on demand: Sobol points take longer to import than a report takes to compute.
    points = cache(partial(given, inputs, [column], rows, _DOUBTED))
    weights = np.repeat(np.eye(len(values)), _DOUBTED, axis=0) / _DOUBTED
    if fit.sampled:
        reach = misfit.of_sums(points(), weights, None, level) if misfit else np.nan * means
    else:
        model, terms = cast(Polynomial, fit.model), _terms_in(fit, [column], rows)
        if terms is None:
            terms = weights.T @ _core.design_matrix(model.columns.source(points()))
        own = deviations_along(model, terms.T)
        reach = own * model.multipliers(level, "t")
        if misfit:
            reach = misfit.reach(own, None, level, "t")
    if blind := fit.doubts()[0]:
        reach = reach + two_sided(level, np.inf) * blind.errors_at(points()) @ weights
    return np.array([means, means - reach, means + reach])
