"""A small fit of every kind, and all that a fit can be asked."""

import math
import warnings
from pathlib import Path

import chaosfit as cf
import numpy as np
from scipy import stats

VERSION_1 = Path(__file__).parent / "data" / "models-v1"

PLAIN = cf.Inputs({"a": cf.Uniform(1, 2), "b": cf.Normal(0, 1), "c": cf.Interval(0, 1)})
X = PLAIN.sample(30)
NOISE = np.random.default_rng(0).normal(0, 0.05, len(X))
Y = np.column_stack([np.exp(X[:, 0]) * X[:, 1] + NOISE, X[:, 2] ** 2 + X[:, 0] - NOISE])
WEIGHTS = np.arange(len(X)) % 4.0


def of_inputs(marginals, correlation=None):
    inputs = cf.Inputs(marginals, correlation)
    points = inputs.sample(40)
    return cf.fit_chaos(points, np.arctan(points).sum(axis=1), inputs, degree=1)


def own_marginals():
    return of_inputs(
        [
            cf.Interval(1, 5, integer=True),
            cf.Constant(3),
            cf.Density("x^2 * exp(-x)", 0, math.inf),
            cf.Density("1 + x", 0, 4, discrete=True),
            cf.Empirical([0.1, 0.1, 3, 4]),
        ]
    )


def scipy_marginals():
    return of_inputs(
        [
            stats.gamma(2, scale=3),
            stats.lognorm(0.3, 1),
            stats.t(3),
            stats.truncnorm(0, math.inf),
            stats.poisson(3, 2),
            stats.zipf(2.5),
            stats.rv_histogram(([1, 3], [0, 1, 3]), density=False),
            stats.rv_discrete(values=([0.5, 2], [0.3, 0.7])),
        ]
    )


def scipy_variables():
    normal, uniform = stats.Normal(mu=1, sigma=2), stats.Uniform(a=1, b=2)
    return of_inputs(
        [
            2 * stats.truncate(normal, lb=0) + 1,
            stats.Mixture([normal, uniform], weights=[0.25, 0.75]),
            stats.log(uniform),
            uniform**3,
        ]
    )


def inferred():
    a, b = np.random.default_rng(0).normal(size=(2, 150))
    points = np.column_stack([a + 5 * np.sign(a), a + b])
    return cf.fit_chaos(points, np.sin(b), cf.infer_inputs(points, fallback="kde"), degree=2)


def without_runs():
    import dask.array as da

    return cf.fit_chaos(da.from_array(X, chunks=(10, 3)), Y, PLAIN, degree=2, weights=WEIGHTS)


def chaos(y=Y[:, 0], **options):
    return lambda: cf.fit_chaos(X, y, PLAIN, **options)


def linear(y=Y[:, 0], **options):
    return lambda: cf.fit_linear(X, y, **options)


STEPWISE = cf.Stepwise(0.05, 0.1, keep=["c"], parents=True)
FORMULAS = ["exp(x0) * x1", "x2^2", "log(x0)", "sin(x1)"]
CASES = {
    "chaos": chaos(degree=3, q=0.8),
    "weighted-outputs": chaos(Y, degree=2, weights=WEIGHTS),
    "stepwise-outputs": chaos(Y, degree=2, select=STEPWISE),
    "lars": chaos(degree=5, select="lars"),
    "automatic": chaos(np.c_[np.exp(X @ [1, 0.5, 1]), Y[:, 1]], max_interaction=2, seed=7),
    "linear": linear(basis="quadratic", method="cholesky"),
    "linear-backward": linear(Y, basis=["x0*x1", "x2^2", "x0"], intercept=False, select="backward"),
    "formulas": linear(Y, basis=FORMULAS, select=cf.Forward(criterion="bic"), weights=WEIGHTS),
    "dropped": linear(basis=["x0", "2*x0", "x1"]),
    "least-norm": linear(basis=["x0", "2*x0", "x1"], method="svd"),
    "own-marginals": own_marginals,
    "scipy-marginals": scipy_marginals,
    "scipy-variables": scipy_variables,
    "copula": lambda: of_inputs([stats.gamma(2), cf.Normal(0, 1)], [[1, 0.6], [0.6, 1]]),
    "inferred": inferred,
    "without-runs": without_runs,
}


def quietly(task, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.FitWarning)
        return task(*arguments)


def stored_interval(fit, points):
    """The textbook one, which the stored factor gives; an automatic fit calibrates it."""
    if not fit._subject.is_calibrated:
        return fit.interval(points, "prediction")
    ends = np.moveaxis(fit._subject.model.band(np.array(points, float), 0.95, 1.0), 1, 0)
    return ends[..., 0] if fit._subject.model.runs.single else ends


def model_answers(fit, points):
    """What needs no runs."""
    answers = {
        "coefficients": fit.coefficients,
        "std_errors": fit.std_errors,
        "predict": fit.predict(points),
        "gradient": fit.gradient(points),
        "interval": stored_interval(fit, points),
        "quality": [fit.r2, fit.aic, fit.mean_error, fit.loo.q2, fit.loo.corrected],
    }
    if isinstance(fit, cf.ChaosFit):
        answers |= {"moments": [fit.mean, fit.variance], "sobol": fit.sobol().total}
    return answers


def run_answers(fit):
    """What needs the runs."""
    answers = {
        "runs": [fit.fitted, fit.leverages, fit.cooks_distance, fit.loo.predictions],
        "design": fit.design(),
        "folds": fit.cross_validate(3).predictions,
    }
    if isinstance(fit, cf.ChaosFit):
        answers["jackknife"] = fit.jackknife().variance
    return answers
