"""A fit's leave-one-out figures."""

from collections.abc import Callable
from typing import Any

from .._base.checks import Floats
from .._base.results import Figure
from .._pickles import pickled
from .subject import Answering, Subject, subject_of


@pickled
class LeaveOneOut:
    """How well each run is predicted by the model fitted without it; found without refits."""

    def __init__(self, fit: Answering | Subject) -> None:
        self._fit = fit

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        vars(self).update(state[1])  # The first release kept it in a slot.

    def _figure(self, figure: Callable[[Subject], Floats]) -> Figure:
        subject = subject_of(self._fit)
        return subject.shaped(figure(subject))

    @property
    def press(self) -> Figure:
        """The weighted sum of the squared leave-one-out residuals."""
        return self._figure(lambda fit: fit.quality.press)

    @property
    def mse(self) -> Figure:
        """PRESS / n."""
        return self._figure(lambda fit: fit.quality.loo_mse)

    @property
    def q2(self) -> Figure:
        """1 − MSE / s², s² being the variance of y."""
        return self._figure(lambda fit: fit.quality.q2)

    @property
    def corrected(self) -> Figure:
        """MSE / s² · n / (n − P) · (1 + tr C): a relative error that allows for few runs."""
        return self._figure(lambda fit: fit.quality.corrected_loo)

    @property
    def residuals(self) -> Figure:
        """(runs,); NaN for a run of leverage 1."""
        return self._figure(lambda fit: fit.model.left_out())

    @property
    def predictions(self) -> Figure:
        """(runs,)."""
        return self._figure(lambda fit: fit.runs.y - fit.model.left_out())

    def __repr__(self) -> str:
        figures = (
            f"{name}={getattr(self, name)!r}" for name in ("press", "mse", "q2", "corrected")
        )
        return f"LeaveOneOut({', '.join(figures)})"
