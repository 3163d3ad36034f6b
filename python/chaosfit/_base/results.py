"""The small values that a fit's methods return.

With one output a figure is a float, and with several it is an array over them.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from .._pickles import pickled
from .checks import frozen

Figure: TypeAlias = Any
"""A float or an array, by the number of outputs; per-run arrays of a Dask fit are lazy."""


Quantile: TypeAlias = Literal["t", "normal"]
ONE_SIGMA = math.erf(math.sqrt(0.5))
"""The level at which a normal interval is one standard deviation either way."""


def shaped(values: Any, single: bool) -> Figure:
    """An array with a last axis of outputs, as a user gets it."""
    if not single:
        return frozen(values)
    return float(values[0]) if values.ndim == 1 else frozen(values[..., 0])


@pickled
class Bounds(NamedTuple):
    """An interval."""

    low: Figure
    high: Figure


@pickled
class Spread(NamedTuple):
    """A figure's average and variance, with divisor n, over the models that omit one run."""

    average: Figure
    variance: Figure


@pickled
@dataclass(frozen=True)
class Jackknife:
    """How the figures vary over the n models that each omit one run."""

    mean: Spread
    variance: Spread
    mean_error: Spread
    """Of each model on its own n − 1 runs."""
    models: int
    """The models behind `mean_error`: all n, or an even sample of 5,000 where there are more."""
    subsampled: bool
    """Whether `mean_error` is estimated from such a sample."""


@pickled
@dataclass(frozen=True)
class Validation:
    """Errors on runs that the model was not fitted to."""

    mean_error: Figure
    """The mean absolute residual."""
    rmse: Figure
    q2: Figure
    """1 − MSE / s², s² being the variance of these runs' y."""
    residuals: Figure = field(repr=False)
    predictions: Figure = field(repr=False)


def two_sided(level: float, freedom: float) -> float:
    """Student's quantile, which is the normal one at infinite `freedom`; NaN with none."""
    from scipy import special

    tail = (1.0 - level) / 2.0
    if freedom == math.inf:
        return -float(special.ndtri(tail))
    return -float(special.stdtrit(freedom, tail)) if freedom > 0 else math.nan
