"""What a fit offers when it knows its inputs' laws."""

from typing import TYPE_CHECKING

import numpy as np

from .._base.errors import warn
from .._base.names import listing
from .._base.results import Bounds, Figure, Quantile
from .._inputs import Inputs
from .._questions.sobol import Sobol, statistics_of
from .._questions.verdict import DEPENDENCE, is_dependent
from .fitted import Fitted

if TYPE_CHECKING:
    from .._questions.pbox import ProbabilityBox


class Uncertain(Fitted):
    """A model of uncertain inputs, whose output has statistics."""

    @property
    def inputs(self) -> Inputs:
        """The inputs, as given or as inferred."""
        return self._subject.laws("inputs")._usual

    @property
    def mean(self) -> Figure:
        """The output's mean."""
        return self._subject.shaped(statistics_of(self._subject).mean)

    @property
    def std(self) -> Figure:
        """The output's standard deviation."""
        return self._subject.shaped(statistics_of(self._subject).std)

    @property
    def variance(self) -> Figure:
        """The output's variance."""
        with np.errstate(over="ignore"):
            return self._subject.shaped(statistics_of(self._subject).std ** 2)

    def mean_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """The confidence interval of the mean."""
        fit = self._subject
        ends = statistics_of(fit).mean_interval(*fit.confidence(level, quantile))
        return Bounds(*map(fit.shaped, ends))

    def variance_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """The interval of the variance.

        That of an emulator, or of an automatic or `calibrated()` fit, allows for what the fit
        misses. Otherwise it is the worst case over the coefficients' intervals, and blind to that.
        """
        fit = self._subject
        ends = statistics_of(fit).std_interval(*fit.confidence(level, quantile))
        with np.errstate(over="ignore"):
            return Bounds(*(fit.shaped(end**2) for end in ends))

    def sobol(self) -> Sobol:
        """The shares of the variance that each input, term and group accounts for."""
        stds = zip(self.output_names, statistics_of(self._subject).std, strict=True)
        if flat := [name for name, std in stds if not std]:
            warn(f"the fit of {listing(flat)} does not vary, so its Sobol indices are undefined")
        if is_dependent(self._subject):
            warn(DEPENDENCE)
        return Sobol(self)

    def pbox(
        self,
        level: float = 0.95,
        seed: int | None = 0,
        *,
        samples: int = 25_000,
        epistemic_samples: int = 125,
        model_error: bool = False,
    ) -> "ProbabilityBox":
        """The output's distribution, and with epistemic inputs the envelope of its distributions.

        Each distribution rests on `samples` points. The epistemic box is searched from its corners
        and `epistemic_samples` points inside. `model_error` widens the result by the fit's own
        prediction interval at `level`.
        """
        from .._questions.pbox import probability_box

        return probability_box(self._subject, level, seed, samples, epistemic_samples, model_error)
