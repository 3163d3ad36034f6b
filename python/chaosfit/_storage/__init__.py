"""Saved models. docs/model-format.md describes the format, which every later version must read."""

import os

from .._base.errors import InputError, warn
from .._files import write_bytes
from .._files.paths import as_destination, as_path
from .._polynomial.model import Polynomial
from . import container
from .fits import fit_document, restored_fit, runs_bytes

__all__ = ["restored", "save"]


def save(fit: Polynomial, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """See `Fit.save`."""
    path = as_destination(path, overwrite)
    try:
        document = fit_document(fit, with_runs=False)
        if fit.runs.at_hand:
            if container.array_bytes(document) + runs_bytes(fit) <= container.MOST_BYTES:
                document = fit_document(fit, with_runs=True)
            else:
                warn(
                    f"the runs would take {path} past the limit of {container.MOST_BYTES:,} bytes, "
                    "so the fit is saved without them"
                )
        data = container.packed(document)
    except InputError as error:
        raise InputError(f"cannot save {path}: {error}") from error.__cause__
    write_bytes(path, data, overwrite=overwrite)


def restored(path: str | os.PathLike[str]) -> Polynomial:
    """The model that `save` wrote to `path`."""
    path = as_path(path)
    try:
        return restored_fit(container.unpacked(path))
    except InputError as error:
        raise InputError(f"cannot load {path}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"cannot load {path}: there is not enough memory for it") from None
