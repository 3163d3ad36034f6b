"""The model that a design is to serve, from the arguments that fits take."""

from typing import Any

from ... import _core
from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._inputs import Inputs
from ..._polynomial.basis.columns import Columns
from ..._polynomial.basis.described import chaos_columns, linear_columns
from ..subject import Subject, subject_of


def design_columns(
    inputs: Inputs,
    degree: Any,
    q: Any,
    max_interaction: Any,
    terms: Any,
    basis: Any,
    intercept: Any,
    fit: Any,
    points: Floats,
) -> Columns:
    """A fit's terms, a linear model's, or a chaos basis. Callables are tried at `points`."""
    chaos = degree is not None or q != 1.0 or max_interaction is not None or terms is not None
    if basis is not None:
        if chaos:
            raise InputError(
                "basis describes a linear model; leave out degree, q, max_interaction and terms"
            )
        return linear_columns(basis, intercept, inputs.names, lambda *_: points, inputs._categories)
    if fit is not None and not chaos:
        subject = checked_fit(fit, inputs)
        columns: Columns = subject.regression("a design for fit=").columns
        if columns.inputs is None:
            return columns
        return chaos_columns(inputs, None, 1.0, None, _determined_terms(subject))
    return chaos_columns(
        inputs, 2 if degree is None and terms is None else degree, q, max_interaction, terms
    )


def checked_fit(fit: Any, inputs: Inputs) -> Subject:
    subject = subject_of(fit)
    if (count := len(subject.runs.input_names)) != len(inputs):
        raise InputError(f"fit has {count} inputs, but the design has {len(inputs)}")
    for k, name in enumerate(inputs.names):
        if subject.runs.categories.get(k) != inputs._categories.get(k):
            raise InputError(f"input {name!r} must have the same levels as in fit, in their order")
    return subject


def _determined_terms(fit: Subject) -> Any:
    """A shrunk fit has many more terms than its runs determine; a design serves the others."""
    whole, *each = (own.regression("a design") for own in (fit, *fit))
    if not whole.is_shrunk:
        return whole.columns.terms.indices()
    named = {"1"} | {step.term for own in each for step in own.selection or ()}
    return whole.columns.terms.indices()[[name in named for name in whole.columns.names]]


def matrix(columns: Columns, X: Floats) -> Floats:
    """The terms at `X`, in the units of their coefficients."""
    return _core.design_matrix(columns.own_source(X))
