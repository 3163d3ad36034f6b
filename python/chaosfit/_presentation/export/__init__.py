"""A model as one C or Python file.

`models` describes each kind once, as a `graph` of arithmetic that also yields its derivatives.
`program` turns that into instructions, and `writers` put them beside a runtime in each language.
"""

import math
import os
from pathlib import PurePath
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._files import write_text
from ..._files.paths import as_destination
from ..._surrogate.protocol import Surrogate
from .graph import Graph, combination, plain
from .models import outputs
from .program import Compiled, programs
from .writers import c_source, python_source

__all__ = ["export"]

_WRITERS = {".c": c_source, ".py": python_source}


def export(model: Surrogate, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """See `Fitted.export`."""
    file = PurePath(path := as_destination(path, overwrite))
    try:
        if file.suffix not in _WRITERS:
            raise InputError("its name must end in .c, for C, or in .py, for NumPy")
        source = _WRITERS[file.suffix](_compiled(model), file.stem)
    except InputError as error:
        raise InputError(f"cannot export to {path}: {error}") from error.__cause__
    write_text(path, source, overwrite=overwrite)


def _compiled(model: Surrogate) -> Compiled:
    runs, graph = model.runs, Graph(len(model.runs.input_names))
    with np.errstate(all="ignore"):  # In the constants of branches that are never taken.
        x = list(graph.inputs)
        guard: Any = 0.0
        for k, levels in runs.categories.items():
            x[k] = plain(x[k])  # There is no slope along a category.
            is_level = combination([1.0] * len(levels), (x[k] == code for code in levels.codes))
            guard = guard + np.where(is_level, 0.0, math.nan)
        found = outputs(model, x)
        both = programs(graph, found._replace(values=[y + guard for y in found.values]))
    names = runs.input_names, runs.output_names, runs.coordinates
    return Compiled(*names, runs.categories, not runs.single, graph.data, *both)
