"""What every kind of fit offers."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self

from .._base.checks import (
    Floats,
    as_choice,
    as_count,
    as_floats,
    as_fraction,
    as_weights,
    is_lazy,
)
from .._base.errors import InputError
from .._base.progress import Progress
from .._base.results import Bounds, Figure, Quantile, Validation
from .._base.text import counted, near_one
from .._pickles import restore
from .._questions import validation
from .._questions.diagnostics import Test
from .._questions.lack_of_fit import lack_of_fit
from .._questions.loo import LeaveOneOut
from .._questions.subject import Answering, Subject
from .._surrogate.protocol import Surrogate

if TYPE_CHECKING:
    from .._presentation.plots import Plots
    from .._questions.optimum import Best


class Fitted(Answering):
    """A fitted model. Immutable.

    Shapes are given for one output. Where `y` had two dimensions, every result gains a last axis
    of outputs, and `fit[k]` or `fit["name"]` is the fit of one.
    """

    def __init__(self) -> None:
        raise TypeError("a fit is made by fit_chaos, fit_linear, fit_emulator or load")

    @classmethod
    def _of(cls, subject: Subject) -> Self:
        fit = cls.__new__(cls)
        vars(fit)["_subject"] = subject
        return fit

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (type(self).__name__, {"_subject": self._subject})

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a fit cannot be changed, so {name!r} cannot be set")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a fit cannot be changed, so {name!r} cannot be deleted")

    def __getitem__(self, output: int | str) -> Self:
        """The fit of one output, by position or name."""
        own = self._subject[output]
        return self if own is self._subject else own.remembered("fit", lambda: self._of(own))

    def __iter__(self) -> Iterator[Self]:
        """The fit of each output in turn."""
        return (self[index] for index in range(len(self.output_names)))

    @property
    def input_names(self) -> tuple[str, ...]:
        """The inputs, in the order of the columns of X."""
        return self._subject.runs.input_names

    @property
    def output_names(self) -> tuple[str, ...]:
        """A frame's or series' names; otherwise "y", or "y0", "y1", …"""
        return self._subject.runs.output_names

    @property
    def coordinates(self) -> Floats | None:
        """The outputs' times, (outputs,), or places, (outputs, dimensions), if they are a curve."""
        found: Floats | None = self._subject.runs.coordinates
        return found

    @property
    def runs(self) -> int:
        """The number of runs of positive weight."""
        return self._subject.count

    @property
    def dropped(self) -> list[int]:
        """The rows, from 0, that `missing="drop"` left out of any output.

        Figures for each run skip a row that every output lost, and have NaN where only some did.
        """
        return list(self._subject.runs.dropped)

    def predict(self, X: Any) -> Figure:
        """The model's value at each row of `X`, (points, inputs): (points,).

        It is lazy for a Dask collection.

        >>> import chaosfit as cf
        >>> cf.fit_linear([0, 1, 2], [1, 3, 5]).predict([[0.5], [10]]).round(6)
        array([ 2., 21.])
        """
        return self._at(X, self._evaluator(X).predict)

    def gradient(self, X: Any) -> Figure:
        """The slope along each input at each row of `X`, in the user's units: (points, inputs).

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3], [0, 1, 4, 9], basis="quadratic")
        >>> fit.gradient([[1], [3]]).round(6).tolist()
        [[2.0], [6.0]]
        """
        return self._at(X, self._evaluator(X).gradient, len(self.input_names))

    def interval(
        self,
        X: Any,
        kind: Literal["mean", "prediction"] = "mean",
        level: float = 0.95,
        quantile: Quantile = "t",
        *,
        weights: Any = None,
    ) -> Bounds:
        """At each row of `X`, the interval on the mean response or on a new run.

        `X` is (points, inputs), and each end is (points,). `weights` are those of the new runs, one
        for all or one for each; by default 1.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])
        >>> low, high = fit.interval([[2]], "prediction")
        >>> low.round(1), high.round(1)
        (array([-0.8]), array([6.8]))
        """
        noise: Any = float(as_choice(kind, "kind", ("mean", "prediction")) == "prediction")
        level, quantile = self._subject.confidence(level, quantile)
        if weights is not None:
            noise = self._noise_of(X, weights, bool(noise))
        band = partial(self._subject.band(is_lazy(X)), level=level, noise=noise, quantile=quantile)
        both = self._at(X, band, 2)
        return Bounds(both[:, 0], both[:, 1])

    def _noise_of(self, X: Any, weights: Any, of_new_runs: bool) -> Floats:
        if not of_new_runs:
            raise InputError('weights are those of new runs, so they need kind="prediction"')
        given = as_floats(weights, "weights")
        if given.ndim:
            as_weights(given, len(self._subject.runs.points(X)))
        if not (given > 0.0).all():
            raise InputError("the weights of new runs must be positive")
        return 1.0 / given

    @property
    def fitted(self) -> Figure:
        """The model's value at each run: (runs,)."""
        return self._subject.shaped(self._subject.fitted)

    @property
    def residuals(self) -> Figure:
        """y − fitted, not weighted: (runs,)."""
        return self._subject.shaped(self._subject.residuals)

    @property
    def loo(self) -> LeaveOneOut:
        """Leave-one-out figures. They are optimistic where these runs also chose the terms."""
        return LeaveOneOut(self._subject)

    def validate(self, X: Any, y: Any) -> Validation:
        """The errors on other runs: `X` is (runs, inputs), and `y` is (runs,).

        >>> import chaosfit as cf
        >>> checked = cf.fit_linear([0, 1, 2], [1, 3, 5]).validate([3, 4], [7.5, 8.5])
        >>> round(checked.rmse, 6), checked.residuals.round(6)
        (0.5, array([ 0.5, -0.5]))
        """
        return validation.validate(self._subject, X, y)

    def cross_validate(
        self, folds: int = 10, seed: int | None = 0, *, progress: Progress = None
    ) -> Validation:
        """The errors of each run's prediction by a fit to the other folds.

        Every fold repeats any selection or search, so this figure is not flattered by it. With
        fewer runs than `folds`, each run is a fold. The residuals are (runs,).

        >>> import chaosfit as cf
        >>> checked = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4]).cross_validate()
        >>> round(checked.rmse, 2), checked.residuals.shape
        (1.35, (5,))
        """
        return validation.cross_validate(self._subject, folds, seed, progress)

    def lack_of_fit(self) -> Test:
        """The F test of whether the fit misses its runs by more than repeated runs miss each other.

        >>> import chaosfit as cf
        >>> test = cf.fit_linear([1, 1, 2, 2, 3, 3], [1, 3, 7, 9, 7, 9]).lack_of_fit()
        >>> round(test.statistic, 9), round(test.p_value, 3)
        (6.0, 0.092)
        """
        return lack_of_fit(self._subject)

    def optimum(
        self,
        *,
        maximize: bool = False,
        over: Any = None,
        of: float | str = "mean",
        constraints: Any = (),
        output: int | str = 0,
        level: float = 0.95,
        seed: int | None = 0,
    ) -> "Best":
        """The values of the inputs in `over`, by default all, at which `output` is least.

        The other inputs stay random, and `of` is the "mean" over them, or a quantile such as 0.95.
        `constraints` are `Constraint`s on any outputs. An input is searched over its own range, or
        where that is endless, over the runs'. The result's `x` is (searched inputs,).

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"x": cf.Uniform(0, 4), "z": cf.Normal(1, 0.5)})
        >>> X = inputs.sample(20)
        >>> best = cf.fit_chaos(X, (X[:, 0] - X[:, 1]) ** 2, inputs, degree=2).optimum(over="x")
        >>> best.x.round(2), round(best.value, 2)
        (array([1.]), 0.25)
        """
        from .._questions.optimum import Problem, optimum

        return optimum(Problem(self._subject, maximize, over, of, constraints, output, seed), level)

    def suggest(
        self, n: int, seed: int | None = 0, *, candidates: Any = None, goal: Any = None
    ) -> Floats:
        """The `n` runs that would improve this fit most, (n, inputs), the most useful first.

        They allow for terms that the fit may yet need. `candidates`, (points, inputs), restricts
        the choice to those rows. With a `goal`, a `Probability` or an `Optimum`, they are those
        that would best settle that question.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Uniform(0, 1)})
        >>> X = inputs.sample(12)
        >>> cf.fit_chaos(X, X[:, 0] / (1 + X[:, 1]), inputs, degree=2).suggest(3).shape
        (3, 2)
        """
        from .._questions.goals import next_runs

        return next_runs(self._subject, n, seed, candidates, goal)

    def summary(self, level: float = 0.95, *, digits: int = 5) -> str:
        """The verdict, the figures and plain warnings, with intervals at this confidence level.

        >>> import chaosfit as cf
        >>> text = cf.fit_linear([0, 1, 2, 3], [1.0, 3.1, 4.9, 7.0]).summary()
        >>> text.splitlines()[1].split(":")[0]
        'Good fit'
        """
        from .._presentation.summary import summary_text

        level, digits = as_fraction(level, "level"), as_count(digits, "digits", 1, 17)
        return summary_text(self._subject, level, digits)

    @property
    def plot(self) -> "Plots":
        """The plots of this fit, each a method that takes and returns matplotlib axes."""
        from .._presentation.plots import Plots

        return Plots(self)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        level: float = 0.95,
        overwrite: bool = True,
    ) -> None:
        """Write one self-contained HTML page with the verdict, the figures and the plots.

        >>> from pathlib import Path
        >>> import chaosfit as cf
        >>> cf.fit_linear([0, 1, 2, 3], [1.0, 3.1, 4.9, 7.0]).report("line.html", title="A line")
        >>> "A line" in Path("line.html").read_text(encoding="utf-8")
        True
        """
        from .._files import write_text
        from .._files.paths import as_destination
        from .._presentation.report import report_html

        path = as_destination(path, overwrite)
        write_text(path, report_html(self, title=title, level=level), overwrite=overwrite)

    def export(self, path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
        """Write `predict` and `gradient` as one file that needs no chaosfit.

        NAME.c defines `NAME_predict(x, y)` and `NAME_gradient(x, g)` for one point, in C99.
        NAME.py defines `predict(X)` and `gradient(X)`, with this fit's shapes, and needs NumPy.

        >>> import runpy, chaosfit as cf
        >>> cf.fit_linear([0, 1, 2], [1, 3, 5]).export("line.py")
        >>> runpy.run_path("line.py")["predict"]([[10]]).round(9)
        array([21.])
        """
        from .._presentation.export import export

        export(self._subject.model, path, overwrite=overwrite)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
        """Write the fit to one file, which `load` restores exactly. It holds no code.

        >>> import chaosfit as cf
        >>> cf.fit_linear([0, 1, 2], [1, 3, 5]).save("line.chaosfit")
        >>> cf.load("line.chaosfit").formula()
        '1 + 2*x0'
        """
        from .._storage import save

        save(self._subject.model, path, overwrite=overwrite, calibrate=self._subject.calibrate)

    def _evaluator(self, X: Any) -> Surrogate:
        return self._subject.model.portable() if is_lazy(X) else self._subject.model

    def _at(self, X: Any, task: Callable[[Floats], Floats], *shape: int) -> Figure:
        """`task` at a user's points; it gives (points, *shape, outputs)."""
        runs = self._subject.runs
        if is_lazy(X):
            from .._surrogate.lazy import map_points

            values = map_points(task, X, runs, (*shape, len(runs.output_names)))
        else:
            values = task(runs.points(X))
        return values[..., 0] if runs.single else values

    def __repr__(self) -> str:
        fit, last = self._subject, counted(len(self.output_names), "output")
        if fit.runs.single:
            name, score = ("R²", fit.quality.r2) if fit.model.regression else ("Q²", fit.quality.q2)
            last = f"{name} {near_one(score[0])}"
        return f"<{type(self).__name__}: {', '.join([*fit.sizes, last])}>"

    def _repr_html_(self) -> str:
        from .._presentation.summary import summary_html

        return summary_html(self._subject)
