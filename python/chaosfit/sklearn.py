"""A scikit-learn estimator, with the `sklearn` extra."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any, Self, cast

import numpy as np

from ._api.chaos import ChaosFit, fit_chaos
from ._api.emulator import Emulator, fit_emulator
from ._api.fitted import Fitted
from ._base.checks import Floats, as_flag, as_floats, as_points, as_weights, is_lazy, with_codes
from ._base.errors import InputError, warn
from ._base.extras import require
from ._base.levels import Categories
from ._base.names import Named, column_names, default_names, listing, matched_columns, usable_names
from ._base.progress import Progress
from ._base.results import ONE_SIGMA
from ._base.text import counted
from ._inputs import Inputs, as_inputs, infer_inputs
from ._inputs.inference.spanning import spanning_inputs
from ._polynomial.basis.described import truncated_in
from ._polynomial.least_squares import Method
from ._polynomial.rules import Backward, Lars, Select, as_rule, candidate_degree

require("sklearn", "sklearn", "chaosfit.sklearn")

from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, check_X_y, validate_data  # noqa: E402

__all__ = ["ChaosRegressor", "EmulatorRegressor"]


class _Regressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A subclass has `inputs`, and makes the fit in `_fitted`."""

    _categories: Categories = MappingProxyType({})
    """By feature. Pickles of the first release lack them."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit `y`, (samples,) or (samples, outputs), to `X`, (samples, features).

        `sample_weight` holds inverse variances, and rows of weight 0 are dropped. If rows with
        equal features always have equal targets, they are taken for copies of one run, and merged
        with the sum of their weights.

        >>> from chaosfit.sklearn import ChaosRegressor
        >>> ChaosRegressor(degree=1).fit([[0], [1], [2]], [1, 3, 5]).fit_.formula()
        '1 + 2*x0'
        """
        outputs = column_names(y)
        checks = {"dtype": np.float64, "multi_output": True, "y_numeric": True}
        self._categories = self._categories_of(X)
        if self._categories:
            validate_data(self, X, y, skip_check_array=True)
            points, values = check_X_y(self._coded(X), y, **checks)
        else:
            points, values = validate_data(self, X, y, **checks)
        points, values, weights = _distinct_runs(points, values, sample_weight)
        # Kept here too, as scikit-learn does not know every frame, and then ignores its names.
        self._labels = column_names(X)
        inputs, self._columns = self._inputs_of(X, points)
        self.fit_ = self._fitted(
            points[:, self._columns], Named(values, outputs) if outputs else values, inputs, weights
        )
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The predictions, and on request the standard deviation of a new sample of weight 1.

        That is the noise and the doubt about the model; in a chaos fit, σ̂·√(1 + dᵀCd). `X` is
        (samples, features), and each result is (samples,) or (samples, outputs).

        >>> from chaosfit.sklearn import ChaosRegressor
        >>> model = ChaosRegressor(degree=1).fit([[0], [1], [2], [3], [4]], [1, 3, 2, 5, 4])
        >>> [each.round(1) for each in model.predict([[2]], return_std=True)]
        [array([3.]), array([1.2])]
        """
        check_is_fitted(self, "fit_")
        points = validate_data(
            self, X, dtype=np.float64, reset=False, skip_check_array=bool(self._categories)
        )
        if self._labels and (labels := column_names(X)) and labels != self._labels:
            raise InputError(f"X must have the columns {listing(self._labels)}, in that order")
        fit, points = self.fit_, (self._coded(X) if self._categories else points)[:, self._columns]
        # Laws that only span the training data say nothing of where points may lie.
        quiet = self.inputs is None
        predictions = np.array(Fitted.predict(fit, points) if quiet else fit.predict(points))
        if not as_flag(return_std, "return_std"):
            return predictions
        low, high = fit.interval(points, "prediction", ONE_SIGMA, "normal")
        return predictions, (high - low) / 2.0

    def _categories_of(self, X: Any) -> Categories:
        if self.inputs is None or isinstance(self.inputs, str):
            # Anything else is left for scikit-learn to take, or to refuse in its own words.
            is_plain = isinstance(X, np.ndarray | list | tuple) or hasattr(X, "columns")
            return with_codes(X, None, None)[1] if is_plain and not is_lazy(X) else {}
        inputs, features = as_inputs(self.inputs), column_names(X)
        if not (features and inputs._categories):
            return inputs._categories
        matched = column_names(matched_columns(X, inputs.names, "X")) or features
        return {features.index(matched[k]): own for k, own in inputs._categories.items()}

    def _coded(self, X: Any) -> Floats:
        names = column_names(X) or default_names(self.n_features_in_)
        return as_points(X, names, "X", self._categories)

    def _inputs_of(self, X: Any, points: Floats) -> tuple[Inputs, list[int] | slice]:
        """The inputs, and the features that hold them."""
        features = self._labels or default_names(points.shape[1])
        names, every = usable_names(features), slice(None)
        if self.inputs is None:
            return spanning_inputs(names, points, categories=self._categories), every
        if isinstance(self.inputs, str):
            if self.inputs != "infer":
                raise InputError(f"inputs must be None, 'infer' or laws, not {self.inputs!r}")
            return infer_inputs(Named(points, names, self._categories), progress=False), every
        inputs = as_inputs(self.inputs)
        if self._labels is None:
            return inputs, every
        matched = column_names(matched_columns(X, inputs.names, "X")) or features
        return inputs._named_after(X), [features.index(name) for name in matched]


class ChaosRegressor(_Regressor):
    """Polynomial chaos regression. The parameters are those of `fit_chaos`, but for `weights`.

    With `inputs=None`, each feature is uniform over its range in the training data, or over its
    levels if it has only a few. That is quick, suits any data, and can predict anywhere.
    `inputs="infer"` uses `infer_inputs`. Give the true laws where moments and indices matter.
    Features of text, and a frame's categories, are `Categorical` and need no encoder.

    Where `degree` gives more terms than there are rows, LARS chooses among them, with a warning.
    So it does in place of backward elimination, if the rows are too few for that.

    After `fit`, `fit_` is the `ChaosFit`, and `n_features_in_` and `feature_names_in_` are as in
    any estimator.

    >>> model = ChaosRegressor(degree=2).fit([[0], [1], [2], [3]], [0, 1, 4, 9])
    >>> model.predict([[10]]).round(6), model.fit_.formula()
    (array([100.]), 'x0^2')
    """

    fit_: ChaosFit

    def __init__(
        self,
        inputs: Any = None,
        *,
        degree: int | Sequence[int] | None = None,
        q: float = 1.0,
        max_interaction: int | None = None,
        terms: Any = None,
        select: Select = None,
        method: Method = "auto",
        seed: int | None = 0,
        progress: Progress = False,
    ) -> None:
        self.inputs = inputs
        self.degree = degree
        self.q = q
        self.max_interaction = max_interaction
        self.terms = terms
        self.select = select
        self.method = method
        self.seed = seed
        self.progress = progress

    def _fitted(self, X: Floats, y: Any, inputs: Inputs, weights: Floats | None) -> ChaosFit:
        return fit_chaos(
            X,
            y,
            inputs,
            degree=self.degree,
            q=self.q,
            max_interaction=self.max_interaction,
            terms=self.terms,
            select=self._rule(inputs, len(X)),
            method=self.method,
            weights=weights,
            seed=self.seed,
            progress=self.progress,
        )

    def _rule(self, inputs: Inputs, runs: int) -> Select:
        """`select`; or LARS, so that a small fold or a wide table does not end a search."""
        select, degree = self.select, self.degree
        if select is not None:
            if runs < 2:
                raise InputError("select needs 2 distinct samples or more, but there is 1 sample")
            if (rule := as_rule(select, None)).name != "backward":
                return select
            if degree is None:
                degree = candidate_degree(rule, inputs, runs)
        if degree is None or self.terms is not None:
            return select
        terms = len(truncated_in(inputs, degree, self.q, self.max_interaction))
        # Backward elimination tests the fit of every term, which takes one run more.
        if terms + (select is not None) <= runs:
            return select
        cure = "set select" if select is None else "select by another rule than backward"
        warn(
            f"degree {degree} gives {terms:,} terms for {counted(runs, 'distinct sample')}, "
            f"so LARS chooses among them; lower the degree, or {cure}"
        )
        return (
            Lars(keep=select.keep, parents=select.parents)
            if isinstance(select, Backward)
            else "lars"
        )


class EmulatorRegressor(_Regressor):
    """The emulator as an estimator. The parameters are those of `fit_emulator`.

    `inputs` is as in `ChaosRegressor`, and matters little but for the statistics of `fit_`,
    which is the `Emulator`.

    >>> from chaosfit.sklearn import EmulatorRegressor
    >>> model = EmulatorRegressor().fit([[x] for x in range(8)], [x * x for x in range(8)])
    >>> model.predict([[2.5]]).round(2)
    array([6.25])
    """

    fit_: Emulator

    def __init__(
        self,
        inputs: Any = None,
        *,
        bounds: tuple[float | None, float | None] | None = None,
        seed: int | None = 0,
        progress: Progress = False,
    ) -> None:
        self.inputs = inputs
        self.bounds = bounds
        self.seed = seed
        self.progress = progress

    def _fitted(self, X: Floats, y: Any, inputs: Inputs, weights: Floats | None) -> Emulator:
        if len(X) == 1:
            raise InputError("an emulator needs several distinct samples, but there is 1 sample")
        # Laws that only span the features would choose worse polynomials than the emulator does.
        given = None if self.inputs is None else inputs
        options = {"bounds": self.bounds, "seed": self.seed, "progress": self.progress}
        named = Named(X, inputs.names, inputs._categories)
        fit = fit_emulator(named, y, given, weights=weights, **cast(Any, options))
        return fit.with_inputs(inputs)


def _distinct_runs(
    X: Floats, y: Floats, sample_weight: Any
) -> tuple[Floats, Floats, Floats | None]:
    """The rows that count, each once.

    Resampling makes copies. Left apart, each would predict its twin, and a search would take that
    for proof that there is no noise.
    """
    if np.isscalar(sample_weight):
        sample_weight = np.full(len(X), sample_weight)
    if sample_weight is not None and not as_floats(sample_weight, "sample_weight").any():
        raise InputError("sample_weight is all zero; at least one weight must be positive")
    weights = as_weights(sample_weight, len(X))
    if weights is not None and not weights.all():
        X, y, weights = X[weights > 0.0], y[weights > 0.0], weights[weights > 0.0]
    if len(np.unique(X[:, 0])) == len(X):
        return X, y, weights
    _, firsts, groups = np.unique(X, axis=0, return_index=True, return_inverse=True)
    groups = groups.ravel()
    if len(firsts) == len(X) or (y != y[firsts][groups]).any():
        return X, y, weights
    order = np.argsort(firsts)
    summed = np.bincount(groups, weights).astype(np.float64)
    return X[firsts[order]], y[firsts[order]], summed[order]
