"""A study: its inputs and settings, and its runs when they are asked for."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from .._base.checks import Floats, Integers, frozen
from .._base.errors import InputError
from .._base.levels import Categories
from .._files import Runs, Table, paired_runs, read_table, result_columns, table_runs
from .._files.labels import keys_of
from .._files.text import PathLike
from .._formula import Formula
from .._inputs import Inputs
from .settings import Settings
from .values import located


@dataclass(frozen=True, eq=False)
class Study:
    """What `load_study` returns. No table is read until one is needed."""

    inputs: Inputs
    degree: int | tuple[int, ...] | None
    """One for all inputs, one for each, or None where the terms are to be searched for."""
    settings: Settings
    paths: Mapping[str, Path]
    """For each setting that names a file or folder, where that is or would be."""
    function: Formula | None
    """The `user_func`, which takes points in the order of the inputs."""
    labels: tuple[str, ...]
    """Each input's name, or without one the label of its section."""

    @property
    def categories(self) -> Categories:
        return self.inputs._categories

    @cached_property
    def runs(self) -> Runs:
        """The runs to fit."""
        if self.function is not None:
            return self._computed("matrix_file")
        return self._paired(self.paths["matrix_file"], self._results, self.settings.response)

    @property
    def has_verification(self) -> bool:
        """Whether the files that `verification` reads are there."""
        has_results = self.function or os.path.exists(self.paths["verification_results_file"])
        return bool(has_results) and os.path.exists(self.paths["verification_matrix_file"])

    @cached_property
    def verification(self) -> Runs:
        """The runs kept for checking the fit, with the outputs of `runs` in the same order."""
        if self.function is not None:
            return self._computed("verification_matrix_file")
        return self.others(*(self.paths[f"verification_{k}_file"] for k in ("matrix", "results")))

    def others(self, matrix_file: Path, results_file: Path | None) -> Runs:
        """Runs with the outputs of `runs`. Without `results_file`, those are in the matrix."""
        if results_file is None:
            matrix = self._matrix(matrix_file)
            inputs, failures = self.headings(matrix), self.settings.failures
            return table_runs(
                matrix, self.runs.outputs, inputs, labelled=self.categories, **failures
            )
        fitted = result_columns(self._results, self.inputs.names)
        results = read_by_settings(results_file, self.settings, len(fitted))
        if not (self._results.names and results.names):
            # Where either file has no line of names, the columns correspond in order.
            columns = result_columns(results, self.inputs.names)
            if len(columns) != len(fitted):
                raise InputError(
                    f"{results.path} has {len(columns)} columns of results, "
                    f"but {self._results.path} has {len(fitted)}"
                )
            names = dict(zip(columns.values(), fitted, strict=True))
            width = results.values.shape[1]
            results = replace(results, names=tuple(names.get(k, "") for k in range(width)))
        runs = self._paired(matrix_file, results, self.runs.outputs)
        return replace(runs, outputs=self.runs.outputs)

    def respond(self, X: Floats) -> Floats:
        """The (runs, 1) results of `user_func` at `X`."""
        if self.function is None:
            raise InputError("the study has no user_func to compute results with")
        y = self.function.evaluate(X)
        if not np.isfinite(y).all():
            run = int(np.argmin(np.isfinite(y)))
            raise InputError(f"user_func {self.function.text!r:.60} is {y[run]} at run {run + 1}")
        return y[:, None]

    def answered(self, X: Floats, lines: Integers) -> Runs:
        """The runs at `X`, which stand on these lines of a file, with `user_func`'s results."""
        y = frozen(self.respond(X))
        return Runs(X, y, self.inputs.names, ("y",), lines, categories=self.categories)

    def headings(self, table: Table) -> tuple[str, ...]:
        """What `table` calls the inputs: it may use the labels of those without a name."""

        def matches(names: tuple[str, ...]) -> int:
            return sum(table.find(name) is not None for name in names)

        by_label, by_name = matches(self.labels), matches(self.inputs.names)
        return (
            self.labels if by_label == len(self.labels) or by_label > by_name else self.inputs.names
        )

    @cached_property
    def _results(self) -> Table:
        return read_by_settings(self.paths["results_file"], self.settings)

    def _computed(self, matrix_file: str) -> Runs:
        matrix = self._matrix(self.paths[matrix_file])
        X = frozen(matrix.points(self.headings(matrix), (), self.categories))
        with located(str(matrix.path)):
            return self.answered(X, matrix.lines)

    def _paired(self, matrix_file: Path, results: Table, responses: tuple[str, ...]) -> Runs:
        matrix = self._matrix(matrix_file)
        inputs, failures = self.headings(matrix), self.settings.failures
        runs = paired_runs(matrix, results, inputs, responses, labelled=self.categories, **failures)
        return replace(runs, inputs=self.inputs.names)

    def _matrix(self, path: Path) -> Table:
        return read_by_settings(path, self.settings, len(self.labels), self.categories)


def read_by_settings(
    path: PathLike,
    settings: Settings,
    columns: int | None = None,
    categories: Categories | None = None,
) -> Table:
    """A table, read with the encoding, decimal mark and sheet of the settings."""
    return read_table(
        path,
        encoding=settings.encoding,
        decimal=settings.decimal,
        sheet=settings.sheet,
        columns=columns,
        labels=keys_of(categories),
    )
