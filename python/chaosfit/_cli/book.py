"""A study's matrix and results, as the place where `explore` keeps its runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.progress import Report
from .._base.text import counted
from .._evaluate import Program
from .._evaluate.checkpoint import ProgramCheckpoint
from .._evaluate.growing import Book
from .._study.ledger import Ledger, append_runs, open_ledger
from .._study.study import Study
from .console import Console
from .running import report_failures
from .simulate import fill


class StudyBook(Book):
    """The matrix says which runs count, so those kept for verification are never fitted.

    A run joins the matrix before it starts. After a kill it is then a row without a result,
    which is finished as `simulate` would finish it.
    """

    def __init__(
        self,
        study: Study,
        program: Program,
        executor: Any,
        ledgers: list[Ledger],
        file: ProgramCheckpoint,
        responses: Sequence[str],
        report: Report | None,
        console: Console,
    ) -> None:
        self._study, self._program, self._executor, self._file = study, program, executor, file
        self._report, self._console = report, console
        self._columns = [program.outputs.index(name) for name in responses]
        self.X, self.values = np.empty((0, len(study.inputs))), []
        self.ledgers = ledgers
        self.failures: dict[int, Exception] = {}
        """Those since it was opened, by row."""
        if ledgers:
            self._fill()

    def add(self, X: Floats) -> None:
        self._program._check(X)
        self._console.step(f"making {counted(len(X), 'run')}, after {len(self.X):,}")
        append_runs(self._study, self.X, X)
        self.ledgers = [open_ledger(self._study, self._program.outputs)]
        self._fill()

    def _fill(self) -> None:
        file, self.X = self._file, self.ledgers[0].X
        # Where nothing has worked, the fault lay with the program and not with the points.
        retry = not file.recorded
        self.failures |= fill(
            self._program, self._executor, self.ledgers, file, self._report, retry
        )
        file.turn_to(self.X)
        if not file.recorded:
            report_failures(self.ledgers, self.failures, self._console)
            raise InputError("every run failed; put the cause right, and repeat the command")
        self.values = [
            np.ravel(file.recorded[row])[self._columns].squeeze() if row in file.recorded else None
            for row in range(len(self.X))
        ]
