"""The paths that users give to `save`, `load` and `report`."""

import os

from .._base.checks import as_flag
from .._base.errors import InputError
from .._files import check_writable


def as_path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or not (text := os.fsdecode(path)) or "\0" in text:
        raise InputError(f"path must be the name of a file, not {path!r:.60}")
    return text


def as_destination(path: object, overwrite: bool) -> str:
    """A path that may be written, checked before the work of making its contents."""
    text, overwrite = as_path(path), as_flag(overwrite, "overwrite")
    # Its own refusal of an existing file names the command's flag.
    check_writable([text], overwrite=True)
    if not overwrite and os.path.lexists(text):
        raise InputError(f"{text} exists already; choose another name, or pass overwrite=True")
    return text
