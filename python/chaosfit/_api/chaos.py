"""Polynomial chaos: a fit on orthonormal polynomials, whose coefficients give the statistics."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, cast

import numpy as np

from .. import _core
from .._base.checks import Integers, as_choice, as_seed, frozen, side_by_side
from .._base.names import Named
from .._base.progress import Progress, reporting
from .._base.results import Figure, Jackknife, Spread
from .._inputs import as_inputs, infer_inputs
from .._inputs.variables import as_variables
from .._polynomial.automatic import new_search
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.basis.described import chaos_columns
from .._polynomial.least_squares import METHODS, Method
from .._polynomial.recipe import GivenTerms
from .._polynomial.rules import Select, as_rule, candidate_degree
from .._questions.sobol import statistics_of
from .._surrogate.read import read_given
from .fit import Fit
from .uncertain import Uncertain

# From here on the Gram matrix may be quicker to form from moments.
_MANY_RUNS = 500


class ChaosFit(Fit, Uncertain):
    """A polynomial chaos expansion. `fit_chaos` makes one."""

    @property
    def indices(self) -> Integers:
        """Each term's degree in each input: (terms, inputs)."""
        return frozen(cast(Orthonormal, self._sum.columns).terms.indices())

    @property
    def signal_to_noise(self) -> Figure:
        """The variance over the mean error."""
        std = statistics_of(self._subject).std
        with np.errstate(all="ignore"):
            return self._subject.shaped(std * (std / self._subject.quality.mean_error))

    def jackknife(self, *, progress: Progress = None) -> Jackknife:
        """How the mean, variance and mean error vary over the fits that each omit one run.

        The terms stay as they are. Above 5,000 runs, `mean_error` rests on 5,000 of the fits.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs([cf.Uniform(-1, 1)])
        >>> X = inputs.sample(60)
        >>> spread = cf.fit_chaos(X, abs(X[:, 0]), inputs, degree=2).jackknife().mean
        >>> round(spread.average, 1), spread.variance < 1e-4
        (0.5, True)
        """
        runs, found = self._of_values("jackknife()").runs.in_memory("jackknife()"), []
        self._warn_of_unit_leverage()
        with reporting(progress) as report:
            for k, part in enumerate(self._model.parts):
                own = runs.of_output(k)
                solved, source = part.estimate, part.columns.source(own.X)
                fitted = (solved.factor, solved.working, (solved.residuals, solved.leverages))
                found.append(_core.jackknife(source, own.weights, *fitted, report))
        mean, variance, mean_error = (
            Spread(*map(self._subject.shaped, side_by_side([each[name] for each in found])))
            for name in ("mean", "variance", "mean_error")
        )
        models = found[0]["models"]
        return Jackknife(
            mean, variance, mean_error, models, bool(models < self._model.sums.runs[0])
        )


def fit_chaos(
    X: Any,
    y: Any,
    inputs: Any = None,
    *,
    degree: int | Sequence[int] | None = None,
    q: float = 1.0,
    max_interaction: int | None = None,
    terms: Any = None,
    select: Select = None,
    variables: str | Mapping[Any, str] | None = None,
    method: Method = "auto",
    weights: Any = None,
    missing: Literal["raise", "drop"] = "raise",
    gradients: Any = None,
    coordinates: Any = None,
    seed: int | None = 0,
    progress: Progress = None,
) -> ChaosFit:
    """Fit `y`, (runs,) or (runs, outputs), with polynomials orthonormal under `inputs`.

    `X` is (runs, inputs). Without `inputs`, they are inferred from it, and its columns of text
    become `Categorical`. A category counts as degree 1, and brings a term for each contrast.

    With no `degree`, `terms` or `select`, the terms are found automatically, within
    `max_interaction`. Otherwise the basis is `multi_indices` of `degree`, `q` and
    `max_interaction`, or the explicit multi-indices `terms`. `select` chooses among them:
    "stepwise", "forward", "backward", "lars", "omp", or settings such as `Stepwise(0.05, 0.1)`.

    `variables` says what the polynomials are in: "input" or "log", for every uncorrelated
    continuous input or as a mapping from some. By default a lognormal's are in its logarithm, and
    most others' in the input; the automatic fit chooses for each input that spans decades.

    `method` is "qr", "svd", "cholesky", or "auto" for the fastest that is accurate on these data.
    `weights` are inverse variances; a run of weight 0 counts for nothing. `seed` picks the runs
    that an automatic search studies where there are very many. `progress` is True or False for a
    bar, None for one on a terminal, or a function of (stage, done, total).

    `missing="drop"` leaves out runs that have a NaN, as the `results` of an `EvaluationError` do.
    Each output keeps the runs that it has, and a warning says where failures cluster.

    `gradients`, (runs, inputs[, outputs]) with NaN where unknown, are fitted with the values, so
    fewer runs than terms may do. `coordinates` says that the outputs are one curve or field, at
    these times or places; an automatic fit then searches a few modes, not every output.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
    >>> X = inputs.sample(20)
    >>> fit = cf.fit_chaos(X, X[:, 0] + 2 * X[:, 1], inputs, degree=2)
    >>> round(fit.variance, 9), fit.sobol().first.round(9)
    (5.0, array([0.2, 0.8]))
    """
    as_choice(method, "method", METHODS)
    seed = as_seed(seed)
    if inputs is None:
        runs, tried = read_given(X, y, weights, None, None, missing, gradients, coordinates)
        runs.in_memory("inferring the inputs, as none were given,")
        sample = X if runs is tried else Named(tried.X, runs.input_names, runs.categories)
        inputs = infer_inputs(sample, progress=progress)
    else:
        inputs = as_inputs(inputs)._named_after(X)
        known = (inputs.names, inputs._categories)
        runs, _ = read_given(X, y, weights, *known, missing, gradients, coordinates)
    asked = {} if variables is None else as_variables(variables, inputs)
    inputs = inputs._in(asked) if asked else inputs._usual
    if degree is None and terms is None:
        if select is None:
            search = new_search(inputs, q, max_interaction, method, seed, tuple(sorted(asked)))
            return ChaosFit._fitted(runs, search, progress)
        degree = candidate_degree(as_rule(select, None), inputs, len(runs.X))
    large = select is None and len(runs.X) >= _MANY_RUNS
    columns = chaos_columns(inputs, degree, q, max_interaction, terms, large)
    rule = None if select is None else as_rule(select, columns)
    return ChaosFit._fitted(runs, GivenTerms(columns, rule, method), progress)
