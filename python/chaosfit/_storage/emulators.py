"""An emulator as plain data, and back."""

from typing import Any

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.failures import Failures
from .._base.fields import bound_state, damaged
from .._base.record import Record, require
from .._emulator.encoded import Encoding
from .._emulator.model import Emulation, Laws, Recipe
from .._inputs import Inputs
from .container import Since
from .fits import failures_document, names_document, restored_runs, runs_document


def emulator_document(model: Emulation) -> dict[str, Any]:
    runs, recipe = model.runs, model.recipe
    return {
        "kind": Since(2, "emulator"),
        **names_document(runs),
        "inputs": model.inputs._to_state(),
        "weighted": runs.weights is not None,
        "runs": runs_document(runs),
        "dropped": list(runs.dropped),
        **failures_document(runs),
        "recipe": {
            "inputs": recipe.inputs._to_state() if recipe.inputs else None,
            "low": bound_state(recipe.low),
            "high": bound_state(recipe.high),
            "seed": recipe.seed,
        }
        | ({"brief": True} if recipe.brief else {}),
        "outputs": [core.tables() for core in model.cores],
    }


def restored_emulator(record: Record) -> Emulation:
    """The inverse of `emulator_document`, trusting nothing."""
    require(record.has("runs"), "an emulator must have its runs")
    runs, made = restored_runs(record), record.table("recipe")
    inputs = Inputs._from_state(record.raw("inputs"))
    given = Inputs._from_state(made.raw("inputs")) if made.has("inputs") else None
    require(
        inputs.names == (given or inputs).names == runs.input_names, "the inputs' names disagree"
    )
    recipe = Recipe(given, *made.bounds(), made.count("seed", 0, 2**64 - 1))
    recipe = recipe._replace(brief=made.holds("brief") and made.flag("brief"))
    require(inputs._categories == runs.categories, "the inputs' levels disagree")
    if (dropped := record.positions("dropped", 2**53)) and not runs.failures:
        runs = runs._replace(failures=(Failures(dropped),) * len(runs.output_names))
    outputs = record.tables("outputs")
    require(len(outputs) == len(runs.output_names), "each output must have its tables")
    require(len(runs.counted().X), "some run must have a weight")
    each = [
        {key: own.doubles(key, None, None) for key in raw}
        for own, raw in zip(outputs, record.items("outputs"), strict=True)
    ]
    try:
        width, rows = len(Encoding(runs).columns), np.isfinite(runs.y).sum(axis=0).tolist()
        cores = tuple(_core.Emulator(own, width, n) for own, n in zip(each, rows, strict=True))
        model = Emulation(runs, recipe, Laws(inputs, runs), cores)
        model.predict(runs.X[:100])
    except InputError as error:
        raise damaged(str(error)) from error
    return model
