"""What a least-squares fit offers beyond any other: coefficients, leverages and their tests."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self, cast

import numpy as np

from .. import _core
from .._base.checks import Floats, as_items, is_lazy
from .._base.errors import InputError, warn
from .._base.progress import Progress, reporting
from .._base.results import Bounds, Figure, Quantile
from .._curve.model import Curve, fitted_curve
from .._polynomial import remarks
from .._polynomial.automatic import Search
from .._polynomial.least_squares import LeastSquares
from .._polynomial.model import Polynomial
from .._polynomial.part import Part
from .._polynomial.recipe import GivenTerms
from .._polynomial.rules import term_positions
from .._questions.diagnostics import Diagnostics, diagnose
from .._questions.extrapolation import warn_of_far_points
from .._questions.loo import LeaveOneOut
from .._questions.subject import Subject, subject_of
from .._surrogate.runs import Runs
from .fitted import Fitted


class Fit(Fitted):
    """A least-squares fit: the common part of `ChaosFit` and `LinearFit`. Immutable.

    Shapes are given for one output. Where `y` had two dimensions, every result gains a last axis
    of outputs, and `fit[k]` or `fit["name"]` is the fit of one. n is the number of runs and P that
    of independent terms.
    """

    @classmethod
    def _fitted(cls, runs: Runs, recipe: GivenTerms | Search, progress: Progress) -> Self:
        if runs.coordinates is not None and isinstance(recipe, Search):
            for caution in recipe.inputs._support_warnings(runs.X):
                warn(caution)
            with reporting(progress) as report:
                return cls._of(Subject(fitted_curve(runs, recipe, report=report)))
        with reporting(progress) as report:
            model = Polynomial(runs, recipe, *recipe.solve(runs, report))
        for caution in (*model.strays, *remarks.of_solver(model.parts, recipe.method)):
            warn(caution)
        return cls._of(Subject(model))

    @property
    def _model(self) -> Polynomial:
        return cast(Polynomial, self._subject.regression("this figure"))

    @property
    def _sum(self) -> Polynomial | Curve:
        """What has columns and coefficients."""
        return cast(Polynomial | Curve, self._subject.model)

    def _of_values(self, purpose: str) -> Polynomial:
        if self._model.parts[0].slopes:
            raise InputError(f"{purpose} knows only values, but this fit has gradients too")
        return self._model

    def predict(self, X: Any) -> Figure:
        """The model's value at each row of `X`, (points, inputs): (points,).

        It is lazy for a Dask collection. An automatic fit warns of points well outside both its
        runs and its inputs' laws.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear([[0, 0], [1, 0], [0, 1], [1, 1]], [1, 3, 4, 6])
        >>> fit.predict([[2, 2], [0.5, 0]]).round(6)
        array([11.,  2.])
        """
        if self._subject.model.modes:
            return super().predict(X)
        model, values = cast(Polynomial, self._subject.model), None
        plain = type(X) is np.ndarray and X.dtype == np.float64 and not model.columns.copies_runs
        if plain and X.shape[1:] == (len(model.runs.input_names),):
            # The core notices a bad value at no cost; only then is it worth a pass to find it.
            with suppress(InputError):
                values = model.predict(X)[:, 0] if model.runs.single else model.predict(X)
        if values is None:
            values = super().predict(X := X if is_lazy(X) else model.runs.points(X))
        if model.recipe.searched and not is_lazy(X):
            warn_of_far_points(self._subject, X, values)
        return values

    def calibrated(self) -> Self:
        """The same fit, with intervals that rest on cross-validation and not on textbook formulas.

        Those of predictions, moments and Sobol indices then allow for terms that the fit lacks,
        and for any selection. An automatic fit has them already.

        >>> import numpy as np, chaosfit as cf
        >>> inputs = cf.Inputs([cf.Uniform(-1, 1)])
        >>> X = inputs.sample(60)
        >>> fit = cf.fit_chaos(X, np.abs(X[:, 0]), inputs, degree=1)
        >>> [each.variance_interval().high > 1 / 12 for each in (fit, fit.calibrated())]
        [False, True]
        """
        if self._subject.model.modes:
            return self
        own = Subject(self._model, calibrate=True)
        for each in own:
            if each.judged and not (each.held or each.is_exact):
                raise InputError(
                    f"without a tenth of its {self.runs} runs, the fit has no degree of freedom "
                    "left, so it cannot be calibrated; add runs or use fewer terms"
                )
        return self._of(own)

    @property
    def term_names(self) -> list[str]:
        """Such as "a*b^2". In a chaos fit that stands for the orthonormal polynomials of those
        degrees. Where outputs have their own terms, this lists those that any of them has."""
        return list(self._sum.columns.names)

    @property
    def coefficients(self) -> Figure:
        """(terms,): of the orthonormal basis in a chaos fit, and in the user's units otherwise."""
        return self._subject.shaped(self._sum.coefficients)

    @property
    def method(self) -> str:
        """The method that was used; with "+" between them where outputs needed different ones."""
        return "+".join(sorted({part.estimate.method for part in self._model.parts}))

    @property
    def rank(self) -> Figure:
        """The number of independent terms; one for each output where each has its own terms."""
        ranks = [part.estimate.rank for part in self._model.parts]
        return ranks[0] if len(ranks) == 1 else np.array(ranks)

    @property
    def selection(self) -> Any:
        """The `Selection` that chose the terms, or one for each output; None if none did."""
        model = self._model
        if model.selection is None or model.runs.single:
            return model.selection
        return tuple(part.selection for part in model.parts)

    @property
    def least_squares(self) -> LeastSquares:
        """The factorized `design()`, for its Gram and hat matrices. Where coefficients are shrunk,
        the Gram matrix has the penalty on its diagonal."""
        model = self._of_values("least_squares")
        if len(model.parts) > 1:
            raise InputError("each output has its own terms, so use fit[k].least_squares")
        weights, penalty = model.runs.in_memory("least_squares").weights, model.parts[0].penalty
        return self._subject.remembered(
            "least_squares",
            lambda: LeastSquares._of_fit(self.design(), model.recipe.method, weights, penalty),
        )

    def design(self, X: Any = None, columns: Sequence[int | str] | None = None) -> Floats:
        """Each term's value, (runs, terms), not weighted: at the fit's own runs or at `X`, for all
        terms or for `columns`, given by position or name.

        >>> import chaosfit as cf
        >>> cf.fit_linear([0, 1, 2, 3], [0, 1, 4, 9], basis="quadratic").design([[5]]).tolist()
        [[1.0, 5.0, 25.0]]
        """
        runs, chosen = self._model.runs, self._model.columns
        if (
            len({str(p.columns.inputs and p.columns.inputs._variables) for p in self._model.parts})
            > 1
        ):
            raise InputError("the outputs' terms are in different variables, so use fit[k].design")
        points = runs.in_memory("design()").X if X is None else runs.points(X)
        if columns is not None:
            named = (term_positions(term, chosen, "columns") for term in as_items(columns))
            chosen = chosen.subset([k for own in named for k in own])
        if not len(chosen):
            return np.empty((len(points), 0))
        return _core.design_matrix(chosen.own_source(points))

    def formula(self) -> Any:
        """The model as text, in the user's own units; with several outputs, a list of them.

        >>> import chaosfit as cf
        >>> cf.fit_linear([1, 2, 4], [5, 3, 2], basis=["1/x0"]).formula()
        '1 + 4*(1/x0)'
        """
        texts = self._model.formulas()
        return texts[0] if self._model.runs.single else texts

    @property
    def leverages(self) -> Figure:
        """The hat matrix's diagonal: (runs,)."""
        self._model.runs.present("leverages")
        return self._subject.shaped(self._model.leverages())

    @property
    def studentized_residuals(self) -> Figure:
        """√w · r / (σ̂ · √(1 − h)): (runs,)."""
        self._warn_of_unit_leverage()
        return self._subject.shaped(self._model.studentized())

    @property
    def cooks_distance(self) -> Figure:
        """How far the fit would move without each run: (runs,)."""
        self._warn_of_unit_leverage()
        return self._subject.shaped(self._model.cooks_distances())

    @property
    def sigma2(self) -> Figure:
        """σ̂² = SSE / (n − P)."""
        with np.errstate(over="ignore"):
            return self._subject.shaped(self._model.quality.sigma**2)

    @property
    def r2(self) -> Figure:
        """1 − SSE / SST, where SST is centred if the model has a constant."""
        return self._subject.shaped(self._subject.quality.r2)

    @property
    def r2_adjusted(self) -> Figure:
        """R², adjusted for the number of terms."""
        return self._subject.shaped(self._model.quality.r2_adjusted)

    @property
    def mean_error(self) -> Figure:
        """The mean absolute residual."""
        return self._subject.shaped(self._subject.quality.mean_error)

    @property
    def aic(self) -> Figure:
        """−2 ln L + 2P, for normal errors."""
        return self._subject.shaped(self._model.quality.aic)

    @property
    def bic(self) -> Figure:
        """−2 ln L + P ln n."""
        return self._subject.shaped(self._model.quality.bic)

    @property
    def f_statistic(self) -> Figure:
        """The F statistic of the model against its constant alone."""
        return self._subject.shaped(self._model.quality.f_statistic)

    def mallows_cp(self, full: "Fit") -> Figure:
        """SSE / σ̂²(full) + 2P − n, where `full` is a larger model of the same runs: a number.

        >>> import chaosfit as cf
        >>> x, y = [0, 1, 2, 3, 4], [1, 3, 2, 5, 4]
        >>> round(cf.fit_linear(x, y).mallows_cp(cf.fit_linear(x, y, basis="quadratic")), 2)
        1.17
        """
        larger, own = subject_of(full, "full").regression("Mallows' Cp"), self._model.sums
        ours, theirs = (np.array([s.runs, s.mean, s.spread]) for s in (own, larger.sums))
        if (
            ours.shape != theirs.shape
            or (ours[0] != theirs[0]).any()
            or not np.allclose(ours, theirs, 1e-9, 1e-9 * own.spread)
        ):
            raise InputError("full must be fitted to the same runs, outputs and weights")
        sigma = larger.quality.sigma
        if larger.sums.exact.any() or not (sigma > 0.0).all():
            raise InputError("full fits its runs exactly, so it gives no σ̂² for Mallows' Cp")
        parameters = self.runs - self._model.quality.degrees_of_freedom
        return self._subject.shaped((own.residual / sigma) ** 2 + 2.0 * parameters - self.runs)

    @property
    def loo(self) -> LeaveOneOut:
        """Leave-one-out figures. They are optimistic where these runs also chose the terms."""
        if not self._subject.model.modes:
            self._warn_of_unit_leverage()
        return LeaveOneOut(self._subject)

    @property
    def std_errors(self) -> Figure:
        """Of the coefficients: (terms,). NaN for a dropped term."""
        self._subject.warn_of_no_freedom()
        return self._subject.shaped(self._model.std_errors)

    @property
    def t_values(self) -> Figure:
        """Each coefficient over its standard error: (terms,)."""
        self._subject.warn_of_no_freedom()
        return self._subject.shaped(self._model.by_term(Part.t_values))

    @property
    def p_values(self) -> Figure:
        """Two-sided, for each coefficient being 0: (terms,)."""
        self._subject.warn_of_no_freedom()
        return self._subject.shaped(self._model.p_values())

    def coefficient_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """βⱼ ± t·√(σ̂² Cⱼⱼ), each of shape (terms,).

        >>> import chaosfit as cf
        >>> low, high = cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4]).coefficient_interval()
        >>> low.round(1), high.round(1)
        (array([-1.3, -0.3]), array([4.1, 1.9]))
        """
        fit, centres = self._subject, self._model.coefficients
        half_widths = self._model.half_widths(*fit.confidence(level, quantile))
        return Bounds(fit.shaped(centres - half_widths), fit.shaped(centres + half_widths))

    def diagnostics(self) -> Diagnostics:
        """Tests of the residuals: normality, equal variance, autocorrelation, influential runs.

        >>> import chaosfit as cf
        >>> fit = cf.fit_linear(range(20), [x * x for x in range(20)])
        >>> fit.diagnostics().autocorrelation.p_value < 0.01  # a line misses the bend
        True
        """
        return diagnose(self._subject)

    def _warn_of_unit_leverage(self) -> None:
        for caution in remarks.of_unit_leverage(self._model.parts, self._model.runs):
            warn(caution)
