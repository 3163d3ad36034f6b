"""Linear models and response surfaces."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from .._base.checks import Floats, as_choice
from .._base.progress import Progress
from .._polynomial.basis.described import linear_columns
from .._polynomial.least_squares import METHODS, Method
from .._polynomial.recipe import GivenTerms
from .._polynomial.rules import Select, as_rule
from .._surrogate.read import read_given
from .._surrogate.runs import Runs
from .fit import Fit


class LinearFit(Fit):
    """A linear model, with coefficients in the user's units. `fit_linear` makes one."""


def fit_linear(
    X: Any,
    y: Any,
    *,
    basis: str | int | Sequence[str | Callable[[Floats], Any]] = "linear",
    intercept: bool = True,
    select: Select = None,
    method: Method = "qr",
    weights: Any = None,
    missing: Literal["raise", "drop"] = "raise",
    progress: Progress = None,
) -> LinearFit:
    """Fit `y`, (runs,) or (runs, outputs), as a sum of functions of `X`, (runs, inputs).

    `basis` is "linear", "quadratic", a total degree of monomials, or a list of formulas and of
    callables that take `X` as an array. `intercept` puts the constant first, unless the list has
    one. `select` chooses among the terms: "stepwise", "forward", "backward", "lars", "omp", or
    settings such as `Stepwise(0.05, 0.1)`. `weights` are inverse variances; a run of weight 0
    counts for nothing. `missing` is as in `fit_chaos`.

    A column of text, or a frame's category, has a term such as `material[steel]` for each level but
    the first: 1 at that level, and 0 at the others.

    >>> fit = fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
    >>> fit.formula(), round(fit.r2, 2)
    ('1.4 + 0.8*x0', 0.64)
    """
    runs, _ = read_given(X, y, weights, None, None, missing)
    trial, is_chosen = partial(_trial_rows, runs), select is not None
    columns = linear_columns(basis, intercept, runs.input_names, trial, runs.categories, is_chosen)
    rule = None if select is None else as_rule(select, columns)
    recipe = GivenTerms(columns, rule, as_choice(method, "method", METHODS))
    return LinearFit._fitted(runs, recipe, progress)


def _trial_rows(runs: Runs, probes: list[Callable[[Floats], Floats]]) -> Floats:
    """Rows that span each input's range, and each probe's."""
    if type(runs.X) is np.ndarray and len(runs.X) <= 10_000:
        return runs.X
    from .._polynomial.streaming import extreme_rows

    return extreme_rows(runs, probes)
