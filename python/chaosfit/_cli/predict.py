"""`chaosfit predict`: a saved model at new points."""

import os
from pathlib import Path

import numpy as np

from .._api.load import load
from .._base.errors import InputError
from .._base.levels import labelled_rows
from .._base.text import counted, printable
from .._files import check_table, csv_text, write_csv
from .._questions.extrapolation import far_points
from .._questions.subject import subject_of
from .._study.study import read_by_settings
from .._study.values import make_settings
from .console import Console
from .document import as_json
from .findings import fits_of
from .folder import check_folder, later_model
from .model import chosen_kind, kind_of
from .parser import Options, setting_flags
from .sheets import intervals


def predict(options: Options, console: Console) -> None:
    settings, path = make_settings(setting_flags(options)), None
    if options.output or options.output_directory:
        path = Path(options.output_directory or "", options.output or "predictions.csv")
        check_folder(path.parent)
        check_table(path, overwrite=bool(options.force))
    if os.path.isdir(options.model_file):
        raise InputError(f"{options.model_file} is a folder; name the model.chaosfit of one run")
    fit, level = load(options.model_file), settings.level
    if options.model and chosen_kind(options) != (kind := kind_of(fit)):
        raise InputError(
            f"--model is {options.model}, but {options.model_file} holds a model of the kind {kind}"
        )
    if later := later_model(Path(options.model_file)):
        console.warn(f"{options.model_file} is used, but a later run wrote {later}")
    subject = subject_of(fit)
    categories = subject.runs.categories
    table = read_by_settings(options.x, settings, len(fit.input_names), categories)
    taken = [k for name in fit.output_names if (k := table.find(name)) is not None]
    X = table.points(fit.input_names, taken, categories)
    console.lines = table.lines.tolist()
    strays = subject.inputs._support_warnings(X) if subject.inputs else []
    for caution in strays or far_points(subject, X):
        console.warn(caution)
    found = {}
    for part, _ in fits_of(fit):
        whole = {"prediction": subject_of(part).model.predict(X), **intervals(part, X, level)}
        for k, name in enumerate(part.output_names):
            found[name] = {key: each.reshape(len(X), -1)[:, k] for key, each in whole.items()}
    names = [*fit.input_names]
    for name, columns in found.items():
        names += [name if key == "prediction" else f"{name}_{key}" for key in columns]
    figures = (each for own in found.values() for each in own.values())
    rows = labelled_rows(np.column_stack([X, *figures]), categories)
    if path:
        write_csv(path, names, rows, overwrite=bool(options.force))
    if options.json:
        outputs = [{"name": name, **columns} for name, columns in found.items()]
        if fit.coordinates is not None:
            each = zip(outputs, fit.coordinates, strict=True)
            outputs = [own | {"coordinate": place} for own, place in each]
        head = {"runs": len(X), "inputs": fit.input_names, "level": level}
        console.print(as_json(head | {"outputs": outputs}))
    elif path:
        console.print(f"Wrote predictions at {counted(len(X), 'point')} to {printable(str(path))}")
    else:
        shown = ([printable(v) if isinstance(v, str) else v for v in row] for row in rows)
        console.print(csv_text([printable(name) for name in names], shown))
