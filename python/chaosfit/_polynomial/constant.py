"""Terms that span a constant without having one, such as mixture shares and dummy columns."""

import copy
import math
from collections.abc import Callable

import numpy as np

from .._surrogate.runs import Runs
from .basis.columns import Columns
from .estimate import Estimate

# The root mean square by which the terms may miss a column of ones.
_ROUNDING = 1e-6
# Shares that add up to a whole are often printed to three digits.
_PRINTED = 1e-3


def with_spanned_constant(
    columns: Columns, solved: Estimate, runs: Runs, fit: Callable[[Runs], Estimate]
) -> Columns:
    """`columns`, marked as having a constant if `fit` can make one of them at these runs."""
    if not runs.lazy and not _balanced(solved, runs):
        return columns
    ones = fit(runs._replace(y=runs.y[:, :1] * 0.0 + 1.0, gradients=None))
    missed = ones.sums.residual[0] / np.sqrt(ones.sums.weight[0])
    if missed <= _ROUNDING or (missed <= _PRINTED and _is_plain_sum(ones)):
        columns = copy.copy(columns)
        columns.has_constant = True
    return columns


def _balanced(solved: Estimate, runs: Runs) -> bool:
    """Whether the residuals sum to 0, as they do beside a constant. It spares most a second fit."""
    sums, residuals = solved.sums.totals()[0], solved.residuals[:, 0]
    total = residuals.sum() if runs.weights is None else residuals @ runs.weights
    root = math.sqrt(sums["weight"])
    rounding = _ROUNDING * (sums["spread"] + root * abs(sums["mean"]))
    return abs(float(total)) / root <= _PRINTED * sums["residual"] + rounding


def _is_plain_sum(ones: Estimate) -> bool:
    """Powers of a narrow input also come near a constant, but never with equal coefficients."""
    sizes = ones.coefficients[:, 0]
    leading = sizes[np.abs(sizes) > 0.5 * np.abs(sizes).max()]
    return len(leading) > 1 and bool(np.ptp(leading) <= 0.02 * leading[0])
