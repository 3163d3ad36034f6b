"""Saved models. docs/model-format.md describes the format, which every later version must read."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from .._base.errors import InputError, warn
from .._base.record import Record
from .._emulator.model import Emulation
from .._files import write_bytes
from .._files.paths import as_destination, as_path
from .._polynomial.model import Polynomial
from . import container
from .emulators import emulator_document, restored_emulator
from .fits import fit_document, restored_fit, runs_bytes

__all__ = ["restored", "save", "save_emulator"]


def save(
    fit: Polynomial, path: str | os.PathLike[str], *, overwrite: bool, calibrate: bool = False
) -> None:
    """See `Fit.save`."""
    more = {"calibrated": container.Since(2, True)} if calibrate else {}
    _write(lambda: _within_limit(fit, path) | more, path, overwrite)


def save_emulator(model: Emulation, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    _write(partial(emulator_document, model), path, overwrite)


def _write(document: Callable[[], dict[str, Any]], path: object, overwrite: bool) -> None:
    path = as_destination(path, overwrite)
    try:
        data = container.packed(document())
    except InputError as error:
        raise InputError(f"cannot save {path}: {error}") from error.__cause__
    write_bytes(path, data, overwrite=overwrite)


def _within_limit(fit: Polynomial, path: object) -> dict[str, Any]:
    document = fit_document(fit, with_runs=False)
    if not fit.runs.at_hand:
        return document
    if container.array_bytes(document) + runs_bytes(fit) <= container.MOST_BYTES:
        return fit_document(fit, with_runs=True)
    warn(
        f"the runs would take {path} past the limit of {container.MOST_BYTES:,} bytes, "
        "so the fit is saved without them"
    )
    return document


def restored(path: str | os.PathLike[str]) -> tuple[Polynomial | Emulation, bool]:
    """The model that `save` wrote to `path`, and whether it asks for calibrated intervals."""
    path = as_path(path)
    try:
        record = Record(document := container.unpacked(path))
        kinds = ("chaos", "linear", "emulator")[: 2 if record.count("version") == 1 else 3]
        is_emulator = record.choice("kind", kinds) == "emulator"
        model = restored_emulator(record) if is_emulator else restored_fit(document)
        return model, record.holds("calibrated") and record.flag("calibrated")
    except InputError as error:
        raise InputError(f"cannot load {path}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"cannot load {path}: there is not enough memory for it") from None
