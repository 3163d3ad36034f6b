"""A marginal given by its density."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._core import Recurrence
from ..._formula import Formula
from ..._pickles import pickled
from ..quadrature.cumulative import LowerTail, blockwise
from ..quadrature.lattice import MOST_STEPS, checked_weights, walk
from ..quadrature.measure import Measure
from ..quadrature.panels import Function, adapted_panels
from ..quadrature.scan import scan
from ..quadrature.tails import find_tails
from .atoms import AtomLaw, StepMap
from .law import Law
from .maps import ScoreMap
from .marginals import Marginal, require_range, require_whole


@pickled
@dataclass(frozen=True)
class Density(Marginal):
    """An input whose density from `low` to `high` is proportional to `pdf`.

    `pdf` is a formula in x, or a callable of an array or of one number; only a formula can be
    saved. The bounds may be infinite. With `discrete=True` the input takes the whole numbers from
    `low` to `high`, both included. `Inputs` checks that the function is a density.

    >>> import chaosfit as cf
    >>> X = cf.Inputs([cf.Density("x * exp(-x)", 0, float("inf"))]).sample(1000)
    >>> round(float(X.mean()), 1)
    2.0
    """

    pdf: str | Callable[[Any], Any]
    low: float
    high: float
    discrete: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.pdf, str) or callable(self.pdf)):
            raise InputError(f"Density's pdf must be a formula or a callable, not {self.pdf!r:.60}")
        for field in ("low", "high"):
            bound = getattr(self, field)
            if isinstance(bound, numbers.Real) and abs(bound) == math.inf:
                object.__setattr__(self, field, float(bound))
            else:
                self._keep_numbers(field)
        self._keep_flag("discrete")
        if self.discrete:
            require_whole("a discrete Density", self.low, self.high)
        else:
            require_range("Density", self.low, self.high)

    def _law(self) -> Law:
        if isinstance(self.pdf, str):
            function, text = _of_formula(self.pdf), " ".join(self.pdf.split())
        else:
            function, text = _of_callable(self.pdf), getattr(self.pdf, "__name__", "callable")
        text = text if len(text) <= 30 else text[:27] + "..."
        label = f"Density({text}, {self.low:g}, {self.high:g}{', discrete' * self.discrete})"
        build = _discrete_law if self.discrete else DensityLaw
        return build(function, self.low, self.high, label)


def _of_formula(text: str) -> Function:
    formula = Formula(text, ["x"])
    return lambda x: formula.evaluate(x[:, None])


def _of_callable(pdf: Callable[[Any], Any]) -> Function:
    def at(x: float) -> Any:
        try:
            return pdf(x)
        except (ArithmeticError, ValueError):
            return math.nan
        except TypeError as error:
            raise InputError(f"the density failed at x = {x:g}: {error}") from error

    def function(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                # A lone point is doubled: math.exp takes an array of one, with a warning.
                values = np.asarray(pdf(np.repeat(x, 2) if len(x) == 1 else x.copy()))[: len(x)]
            except Exception:  # Written for one number at a time; `at` meets any true fault again.
                values = np.empty(0)
            if values.shape != x.shape:
                values = np.array([at(point) for point in x.tolist()])
        if values.shape != x.shape or values.dtype.kind not in "fiub":
            raise InputError("the density must return one real number for each x")
        return values.astype(np.float64)

    return function


class DensityLaw(Law):
    """A continuous law computed wholly from its density."""

    def __init__(self, function: Function, low: float, high: float, label: str) -> None:
        self.support, self.label = (low, high), label
        outline, rough_total = scan(function, low, high)

        def scaled(x: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return function(x) / rough_total

        def logarithm(x: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return np.log(scaled(x))

        self.panels = adapted_panels(scaled, outline)
        self.lower = LowerTail(self.panels)
        self.upper = self.lower.mirrored()
        if find_tails(logarithm, self.support, outline.centre, outline.spread)[1]:
            self.mapping = ScoreMap(self)

    def describe(self) -> str:
        return self.label

    def pdf(self, x: Floats) -> Floats:
        inside = self.nearest(x)
        values = blockwise(self.panels.pdf, inside) / self.lower.total
        return np.where((inside == x) & (values > 0.0), values, 0.0)

    def cdf(self, x: Floats) -> Floats:
        return self.lower.cdf(x)

    def sf(self, x: Floats) -> Floats:
        return self.upper.cdf(-x)

    def isf(self, q: Floats) -> Floats:
        return -self.upper.ppf(q)

    def _ppf(self, u: Floats) -> Floats:
        x = np.empty(np.shape(u))
        top = u > 0.5
        x[top], x[~top] = self.isf(1.0 - u[top]), self.lower.ppf(u[~top])
        return x

    def _recurrence(self, degree: int) -> Recurrence:
        return self.panels.recurrence(degree)


def _discrete_law(function: Function, low: float, high: float, label: str) -> Law:
    listed = high - low < MOST_STEPS
    if listed:
        values = np.arange(low, high + 1.0)
        atoms, complete = Measure(values, checked_weights(values, function(values))), True
    else:
        atoms, complete = walk(function, min(max(0.0, low), high), (low, high))
    if not atoms.weights.any():
        raise InputError(f"the density is zero at every value tried from {low:g} to {high:g}")
    atoms = Measure(atoms.nodes, atoms.weights / atoms.weights.max())
    outer = np.abs(atoms.nodes - min(max(0.0, low), high)) > MOST_STEPS / 2
    if not complete and atoms.weights[outer].sum() > 1e-9 * atoms.weights.sum():
        raise InputError(
            f"the density cannot be summed: it has not died away after {MOST_STEPS:,} values; "
            "give closer bounds, or make it continuous"
        )
    law = AtomLaw(atoms, label, None if listed else (low, high))
    if not complete:
        law.mapping = StepMap(law, atoms.nodes)
    return law
