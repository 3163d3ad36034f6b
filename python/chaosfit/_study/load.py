"""A study: its inputs and settings, and its runs when they are asked for."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Floats, default_names, frozen
from .._errors import InputError, warn
from .._files import Runs, Table, is_writable, paired_runs, read_table, result_columns
from .._files.text import PathLike
from .._formula import Formula
from .._inputs import Inputs
from .document import Variable, read_document
from .settings import SETTINGS, Settings
from .values import located, make_settings

_OTHER_SUFFIXES = {".dat": (".csv", ".tsv", ".txt", ".xlsx"), ".yaml": (".yml",)}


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

    @cached_property
    def points(self) -> Floats:
        """The run matrix alone, for a study that may have no results yet."""
        matrix = self._table("matrix_file", len(self.labels))
        return frozen(matrix.points(self._headings(matrix)))

    @cached_property
    def runs(self) -> Runs:
        """The runs to fit."""
        if self.function is not None:
            return self._computed("matrix_file")
        return self._paired("matrix_file", self._results, self.settings.response)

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
        fitted = result_columns(self._results, self.inputs.names)
        results = self._table("verification_results_file", len(fitted))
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
        runs = self._paired("verification_matrix_file", results, self.runs.outputs)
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

    @cached_property
    def _results(self) -> Table:
        return self._table("results_file", None)

    def _computed(self, matrix_file: str) -> Runs:
        matrix = self._table(matrix_file, len(self.labels))
        X = frozen(matrix.points(self._headings(matrix)))
        with located(str(matrix.path)):
            return Runs(X, frozen(self.respond(X)), self.inputs.names, ("y",), matrix.lines)

    def _paired(self, matrix_file: str, results: Table, responses: tuple[str, ...]) -> Runs:
        matrix = self._table(matrix_file, len(self.labels))
        drop = self.settings.drop_failed
        runs = paired_runs(matrix, results, self._headings(matrix), responses, drop_failed=drop)
        return replace(runs, inputs=self.inputs.names)

    def _headings(self, matrix: Table) -> tuple[str, ...]:
        """What the matrix calls the inputs: it may use the labels of those without a name."""
        pairs = zip(self.labels, self.inputs.names, strict=True)
        by_label = any(label != name and matrix.find(label) is not None for label, name in pairs)
        return self.labels if by_label else self.inputs.names

    def _table(self, setting: str, columns: int | None) -> Table:
        options = self.settings
        return read_table(
            self.paths[setting],
            encoding=options.encoding,
            decimal=options.decimal,
            sheet=options.sheet,
            columns=columns,
        )


def load_study(path: PathLike = ".", overrides: Mapping[str, Any] | None = None) -> Study:
    """Load the study in a folder, or that of a YAML file.

    `overrides` maps settings to the values of flags, which win over the file; None is no value.
    Paths in the file start from the study's folder, and those of flags from the current one.
    """
    flags = {name: value for name, value in (overrides or {}).items() if value is not None}
    early = make_settings(flags)
    path = Path(path)
    if os.path.isdir(path):
        folder, document = path, _locate("input_file", early.input_file, path, flags)
    elif "input_file" in flags:
        raise InputError(f"{path} is not a folder, so --input-file has no use; give only one")
    else:
        folder, document = path.parent, path
    variables, stated = read_document(document, early.encoding)
    with located(str(document)):
        settings = make_settings(flags, stated)
        names = [variable.name or f"x{k}" for k, variable in enumerate(variables)]
        inputs = Inputs({name: v.marginal for name, v in zip(names, variables, strict=True)})
    paths = {
        name: _locate(name, getattr(settings, name), folder, flags)
        for name, setting in SETTINGS.items()
        if setting.kind == "path"
    }
    # Results go beside a study only if its file says so, and it is the user's own to write in.
    is_beside = "output_directory" in stated.keys() - flags.keys() and _is_own(folder)
    outputs = paths["output_directory"] if is_beside else _native(settings.output_directory)
    if "output_directory" in flags:
        outputs = Path(settings.output_directory)
    return Study(
        inputs,
        _degree(settings.order, variables),
        settings,
        paths | {"input_file": document, "output_directory": outputs},
        None if settings.user_func is None else _function(settings.user_func, names),
        tuple(variable.name or variable.label for variable in variables),
    )


def _degree(order: int | None, variables: list[Variable]) -> int | tuple[int, ...] | None:
    if all(variable.order is None for variable in variables):
        return order
    if order is None:
        warn("with order auto, the orders of single inputs are not used")
        return None
    return tuple(order if variable.order is None else variable.order for variable in variables)


def _function(text: str, names: list[str]) -> Formula:
    """In UQPCE x0, x1, ... are positions whatever the inputs are called; names work here too."""
    readings, errors = [], []
    for variables in (names, default_names(len(names))):
        try:
            with located("user_func"):
                readings.append(Formula(text, variables))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 2 and readings[0].columns != readings[1].columns:
        raise InputError(
            f"user_func {text!r:.60} can be read in two ways, since inputs are named like the "
            "positions x0, x1, ... of others; rename them"
        )
    return readings[0]


def _is_own(folder: Path) -> bool:
    is_foreign = hasattr(os, "getuid") and folder.stat().st_uid != os.getuid()
    return is_writable(folder) and not is_foreign


def _native(text: str) -> Path:
    """A path from a study's file, which may have been written on Windows."""
    return Path(os.path.expanduser(text.replace("\\", "/")))


def _locate(setting: str, text: str, folder: Path, flags: Mapping[str, Any]) -> Path:
    if setting in flags:
        is_inside = not os.path.exists(text) and os.path.isfile(folder / text)
        return folder / text if is_inside else Path(text)
    path = folder / _native(text)
    if os.path.exists(path) or setting == "output_directory":
        return path
    # Studies come from systems that ignore letter case, and from spreadsheets.
    others = _OTHER_SUFFIXES.get(path.suffix, ()) if text == SETTINGS[setting].default else ()
    wanted = {(path.stem + suffix).casefold() for suffix in (path.suffix, *others)}
    try:
        found = sorted(name for name in os.listdir(path.parent) if name.casefold() in wanted)
    except (OSError, ValueError):
        return path
    return path.parent / found[0] if len(found) == 1 else path
