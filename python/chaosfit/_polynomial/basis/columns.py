"""The columns of a design that are polynomials: orthonormal ones, and monomials."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Self

from ... import _core
from ..._base.checks import Floats
from ..._base.levels import Categories
from ..._base.progress import Report
from ..._core import Basis, Recurrence, Terms
from ..._formula import quoted
from ..._inputs import Inputs
from ..._inputs.laws.support import Stray
from ..._pickles import pickled
from ..._surrogate.runs import Runs
from ..estimate import Estimate, Source, estimate_of
from .terms import of_factors, term_names


@pickled
class Columns(ABC):
    """Functions of the inputs, one for each term.

    A fit is solved on working columns that span the same functions but may be better conditioned.
    """

    variables: tuple[str, ...]
    terms: Terms | None = None
    """The multi-indices, where every column is a product of one polynomial for each input."""
    inputs: Inputs | None = None
    """The laws under which the columns are orthonormal."""
    has_constant: bool
    """Whether a term is constant or, once they are fitted, some sum of terms is at the runs."""
    copies_runs: bool = False
    """Whether a source holds an array as long as X, other than X itself."""

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]: ...

    @property
    def categories(self) -> Categories:
        return self.inputs._categories if self.inputs else {}

    def hierarchy(self) -> Terms | None:
        """Multi-indices that show which terms divide which; no contrast divides another."""
        if self.terms is None or not (categories := self.categories):
            return self.terms
        return of_factors(
            [
                dict(((k, power), 1) if k in categories else (k, power) for k, power in term)
                for term in self.terms.factors()
            ]
        )

    @abstractmethod
    def source(self, X: Floats) -> Source:
        """The working columns at `X`."""

    def own_source(self, X: Floats) -> Source:
        """The columns that the coefficients belong to."""
        return self.source(X)

    @abstractmethod
    def subset(self, positions: Sequence[int]) -> Self: ...

    @abstractmethod
    def gradient(self, X: Floats, working: Floats) -> Floats:
        """(runs, inputs, outputs), for the coefficients of the working columns."""

    def solve(self, runs: Runs, method: str, report: Report | None) -> tuple[Self, Estimate]:
        """The fit, and these columns with the working form that it used."""
        fields = _core.fit(self.source(runs.X), runs.y, runs.weights, method, report)
        return self, estimate_of(fields)

    def strays(self, X: Floats, first: int = 0) -> list[Stray]:
        """The runs that lie where an input cannot."""
        return [] if self.inputs is None else self.inputs._support.strays(X, first)


class Polynomials(Columns):
    """Columns that the core evaluates from a basis."""

    basis: Basis
    terms: Terms

    def __len__(self) -> int:
        return len(self.terms)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return term_names(self.terms, [quoted(name) for name in self.variables], self.categories)

    def source(self, X: Floats) -> Source:
        return Source(self.basis, X)

    def gradient(self, X: Floats, working: Floats) -> Floats:
        return self.basis.gradient(X, working)


class Orthonormal(Polynomials):
    """Products of the polynomials that are orthonormal under the inputs' laws."""

    inputs: Inputs

    def __init__(self, inputs: Inputs, recurrences: Sequence[Recurrence], terms: Terms) -> None:
        self.inputs, self.variables, self.terms = inputs, inputs.names, terms
        self.basis = Basis(recurrences, terms)
        self.has_constant = terms.constant is not None
        self.copies_runs = inputs._is_mapped

    def source(self, X: Floats) -> Source:
        return Source(self.basis, self.inputs._to_basis(X))

    def subset(self, positions: Sequence[int]) -> Self:
        return type(self)(self.inputs, self.basis.recurrences, self.terms.subset(positions))

    def gradient(self, X: Floats, working: Floats) -> Floats:
        return self.inputs._chain_gradient(X, super().gradient(self.inputs._to_basis(X), working))


class Monomials(Polynomials):
    """Products of powers of the inputs. Once solved, the working columns are centred and scaled."""

    def __init__(self, variables: Sequence[str], terms: Terms, basis: Basis | None = None) -> None:
        self.variables, self.terms = tuple(variables), terms
        self.basis = basis or self._plain
        self.has_constant = terms.constant is not None

    @cached_property
    def _plain(self) -> Basis:
        degrees = self.terms.highest_degrees()
        powers = [Recurrence(0.0, 1.0, [0.0] * top, [1.0] * top, True) for top in degrees]
        return Basis(powers, self.terms)

    def own_source(self, X: Floats) -> Source:
        return Source(self._plain, X)

    def subset(self, positions: Sequence[int]) -> Self:
        return type(self)(self.variables, self.terms.subset(positions))

    def over(self, ranges: Sequence[tuple[float, float]], basis: Basis | None = None) -> Self:
        """These monomials with working columns that suit inputs of these ranges."""
        suited = type(self)(
            self.variables, self.terms, basis or Basis.working_powers(self.terms, ranges)
        )
        # A user's own column of ones is a constant too.
        fixed = {k for k, (low, high) in enumerate(ranges) if low == high != 0.0}
        if fixed and not suited.has_constant:
            suited.has_constant = any(all(k in fixed for k, _ in t) for t in self.terms.factors())
        return suited

    def solve(self, runs: Runs, method: str, report: Report | None) -> tuple[Self, Estimate]:
        basis, fields = _core.fit_monomials(
            self.terms, runs.X, runs.y, runs.weights, method, report
        )
        ranges = [] if self.has_constant else _core.column_ranges(runs.X, runs.weights)
        return self.over(ranges, basis), estimate_of(fields)
