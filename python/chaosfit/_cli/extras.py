"""The coordinates, gradients and cheap runs that flags name."""

from dataclasses import replace
from pathlib import Path

from .._base.errors import InputError
from .._files import coordinates_of, gradients_of
from .._study.load import flagged_path
from .._study.study import read_by_settings
from .model import chosen_kind
from .parser import Options, spelt
from .source import Extras, Source

_FLAGS = ("coordinates", "gradients", "cheap_matrix_file", "cheap_results_file")


def with_extras(source: Source, options: Options) -> Source:
    folder = study if (study := Path(options.study)).is_dir() else study.parent
    paths = {
        name: flagged_path(text, folder) for name in _FLAGS if (text := getattr(options, name))
    }
    if not paths:
        return source
    chosen_kind(options)  # A wrong model matters more than a fault in these files.
    if source.others is None:
        raise InputError(
            f"{spelt(next(iter(paths)))} is for results in files, not for those of user_func"
        )
    runs, settings, extras = source.runs, source.settings, Extras()
    if path := paths.get("coordinates"):
        extras = extras._replace(coordinates=coordinates_of(read_by_settings(path, settings), runs))
    if path := paths.get("gradients"):
        table = read_by_settings(path, settings, len(runs.inputs) * len(runs.outputs))
        extras = extras._replace(gradients=gradients_of(table, runs))
    if path := paths.get("cheap_matrix_file"):
        extras = extras._replace(cheap=source.others(path, paths.get("cheap_results_file")))
    elif "cheap_results_file" in paths:
        raise InputError("name the inputs of the cheap runs with --cheap-matrix-file")
    return replace(source, extras=extras)
