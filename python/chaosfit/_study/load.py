"""A study, put together from its YAML file and the flags, and where its files are."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.errors import InputError, warn
from .._base.names import default_names
from .._files import is_writable
from .._files.text import PathLike
from .._formula import Formula
from .._inputs import Inputs
from .document import Variable, read_document
from .settings import SETTINGS
from .study import Study
from .values import located, make_settings

_OTHER_SUFFIXES = {".dat": (".csv", ".tsv", ".txt", ".xlsx"), ".yaml": (".yml",)}


def load_study(path: PathLike = ".", overrides: Mapping[str, Any] | None = None) -> Study:
    """Load the study in a folder, or that of a YAML file.

    `overrides` maps settings to the values of flags, which win over the file; None is no value.
    Paths in the file start from the study's folder, and those of flags from the current one.
    """
    flags = {name: value for name, value in (overrides or {}).items() if value is not None}
    early = make_settings(flags)
    path = Path(path)
    if os.path.isdir(path):
        folder, document = path, _locate("input_file", early.input_file, path, flags)
    elif "input_file" in flags:
        raise InputError(f"{path} is not a folder, so --input-file has no use; give only one")
    else:
        folder, document = path.parent, path
    variables, stated = read_document(document, early.encoding)
    with located(str(document)):
        settings = make_settings(flags, stated)
        names = [variable.name or f"x{k}" for k, variable in enumerate(variables)]
        inputs = Inputs({name: v.marginal for name, v in zip(names, variables, strict=True)})
    paths = {
        name: _locate(name, getattr(settings, name), folder, flags)
        for name, setting in SETTINGS.items()
        if setting.kind == "path"
    }
    # Results go beside a study only if its file says so, and it is the user's own to write in.
    is_beside = "output_directory" in stated.keys() - flags.keys() and _is_own(folder)
    outputs = paths["output_directory"] if is_beside else _native(settings.output_directory)
    if "output_directory" in flags:
        outputs = Path(settings.output_directory)
    return Study(
        inputs,
        _degree(settings.order, variables),
        settings,
        paths | {"input_file": document, "output_directory": outputs},
        None if settings.user_func is None else _function(settings.user_func, inputs),
        tuple(variable.name or variable.label for variable in variables),
    )


def _degree(order: int | None, variables: list[Variable]) -> int | tuple[int, ...] | None:
    if all(variable.order is None for variable in variables):
        return order
    if order is None:
        warn("with order auto, the orders of single inputs are not used")
        return None
    return tuple(order if variable.order is None else variable.order for variable in variables)


def _function(text: str, inputs: Inputs) -> Formula:
    """In UQPCE x0, x1, ... are positions whatever the inputs are called; names work here too."""
    readings, errors = [], []
    for variables in (inputs.names, default_names(len(inputs))):
        try:
            with located("user_func"):
                readings.append(Formula(text, variables, inputs._categories))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 2 and readings[0].columns != readings[1].columns:
        raise InputError(
            f"user_func {text!r:.60} can be read in two ways, since inputs are named like the "
            "positions x0, x1, ... of others; rename them"
        )
    return readings[0]


def _is_own(folder: Path) -> bool:
    is_foreign = hasattr(os, "getuid") and folder.stat().st_uid != os.getuid()
    return is_writable(folder) and not is_foreign


def _native(text: str) -> Path:
    """A path from a study's file, which may have been written on Windows."""
    return Path(os.path.expanduser(text.replace("\\", "/")))


def flagged_path(text: str, folder: Path) -> Path:
    """A flag's path starts from the current folder, unless the file is only in the study's."""
    is_inside = not os.path.exists(text) and os.path.isfile(folder / text)
    return folder / text if is_inside else Path(text)


def _locate(setting: str, text: str, folder: Path, flags: Mapping[str, Any]) -> Path:
    if setting in flags:
        return flagged_path(text, folder)
    path = folder / _native(text)
    if os.path.exists(path) or setting == "output_directory":
        return path
    # Studies come from systems that ignore letter case, and from spreadsheets.
    others = _OTHER_SUFFIXES.get(path.suffix, ()) if text == SETTINGS[setting].default else ()
    wanted = {(path.stem + suffix).casefold() for suffix in (path.suffix, *others)}
    try:
        found = sorted(name for name in os.listdir(path.parent) if name.casefold() in wanted)
    except (OSError, ValueError):
        return path
    return path.parent / found[0] if len(found) == 1 else path
