"""The Gaussian copula: its checks, and the change to independent normal variables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats, as_floats, frozen
from .._base.errors import InputError
from .._base.names import column_names, listing
from .laws.law import Law

_ROUNDING = 1e-10
_LEAST_PIVOT = 1e-12


def as_correlation(value: Any, names: Sequence[str]) -> Floats:
    """A symmetric read-only copy with a unit diagonal; a frame is matched to `names`."""
    matrix = np.array(as_floats(value, "correlation"))
    if matrix.shape != (len(names), len(names)):
        raise InputError(
            f"correlation must have shape ({len(names)}, {len(names)}), a row and a column for "
            f"each input, but has shape {matrix.shape}"
        )
    labels = column_names(value)
    if labels is not None and set(labels) == set(names):
        order = [labels.index(name) for name in names]
        matrix = matrix[np.ix_(order, order)]
    for k in np.flatnonzero(np.abs(np.diag(matrix) - 1.0) > _ROUNDING).tolist():
        raise InputError(
            f"correlation of input {names[k]!r} with itself must be 1, not {matrix[k, k]:g}; "
            "divide a covariance matrix by the standard deviations"
        )
    np.fill_diagonal(matrix, 1.0)
    for i, j in np.argwhere(np.abs(matrix) > 1.0):
        raise InputError(
            f"correlation of inputs {names[i]!r} and {names[j]!r} must lie between -1 and 1, "
            f"not {matrix[i, j]:g}"
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise InputError(
            f"correlation must be symmetric, but has {matrix[i, j]:g} and {matrix[j, i]:g} "
            f"for inputs {names[i]!r} and {names[j]!r}"
        )
    return frozen(0.5 * (matrix + matrix.T))


class Copula:
    """The inputs in `columns` have normal scores `factor` · (independent standard normals)."""

    def __init__(self, correlation: Floats, names: Sequence[str], laws: Sequence[Law]) -> None:
        self.columns: list[int] = np.flatnonzero(np.count_nonzero(correlation, axis=0) > 1).tolist()
        for k in self.columns:
            if laws[k].unordered:
                raise InputError(
                    f"input {names[k]!r} cannot be correlated with others, because it is "
                    "categorical and its levels have no order; set its correlations to 0"
                )
            if laws[k].discrete or laws[k].epistemic:
                reason = (
                    "an epistemic input has no distribution"
                    if laws[k].epistemic
                    else "a discrete or constant input has no normal score"
                )
                raise InputError(
                    f"input {names[k]!r} cannot be correlated with others, because {reason}; "
                    "set its correlations to 0 or give it a continuous law"
                )
        block = correlation[np.ix_(self.columns, self.columns)]
        self.factor, self.whitener = _factors(block, [names[k] for k in self.columns])

    def expressions(self, scores: Sequence[str]) -> list[str]:
        """The independent variables as text, given the scores as text."""
        texts = []
        for row in self.whitener.tolist():
            parts = [
                score if weight == 1.0 else f"{weight!r}*{score}"
                for weight, score in zip(row, scores, strict=True)
                if weight
            ]
            texts.append(" + ".join(parts).replace("+ -", "- "))
        return texts


def _factors(block: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """The Cholesky factor and its inverse, by rows so that a failure names its input."""
    factor, inverse = np.zeros(block.shape), np.zeros(block.shape)
    for k, name in enumerate(names):
        row = inverse[:k, :k] @ block[:k, k]
        pivot = 1.0 - row @ row
        if pivot < _LEAST_PIVOT:
            others = [names[j] for j in np.flatnonzero(row).tolist()]
            fault = "fix it exactly" if pivot > -_LEAST_PIVOT else "cannot all hold"
            raise InputError(
                f"correlation is not positive definite: the correlations of input {name!r} "
                f"with {listing(others)} {fault}; weaken them or drop an input"
            )
        factor[k, :k], factor[k, k] = row, np.sqrt(pivot)
        inverse[k, :k], inverse[k, k] = -(row @ inverse[:k, :k]) / factor[k, k], 1.0 / factor[k, k]
    return factor, inverse
