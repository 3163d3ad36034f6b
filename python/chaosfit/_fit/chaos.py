"""A fit on orthonormal polynomials, whose coefficients give the output's statistics."""

from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._arrays import Floats, Integers, frozen, listing
from .._errors import warn
from .._inputs import Inputs
from .._progress import Progress, reporting
from .assessed import Quantile
from .columns import Orthonormal
from .fit import Fit
from .results import Bounds, Figure, Jackknife, Spread
from .sobol import Sobol, magnitude_bounds

if TYPE_CHECKING:
    from .._pbox import ProbabilityBox


class ChaosFit(Fit):
    """A polynomial chaos expansion. `fit_chaos` makes one."""

    _columns: Orthonormal

    @property
    def inputs(self) -> Inputs:
        """The inputs, as given or as inferred."""
        return self._columns.inputs

    @property
    def indices(self) -> Integers:
        """Each term's degree in each input: (terms, inputs)."""
        return frozen(self._columns.terms.indices())

    @property
    def mean(self) -> Figure:
        """The output's mean: the constant's coefficient."""
        return self._shaped(self._moments()[0])

    @property
    def std(self) -> Figure:
        """The output's standard deviation."""
        return self._shaped(self._moments()[1])

    @property
    def variance(self) -> Figure:
        """The output's variance: the sum of the other coefficients' squares."""
        with np.errstate(over="ignore"):
            return self._shaped(self._moments()[1] ** 2)

    @property
    def signal_to_noise(self) -> Figure:
        """The variance over the mean error."""
        std = self._moments()[1]
        with np.errstate(all="ignore"):
            return self._shaped(std * (std / self._quality("mean_error")))

    def mean_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """The confidence interval of the mean."""
        half_widths, constant = self._half_widths(level, quantile), self._columns.terms.constant
        mean, half = self._moments()[0], 0.0 if constant is None else half_widths[constant]
        return Bounds(self._shaped(mean - half), self._shaped(mean + half))

    def variance_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """The least and greatest variance that the coefficients' intervals allow.

        It is conservative, but does not see terms that the basis lacks.
        """
        with np.errstate(over="ignore"):
            return Bounds(*map(self._shaped, self._std_interval(level, quantile) ** 2))

    def sobol(self) -> Sobol:
        """The shares of the variance that each input, term and group accounts for."""
        flat = [
            name
            for name, std in zip(self.output_names, self._moments()[1].tolist(), strict=True)
            if not std
        ]
        if flat:
            warn(f"the fit of {listing(flat)} does not vary, so its Sobol indices are undefined")
        if caution := self._dependence_caution():
            warn(caution)
        return Sobol(self)

    def jackknife(self, *, progress: Progress = None) -> Jackknife:
        """How the mean, variance and mean error vary over the fits that each omit one run.

        The terms stay as they are. Above 5,000 runs, `mean_error` rests on 5,000 of the fits.
        """
        runs, tables, models = self._runs.in_memory("jackknife()"), [], 0
        self._warn_of_unit_leverage()
        with reporting(progress) as report:
            for part in self._parts:
                solved, source = part.estimate, part.columns.source(runs.X)
                per_run = (solved.residuals, solved.leverages)
                table, models = _core.jackknife(
                    source, runs.weights, solved.factor, solved.working, per_run, report
                )
                tables.append(table)
        rows = [self._shaped(row) for row in np.hstack(tables)]
        return Jackknife(
            Spread(*rows[:2]), Spread(*rows[2:4]), Spread(*rows[4:]), models, models < self.runs
        )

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
        from .._pbox import probability_box

        return probability_box(self, level, seed, samples, epistemic_samples, model_error)

    def _moments(self) -> Floats:
        """The means and the standard deviations: (2, outputs)."""
        if "moments" not in self._cache:
            self._cache["moments"] = _core.moments(self._columns.terms, self._all_coefficients())
        moments: Floats = self._cache["moments"]
        return moments

    def _std_interval(self, level: float, quantile: str) -> Floats:
        """The least and greatest standard deviations: (2, outputs)."""
        magnitudes = magnitude_bounds(self, level, quantile)
        return np.array([_core.moments(self._columns.terms, each)[1] for each in magnitudes])

    def _dependence_caution(self) -> str | None:
        if not self.inputs._transform.coupled:
            return None
        return (
            "the inputs are dependent, so these Sobol indices are those of decorrelated inputs: "
            "each has only the part of it that the inputs before it do not explain"
        )
