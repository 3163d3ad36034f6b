"""Whole inputs as plain data, for saved models, pickles and comparisons."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.fields import Fields, damaged
from .._pickles import pickled, restore
from .resolve import naming
from .state import marginal_state, restored_marginal

DESIGN = "The table of inputs is a design, not a sample"
"""How the note on a design begins."""


class Table(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("Table", (str(self),))


@pickled
class Inference(NamedTuple):
    """What `infer_inputs` has to tell: its table, and sentences for a fit's summary."""

    report: Table
    notes: tuple[str, ...]
    observed: Floats
    """Each column's least and greatest value: (inputs, 2)."""

    # The notes are the only record of these two in saved models and pickles.

    @property
    def design(self) -> str | None:
        """The note that says so, if the table was a design."""
        return next((note for note in self.notes if note.startswith(DESIGN)), None)

    @property
    def sampled_rows(self) -> int | None:
        """The size of the sample; None for a design, which estimates no law."""
        found = re.search(r"inferred from (\d[\d,]{0,20}) rows", "".join(self.notes[:1]))
        rows = int(found[1].replace(",", "")) if found else 0
        return rows if rows > 1 and not self.design else None


class Parts(NamedTuple):
    """All that defines an `Inputs`."""

    marginals: dict[str, Any]
    correlation: Any
    inference: Inference | None


def to_state(parts: Parts) -> dict[str, Any]:
    """The stored form that docs/reference/model-format.md describes."""
    marginals = []
    for name, marginal in parts.marginals.items():
        with naming(name):
            marginals.append(marginal_state(marginal))
    found = parts.inference
    return {
        "names": list(parts.marginals),
        "marginals": marginals,
        "correlation": None if parts.correlation is None else np.array(parts.correlation),
        "inference": found and _inference_state(found),
    }


def _inference_state(found: Inference) -> dict[str, Any]:
    least, greatest = np.array(found.observed.T, order="C")
    texts = {"report": str(found.report), "notes": list(found.notes)}
    return {**texts, "least": least, "greatest": greatest}


def _restored_inference(found: Fields, inputs: int) -> Inference:
    least, greatest = found.array("least"), found.array("greatest")
    if not len(least) == len(greatest) == inputs or (least > greatest).any():
        raise damaged("each inferred input needs its least and its greatest value")
    observed = np.column_stack([least, greatest])
    return Inference(Table(found.text("report")), tuple(found.texts("notes")), observed)


def from_state(state: Any) -> Parts:
    """The inverse of `to_state`, trusting nothing."""
    fields = Fields(state)
    names, states = fields.texts("names"), fields.items("marginals")
    if not len(names) == len(set(names)) == len(states):
        raise damaged("each marginal needs a name of its own")
    inference = None
    if fields.raw("inference") is not None:
        inference = _restored_inference(fields.table("inference"), len(names))
    marginals = {}
    for name, entry in zip(names, states, strict=True):
        with naming(name):
            marginals[name] = restored_marginal(entry)
    return Parts(marginals, fields.raw("correlation"), inference)


class _ByState(NamedTuple):
    state: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("restored_marginal", (self.state,))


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
