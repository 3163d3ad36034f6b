"""The statistics of a chaos fit, as functions of the responses at fixed runs."""

import math
from typing import Any, cast

import numpy as np

from .._api.chaos import fit_chaos
from .._base.checks import Floats, as_count, as_fraction, as_seed, as_table, with_codes
from .._base.errors import InputError
from .._polynomial.basis.columns import Orthonormal
from ._bounds import Ends

FIGURES = ("mean", "variance", "mean_plus_variance", "lower", "upper")

_LEAST_IN_TAIL = 10


class Statistics:
    """`basis` has arguments of `fit_chaos` that fix the terms, so that the coefficients are linear
    in the responses."""

    def __init__(
        self, X: Any, inputs: Any, level: Any, samples: Any, seed: Any, **basis: Any
    ) -> None:
        if basis["degree"] is None and basis["terms"] is None:
            raise InputError(
                "give degree or terms: terms that were chosen anew would have no slopes"
            )
        level, samples = as_fraction(level, "level"), as_count(samples, "samples", 1)
        if samples < (least := math.ceil(2.0 * _LEAST_IN_TAIL / (1.0 - level) - 1e-6)):
            raise InputError(
                f"samples must be at least {least:,} for level {level}, not {samples:,}"
            )
        self.runs = len(as_table(with_codes(X, None, None)[0], "X"))
        fit = fit_chaos(X, np.zeros(self.runs), inputs, method="qr", progress=False, **basis)
        columns = cast(Orthonormal, fit._model.columns)
        if fit.least_squares.rank < len(columns) or columns.terms.constant is None:
            raise InputError(
                f"the terms must include the constant, and the runs must determine all "
                f"{len(columns)} of them, but the design has rank {fit.least_squares.rank}"
            )
        solution = fit.least_squares.solve(np.eye(self.runs))
        self._of_mean = solution[columns.terms.constant].copy()
        solution[columns.terms.constant] = 0.0
        self._of_rest, self._ends = solution, Ends(columns, level, samples, as_seed(seed))

    def figure(self, name: str, y: Floats) -> tuple[float, Floats]:
        """One of `FIGURES`, and its slope in each response."""
        # Less a response, so that a large mean costs the other coefficients no digits.
        mean, rest = y[0] + self._of_mean @ (y - y[0]), self._of_rest @ (y - y[0])
        if name == "mean":
            return mean, self._of_mean
        if name == "variance":
            return rest @ rest, 2.0 * rest @ self._of_rest
        if name == "mean_plus_variance":
            return mean + rest @ rest, self._of_mean + 2.0 * rest @ self._of_rest
        side = 1.0 if name == "upper" else -1.0
        end, slopes = self._ends.upper(side * rest)
        return mean + side * end, self._of_mean + slopes @ self._of_rest
