"""A curve's modes as plain data, and back."""

from typing import Any

from .._base.fields import bound_state
from .._base.record import Record, require
from .._curve.model import Curve
from .._emulator.model import Emulation
from .._polynomial.model import Polynomial
from .container import Since
from .emulators import emulator_document, restored_emulator
from .fits import (
    failures_document,
    fit_document,
    names_document,
    restored_fit,
    restored_runs,
    runs_document,
)


def curve_document(model: Curve) -> dict[str, Any]:
    runs, modes, cheap = model.runs, model.modes, model.cheap
    each = [
        emulator_document(own) if isinstance(own, Emulation) else fit_document(own, True)
        for own in model.members
    ]
    return {
        "kind": Since(2, "curve"),
        **names_document(runs),
        "weighted": runs.weights is not None,
        "runs": runs_document(runs),
        **failures_document(runs),
        "cheap": cheap and runs_document(cheap),
        "low": bound_state(model.bounds[0]),
        "high": bound_state(model.bounds[1]),
        "centre": modes.centre,
        "shapes": modes.shapes,
        "cut": modes.cut,
        "modes": [{"version": 2} | own for own in each],
    }


def restored_curve(record: Record) -> Curve:
    """The inverse of `curve_document`, trusting nothing."""
    require(record.has("runs") and record.items("modes"), "a curve must have its runs and modes")
    runs, cheap = restored_runs(record), None
    members: list[Emulation | Polynomial] = []
    for own, raw in zip(record.tables("modes"), record.items("modes"), strict=True):
        is_emulator = own.choice("kind", ("chaos", "emulator")) == "emulator"
        members.append(mode := restored_emulator(own) if is_emulator else restored_fit(raw))
        is_alike = type(mode) is type(members[0]) and mode.runs.input_names == runs.input_names
        require(
            is_alike and mode.runs.y.shape == (len(runs.X), 1) and not mode.runs.is_ragged,
            "each mode must be one output of the curve's runs",
        )
    size = len(runs.output_names)
    if record.has("cheap"):
        X = (own := record.table("cheap")).doubles("X", None, len(runs.input_names))
        cheap = runs.replaced(X, own.doubles("y", len(X), size))._replace(failures=())
    return Curve(
        runs,
        tuple(members),
        record.doubles("centre", size),
        record.doubles("shapes", len(members), size),
        record.doubles("cut", len(runs.X), size),
        record.bounds(),
        cheap,
    )
