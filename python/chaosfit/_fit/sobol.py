"""Sobol indices and their bounds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._arrays import Floats, as_items, frozen, is_position, listing, suggestion
from .._core import Shares
from .._errors import InputError
from .._text import Table, number
from .assessed import Quantile
from .results import Bounds, Figure

if TYPE_CHECKING:
    from .chaos import ChaosFit


class Group(NamedTuple):
    """The indices of a group of inputs."""

    closed: Figure
    """The share of the terms that have no other input."""
    total: Figure
    """The share of the terms that have any of them."""


class Aggregate(NamedTuple):
    """Indices over all outputs, each weighed by its variance: (inputs,)."""

    first: Floats
    total: Floats


@dataclass(frozen=True)
class SobolBounds:
    """The least and greatest indices that the coefficients' intervals allow."""

    first: Bounds
    total: Bounds
    terms: Bounds
    _group: Callable[[Any], Group] = field(repr=False, compare=False)

    def group(self, names: Sequence[str | int] | str) -> Group:
        """The `Bounds` of a group's closed and total index."""
        return self._group(names)


class Sobol:
    """Shares of the output's variance, in the order of the inputs. NaN if it does not vary."""

    def __init__(self, fit: "ChaosFit") -> None:
        self._fit, self._stds = fit, fit._moments()[1].tolist()
        self._shares = Shares(fit._columns.terms, fit._all_coefficients(), self._stds)
        self._terms, self._first, self._total = self._shares.indices()

    def __reduce__(self) -> tuple[Any, ...]:
        return Sobol, (self._fit,)

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs."""
        return self._fit.input_names

    @property
    def first(self) -> Figure:
        """For each input, the share of the terms in it alone: (inputs,)."""
        return self._fit._shaped(self._first)

    @property
    def total(self) -> Figure:
        """For each input, the share of all terms that have it: (inputs,)."""
        return self._fit._shaped(self._total)

    @cached_property
    def second(self) -> Figure:
        """The share of the terms in exactly two inputs: (inputs, inputs), symmetric."""
        return self._fit._shaped(self._shares.second())

    @property
    def terms(self) -> Figure:
        """Each term's share, 0 for the constant: (terms,)."""
        return self._fit._shaped(self._terms)

    def group(self, names: Sequence[str | int] | str) -> Group:
        """The indices of these inputs together, given by name or position."""
        return Group(*map(self._fit._shaped, self._shares.group(self._positions(names))))

    def aggregate(self) -> Aggregate:
        """The indices of the outputs' summed variance, to which a constant one adds nothing."""
        weights = _core.aggregate_weights(self._stds)
        return Aggregate(
            *(frozen(np.nan_to_num(each) @ weights) for each in (self._first, self._total))
        )

    def bounds(self, level: float = 0.95, quantile: Quantile = "t") -> SobolBounds:
        """Worst cases over the coefficients' intervals: conservative, but blind to absent terms."""
        magnitudes = magnitude_bounds(self._fit, level, quantile)
        of_terms, first, total = self._bounded(magnitudes, Shares.indices)
        return SobolBounds(first, total, of_terms, partial(self._group_bounds, magnitudes))

    def _group_bounds(self, magnitudes: Sequence[Floats], names: Any) -> Group:
        positions = self._positions(names)
        return Group(*self._bounded(magnitudes, lambda shares: shares.group(positions)))

    def _bounded(
        self, magnitudes: Sequence[Floats], sums: Callable[[Shares], Iterable[Floats]]
    ) -> list[Bounds]:
        """Each of `sums` at its least with the rest at their greatest, and the reverse."""
        least, most = (Shares(self._fit._columns.terms, each, self._stds) for each in magnitudes)
        all_low, all_high = (each.indices()[0].sum(axis=0) for each in (least, most))

        def share(inside: Floats, outside: Floats) -> Figure:
            whole = inside + np.maximum(outside, 0.0)
            return self._fit._shaped(inside / np.where(whole == 0.0, 1.0, whole))

        return [
            Bounds(share(low, all_high - high), share(high, all_low - low))
            for low, high in zip(sums(least), sums(most), strict=True)
        ]

    def _positions(self, names: Any) -> list[int]:
        known, positions = self.names, []
        for name in as_items(names):
            if isinstance(name, str) and name in known:
                positions.append(known.index(name))
            elif is_position(name, 0, len(known)):
                positions.append(int(name))
            else:
                hint = suggestion(name, known)
                raise InputError(f"there is no input {name!r:.60} among {listing(known)}{hint}")
        return positions

    def _tables(self) -> list[Table]:
        tables = []
        for output, name in enumerate(self._fit.output_names):
            both = zip(self.names, self._first[:, output], self._total[:, output], strict=True)
            rows = [(label, number(first), number(total)) for label, first, total in both]
            tables.append(Table(f"Sobol indices of {name}", ("input", "first", "total"), rows))
        return tables

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


def magnitude_bounds(fit: "ChaosFit", level: float, quantile: str) -> tuple[Floats, Floats]:
    """The least and greatest |βⱼ| in its interval, each (terms, outputs); 0 for the constant."""
    sizes, half_widths = np.abs(fit._all_coefficients()), fit._half_widths(level, quantile)
    # A term that an output lacks, or dropped, is exactly 0.
    absent = np.isnan(fit._by_term(lambda part: part.std_errors, np.nan))
    half_widths[absent & ~np.isnan(fit._quality("sigma"))] = 0.0
    if (constant := fit._columns.terms.constant) is not None:
        sizes[constant] = half_widths[constant] = 0.0
    return np.maximum(sizes - half_widths, 0.0), sizes + half_widths
