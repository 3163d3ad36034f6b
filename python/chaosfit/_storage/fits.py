"""A whole fit as plain data, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.failures import Failures
from .._base.fields import damaged
from .._base.levels import Categories, as_levels
from .._base.record import Record, require
from .._inputs import Inputs
from .._polynomial.basis.columns import Columns
from .._polynomial.model import Polynomial
from .._polynomial.part import Part
from .._surrogate.runs import Runs
from .bases import basis_document, restored_basis
from .container import Since
from .parts import part_document, restored_part
from .recipes import recipe_document, restored_recipe
from .variables import restored_variables, variables_document


def fit_document(fit: Polynomial, with_runs: bool) -> dict[str, Any]:
    runs, inputs = fit.runs, fit.inputs
    return {
        "kind": "chaos" if inputs else "linear",
        **names_document(runs),
        "inputs": inputs._to_state() if inputs else None,
        "variables": variables_document(inputs) if inputs else None,
        "weighted": runs.weights is not None,
        "runs": runs_document(runs) if with_runs else None,
        **failures_document(runs),
        "recipe": recipe_document(fit.recipe),
        "all_terms": basis_document(fit.columns) if len(fit.parts) > 1 else None,
        "parts": [
            part_document(part, with_runs) | _own_variables(part, inputs) for part in fit.parts
        ],
        "warnings": list(fit.strays),
    }


def _own_variables(part: Part, inputs: Inputs | None) -> dict[str, Any]:
    own = part.columns.inputs
    if not own or not inputs or own._variables == inputs._variables:
        return {}
    return {"variables": Since(2, own._transform.kinds())}


def names_document(runs: Runs) -> dict[str, Any]:
    """What every kind of model says of its inputs and outputs."""
    document: dict[str, Any] = {"input_names": list(runs.input_names)}
    if runs.categories:
        each = map(runs.categories.get, range(len(runs.input_names)))
        document["levels"] = Since(2, [own and list(own.labels) for own in each])
    document |= {"output_names": list(runs.output_names), "output_axis": not runs.single}
    if runs.coordinates is not None:
        document["coordinates"] = Since(2, runs.coordinates.reshape(len(runs.coordinates), -1))
    return document


def failures_document(runs: Runs) -> dict[str, Any]:
    listed = [{"rows": list(rows), "warning": caution} for rows, caution in runs.failures]
    both = {"failures": listed, "distrusted": list(runs.distrusted)}
    return {key: Since(2, own) for key, own in both.items() if own}


def _restored_failures(record: Record, outputs: int) -> tuple[Failures, ...]:
    if record.count("version") < 2 or not record.holds("failures"):
        return ()
    require(len(each := record.tables("failures")) == outputs, "each output needs its 'failures'")
    return tuple(Failures(own.positions("rows", 2**53), own.text("warning")) for own in each)


def _restored_levels(record: Record, inputs: int) -> Categories:
    if record.count("version") < 2 or not record.holds("levels"):
        return {}
    require(
        len(listed := record.items("levels")) == inputs, "'levels' needs an entry for each input"
    )
    return {
        k: as_levels(own, "the saved levels") for k, own in enumerate(listed) if own is not None
    }


def runs_document(runs: Runs) -> dict[str, Any]:
    # A memory map may hold integers, and the format wants doubles.
    document = {"X": runs.in_memory("save()").X, "y": runs.y, "weights": runs.weights}
    if runs.gradients is not None:
        document["gradients"] = Since(2, runs.gradients.reshape(len(runs.X), -1))
    return document


def runs_bytes(fit: Polynomial) -> int:
    """At least what the arrays that grow with the runs add to a file."""
    columns = len(fit.runs.input_names) + 2 * len(fit.runs.output_names) + len(fit.parts) + 1
    columns += 0 if fit.runs.gradients is None else fit.runs.gradients[0].size + len(fit.parts)
    return (8 * len(fit.runs.X) + 512) * columns


def restored_fit(document: Any) -> Polynomial:
    """The inverse of `fit_document`, trusting nothing."""
    record = Record(document)
    runs = restored_runs(record)
    chaos = record.choice("kind", ("chaos", "linear")) == "chaos"
    inputs = _restored_inputs(record, runs) if chaos else None
    recipe = restored_recipe(record.table("recipe"), runs, inputs)
    columns, parts = _restored_parts(record, runs, inputs)
    chosen = recipe.searched or getattr(recipe, "rule", None) is not None
    require(
        len(parts) == (len(runs.output_names) if chosen or runs.are_apart or parts[0].slopes else 1)
        and all(part.slopes or runs.gradients is None for part in parts)
        and all((part.selection is not None) == chosen for part in parts),
        "the parts do not follow from the recipe",
    )
    if not runs.absent:
        _try_extreme_runs(parts, runs)
    return Polynomial(runs, recipe, columns, tuple(parts), tuple(record.texts("warnings")))


def _try_extreme_runs(parts: Sequence[Part], runs: Runs) -> None:
    """Values that are each possible may still not belong together."""
    points = runs.X[np.union1d(runs.X.argmin(axis=0), runs.X.argmax(axis=0))]
    try:
        for part in parts:
            part.predict(points)
    except InputError as error:
        raise damaged("the model cannot be evaluated at its own runs") from error


def restored_runs(record: Record) -> Runs:
    inputs, outputs = record.names("input_names"), record.names("output_names")
    single, weighted = not record.flag("output_axis"), record.flag("weighted")
    require(len(outputs) == 1 or not single, "several outputs need an axis")
    categories = _restored_levels(record, len(inputs))
    bare = Runs(None, None, weighted or None, inputs, outputs, single, False, categories)
    bare = bare._replace(failures=_restored_failures(record, len(outputs)))
    if record.holds("distrusted"):
        bare = bare._replace(distrusted=tuple(record.texts("distrusted")))
    if record.holds("coordinates"):
        places = record.doubles("coordinates", len(outputs), None)
        require(places.size and not single, "'coordinates' need an axis of outputs")
        bare = bare._replace(coordinates=places[:, 0] if places.shape[1] == 1 else places)
    if not record.has("runs"):
        return bare.without_rows()
    runs = record.table("runs")
    X = runs.doubles("X", None, len(inputs))
    require(len(X), "'X' must have a row")
    weights = runs.sizes("weights", len(X)) if weighted else None
    for column, levels in categories.items():
        require(levels.positions(X[:, column]).min() >= 0, "'X' must hold the codes of its levels")
    y = runs.doubles("y", len(X), len(outputs), finite=not bare.is_ragged)
    require(not np.isinf(y).any() and np.isfinite(y).any(axis=0).all(), "'y' must have numbers")
    if runs.holds("gradients"):
        slopes = runs.doubles("gradients", len(X), len(inputs) * len(outputs), finite=False)
        require(not np.isinf(slopes).any(), "'gradients' must not be infinite")
        bare = bare._replace(gradients=slopes.reshape(*X.shape, -1))
    return bare._replace(X=X, y=y, weights=weights)


def _restored_inputs(record: Record, runs: Runs) -> Inputs:
    inputs = Inputs._from_state(record.raw("inputs"))
    require(inputs.names == runs.input_names, "'inputs' and 'input_names' must have the same names")
    require(
        inputs._categories == runs.categories, "'inputs' and 'levels' must have the same levels"
    )
    return restored_variables(record, inputs, record.count("version"))


def _restored_parts(
    record: Record, runs: Runs, inputs: Inputs | None
) -> tuple[Columns, list[Part]]:
    records, outputs = record.tables("parts"), len(runs.output_names)
    require(len(records) in (1, outputs), "there must be one part, or one for each output")
    parts = []
    for output, own in enumerate(records):
        mapped, version, rows = inputs, record.count("version"), runs.of_output(output)
        if inputs and version > 1 and own.holds("variables"):
            mapped = restored_variables(own, inputs, version)
        columns = restored_basis(own.table("basis"), runs, mapped)
        parts.append(part := restored_part(own, columns, outputs // len(records), len(rows.X)))
        counts = {
            int(each.estimate.sums.runs[0]) for each in (part, part if runs.is_ragged else parts[0])
        }
        if not runs.absent:
            counts.add(len(rows.counted().X))
            undefined = np.isnan(part.quality.press).any()
            is_passed_through = part.slopes or 1.0 in part.estimate.leverages
            require(not undefined or is_passed_through, "'root_press' must not be NaN")
        require(len(counts) == 1, "the counts of runs disagree")
    if len(parts) == 1:
        return parts[0].columns, parts
    whole = restored_basis(record.table("all_terms"), runs, inputs)
    for output, own in enumerate(records):
        positions = own.positions("positions", len(whole))
        distinct = len(set(positions)) == len(positions)
        same = tuple(whole.names[k] for k in positions) == parts[output].columns.names
        require(distinct and same, "'positions' must say where a part's terms are in 'all_terms'")
        parts[output] = replace(parts[output], positions=positions)
    return whole, parts
