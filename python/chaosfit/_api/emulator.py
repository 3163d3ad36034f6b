"""The emulator: a surrogate that learns its own form from the runs."""

import math
from typing import Any, Literal, cast

from .._base.checks import as_floats, as_items, as_number, as_seed, is_lazy
from .._base.errors import InputError, warn
from .._base.names import listing
from .._base.progress import Progress, reporting
from .._curve.model import Curve, fitted_curve
from .._emulator.model import Emulation, Laws, Recipe
from .._inputs import as_inputs
from .._questions.subject import Subject
from .._surrogate.read import read_cheap, read_given
from .uncertain import Uncertain


class Emulator(Uncertain):
    """A weighted mean of polynomials and kernels, on warped variables. `fit_emulator` makes one.

    It has what a `ChaosFit` has, less what needs coefficients. Moments and indices are of the
    output in the user's units. `loo` has the errors of fits that learned everything without a fifth
    of the runs, so they are not flattered. Immutable.
    """

    def with_inputs(self, inputs: Any) -> "Emulator":
        """The same function under other laws, with no refit. Named inputs are matched by name.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"load": cf.Uniform(0, 10)})
        >>> X = inputs.sample(8)
        >>> fit = cf.fit_emulator(X, 2 * X[:, 0], inputs)
        >>> round(fit.mean, 1), round(fit.with_inputs({"load": cf.Uniform(6, 8)}).mean, 1)
        (10.0, 14.0)
        """
        model = cast(Emulation | Curve, self._subject.model)
        laws = as_inputs(inputs)._matched_to(self.input_names)
        for k, name in enumerate(self.input_names):
            if (own := model.runs.categories.get(k)) != laws._categories.get(k):
                kind = f"the levels {listing(own.labels)}, in that order" if own else "no levels"
                raise InputError(f"input {name!r} must have {kind}, as it had in the fit")
        return self._of(Subject(model.under(laws)))


def fit_emulator(
    X: Any,
    y: Any,
    inputs: Any = None,
    *,
    bounds: tuple[float | None, float | None] | None = None,
    weights: Any = None,
    missing: Literal["raise", "drop"] = "raise",
    gradients: Any = None,
    cheap: Any = None,
    coordinates: Any = None,
    seed: int | None = 0,
    progress: Progress = None,
) -> Emulator:
    """Fit `y`, (runs,) or (runs, outputs), as accurately as the runs at `X`, (runs, inputs), allow.

    It learns warps of the output and the inputs, the directions that matter, and how much to trust
    a sparse polynomial and each of several kernels. Statistics are under `inputs`; without them,
    laws are inferred from `X` when a question first needs them.

    `bounds`, such as `(0, None)`, keeps predictions and intervals inside. `weights` are inverse
    variances; a run of weight 0 counts for nothing. `missing="drop"` is as in
    `fit_chaos`. `seed` picks the folds. `progress` is as in `fit_chaos`.

    `gradients`, (runs, inputs[, outputs]), may be inexact, and NaN where unknown. `cheap` is a pair
    `(X, y)` of runs of a coarser model, at any points. How far to trust either is learned.
    `coordinates` says that the outputs are one curve or field, at these times or places.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"a": cf.Uniform(1, 10), "b": cf.Uniform(1, 10)})
    >>> X = inputs.sample(20)
    >>> fit = cf.fit_emulator(X, X[:, 0] ** 3 / X[:, 1], inputs)
    >>> fit.predict([[4, 8]]).round(1)
    array([8.])
    """
    for what, values in (("X", X), ("y", y)):
        if is_lazy(values):
            as_floats(values, what)  # It explains why not.
    laws = None if inputs is None else as_inputs(inputs)._named_after(X)._usual
    recipe, names = Recipe(laws, *_as_bounds(bounds), as_seed(seed)), laws.names if laws else None
    categories = laws._categories if laws else None
    runs, tried = read_given(X, y, weights, names, categories, missing, gradients, coordinates)
    runs = runs.in_memory("an emulator")
    lower = None if cheap is None else read_cheap(cheap, runs, missing)
    for caution in laws._support_warnings(runs.X) if laws else ():
        warn(caution)
    # The few costly runs would show little of the inputs' laws.
    known = Laws(laws, lower if lower and len(lower.X) > len(tried.X) else tried)
    with reporting(progress) as report:
        if runs.coordinates is not None:
            return Emulator._of(Subject(fitted_curve(runs, recipe, known, lower, report)))
        cores = recipe.solve(runs, report, recipe.of_cheap(lower, report))
    return Emulator._of(Subject(Emulation(runs, recipe, known, cores)))


def _as_bounds(bounds: Any) -> tuple[float, float]:
    ends = [None, None] if bounds is None else as_items(bounds)
    if len(ends) != 2:
        raise InputError(f"bounds must be a pair (low, high), not {bounds!r:.60}")
    low, high = (
        far if end is None or (isinstance(end, float) and end == far) else as_number(end, "a bound")
        for end, far in zip(ends, (-math.inf, math.inf), strict=True)
    )
    return low, high
