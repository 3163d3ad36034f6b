"""The errors and the warning that chaosfit raises."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NamedTuple

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class InputError(ValueError):
    """An argument or a file cannot be used; the message names the cause."""

    __module__ = "chaosfit"
    _place: "AtRow | None" = None


class RankError(ValueError):
    """The design's columns are dependent, and the chosen method cannot go on."""

    __module__ = "chaosfit"
    _column: int | None = None


class FitWarning(UserWarning):
    """A result was computed, but should be read with care."""

    __module__ = "chaosfit"


class AtRow(NamedTuple):
    """A message about one row, whose number stays a number until it is shown."""

    before: str
    row: int
    after: str

    def __str__(self) -> str:
        return f"{self.before} row {self.row}{self.after}"

    def error(self) -> InputError:
        error = InputError(str(self))
        error._place = self
        return error


@contextmanager
def rows_from(start: int) -> Iterator[None]:
    """Makes an error that names a row of a slab name that row of the whole table."""
    try:
        yield
    except InputError as error:
        if error._place is not None:
            error._place = error._place._replace(row=start + error._place.row)
            error.args = (str(error._place),)
        raise


def warn(message: str) -> None:
    """Issue a `FitWarning` that points at the user's line, however deep the call."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)
