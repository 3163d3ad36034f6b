"""What a fit offers when it knows its inputs' laws."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import warn
from .._base.names import listing
from .._base.results import Bounds, Figure, Quantile
from .._inputs import Inputs
from .._questions.sobol import Sobol, statistics_of
from .._questions.verdict import DEPENDENCE, is_dependent
from .fitted import Fitted

if TYPE_CHECKING:
    from .._questions.effects import MainEffect
    from .._questions.pbox import ProbabilityBox
    from .._questions.rare.probability import Chance
    from .._questions.shapley import Shapley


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

    @property
    def skewness(self) -> Figure:
        """The output's third standardized moment. It warns where the fit's tails make it unsafe."""
        from .._questions.shape import moment

        return self._subject.shaped(moment(self._subject, "skewness"))

    @property
    def kurtosis(self) -> Figure:
        """The fourth, less the 3 of a normal law."""
        from .._questions.shape import moment

        return self._subject.shaped(moment(self._subject, "kurtosis"))

    def quantile(self, p: Any) -> Figure:
        """The value that the output stays under with probability `p`, a number or an array.

        The result has the shape of `p`.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Normal(0, 1)])
        >>> X = inputs.sample(5)
        >>> cf.fit_chaos(X, X[:, 0], inputs, degree=1).quantile([0.975, 1 - 1e-6]).round(2)
        array([1.96, 4.75])
        """
        from .._questions.rare.quantile import quantile

        return self._subject.shaped(quantile(self._subject, p))

    def probability(
        self, above: Any = None, below: Any = None, *, level: float = 0.95, seed: int | None = 0
    ) -> "Chance":
        """The probability that `above` < output < `below`, however rare; give one or both.

        Each limit is a number, or with several outputs one for each: (outputs,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Normal(0, 1)] * 4)
        >>> X = inputs.sample(10)
        >>> f"{cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).probability(12).value:.0e}"
        '1e-09'
        """
        from .._questions.rare.probability import probability

        return probability(self._subject, above, below, level, seed)

    def mean_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """The confidence interval of the mean; each end is a number.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Uniform(-1, 1)])
        >>> X = inputs.sample(60)
        >>> low, high = cf.fit_chaos(X, abs(X[:, 0]), inputs, degree=2).mean_interval()
        >>> low < 0.5 < high
        True
        """
        fit = self._subject
        ends = statistics_of(fit).mean_interval(*fit.confidence(level, quantile))
        return Bounds(*map(fit.shaped, ends))

    def variance_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """The interval of the variance; each end is a number.

        That of an emulator, or of an automatic or `calibrated()` fit, allows for what the fit
        misses. Otherwise it is the worst case over the coefficients' intervals, and blind to that.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Uniform(-1, 1)])
        >>> X = inputs.sample(60)
        >>> low, high = cf.fit_chaos(X, abs(X[:, 0]), inputs, degree=4).variance_interval()
        >>> low < 1 / 12 < high
        True
        """
        fit = self._subject
        ends = statistics_of(fit).std_interval(*fit.confidence(level, quantile))
        with np.errstate(over="ignore"):
            return Bounds(*(fit.shaped(end**2) for end in ends))

    def sobol(self) -> Sobol:
        """The shares of the variance that each input, term and group accounts for.

        Its `first` and `total` are (inputs,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
        >>> X = inputs.sample(20)
        >>> sobol = cf.fit_chaos(X, X[:, 0] * (1 + X[:, 1]), inputs, degree=2).sobol()
        >>> sobol.first.round(6), sobol.total.round(6)
        (array([0.5, 0. ]), array([1. , 0.5]))
        """
        stds = zip(self.output_names, statistics_of(self._subject).std, strict=True)
        flat = [name for name, std in stds if not std]
        # A transient may well start from a fixed value.
        if flat and (self.coordinates is None or len(flat) == len(self.output_names)):
            warn(f"the fit of {listing(flat)} does not vary, so its Sobol indices are undefined")
        if is_dependent(self._subject):
            warn(DEPENDENCE)
        return Sobol(self)

    def shapley(self, seed: int | None = 0) -> "Shapley":
        """Shapley effects, and first and total indices that hold for dependent inputs too.

        Each is (inputs,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Normal(0, 1)] * 2, correlation=[[1, 0.5], [0.5, 1]])
        >>> X = inputs.sample(10)
        >>> (7 * cf.fit_chaos(X, X @ [1, 2], inputs, degree=1).shapley().effects).round(6)
        array([2.375, 4.625])
        """
        from .._questions.shapley import shapley

        return shapley(self._subject, seed)

    def main_effect(self, input: int | str, level: float = 0.95) -> "MainEffect":
        """The output's mean given `input`, along that input, with the fit's doubt at `level`.

        Its `x`, `mean`, `low` and `high` are (values,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Uniform(0, 4)})
        >>> X = inputs.sample(10)
        >>> effect = cf.fit_chaos(X, X[:, 0] * X[:, 1], inputs, degree=2).main_effect("a")
        >>> effect.x[::20], effect.mean[::20].round(9) + 0.0
        (array([0. , 0.5, 1. ]), array([0., 1., 2.]))
        """
        from .._questions.effects import main_effect

        self._subject.warn_of_no_freedom()
        return main_effect(self._subject, input, level)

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

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"e": cf.Interval(0, 1), "z": cf.Normal(0, 1)})
        >>> X = inputs.sample(10)
        >>> box = cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).pbox()
        >>> [round(end, 1) for end in box.interval]
        [-2.0, 3.0]
        """
        from .._questions.pbox import probability_box

        return probability_box(self._subject, level, seed, samples, epistemic_samples, model_error)
