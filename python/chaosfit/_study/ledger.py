"""A study's matrices and results, kept in step with the runs that are made."""

import itertools
import os
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._base.checks import Floats
from .._base.errors import FitWarning, InputError, warn
from .._base.levels import Categories, labelled_rows
from .._base.names import listing
from .._base.text import counted
from .._files import Table, paired_runs, result_columns, write_bytes
from .._files.export import _word
from .study import Study, read_by_settings


@dataclass(frozen=True, eq=False)
class Ledger:
    """A matrix, and the file of its results."""

    study: Study
    matrix: Table
    X: Floats
    path: Path
    outputs: tuple[str, ...]

    def made_elsewhere(
        self, own: Collection[tuple[float, ...]], recorded: dict[int, Floats]
    ) -> dict[int, Floats]:
        """By row, the file's results that are not among the program's `own`.

        Only their place ties them to a run, so the rest of the file must agree with `recorded`.
        """
        if (table := self._table()) is None:
            return {}
        rows = {k: tuple(row) for k, row in enumerate(table.values.tolist())}
        if all(row in own or np.isnan(row).any() for row in rows.values()) and self._is_ours(table):
            return {}
        found = self._paired(table)
        others = {row: y for row, y in found.items() if tuple(y.tolist()) not in own}
        for row in found.keys() - others.keys() if others else ():
            if row not in recorded or not np.array_equal(np.ravel(recorded[row]), found[row]):
                raise InputError(
                    f"{self.path} has been edited, and its line {table.lines[row]} is not the "
                    f"result of line {self.matrix.lines[row]} of {self.matrix.path}"
                )
        return others

    def partial(self, y: Floats) -> Floats:
        """The file's first rows, with what was read of failed runs, if the rest agree with `y`."""
        table = self._table()
        if table is None or table.names != self.outputs or len(table.values) > len(y):
            return y[:0]
        whole = np.flatnonzero(np.isfinite(table.values).all(axis=1))
        return table.values if np.array_equal(table.values[whole], y[whole]) else y[:0]

    def write(self, y: Floats) -> None:
        """Replace the results by `y`, (runs, outputs). A file that someone else wrote is kept."""
        table = self._table()
        if table is not None and not self._is_ours(table):
            keep_copy(self.path)
        if np.isfinite(y).any():
            write_bytes(
                self.path, _as_bytes(self.study, self.path, self.outputs, y), overwrite=True
            )
        else:
            self.path.unlink(missing_ok=True)  # A table without a number could not be read.

    def _table(self) -> Table | None:
        if not os.path.exists(self.path) or not os.path.getsize(self.path):
            return None
        return read_by_settings(self.path, self.study.settings, len(self.outputs))

    def _is_ours(self, table: Table) -> bool:
        """Whether the file holds nothing but what `write` puts there."""
        names = table.names or ()
        return self.path.read_bytes() == _as_bytes(self.study, self.path, names, table.values)

    def _paired(self, table: Table) -> dict[int, Floats]:
        """The whole rows of results, which are those of the matrix's first rows."""
        count, inputs = len(table.values), self.study.headings(self.matrix)
        has_gaps = any(line < table.lines[-1] for line in table.empty_lines)
        if count > len(self.X) or (count < len(self.X) and has_gaps):
            raise InputError(
                f"{self.path} has {counted(count, 'row')}, which cannot be matched with the "
                f"{len(self.X):,} of {self.matrix.path}"
            )
        columns = result_columns(table, inputs)
        wanted = [table.find(name) for name in self.outputs] if table.names else columns.values()
        if len(columns) != len(self.outputs) or set(wanted) != set(columns.values()):
            raise InputError(
                f"{self.path} holds {listing(columns)}, but the outputs are {listing(self.outputs)}"
            )
        if np.isnan(table.numbers(list(columns.values()))).any(axis=1).all():
            return {}
        texts, cells = (
            {column: own[:count] for column, own in each.items()}
            for each in (self.matrix.texts, self.matrix.cells)
        )
        values, lines = self.matrix.values[:count], self.matrix.lines[:count]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # Failed runs are made again, not left out.
            runs = paired_runs(
                replace(self.matrix, values=values, lines=lines, texts=texts, cells=cells),
                table,
                inputs,
                self.outputs if table.names else (),
                drop_failed=True,
                failed_values=self.study.settings.failed_value,
                labelled=self.study.categories,
            )
        rows = sorted(set(range(count)) - {run - 1 for run in runs.failed})
        return dict(zip(rows, runs.y, strict=True))


def open_ledger(study: Study, outputs: Sequence[str], prefix: str = "") -> Ledger:
    """That of the runs to fit, or with the prefix "verification_" that of the others."""
    path = study.paths[f"{prefix}results_file"]
    matrix = read_by_settings(
        study.paths[f"{prefix}matrix_file"], study.settings, len(study.labels), study.categories
    )
    X = matrix.points(study.headings(matrix), (), study.categories)
    return Ledger(study, matrix, X, path, tuple(outputs))


def append_runs(study: Study, earlier: Floats, X: Floats) -> None:
    """Add `X` to the matrix of the `earlier` runs. A file that someone else wrote is kept."""
    path, names, categories = study.paths["matrix_file"], study.inputs.names, study.categories
    if os.path.exists(path) and path.read_bytes() != _as_bytes(
        study, path, names, earlier, categories
    ):
        keep_copy(path)
    content = _as_bytes(study, path, names, np.vstack([earlier, X]), categories)
    write_bytes(path, content, overwrite=True)


def keep_copy(path: Path) -> None:
    """Copy a file that is about to be replaced, and say so."""
    names = (path.with_name(f"{path.name}.old-{number}") for number in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    write_bytes(copy, path.read_bytes())
    warn(f"the earlier {path} is kept as {copy.name}")


def _as_bytes(
    study: Study,
    path: Path,
    names: Sequence[str],
    values: Floats,
    categories: Categories | None = None,
) -> bytes:
    """A table as `write_matrix` sets it, but with NaN, and as the study's settings will read it."""
    mark = "," if study.settings.decimal == "comma" else "."
    gap = {".csv": ";" if mark == "," else ",", ".tsv": "\t"}.get(path.suffix.lower(), " ")
    lines = [("# " if gap == " " else "") + gap.join(map(_word, names))]

    def spelt(cell: str | float) -> str:
        is_text = isinstance(cell, str)
        return _word(cell) if is_text else repr(cell).replace(".", mark).replace("nan", "NaN")

    lines += [gap.join(map(spelt, row)) for row in labelled_rows(values, categories or {})]
    text = "\n".join(lines) + "\n"
    # A byte-order mark wins over a stated code page.
    return text.encode("utf-8-sig" if study.settings.encoding else "utf-8")
