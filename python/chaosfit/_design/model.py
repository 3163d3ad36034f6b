"""The model that a design is to serve, from the arguments that fits take."""

from typing import Any

from .. import _core
from .._arrays import Floats
from .._errors import InputError
from .._fit import ChaosFit, Fit
from .._fit.bases import chaos_columns, linear_columns
from .._fit.columns import Columns
from .._inputs import Inputs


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
        return linear_columns(basis, intercept, inputs.names, lambda *_: points)
    if fit is not None and not chaos:
        checked_fit(fit, inputs)
        if isinstance(fit, ChaosFit):
            return chaos_columns(inputs, None, 1.0, None, _determined_terms(fit))
        columns: Columns = fit._columns
        return columns
    return chaos_columns(
        inputs, 2 if degree is None and terms is None else degree, q, max_interaction, terms
    )


def checked_fit(fit: Any, inputs: Inputs) -> None:
    if not isinstance(fit, Fit):
        raise InputError(f"fit must be a fit, not {fit!r:.60}")
    if len(fit.input_names) != len(inputs):
        raise InputError(f"fit has {len(fit.input_names)} inputs, but the design has {len(inputs)}")


def _determined_terms(fit: ChaosFit) -> Any:
    """A shrunk fit has many more terms than its runs determine; a design serves the others."""
    if all(part.penalty is None for part in fit._parts):
        return fit.indices
    named = {"1"} | {step.term for part in fit._parts for step in part.selection or ()}
    return fit.indices[[name in named for name in fit.term_names]]


def matrix(columns: Columns, X: Floats) -> Floats:
    """The terms at `X`, in the units of their coefficients."""
    return _core.design_matrix(columns.own_source(X))
