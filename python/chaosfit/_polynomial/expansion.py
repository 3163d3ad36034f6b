"""The output's statistics, read from the coefficients of an orthonormal basis."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.results import Quantile
from .._core import Shares
from .._surrogate.protocol import Regression
from .._surrogate.slices import Slices
from .basis.columns import Orthonormal
from .part import Part
from .slices import ExpansionSlices


class PolynomialExpansion:
    """`part` and `name` are those of the first output."""

    def __init__(self, fit: Regression, columns: Orthonormal, part: Part, name: str) -> None:
        self._fit, self._columns, self._terms = fit, columns, columns.terms
        self._part, self._name = part, name
        self.mean, self.std = _core.moments(columns.terms, fit.coefficients)

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        constant = self._terms.constant
        half = 0.0 if constant is None else self._fit.half_widths(level, quantile)[constant]
        return self.mean - half, self.mean + half

    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        return [_core.moments(self._terms, each)[1] for each in self.doubt(level, quantile)]

    def indices(self) -> Sequence[Floats]:
        return self._shares(self._fit.coefficients).indices()

    def second(self) -> Floats:
        return self._shares(self._fit.coefficients).second()

    def group(self, inputs: Sequence[int]) -> Floats:
        return self._shares(self._fit.coefficients).group(inputs)

    def doubt(self, level: float, quantile: Quantile) -> tuple[Floats, Floats]:
        """The least and greatest |βⱼ| in its interval; 0 for the constant."""
        sizes, half_widths = np.abs(self._fit.coefficients), self._fit.half_widths(level, quantile)
        # A term that an output lacks, or dropped, is exactly 0.
        half_widths[np.isnan(self._fit.std_errors) & ~np.isnan(self._fit.quality.sigma)] = 0.0
        if (constant := self._terms.constant) is not None:
            sizes[constant] = half_widths[constant] = 0.0
        return np.maximum(sizes - half_widths, 0.0), sizes + half_widths

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        """Each share at its least with the rest at their greatest, and the reverse."""
        both = [self._shares(magnitudes) for magnitudes in doubt]
        all_low, all_high = (each.indices()[0].sum(axis=0) for each in both)
        least, most = (each.indices() if inputs is None else each.group(inputs) for each in both)
        return [
            (_share(low, all_high - high), _share(high, all_low - low))
            for low, high in zip(least, most, strict=True)
        ]

    def slices(self, level: float | None) -> Slices:
        return ExpansionSlices(self._part, self._columns, self._name, level)

    def _shares(self, magnitudes: Floats) -> Shares:
        return Shares(self._terms, magnitudes, self.std.tolist())


def _share(inside: Floats, outside: Floats) -> Floats:
    whole = inside + np.maximum(outside, 0.0)
    return inside / np.where(whole == 0.0, 1.0, whole)
