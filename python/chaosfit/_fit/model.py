"""A fit as a function of the inputs: its terms, coefficients and predictions."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import _core
from .._arrays import (
    Floats,
    as_floats,
    as_items,
    as_points,
    is_lazy,
    is_position,
    listing,
    suggestion,
)
from .._errors import InputError
from .._least_squares import LeastSquares
from .columns import Columns
from .estimate import RUNS
from .part import Part
from .results import Figure, shaped
from .rules import term_position
from .runs import Runs

if TYPE_CHECKING:
    from .automatic import Search
    from .recipe import GivenTerms


class Model:
    """The first layer of `Fit`."""

    _runs: Runs
    _recipe: "GivenTerms | Search"
    _columns: Columns
    _parts: tuple[Part, ...]
    _cautions: tuple[str, ...]
    _cache: dict[Any, Any]

    def __init__(self) -> None:
        raise TypeError("a fit is made by fit_chaos, fit_linear or load")

    @classmethod
    def _assembled(
        cls,
        runs: Runs,
        recipe: "GivenTerms | Search",
        columns: Columns,
        parts: Sequence[Part],
        cautions: Sequence[str],
    ) -> Self:
        fit = cls.__new__(cls)
        vars(fit).update(
            _runs=runs,
            _recipe=recipe,
            _columns=columns,
            _parts=tuple(parts),
            _cautions=tuple(cautions),
            _cache={},
        )
        return fit

    def __reduce__(self) -> tuple[Any, ...]:
        return self._assembled, (
            self._runs,
            self._recipe,
            self._columns,
            self._parts,
            self._cautions,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a fit cannot be changed, so {name!r} cannot be set")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a fit cannot be changed, so {name!r} cannot be deleted")

    def __getitem__(self, output: int | str) -> Self:
        """The fit of one output, by position or name."""
        names = self.output_names
        if isinstance(output, str) and output in names:
            output = names.index(output)
        if not is_position(output, -len(names), len(names)):
            hint = suggestion(output, names)
            raise InputError(f"there is no output {output!r:.60} among {listing(names)}{hint}")
        index = int(output) % len(names)
        if self._runs.single:
            return self
        if ("output", index) not in self._cache:
            part = (
                self._parts[0].of_output(index)
                if len(self._parts) == 1
                else self._parts[index].of_output(0)
            )
            own = self._assembled(
                self._runs.of_output(index), self._recipe, part.columns, [part], self._cautions
            )
            self._cache["output", index] = own
        fit: Self = self._cache["output", index]
        return fit

    def __iter__(self) -> Iterator[Self]:
        """The fit of each output in turn."""
        return (self[index] for index in range(len(self.output_names)))

    @property
    def input_names(self) -> tuple[str, ...]:
        """The inputs, in the order of the columns of X."""
        return self._runs.input_names

    @property
    def output_names(self) -> tuple[str, ...]:
        """A frame's or series' names; otherwise "y", or "y0", "y1", …"""
        return self._runs.output_names

    @property
    def runs(self) -> int:
        """The number of runs of positive weight."""
        return int(self._parts[0].estimate.sums[RUNS, 0])

    @property
    def term_names(self) -> list[str]:
        """Such as "a*b^2". In a chaos fit that stands for the orthonormal polynomials of those
        degrees. Where outputs have their own terms, this lists those that any of them has."""
        return list(self._columns.names)

    @property
    def coefficients(self) -> Figure:
        """(terms,): of the orthonormal basis in a chaos fit, and in the user's units otherwise."""
        return self._shaped(self._all_coefficients())

    @property
    def method(self) -> str:
        """The method that was used; with "+" between them where outputs needed different ones."""
        return "+".join(sorted({part.estimate.method for part in self._parts}))

    @property
    def rank(self) -> Figure:
        """The number of independent terms; one for each output where each has its own terms."""
        ranks = [part.estimate.rank for part in self._parts]
        return ranks[0] if len(ranks) == 1 else np.array(ranks)

    @property
    def selection(self) -> Any:
        """The `Selection` that chose the terms, or one for each output; None if none did."""
        if self._parts[0].selection is None:
            return None
        selections = tuple(part.selection for part in self._parts)
        return selections[0] if self._runs.single else selections

    @property
    def least_squares(self) -> LeastSquares:
        """The factorized `design()`, for its Gram and hat matrices. Where coefficients are shrunk,
        the Gram matrix has the penalty on its diagonal."""
        if len(self._parts) > 1:
            raise InputError("each output has its own terms, so use fit[k].least_squares")
        if "least_squares" not in self._cache:
            runs, part = self._runs.in_memory("least_squares"), self._parts[0]
            self._cache["least_squares"] = LeastSquares._of_fit(
                self.design(), self._recipe.method, runs.weights, part.penalty
            )
        solver: LeastSquares = self._cache["least_squares"]
        return solver

    def predict(self, X: Any) -> Figure:
        """The model's value at each row of `X`: (runs,). It is lazy for a Dask collection."""
        task = partial(_predictions, self._evaluators())
        if _is_table(X, len(self.input_names)) and not self._columns.copies_runs:
            # The core notices a bad value at no cost; only then is it worth a pass to find it.
            with suppress(InputError):
                return task(X)[:, 0] if self._runs.single else task(X)
        return self._at(X, task)

    def gradient(self, X: Any) -> Figure:
        """The slope along each input at each row of `X`: (runs, inputs), in the user's units."""
        return self._at(X, partial(_gradients, self._evaluators()), len(self.input_names))

    def design(self, X: Any = None, columns: Sequence[int | str] | None = None) -> Floats:
        """Each term's value, (runs, terms), not weighted: at the fit's own runs or at `X`, for all
        terms or for `columns`, given by position or name."""
        points = self._runs.in_memory("design()").X if X is None else as_points(X, self.input_names)
        chosen = self._columns
        if columns is not None:
            chosen = chosen.subset([term_position(t, chosen, "columns") for t in as_items(columns)])
        if not len(chosen):
            return np.empty((len(points), 0))
        return _core.design_matrix(chosen.own_source(points))

    def formula(self) -> Any:
        """The model as text, in the user's own units; with several outputs, a list of them."""
        from .formula import written_out

        X = None if self._runs.lazy else self._runs.in_memory("formula()").X
        texts = [written_out(fit._parts[0], X) for fit in self]
        return texts[0] if self._runs.single else texts

    def _shaped(self, values: Any) -> Figure:
        return shaped(values, self._runs.single)

    def _joined(self, figure: Callable[[Part], Any]) -> Any:
        """A figure of each part, side by side along the last axis."""
        return side_by_side([figure(part) for part in self._parts])

    def _by_term(self, figure: Callable[[Part], Floats], absent: float) -> Floats:
        """(terms, outputs), with `absent` where an output lacks a term."""
        if len(self._parts) == 1:
            return figure(self._parts[0])
        table = np.full((len(self._columns), len(self._parts)), absent)
        for output, part in enumerate(self._parts):
            table[list(part.positions or ()), output] = figure(part)[:, 0]
        return table

    def _all_coefficients(self) -> Floats:
        return self._by_term(lambda part: part.estimate.coefficients, 0.0)

    def _evaluators(self) -> tuple[Part, ...]:
        """The parts, without per-run arrays that would travel with them to Dask's workers."""
        if "evaluators" not in self._cache:
            bare = (
                Part(p.columns, p.estimate._replace(residuals=None, leverages=None))
                for p in self._parts
            )
            self._cache["evaluators"] = tuple(bare)
        parts: tuple[Part, ...] = self._cache["evaluators"]
        return parts

    def _at(self, X: Any, task: Callable[[Floats], Floats], *shape: int) -> Figure:
        """`task` at a user's points; it gives (runs, *shape, outputs)."""
        if is_lazy(X):
            from .lazy import lazy_points, map_rows

            points = lazy_points(X, self.input_names, sized=False)
            values = map_rows(partial(_on_floats, task), [points], (*shape, len(self.output_names)))
        else:
            values = task(as_points(X, self.input_names))
        return values[..., 0] if self._runs.single else values


def _is_table(X: Any, columns: int) -> bool:
    return type(X) is np.ndarray and X.dtype == np.float64 and X.shape[1:] == (columns,)


def _on_floats(task: Callable[[Floats], Floats], chunk: Any) -> Floats:
    return task(as_floats(chunk, "X"))


def side_by_side(arrays: Sequence[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=-1)


def _predictions(parts: Sequence[Part], X: Floats) -> Floats:
    return side_by_side([part.predict(X) for part in parts])


def _gradients(parts: Sequence[Part], X: Floats) -> Floats:
    return side_by_side([part.columns.gradient(X, part.estimate.working) for part in parts])
