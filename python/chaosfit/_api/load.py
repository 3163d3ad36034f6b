"""Saved models, as the public classes."""

import os

from .._questions.subject import Subject
from .._storage import restored
from .chaos import ChaosFit
from .emulator import Emulator
from .linear import LinearFit


def load(path: str | os.PathLike[str]) -> ChaosFit | LinearFit | Emulator:
    """The fit that `save` wrote to `path`. Loading runs no code from the file.

    >>> import tempfile, chaosfit as cf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4]).save(f"{folder}/line.chaosfit")
    ...     cf.load(f"{folder}/line.chaosfit").formula()
    '1.4 + 0.8*x0'
    """
    model, calibrate = restored(path)
    if not (model.modes.models[0] if model.modes else model).regression:
        return Emulator._of(Subject(model))
    return (ChaosFit if model.inputs else LinearFit)._of(Subject(model, calibrate=calibrate))
