"""Each kind of model as values of a graph. Nothing else in an export knows the kinds."""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._curve.model import Curve
from ..._emulator.model import Emulation
from ..._formula import Formula
from ..._formula.functions import Operation
from ..._polynomial.basis.columns import Polynomials
from ..._polynomial.basis.functions import Functions
from ..._polynomial.model import Polynomial
from ..._polynomial.part import Part
from .emulator import emulated
from .graph import Outputs, Value, by_rule, combination
from .series import series
from .variables import basis_variables


@singledispatch
def outputs(model: object, x: Sequence[Value]) -> Outputs:
    """Those of a model whose inputs are `x`."""
    raise InputError(f"a model of the kind {type(model).__name__} has no exported form")


@outputs.register
def _of_curve(model: Curve, x: Sequence[Value]) -> Outputs:
    modes = [outputs(own, x).values[0] for own in model.members]
    return Outputs(modes, np.column_stack([model.centre, model.shapes.T]), model.bounds)


@outputs.register
def _of_emulator(model: Emulation, x: Sequence[Value]) -> Outputs:
    own = [x[k] if code is None else x[k] == code for k, code in model.encoding.columns]
    return Outputs([emulated(core.tables(), own) for core in model.cores])


@outputs.register
def _of_polynomial(model: Polynomial, x: Sequence[Value]) -> Outputs:
    table, near = model.parts[0].estimate.working.T, model._near_bounds
    is_plain = len(model.parts) == 1 and not (near and near.second)
    if model.runs.coordinates is not None and is_plain and len(table) > table.shape[1]:
        # The terms serve as modes, which spares a step for every ordinate.
        terms = _of_part(model.parts[0], np.eye(table.shape[1]), x)
        return Outputs(terms, np.column_stack([np.zeros(len(table)), table]))
    return Outputs(_each_output(model, x))


def _each_output(model: Polynomial, x: Sequence[Value]) -> list[Any]:
    own = [value for part in model.parts for value in _of_part(part, part.estimate.working.T, x)]
    near = model._near_bounds
    if not (near and near.second):
        return own
    along: Any = 0.0
    for column, start, end in near.ramps:
        along = np.maximum(along, (x[column] - start) / (end - start))
    share = np.minimum(1.0, along)
    return [
        np.where(along > 0.0, (1.0 - share) * first + share * second, first) if trusted else first
        for first, second, trusted in zip(
            own, _each_output(near.second, x), near._trusted, strict=True
        )
    ]


def _of_part(part: Part, coefficients: Floats, x: Sequence[Value]) -> list[Any]:
    columns = part.columns
    if isinstance(columns, Functions):
        terms = list(_formulas(columns, x))
        return [combination(own, terms) for own in coefficients]
    assert isinstance(columns, Polynomials)
    indices = columns.terms.indices()
    z = basis_variables(columns.inputs, x, columns.terms.highest_degrees()) if columns.inputs else x
    return series(z, columns.basis.recurrences, indices, coefficients, x[0].graph)


def _formulas(columns: Functions, x: Sequence[Value]) -> Iterator[Any]:
    for label, function in zip(columns.labels, columns.functions, strict=True):
        if not isinstance(function, Formula):
            raise InputError(f"basis function {label!r} is Python code; write it as a formula")
        stack: list[Any] = []
        for step in function._steps:
            if isinstance(step, Operation):
                count = len(step.slopes)
                stack[-count:] = [by_rule(step.value, step.slopes, stack[-count:])]
            else:
                stack.append(x[step] if isinstance(step, int) else step)
        yield stack[0]
