"""What `fit.plot` offers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ..._base.checks import as_count, as_flag, as_fraction
from ..._pickles import pickled
from ..._questions.pbox import ProbabilityBox
from ..._questions.subject import Answering, Subject, subject_of
from ..._questions.validation import validate, validate_output, verification_pair
from . import agreement, curves, residuals
from .design import design
from .directions import directions
from .distribution import distribution
from .effects import main_effects, pair_effect
from .selection import selection
from .sensitivity import MOST_INPUTS, effects, sobol
from .slices import slice_along

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Key: TypeAlias = int | str
"""An input or an output, by position or name."""


@pickled
class Plots:
    """The plots of a fit.

    Each draws on `ax`, or else on a new pyplot figure, and returns the axes. `output` picks one of
    several outputs. Runs of weight 0 are left out. A plot that does not apply raises `InputError`.

    >>> import chaosfit as cf
    >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
    >>> fit.plot.loo().figure.savefig("loo.png")
    """

    def __init__(self, fit: Answering) -> None:
        self._fit = fit

    def _of(self, output: Key) -> Subject:
        return subject_of(self._fit)[output]

    def predicted(
        self, ax: "Axes | None" = None, *, output: Key = 0, validation: Any = None
    ) -> "Axes":
        """Fitted against observed values, and with them any verification runs `(X, y)`.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
        >>> fit.plot.predicted(validation=([0.5, 2.5], [2, 3])).get_title()
        'Predicted against observed'
        """
        own = self._of(output)
        if validation is None:
            return agreement.predicted(own).on(ax)
        return agreement.predicted(own, validate_output(subject_of(self._fit), own, validation)).on(
            ax
        )

    def loo(
        self,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
        folds: int | None = None,
        seed: int | None = 0,
    ) -> "Axes":
        """Leave-one-out predictions against observed values.

        With `folds`, they are those of `cross_validate`, which a selection does not flatter.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
        >>> fit.plot.loo().get_title()
        'Leave-one-out against observed'
        """
        own = self._of(output)
        chart = agreement.loo(own) if folds is None else agreement.cross_validated(own, folds, seed)
        return chart.on(ax)

    def residuals(
        self,
        input: Key | None = None,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
        standardized: bool = False,
    ) -> "Axes":
        """Residuals against the predictions, or against `input`.

        `standardized` shows the studentized residuals, with lines at ±2.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
        >>> fit.plot.residuals("x0").get_title()
        'Residuals against x0'
        """
        standardized = as_flag(standardized, "standardized")
        return residuals.residuals(self._of(output), input, standardized).on(ax)

    def normal(self, ax: "Axes | None" = None, *, output: Key = 0, level: float = 0.95) -> "Axes":
        """The ordered studentized residuals against normal quantiles, with a pointwise band.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
        >>> fit.plot.normal().get_title()
        'Normal probability plot'
        """
        return residuals.normal(self._of(output), as_fraction(level, "level")).on(ax)

    def leverage(self, ax: "Axes | None" = None, *, output: Key = 0) -> "Axes":
        """Studentized residuals against leverage; for an exact fit, each run's leverage.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
        >>> fit.plot.leverage().get_title()
        'Leverage and influence'
        """
        return residuals.leverage(self._of(output)).on(ax)

    def sobol(
        self,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
        level: float = 0.95,
        top: int = MOST_INPUTS,
    ) -> "Axes":
        """First-order and total Sobol indices of the `top` leading inputs, with their bounds.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.sobol().get_title()
        'Sobol indices'
        """
        level, top = as_fraction(level, "level"), as_count(top, "top", 1)
        return sobol(self._of(output), level, top).on(ax)

    def shapley(
        self, ax: "Axes | None" = None, *, output: Key = 0, top: int = MOST_INPUTS
    ) -> "Axes":
        """Shapley effects of the `top` leading inputs, with their first and total indices.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.shapley().get_title()
        'Shapley effects'
        """
        return effects(self._of(output), as_count(top, "top", 1)).on(ax)

    def main_effects(
        self,
        input: Key | None = None,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
        level: float = 0.95,
    ) -> "Axes":
        """The output's mean given `input`, or given each input in a panel of its own.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.main_effects("b").get_title()
        'Main effect of b'
        """
        return main_effects(self._of(output), input, as_fraction(level, "level")).on(ax)

    def pair_effect(
        self,
        x: Key | None = None,
        y: Key | None = None,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
    ) -> "Axes":
        """The output's mean given inputs `x` and `y`, by default the two that interact most.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.pair_effect("a", "b").get_title()
        'Effect of a pair'
        """
        return pair_effect(self._of(output), x, y).on(ax)

    def slice(
        self,
        input: Key | None = None,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
        at: Mapping[Any, float] | None = None,
        level: float = 0.95,
    ) -> "Axes":
        """The fit along `input`, or the most influential one, with its mean and prediction bands.

        The other inputs take their values in `at`, or else their medians over the runs.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.slice("b", at={"a": 2}).get_title()
        'Slice along b'
        """
        return slice_along(self._of(output), input, at, as_fraction(level, "level")).on(ax)

    def distribution(
        self,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
        level: float = 0.95,
        seed: int | None = 0,
        cumulative: bool = False,
        box: ProbabilityBox | None = None,
    ) -> "Axes":
        """The output's density, or with epistemic inputs its probability box, and its interval.

        A box, and an output with discrete values, are always drawn as `cumulative`. `box` is a
        result of `fit.pbox` to draw, whose level then counts.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.distribution(cumulative=True).get_title()
        'Distribution of the output'
        """
        level, cumulative = as_fraction(level, "level"), as_flag(cumulative, "cumulative")
        return distribution(self._of(output), level, box, cumulative, seed).on(ax)

    pbox = distribution

    def selection(self, ax: "Axes | None" = None, *, output: Key = 0) -> "Axes":
        """The steps that chose the terms; for an automatic fit, the terms' sizes in order.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear(range(6), [0, 1, 5, 9, 15, 25], basis=3, select="forward")
        >>> fit.plot.selection().get_title()
        'Selection: forward'
        """
        return selection(self._of(output)).on(ax)

    def directions(self, ax: "Axes | None" = None, *, output: Key = 0) -> "Axes":
        """An emulator's runs along its leading direction, coloured by the second.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_emulator(X, abs(X[:, 0] + X[:, 1] - 3.5), inputs)
        >>> fit.plot.directions().get_title()
        'Leading directions'
        """
        return directions(self._of(output)).on(ax)

    def design(
        self,
        x: Key | None = None,
        y: Key | None = None,
        ax: "Axes | None" = None,
        *,
        output: Key = 0,
    ) -> "Axes":
        """The runs in the plane of inputs `x` and `y`, by default the two most influential.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Uniform(1, 3)})
        >>> X = inputs.sample(20)
        >>> fit = cf.fit_chaos(X, X[:, 0] / X[:, 1], inputs, degree=2)
        >>> fit.plot.design("a", "b").get_title()
        'Design of the runs'
        """
        return design(self._of(output), x, y).on(ax)

    def curve(
        self, ax: "Axes | None" = None, *, level: float = 0.95, seed: int | None = 0
    ) -> "Axes":
        """A whole curve's mean, with the output's spread and the fit's doubt about the mean.

        This and the next three draw a field of two dimensions as pictures.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"rate": cf.Uniform(1, 2)})
        >>> X, times = inputs.sample(10), [1, 2, 3, 4]
        >>> fit = cf.fit_chaos(X, 1 / (X + times), inputs, degree=2, coordinates=times)
        >>> fit.plot.curve().get_title()
        'Mean and spread'
        """
        return curves.mean(subject_of(self._fit), as_fraction(level, "level"), seed).on(ax)

    def curve_sobol(
        self, input: Key | None = None, ax: "Axes | None" = None, *, top: int = curves.MOST_LINES
    ) -> "Axes":
        """The Sobol indices along a curve, of `input` or of the `top` leading inputs.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"rate": cf.Uniform(1, 2)})
        >>> X, times = inputs.sample(10), [1, 2, 3, 4]
        >>> fit = cf.fit_chaos(X, 1 / (X + times), inputs, degree=2, coordinates=times)
        >>> fit.plot.curve_sobol().get_title()
        'Sobol indices'
        """
        return curves.indices(subject_of(self._fit), input, as_count(top, "top", 1)).on(ax)

    def curve_error(self, ax: "Axes | None" = None, *, validation: Any = None) -> "Axes":
        """The error along a curve on held-out runs, and on any verification runs `(X, y)`.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"rate": cf.Uniform(1, 2)})
        >>> X, times = inputs.sample(10), [1, 2, 3, 4]
        >>> fit = cf.fit_chaos(X, 1 / (X + times), inputs, degree=2, coordinates=times)
        >>> fit.plot.curve_error().get_title()
        'Error on new runs'
        """
        fit = subject_of(self._fit)
        checked = None if validation is None else validate(fit, *verification_pair(validation))
        return curves.error(fit, checked).on(ax)

    def curve_runs(self, ax: "Axes | None" = None) -> "Axes":
        """The curves of the runs that are predicted best and worst when they are held out.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"rate": cf.Uniform(1, 2)})
        >>> X, times = inputs.sample(10), [1, 2, 3, 4]
        >>> fit = cf.fit_chaos(X, 1 / (X + times), inputs, degree=2, coordinates=times)
        >>> fit.plot.curve_runs().get_title()
        'Best and worst runs'
        """
        return curves.extremes(subject_of(self._fit)).on(ax)

    def __repr__(self) -> str:
        names = ", ".join(name for name in vars(Plots) if not name.startswith("_"))
        return f"<Plots: {names}>"
