"""Whole inputs as plain data, for saved models, pickles and comparisons."""

from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .resolve import naming
from .state import marginal_state, restored_marginal


class Table(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)


class Inference(NamedTuple):
    """What `infer_inputs` has to tell: its table, and sentences for a fit's summary."""

    report: Table
    notes: tuple[str, ...]


class Parts(NamedTuple):
    """All that defines an `Inputs`."""

    marginals: dict[str, Any]
    correlation: Any
    inference: Inference | None


def to_state(parts: Parts) -> dict[str, Any]:
    """The stored form that docs/inputs.md describes."""
    marginals = []
    for name, marginal in parts.marginals.items():
        with naming(name):
            marginals.append(marginal_state(marginal))
    found = parts.inference
    return {
        "names": list(parts.marginals),
        "marginals": marginals,
        "correlation": None if parts.correlation is None else np.array(parts.correlation),
        "inference": found and {"report": str(found.report), "notes": list(found.notes)},
    }


def from_state(state: Any) -> Parts:
    """The inverse of `to_state`, trusting nothing."""
    _require(isinstance(state, dict), "they are not a table")
    for key in ("names", "marginals", "correlation", "inference"):
        _require(key in state, f"{key!r} is missing")
    names, states, found = state["names"], state["marginals"], state["inference"]
    _require(_is_texts(names) and len(set(names)) == len(names), "the names are not distinct texts")
    _require(isinstance(states, list) and len(states) == len(names), "names and marginals differ")
    inference = None
    if found is not None:
        _require(
            isinstance(found, dict)
            and isinstance(found.get("report"), str)
            and _is_texts(found.get("notes")),
            "the report is not text",
        )
        inference = Inference(Table(found["report"]), tuple(found["notes"]))
    marginals = {}
    for name, entry in zip(names, states, strict=True):
        with naming(name):
            marginals[name] = restored_marginal(entry)
    return Parts(marginals, state["correlation"], inference)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InputError(f"the saved inputs are damaged: {fault}")


class _ByState(NamedTuple):
    state: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return restored_marginal, (self.state,)


def picklable(marginal: Any) -> Any:
    """An object that unpickles as `marginal`: many of scipy's laws do not pickle themselves."""
    try:
        return _ByState(marginal_state(marginal))
    except InputError:
        return marginal


def same_marginal(first: Any, second: Any) -> bool:
    """Equality by value, which scipy's laws lack."""
    try:
        return first is second or _same(marginal_state(first), marginal_state(second))
    except InputError:
        return bool(first == second)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(np.array_equal(first, second))
