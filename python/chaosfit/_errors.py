"""The errors and the warning that chaosfit raises."""

import os
import sys
import warnings
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep


class InputError(ValueError):
    """An argument or a file cannot be used; the message names the cause."""

    __module__ = "chaosfit"


class RankError(ValueError):
    """The design's columns are dependent, and the chosen method cannot go on."""

    __module__ = "chaosfit"
    _column: int | None = None


class FitWarning(UserWarning):
    """A result was computed, but should be read with care."""

    __module__ = "chaosfit"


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
