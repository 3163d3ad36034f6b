"""Saved models, as in docs/reference/model-format.md, which every later version must read."""

import os
from collections.abc import Callable
from typing import Any, cast

from .._base.errors import InputError, warn
from .._base.record import Record
from .._curve.model import Curve
from .._emulator.model import Emulation
from .._files import write_bytes
from .._files.paths import as_destination, as_path
from .._polynomial.model import Polynomial
from .._surrogate.protocol import Surrogate
from . import container
from .curves import curve_document, restored_curve
from .emulators import emulator_document, restored_emulator
from .fits import fit_document, restored_fit, runs_bytes

__all__ = ["restored", "save"]


def save(
    model: Surrogate, path: str | os.PathLike[str], *, overwrite: bool, calibrate: bool = False
) -> None:
    """See `Fit.save`."""
    path = as_destination(path, overwrite)
    more = {"calibrated": container.Since(2, True)} if calibrate else {}
    try:
        if isinstance(model, Curve):
            document = curve_document(model)
        elif isinstance(model, Emulation):
            document = emulator_document(model)
        else:
            document = _within_limit(cast(Polynomial, model), path)
        data = container.packed(document | more)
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


def restored(path: str | os.PathLike[str]) -> tuple[Surrogate, bool]:
    """The model that `save` wrote to `path`, and whether it asks for calibrated intervals."""
    path = as_path(path)
    try:
        record = Record(document := container.unpacked(path))
        later: dict[str, Callable[[Record], Surrogate]] = {}
        if record.count("version") > 1:
            later = {"emulator": restored_emulator, "curve": restored_curve}
        kind = record.choice("kind", ("chaos", "linear", *later))
        model = later[kind](record) if kind in later else restored_fit(document)
        return model, record.holds("calibrated") and record.flag("calibrated")
    except InputError as error:
        raise InputError(f"cannot load {path}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"cannot load {path}: there is not enough memory for it") from None
