"""The runs of a table that the command line names, with or without a file of results."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.errors import InputError, warn
from .._base.names import listing
from .._base.text import counted
from .._files import Chosen, Runs, Table, chosen_inputs, paired_runs, result_columns, table_runs
from .._files.runs import Labelled
from .._files.table import is_position
from .._study import Settings
from .._study.study import Study, read_by_settings
from .determined import determined_columns
from .parser import Options


class Tables:
    """Reads the runs at once, and the verification runs when they are asked for."""

    def __init__(self, options: Options, settings: Settings, study: Study | None) -> None:
        self._options, self._settings, self._study = options, settings, study
        declared = study.categories if study else None
        self._table = table = read_by_settings(options.study, settings, None, declared)
        self._ignored: list[str] = list(options.ignore or ())
        self._responses = settings.response
        self._results: Table | None = None
        self._categorical = [table.column(name) for name in options.categorical or ()]
        if options.results_file:
            self._results = results = self._read_results()
            self._inputs = self._choose([])
            responses = self._responses or self._remaining_results(results)
            runs = paired_runs(table, results, self._inputs, responses, **self._reading())
        elif self._responses or (options.coordinates and (study or options.input)):
            self._responses = self._responses or self._all_but_inputs()
            self._inputs = self._choose(table.columns(self._responses))
            runs = table_runs(table, self._responses, self._inputs, **self._reading())
        else:
            choice = f"one of {listing(table.names)}" if table.names else "its position, from 1"
            what = f"column of {table.path} to fit with --response NAME: {choice}"
            if options.coordinates:
                what = f"columns of {table.path} are the curve with --response FIRST:LAST"
            raise InputError(f"say which {what}; or name a file of results with --results-file")
        ignored = {table.column(name) for name in self._ignored}
        skipped = {
            name: cells
            for name, cells in runs.skipped.items()
            if not ignored or table.column(name) not in ignored
        }
        self.runs = replace(
            runs, inputs=study.inputs.names if study else runs.inputs, skipped=skipped
        )
        if not (study or options.input):
            self._warn_of_outputs()

    def _reading(self) -> dict[str, Any]:
        """What the readers of runs are told of failed ones, and of categories."""
        labelled: Labelled = self._study.categories if self._study else {}
        if isinstance(self._inputs, Chosen):
            labelled = dict.fromkeys(sorted(map(self._inputs.columns.index, self._categorical)))
        return self._settings.failures | {"labelled": labelled}

    def _read_results(self) -> Table:
        for name in self._responses:
            if not is_position(name) and (column := self._table.find(name)) is not None:
                raise InputError(
                    f"--results-file is for a study or a table without results, but "
                    f"{self._table.path} has {self._table.label(column)}; keep one"
                )
        results = read_by_settings(self._options.results_file, self._settings)
        self._ignored = [
            name
            for name in self._ignored
            if is_position(name) or results.find(name) is None or self._table.find(name) is not None
        ]
        return results

    def _remaining_results(self, results: Table) -> list[str]:
        """All but those that --ignore names, or that repeat a column of the table."""
        ignored = {results.find(name) for name in self._options.ignore or ()}
        declared = self._study.inputs.names if self._study else ()
        by_name = result_columns(results, (*declared, *(self._table.names or ())))
        if not (names := [name for name, column in by_name.items() if column not in ignored]):
            raise InputError(f"--ignore leaves no column of {results.path} to fit")
        return names

    def _all_but_inputs(self) -> tuple[str, ...]:
        """A curve's ordinates, as --response would name them."""
        table, inputs = self._table, self._choose([])
        taken = {table.column(name) for name in self._ignored}
        taken.update(inputs.columns if isinstance(inputs, Chosen) else map(table.column, inputs))
        if not (columns := [k for k in table.data_columns() if k not in taken]):
            raise InputError(f"{table.path} has only inputs; name the curves with --results-file")
        return tuple((table.names and table.names[k]) or str(k + 1) for k in columns)

    def _choose(self, outputs: list[int]) -> Chosen | tuple[str, ...]:
        table = self._table
        if self._study:
            return self._study.headings(table)
        ignored = {table.column(name) for name in self._ignored}
        named = [table.column(name) for name in self._options.input or ()]
        for flag, columns in (("--input", named), ("--categorical", self._categorical)):
            for column in sorted(ignored.intersection(columns))[:1]:
                raise InputError(f"{flag} and --ignore both name {table.label(column)}; keep one")
        return chosen_inputs(table, {*outputs, *ignored}, named, self._categorical)

    def _warn_of_outputs(self) -> None:
        assert isinstance(self._inputs, Chosen)
        # Outputs stand together, at the end unless the response leads.
        leads = (
            not self._results and self._table.columns(self._responses)[0] < self._inputs.columns[0]
        )
        step = -1 if leads else 1
        # The test is on ranks, which levels lack.
        X = self.runs.X * [k not in self.runs.categories for k in range(len(self.runs.inputs))]
        if not (found := determined_columns(X[:, ::step])):
            return
        columns, names = sorted(self._inputs.columns[::step][k] for k in found), self._table.names
        shown = [names[k] or k + 1 if names else k + 1 for k in columns]
        noun, they = ("column", "it") if len(shown) == 1 else ("columns", "each")
        warn(
            f"{self._table.path}: the other inputs all but determine {noun} "
            f"{listing(shown, len(shown))}; if {they} is an output, leave it out with --ignore, "
            "or name the inputs with --input"
        )

    def verification(self) -> Runs:
        if not (matrix_file := self._options.verification_matrix_file):
            raise InputError("name a table of verification runs with --verification-matrix-file")
        return self.others(matrix_file, self._options.verification_results_file)

    def others(self, matrix_file: Path, results_file: Path | None) -> Runs:
        """A second table, or pair of them, with the same columns."""
        options, settings, outputs = self._options, self._settings, self.runs.outputs
        categories = self.runs.categories
        reading: dict[str, Any] = settings.failures | {"labelled": categories}
        matrix = read_by_settings(matrix_file, settings, None, categories)
        inputs = self._study.headings(matrix) if self._study else self.runs.inputs
        is_alike = _are_alike(matrix, self._table)
        chosen = self._inputs if is_alike and not self._study else inputs
        if not results_file:
            responses = self._responses if is_alike and self._results is None else outputs
            return table_runs(matrix, responses, chosen, **reading)
        results = read_by_settings(results_file, settings)
        if self._results and _are_alike(results, self._results):
            outputs = self._responses
        elif results.names is None and results.values.shape[1] == len(outputs):
            results = replace(results, names=outputs)
        elif results.names is None and (options.coordinates or options.cheap_matrix_file):
            raise InputError(
                f"{results.path} has {counted(results.values.shape[1], 'column')} of results, but "
                f"{len(outputs):,} of {self.runs.tables[1].path} are fitted"
            )
        return paired_runs(matrix, results, chosen, outputs, **reading)


def _are_alike(table: Table, other: Table) -> bool:
    """Whether positions in one hold in the other."""
    is_bare = table.names is None and other.names is None
    return is_bare and table.values.shape[1] == other.values.shape[1]
