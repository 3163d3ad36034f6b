"""The ways to choose terms, and their settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._base.checks import as_choice, as_count, as_flag, as_fraction, as_items
from .._base.errors import InputError
from .._base.names import suggestion
from .._formula import Formula, without_levels
from .._inputs import Inputs
from .._pickles import pickled
from .basis.columns import Columns

Criterion: TypeAlias = Literal["f", "aic", "bic"]


@pickled
@dataclass(frozen=True, kw_only=True)
class _Rule:
    keep: Sequence[str | int | Sequence[int]] = ()
    """Terms that must stay, each by its name, its position among the candidates, or its degrees."""
    parents: bool = False
    """Whether a chosen term brings the terms of lower degree that divide it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "keep", tuple(as_items(self.keep)))
        as_flag(self.parents, "parents")
        as_choice(getattr(self, "criterion", "f"), "criterion", ("f", "aic", "bic"))
        for name in ("alpha_in", "alpha_out"):
            as_fraction(getattr(self, name, 0.5), name)


@dataclass(frozen=True)
class Stepwise(_Rule):
    """Each round adds the best term if it passes its test, then removes the worst if it fails.

    Under `criterion` "f" the test is the partial F at `alpha_in` or `alpha_out`. Under "aic" or
    "bic" a step must lower that criterion. Every rule also takes `keep` and `parents`.

    >>> import chaosfit as cf
    >>> x, y = [-3, -2, -1, 0, 1, 2, 3], [9.1, 3.9, 1.0, 0.1, 0.9, 4.1, 9.0]
    >>> cf.fit_linear(x, y, basis=3, select=cf.Stepwise(0.01, 0.05)).term_names
    ['1', 'x0^2']
    """

    alpha_in: float = 0.15
    alpha_out: float = 0.15
    criterion: Criterion = "f"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha_in > self.alpha_out:
            raise InputError(
                f"alpha_in ({self.alpha_in}) must not be above alpha_out ({self.alpha_out}), "
                "or a term could enter and leave for ever"
            )


@dataclass(frozen=True)
class Forward(_Rule):
    """Adds the best term while it passes its test, as in `Stepwise`.

    >>> import chaosfit as cf
    >>> x, y = [-3, -2, -1, 0, 1, 2, 3], [9.1, 3.9, 1.0, 0.1, 0.9, 4.1, 9.0]
    >>> cf.fit_linear(x, y, basis=3, select=cf.Forward(0.01, parents=True)).term_names
    ['1', 'x0', 'x0^2']
    """

    alpha_in: float = 0.15
    criterion: Criterion = "f"


@dataclass(frozen=True)
class Backward(_Rule):
    """Starts from every term, and removes the worst while it fails its test, as in `Stepwise`.

    >>> import chaosfit as cf
    >>> x, y = [-3, -2, -1, 0, 1, 2, 3], [9.1, 3.9, 1.0, 0.1, 0.9, 4.1, 9.0]
    >>> cf.fit_linear(x, y, basis=3, select=cf.Backward(0.01, keep=["x0^3"])).term_names
    ['1', 'x0^2', 'x0^3']
    """

    alpha_out: float = 0.15
    criterion: Criterion = "f"


@dataclass(frozen=True)
class Lars(_Rule):
    """Least-angle regression, refitted by least squares, cut by corrected leave-one-out error.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs([cf.Uniform(-1, 1)] * 3)
    >>> X = inputs.sample(16)  # fewer runs than the 20 terms
    >>> cf.fit_chaos(X, X[:, 0] * X[:, 2], inputs, degree=3, select=cf.Lars()).formula()
    'x0*x2'
    """


@dataclass(frozen=True)
class Omp(_Rule):
    """Orthogonal matching pursuit, cut by corrected leave-one-out error.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs([cf.Uniform(-1, 1)] * 3)
    >>> X = inputs.sample(16)  # fewer runs than the 20 terms
    >>> cf.fit_chaos(X, X[:, 1] ** 3, inputs, degree=3, select=cf.Omp()).formula()
    'x1^3'
    """


Select: TypeAlias = str | Stepwise | Forward | Backward | Lars | Omp | None

_BY_NAME = {
    "stepwise": Stepwise,
    "forward": Forward,
    "backward": Backward,
    "lars": Lars,
    "omp": Omp,
}


@pickled
class Rule(NamedTuple):
    """A rule as the core reads it, with the terms to keep as positions."""

    name: str
    alpha_in: float
    alpha_out: float
    criterion: str
    keep: tuple[int, ...]
    parents: bool


def as_rule(select: Any, candidates: Columns | None) -> Rule:
    """A user's `select`; without `candidates`, less the terms to keep."""
    if isinstance(select, type) and issubclass(select, _Rule):
        raise InputError(f"select must be {select.__name__}(), with the brackets, not the class")
    named = (name for name, kind in _BY_NAME.items() if isinstance(select, kind))
    name = next(named, None) or as_choice(select, "select", _BY_NAME)
    rule = _BY_NAME[name]() if isinstance(select, str) else select
    alpha_in, alpha_out = (float(getattr(rule, key, 0.15)) for key in ("alpha_in", "alpha_out"))
    keep = (
        tuple(k for term in rule.keep for k in term_positions(term, candidates, "keep"))
        if candidates
        else ()
    )
    criterion = getattr(rule, "criterion", "f")
    return Rule(name, alpha_in, alpha_out, criterion, keep, bool(rule.parents))


def candidate_degree(rule: Rule, inputs: Inputs, runs: int) -> int:
    """The highest degree whose terms the rule can judge on so many runs."""
    contrasts = [len(levels) - 1 for levels in inputs._categories.values()]
    return _core.candidate_degree(rule, len(inputs) - len(contrasts), contrasts, runs)


def term_positions(term: Any, columns: Columns, what: str) -> list[int]:
    """A term's position; where it names a category and no level, those of all its contrasts."""
    if not np.iterable(term) or (isinstance(term, str) and term in columns.names):
        return [_position(term, columns, what)]
    groups = [without_levels(name) for name in columns.names]
    if not (isinstance(term, str) and term in groups):
        position = _position(term, columns, what)
        if (term := groups[position]) == columns.names[position]:
            return [position]
    return [k for k, group in enumerate(groups) if group == term]


def _position(term: Any, columns: Columns, what: str) -> int:
    """Where a term stands, given by name, position or multi-index."""
    if not np.iterable(term):
        return as_count(term, f"a position in {what}", 0, len(columns) - 1)
    if isinstance(term, str) and term in columns.names:
        return columns.names.index(term)
    if columns.terms is not None:
        degrees = _degrees(term, columns.variables)
        if len(degrees) == len(columns.variables):
            factors = [(k, degree) for k, degree in enumerate(degrees) if degree]
            if factors in (known := columns.terms.factors()):
                return known.index(factors)
    raise InputError(f"{what} names {term!r}, which is not a term{suggestion(term, columns.names)}")


def _degrees(term: Any, variables: Sequence[str]) -> Sequence[int]:
    """A monomial's exponents, or a multi-index's entries; none if it is neither."""
    try:
        if isinstance(term, str):
            return Formula(term, variables).monomial() or ()
        return [as_count(degree, "a degree") for degree in term]
    except InputError:
        return ()
