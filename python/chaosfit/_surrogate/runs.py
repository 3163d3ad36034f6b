"""The data that a fit was made from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats, Integers, as_floats, as_points, is_lazy, side_by_side
from .._base.errors import InputError
from .._base.failures import Failures
from .._base.levels import Categories
from .._base.names import column_names, default_names
from .._pickles import pickled


@pickled
class Runs(NamedTuple):
    """Read-only float arrays of the fit's own, or a memory map for X, or all Dask arrays."""

    X: Any
    """(runs, inputs)."""
    y: Any
    """(runs, outputs)."""
    weights: Any
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    single: bool
    """Whether y came with one dimension, so that results have no axis of outputs."""

    absent: bool = False
    """Whether the model was saved without its runs, so that X and y have no rows."""
    categories: Categories = {}  # noqa: RUF012 (a field, which nothing changes)
    """The `Levels` of each categorical column of X, which holds their codes."""
    failures: tuple[Failures, ...] = ()
    """Each output's, if any run was left out. y then has NaN where only some outputs failed."""
    gradients: Any = None
    """(runs, inputs, outputs), with NaN where they are unknown."""
    distrusted: tuple[str, ...] = ()
    """Clauses on the gradients that were set aside."""
    coordinates: Any = None
    """Where the outputs are one curve or field: (outputs,), or (outputs, dimensions)."""

    @property
    def dropped(self) -> tuple[int, ...]:
        return tuple(sorted({row for own in self.failures for row in own.rows}))

    @property
    def is_ragged(self) -> bool:
        """Whether the outputs have different runs."""
        return self.coordinates is None and len({own.rows for own in self.failures}) > 1

    @property
    def are_apart(self) -> bool:
        """Whether the outputs cannot share a least-squares problem."""
        return self.is_ragged or (self.gradients is not None and len(self.output_names) > 1)

    def side_by_side(self, figures: Sequence[Floats]) -> Floats:
        """Tables with a row for each run of their outputs, as one; NaN where an output failed."""
        if not self.is_ragged:
            return side_by_side(figures)
        table = np.full(self.y.shape, np.nan)
        table.T[np.isfinite(self.y.T)] = np.concatenate([np.ravel(own) for own in figures])
        return table

    def points(self, X: Any, what: str = "X") -> Floats:
        """A user's points, checked, with codes in place of labels."""
        return as_points(X, self.input_names, what, self.categories)

    @property
    def lazy(self) -> bool:
        return is_lazy(self.X)

    @property
    def at_hand(self) -> bool:
        """Whether the rows can be read without being asked for."""
        return not (self.absent or self.lazy)

    def without_rows(self) -> "Runs":
        X, y = (np.empty((0, len(names))) for names in (self.input_names, self.output_names))
        weights = None if self.weights is None else np.empty(0)
        return self._replace(X=X, y=y, weights=weights, absent=True, gradients=None)

    def replaced(self, X: Floats, y: Floats) -> "Runs":
        """Other runs of the same inputs and outputs, with no weights or gradients."""
        return self._replace(X=X, y=y, weights=None, absent=False, gradients=None)

    def of_output(self, output: int) -> "Runs":
        own = slice(output, output + 1)
        names, failures = self.output_names[own], self.failures[own]
        runs = self._replace(y=self.y[:, own], output_names=names, single=True, failures=failures)
        if self.gradients is not None or self.coordinates is not None:
            gradients = None if self.gradients is None else self.gradients[..., own]
            runs = runs._replace(gradients=gradients, coordinates=None)
        return runs.of_rows(np.isfinite(runs.y[:, 0])) if self.is_ragged else runs

    def of_rows(self, rows: Any) -> "Runs":
        weights = None if self.weights is None else self.weights[rows]
        gradients = None if self.gradients is None else self.gradients[rows]
        return self._replace(X=self.X[rows], y=self.y[rows], weights=weights, gradients=gradients)

    def dealt(self, rows: Integers, folds: int) -> list[Integers]:
        """The places in `rows` that each fold takes, so that none takes all the runs of a level."""
        places = np.arange(len(rows))
        if not self.categories:
            return np.array_split(places, folds)
        # The category with the most levels has the fewest runs to spare, so it leads.
        by_size = sorted(self.categories.items(), key=lambda pair: len(pair[1]))
        keys = [np.argsort(own.sorted)[own.positions(self.X[rows, k])] for k, own in by_size]
        return [np.lexsort(keys)[fold::folds] for fold in range(folds)]

    def counted(self) -> "Runs":
        """Those of positive weight."""
        return self if self.weights is None else self.of_rows(self.weights > 0.0)

    def present(self, purpose: str) -> "Runs":
        """These runs, in memory or lazy."""
        if self.absent:
            raise InputError(
                f"{purpose} needs the runs, but this fit was saved without them, as they were in "
                "Dask chunks or too large; use the fit that was saved, or validate(X, y)"
            )
        return self

    def in_memory(self, purpose: str) -> "Runs":
        """These runs as float arrays; Dask's rows are never pulled in unasked."""
        if self.present(purpose).lazy:
            raise InputError(
                f"{purpose} needs every run in memory, but these runs are in Dask chunks; "
                "fit their .compute() if it fits, or a sample of them"
            )
        return self._replace(X=as_floats(self.X, "X")) if isinstance(self.X, np.memmap) else self


def input_names(X: Any, count: int) -> tuple[str, ...]:
    return _distinct(column_names(X), "X") or default_names(count)


def output_names(y: Any, count: int, single: bool) -> tuple[str, ...]:
    given = None if type(y) is np.ndarray else _distinct(column_names(y), "y")
    return given or (("y",) if single else tuple(f"y{index}" for index in range(count)))


def _distinct(names: tuple[str, ...] | None, what: str) -> tuple[str, ...] | None:
    if names and len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{what} has {names.count(repeated)} columns named {repeated!r}; keep one")
    return names
