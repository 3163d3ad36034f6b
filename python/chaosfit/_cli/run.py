"""`chaosfit run`: fit and report."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.extras import require
from .._base.names import listing
from .._files import Runs, write_bytes, write_text
from .._study.study import Study
from . import outputs
from .console import Console, by_line
from .document import as_json, results
from .extras import with_extras
from .findings import Findings, examine
from .folder import SUMMARY, check_folder, claim, earlier_results
from .model import Model, fitted, limits_of
from .parser import Options, spelt
from .sample import generated, write_sample
from .source import Source, from_study, from_table, is_table, open_study
from .summary import summary, with_warnings

_FILE_FLAGS = ("output_directory", "plot", "plot_stand", "report")


def run(options: Options, console: Console) -> None:
    """What a flag asks for must be done. What only a study's file asks for may be passed over
    with a warning, so that a colleague's study gives its report on any machine."""
    limits = limits_of(options)
    if is_table(options):
        source = from_table(options, console)
    else:
        study = open_study(options, console)
        if _awaits_runs(study, console):
            write_sample(study, options, console, force=False)
            return
        is_made = study.settings.generate_samples and study.function
        source = generated(study, options) if is_made else from_study(study)
    source = _drawable(with_extras(source, options), options, console)
    needs_files = any(getattr(options, name) for name in _FILE_FLAGS)
    if needs_files:
        check_folder(source.output_directory)
    fit = fitted(source, options, console)
    held = _verification_runs(fit, source, options, console)
    found = examine(fit, held, source.settings, limits, console)
    text, document = summary(fit, source, found, console), results(fit, source, found)
    document |= {"output_directory": None, "warnings": console.warnings}
    try:
        check_folder(source.output_directory)
        folder = _write(fit, source, found, held, text, document, bool(options.force), console)
    except (InputError, OSError) as error:
        if needs_files:
            raise
        console.warn(f"files are missing: {error}")
    else:
        text += f"\n\nFiles are in {folder}"
    console.print(as_json(document | {"warnings": console.warnings}) if options.json else text)


def _awaits_runs(study: Study, console: Console) -> bool:
    """Whether all that can be done is to write the matrix that is to be simulated."""
    if not study.settings.generate_samples or study.function:
        return False
    if not os.path.exists(matrix := study.paths["matrix_file"]):
        return True
    console.warn(f"{matrix} is used as it is; chaosfit sample --force would make new runs")
    return False


def _drawable(source: Source, options: Options, console: Console) -> Source:
    wanted = [name for name in ("plot", "plot_stand") if getattr(source.settings, name)]
    flagged = [spelt(name) for name in wanted if getattr(options, name)]
    if not wanted:
        return source
    try:
        require("matplotlib", "plot", flagged[0] if flagged else f"the setting {wanted[0]}")
    except ImportError as error:
        if flagged:
            raise
        console.warn(f"no plots are drawn, as {error}")
        settings = replace(source.settings, plot=False, plot_stand=False)
        return replace(source, settings=settings)
    return source


def _verification_runs(
    fit: Model, source: Source, options: Options, console: Console
) -> Runs | None:
    """They are used wherever they exist, unless `verify` is off and no flag names them."""
    is_named = options.verification_matrix_file or options.verification_results_file
    verify = source.settings.verify
    is_wanted = source.has_verification if verify is None else verify
    if options.verify is False or not (is_wanted or is_named):
        return None
    try:
        return _predictable(fit, source.verification())
    except InputError as error:
        if options.verify or is_named:
            raise
        console.warn(f"verification is left out: {error}")
        return None


def _predictable(fit: Model, held: Runs) -> Runs:
    """The verification runs, unless one lies where an input's basis is undefined."""
    try:
        fit.predict(held.X)
    except InputError as error:
        cause = by_line(str(error), held.lines.tolist())
        raise InputError(f"in the verification runs, {cause}") from None
    return held


def _write(
    fit: Model,
    source: Source,
    found: Sequence[Findings],
    held: Runs | None,
    text: str,
    document: dict[str, Any],
    force: bool,
    console: Console,
) -> Path:
    """Write every file, and note in `document` where they are."""
    tables = list(outputs.tables(fit, found, source.runs, held, source.settings))
    folder = claim(source.output_directory, with_warnings(text, console.warnings), force)
    console.step(f"writing in {folder}")
    document |= {"output_directory": str(folder), "warnings": console.warnings}
    write_text(folder / "results.json", as_json(document), overwrite=force)
    fit.save(folder / "model.chaosfit", overwrite=force)
    written = {SUMMARY, "results.json", "model.chaosfit"}
    pictures = outputs.pictures(fit, found, held, source.settings, console.warnings)
    for name, data in chain(tables, pictures):
        write_bytes(folder / name, data, overwrite=force)
        written.add(name)
    if stale := sorted(earlier_results(folder) - written):
        console.warn(f"{folder} still holds {listing(stale, 4)} from an earlier run")
    return folder
