"""Runs that are made a few at a time, with one checkpoint for them all."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .checkpoint import Checkpoint, ProgramCheckpoint, open_checkpoint
from .executors import runner_for
from .program.program import Program
from .results import UNTRIED, EvaluationError
from .run import checkpoint_of, complete
from .task import Simulator


class Book(ABC):
    """Stands in for a checkpoint, where the runs are kept elsewhere and made by their keeper."""

    X: Floats
    values: list[Floats | None]
    """None for a run that failed."""

    @abstractmethod
    def add(self, X: Floats) -> None:
        """Make these runs too."""


class Growing:
    """The runs so far, starting with those in the checkpoint. `example` is any possible run."""

    def __init__(self, simulator: Simulator, executor: Any, path: Any, example: Floats) -> None:
        if not callable(simulator):
            raise InputError(f"simulator must be a function of one row, not {simulator!r:.60}")
        self._simulator, self._run, self._path = simulator, runner_for(executor), path
        self.X = np.empty((0, len(example)))
        self._values: list[Floats | None] = []
        self.errors: list[Exception] = []
        """Of the runs that failed since it was opened."""
        if isinstance(path, Book):
            self.X, self._values = path.X, path.values
            return
        with self._opened(example[None]) as file:
            if file and not isinstance(file, ProgramCheckpoint):
                raise InputError(f"checkpoint '{path}' is that of evaluate; choose another path")
            for (_, *point), value in (
                file.history.items() if isinstance(file, ProgramCheckpoint) else ()
            ):
                if len(point) != len(example):
                    raise InputError(
                        f"checkpoint '{path}' has runs of {len(point)} inputs, not {len(example)}"
                    )
                self.X = np.vstack([self.X, point])
                self._values.append(value)

    @property
    def y(self) -> Floats:
        """With NaN for each run that failed, or gave another shape than the first that did not."""
        shape = next((own.shape for own in self._values if own is not None), ())
        rows = [own if own is not None and own.shape == shape else np.nan for own in self._values]
        return np.array([np.broadcast_to(own, shape) for own in rows]).reshape(len(rows), *shape)

    def add(self, X: Floats) -> None:
        if isinstance(book := self._path, Book):
            book.add(X)
            self.X, self._values = book.X, book.values
            return
        failures: dict[int, Exception] = {}
        with self._opened(X) as file:
            try:
                y = complete(self._simulator, X, self._run, file, None)
            except EvaluationError as error:
                y, failures = error.results, error.exceptions
        made = [row for row in range(len(X)) if str(failures.get(row)) != UNTRIED]
        self.X = np.vstack([self.X, X[made]])
        self._values += [None if row in failures else np.array(y[row]) for row in made]
        self.errors += [failures[row] for row in made if row in failures]

    def _opened(self, X: Floats) -> AbstractContextManager[Checkpoint | None]:
        if self._path is None or isinstance(self._simulator, Program):
            return checkpoint_of(self._simulator, X, self._path)
        return open_checkpoint(self._path, X, {})
