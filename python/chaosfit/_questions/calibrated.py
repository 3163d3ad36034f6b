"""Statistics and bands whose intervals are calibrated on held-out runs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.results import ONE_SIGMA, Quantile
from .._surrogate.protocol import Figures, Statistics, Surrogate
from .folds import Held
from .misfit import Misfit

# No more of what looks like noise is taken for a part of the function that the fit lacks.
_MOST_UNRESOLVED = 0.5


class Calibrated:
    """`find` gives each output's misfit; one that has none keeps the `textbook` intervals."""

    def __init__(
        self,
        figures: Figures,
        textbook: Statistics | None,
        find: Callable[[], Sequence[Misfit | None]],
    ) -> None:
        self._textbook, self._find = textbook, find
        self.mean, self.std = figures.mean, figures.std
        self.indices, self.second, self.group = figures.indices, figures.second, figures.group

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        usual = self._textbook and self._textbook.mean_interval(level, quantile)
        return self._mended(
            usual or [self.mean] * 2, lambda own: own.mean_interval(level, quantile)
        )

    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        usual = self._textbook and self._textbook.std_interval(level, quantile)
        return self._mended(usual or [self.std] * 2, lambda own: own.std_interval(level, quantile))

    def doubt(self, level: float, quantile: Quantile) -> Any:
        usual = self._textbook and self._textbook.doubt(level, quantile)
        return {"textbook": usual, "confidence": (level, quantile)}

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        """Single terms keep their textbook bounds."""
        textbook = self._textbook
        if textbook and not isinstance(doubt, dict):  # Bounds that the first release pickled.
            return textbook.share_bounds(doubt, inputs)
        values = list(self.indices() if inputs is None else self.group(inputs))
        usual = textbook.share_bounds(doubt["textbook"], inputs) if textbook else None
        bounds = [np.array(ends) for ends in usual or zip(values, values, strict=True)]
        groups = [[k] for k in range(len(values[-1]))] if inputs is None else [inputs]
        for output, misfit in enumerate(self._find()):
            if misfit and self.std[output]:
                shares = np.reshape([each[..., output] for each in values[-2:]], (2, -1))
                found = misfit.share_bounds(shares, groups, *doubt["confidence"])
                for ends, own in zip(bounds[-2:], found, strict=True):
                    ends[..., output] = own.reshape(ends.shape[:-1])
        return [list(ends) for ends in bounds]

    def _mended(self, usual: Sequence[Floats], own: Callable[[Misfit], Floats]) -> list[Floats]:
        ends = np.array(usual)
        for output, misfit in enumerate(self._find()):
            if misfit:
                ends[:, output] = own(misfit)
        return list(ends)


def calibration_of(model: Surrogate, held: Held) -> tuple[Any, float]:
    """The core's tables, and the noise, in runs of weight 1, that may be a part of the function.

    The nearer a fit comes to using up its runs, the more of its residuals is what it lacks.
    """
    tables = _core.calibration(held.scores, np.column_stack([held.X, held.predictions]))
    if not (regression := model.regression):
        return tables, 0.0
    runs, freedom = regression.sums.runs[0], regression.quality.degrees_of_freedom[0]
    return tables, min(1.0 - freedom / runs, _MOST_UNRESOLVED) * runs / regression.sums.weight[0]


def calibrated_band(
    model: Surrogate,
    calibration: tuple[Any, float] | None,
    X: Floats,
    level: float,
    noise: Any,
    quantile: Quantile = "t",
) -> Floats:
    """As `Surrogate.band`, for a model of one output. Held-out runs give the quantiles."""
    if calibration is None:
        return model.band(X, level, noise, quantile)
    (tables, unresolved), centres = calibration, model.predict(X)
    sides = model.band(X, ONE_SIGMA, noise if np.any(noise) else unresolved, "normal")[..., 0]
    scales = _core.multipliers(tables, level, np.hstack([X, centres]))
    return (centres + scales[:, None] * (sides - centres))[..., None]


def joined_bands(bands: Sequence[Callable[..., Floats]], *given: Any, **more: Any) -> Floats:
    return np.concatenate([band(*given, **more) for band in bands], axis=-1)
