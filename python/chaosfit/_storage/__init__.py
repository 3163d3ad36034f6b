"""Saved models. docs/model-format.md describes the format, which every later version must read."""

import os

from .._errors import InputError, warn
from .._files import write_bytes
from .._fit import ChaosFit, Fit, LinearFit
from . import container
from .fits import fit_document, restored_fit, runs_bytes
from .paths import as_destination, as_path

__all__ = ["load", "save"]


def save(fit: Fit, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """See `Fit.save`."""
    path = as_destination(path, overwrite)
    try:
        document = fit_document(fit, with_runs=False)
        if not fit._runs.lazy:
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


def load(path: str | os.PathLike[str]) -> ChaosFit | LinearFit:
    """The fit that `save` wrote to `path`. Loading runs no code from the file.

    >>> import tempfile, chaosfit as cf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4]).save(f"{folder}/line.chaosfit")
    ...     cf.load(f"{folder}/line.chaosfit").formula()
    '1.4 + 0.8*x0'
    """
    path = as_path(path)
    try:
        return restored_fit(container.unpacked(path))
    except InputError as error:
        raise InputError(f"cannot load {path}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"cannot load {path}: there is not enough memory for it") from None
