"""A fit's leave-one-out figures."""

from typing import TYPE_CHECKING

from .. import _core
from .._arrays import Floats
from .part import Part
from .results import Figure

if TYPE_CHECKING:
    from .assessed import Assessed


class LeaveOneOut:
    """How well each run is predicted by the model fitted without it; found without refits."""

    __slots__ = ("_fit",)

    def __init__(self, fit: "Assessed") -> None:
        self._fit = fit

    @property
    def press(self) -> Figure:
        """The weighted sum of the squared leave-one-out residuals."""
        return self._fit._figure("press")

    @property
    def mse(self) -> Figure:
        """PRESS / n."""
        return self._fit._figure("loo_mse")

    @property
    def q2(self) -> Figure:
        """1 − MSE / s², s² being the variance of y."""
        return self._fit._figure("q2")

    @property
    def corrected(self) -> Figure:
        """MSE / s² · n / (n − P) · (1 + tr C): a relative error that allows for few runs."""
        return self._fit._figure("corrected_loo")

    @property
    def residuals(self) -> Figure:
        """(runs,); NaN for a run of leverage 1."""
        return self._fit._shaped(self._fit._per_run(_left_out))

    @property
    def predictions(self) -> Figure:
        """(runs,)."""
        return self._fit._shaped(self._fit._runs.y - self._fit._per_run(_left_out))

    def __repr__(self) -> str:
        figures = (
            f"{name}={getattr(self, name)!r}" for name in ("press", "mse", "q2", "corrected")
        )
        return f"LeaveOneOut({', '.join(figures)})"


def _left_out(part: Part, residuals: Floats, leverages: Floats, weights: Floats | None) -> Floats:
    return _core.loo_residuals(residuals, leverages)
