"""A set of terms as plain data, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.levels import Categories
from .._base.record import Record, require
from .._core import Basis, Recurrence, Terms
from .._formula import Formula
from .._inputs import Inputs
from .._polynomial.basis.columns import Columns, Monomials, Orthonormal
from .._polynomial.basis.functions import Functions
from .._polynomial.basis.terms import MAX_DEGREE
from .._surrogate.runs import Runs

_LARGEST = 1e150


def basis_document(columns: Columns) -> dict[str, Any]:
    if isinstance(columns, Functions):
        return _formulas_document(columns) | _spanned(columns, columns.constant)
    assert isinstance(columns, Orthonormal | Monomials)
    recurrences = columns.basis.recurrences
    document = {
        "kind": "orthonormal",
        "indices": columns.terms.indices(),
        "degrees": np.array([each.degree for each in recurrences]),
        "shifts": np.array([each.shift for each in recurrences]),
        "scales": np.array([each.scale for each in recurrences]),
        "alphas": np.concatenate([each.alpha for each in recurrences]),
        "betas": np.concatenate([each.beta for each in recurrences]),
    }
    if isinstance(columns, Orthonormal):
        return document | _spanned(columns, columns.terms.constant)
    powers = [each.is_powers for each in recurrences]
    return document | {"kind": "monomials", "powers": powers, "has_constant": columns.has_constant}


def _spanned(columns: Columns, constant: int | None) -> dict[str, Any]:
    return {"has_constant": True} if columns.has_constant and constant is None else {}


def _formulas_document(columns: Functions) -> dict[str, Any]:
    texts = []
    for function, label in zip(columns.functions, columns.labels, strict=True):
        if not isinstance(function, Formula):
            raise InputError(
                f"basis function {label!r} is a Python callable, and a saved model holds no code; "
                "give it as a formula, or pickle the fit"
            )
        texts.append(function.text)
    return {
        "kind": "formulas",
        "formulas": texts,
        "names": list(columns.labels),
        "constant": columns.constant,
        "spreads": np.array(columns.scales),
    }


def restored_basis(record: Record, runs: Runs, inputs: Inputs | None) -> Columns:
    """A chaos fit has `inputs`, and a linear one only their names and levels."""
    columns = _restored_columns(record, runs.input_names, runs.categories, inputs)
    if isinstance(columns, Monomials) or record.holds("has_constant"):
        columns.has_constant |= record.flag("has_constant")
    return columns


def _restored_columns(
    record: Record, names: Sequence[str], categories: Categories, inputs: Inputs | None
) -> Columns:
    linear = ("formulas",) if categories else ("monomials", "formulas")
    kind = record.choice("kind", ("orthonormal",) if inputs else linear)
    if kind == "formulas":
        return _restored_formulas(record, names, categories)
    indices = record.integers("indices", MAX_DEGREE, None, len(names))
    require(len(indices), "a basis must have a term")
    terms = Terms(indices)
    if inputs:
        require(len({row.tobytes() for row in indices}) == len(indices), "a term is listed twice")
        return Orthonormal(inputs, _recurrences(record, [False] * len(names), categories), terms)
    recurrences = _recurrences(record, record.flags("powers", len(names)), {})
    return Monomials(names, terms, Basis(recurrences, terms))


def _recurrences(
    record: Record, powers: Sequence[bool], categories: Categories
) -> list[Recurrence]:
    """The core checks the values, and `Basis` that each degree is high enough."""
    ends = np.cumsum(record.integers("degrees", MAX_DEGREE, len(powers)))
    shifts, scales = (record.doubles(key, len(powers)).tolist() for key in ("shifts", "scales"))
    alphas, betas = (
        [piece.tolist() for piece in np.split(record.doubles(key, int(ends[-1])), ends[:-1])]
        for key in ("alphas", "betas")
    )
    for key in ("alphas", "betas"):
        small = np.abs(record.raw(key)) < _LARGEST
        require(small.all(), f"{key!r} are too large for a standardized variable")
    for k, levels in categories.items():
        require(len(alphas[k]) == len(levels) - 1, "a category must have all its contrasts")
    contrasts = [k in categories for k in range(len(powers))]
    return list(map(Recurrence, shifts, scales, alphas, betas, powers, contrasts))


def _restored_formulas(record: Record, names: Sequence[str], categories: Categories) -> Functions:
    formulas = [Formula(text, names, categories) for text in record.texts("formulas")]
    require(formulas, "a basis must have a term")
    constant = record.count("constant", 0, len(formulas) - 1) if record.has("constant") else None
    if constant is not None:
        require(formulas[constant].is_constant, "'constant' must be the position of a number")
    spreads = record.sizes("spreads", len(names)).tolist()
    return Functions(names, formulas, record.words("names", len(formulas)), constant, spreads)
