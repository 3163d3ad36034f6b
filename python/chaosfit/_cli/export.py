"""`chaosfit export`: a saved model as a C or a Python file."""

import os
from pathlib import Path

from .._api.load import load
from .._base.errors import InputError
from .._base.text import printable
from .._files import check_writable
from .console import Console
from .document import as_json
from .folder import later_model
from .parser import Options


def export(options: Options, console: Console) -> None:
    path = Path(options.output_directory or "", options.file)
    check_writable([path], overwrite=bool(options.force))
    if os.path.isdir(options.model_file):
        raise InputError(f"{options.model_file} is a folder; name the model.chaosfit of one run")
    fit = load(options.model_file)
    if later := later_model(Path(options.model_file)):
        console.warn(f"{options.model_file} is used, but a later run wrote {later}")
    fit.export(path, overwrite=bool(options.force))
    written = {"file": str(path), "inputs": fit.input_names, "outputs": fit.output_names}
    console.print(as_json(written) if options.json else f"Wrote {printable(str(path))}")
