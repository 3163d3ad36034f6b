"""Sobol indices and their bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.checks import Floats, Integers, as_items, frozen
from .._base.errors import InputError
from .._base.names import position_of
from .._base.results import Bounds, Figure, Quantile
from .._base.text import Table, Tabled, number
from .._pickles import pickled, restore
from .._surrogate.protocol import Statistics
from .subject import Answering, Subject, subject_of


@pickled
class Group(NamedTuple):
    """The indices of a group of inputs."""

    closed: Figure
    """The share of the terms that have no other input."""
    total: Figure
    """The share of the terms that have any of them."""


@pickled
class Aggregate(NamedTuple):
    """Indices over all outputs, each weighed by its variance: (inputs,)."""

    first: Floats
    total: Floats


@pickled
@dataclass(frozen=True)
class SobolBounds:
    """The intervals of the indices."""

    first: Bounds
    total: Bounds
    terms: Bounds
    _group: Callable[[Any], Group] = field(repr=False, compare=False)

    def group(self, names: Sequence[str | int] | str) -> Group:
        """The `Bounds` of a group's closed and total index; each end is a number.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> sobol = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2).sobol()
        >>> low, high = sobol.bounds().group(["a"]).total
        >>> low < sobol.group(["a"]).total < high
        True
        """
        return self._group(names)


class Sobol(Tabled):
    """Shares of the output's variance, in the order of the inputs. NaN if it does not vary."""

    def __init__(self, fit: Answering | Subject) -> None:
        self._fit = subject_of(fit)
        self._statistics = statistics_of(self._fit, "Sobol indices")
        self._terms, self._first, self._total = self._statistics.indices()

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("Sobol", (self._fit,))

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs."""
        return self._fit.runs.input_names

    @property
    def first(self) -> Figure:
        """For each input, the share of the terms in it alone: (inputs,)."""
        return self._fit.shaped(self._first)

    @property
    def total(self) -> Figure:
        """For each input, the share of all terms that have it: (inputs,)."""
        return self._fit.shaped(self._total)

    @cached_property
    def second(self) -> Figure:
        """The share of the terms in exactly two inputs: (inputs, inputs), symmetric."""
        return self._fit.shaped(self._statistics.second())

    @property
    def terms(self) -> Figure:
        """Each term's share, 0 for the constant: (terms,)."""
        return self._fit.shaped(self._terms)

    def group(self, names: Sequence[str | int] | str) -> Group:
        """The indices of these inputs together, given by name or position; each is a number.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
        >>> X = inputs.sample(20)
        >>> sobol = cf.fit_chaos(X, X[:, 0] * (1 + X[:, 1]), inputs, degree=2).sobol()
        >>> [round(share, 6) for share in sobol.group(["b"])]
        [0.0, 0.5]
        """
        return Group(*map(self._fit.shaped, self._statistics.group(self._positions(names))))

    def aggregate(self) -> Aggregate:
        """The indices of the outputs' summed variance, to which a constant one adds nothing.

        Each is (inputs,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Normal(0, 1)] * 2)
        >>> X = inputs.sample(10)
        >>> cf.fit_chaos(X, X * [1, 2], inputs, degree=1).sobol().aggregate().first.round(6)
        array([0.2, 0.8])
        """
        weights = _core.aggregate_weights(self._statistics.std.tolist())
        return Aggregate(
            *(frozen(np.nan_to_num(each) @ weights) for each in (self._first, self._total))
        )

    def bounds(self, level: float = 0.95, quantile: Quantile = "t") -> SobolBounds:
        """The intervals of the indices; see `variance_interval` for what they allow for.

        Each end of `first` and `total` is (inputs,), and of `terms` is (terms,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> sobol = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2).sobol()
        >>> low, high = sobol.bounds().total
        >>> (low < sobol.total) & (sobol.total < high)
        array([ True,  True])
        """
        doubt = self._statistics.doubt(*self._fit.confidence(level, quantile))
        of_terms, first, total = self._bounded(doubt, None)
        return SobolBounds(first, total, of_terms, partial(self._group_bounds, doubt))

    def _group_bounds(self, doubt: Any, names: Any) -> Group:
        return Group(*self._bounded(doubt, self._positions(names)))

    def _bounded(self, doubt: Any, inputs: Sequence[int] | None) -> list[Bounds]:
        pairs = self._statistics.share_bounds(doubt, inputs)
        return [Bounds(*map(self._fit.shaped, ends)) for ends in pairs]

    def _positions(self, names: Any) -> list[int]:
        return [position_of(name, self.names, "input", from_end=False) for name in as_items(names)]

    def _tables(self) -> list[Table]:
        tables = []
        for output, name in enumerate(self._fit.runs.output_names):
            both = zip(self.names, self._first[:, output], self._total[:, output], strict=True)
            rows = [(label, number(first), number(total)) for label, first, total in both]
            tables.append(Table(f"Sobol indices of {name}", ("input", "first", "total"), rows))
        return tables


def statistics_of(fit: Subject, what: str = "statistics") -> Statistics:
    fit.laws(what)
    if fit.statistics is None:
        raise InputError(f"this kind of model has no {what}")
    return fit.statistics


def ranking(sobol: Sobol) -> Integers:
    """The inputs of one output, the most influential first."""
    return np.argsort(-np.nan_to_num(sobol.total).round(12), kind="stable")
