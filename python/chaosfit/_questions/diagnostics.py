"""Tests of the assumptions behind intervals and p values."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.names import listing
from .._base.results import Figure
from .._base.text import Table, Tabled, number
from .._pickles import pickled
from .._polynomial.estimate import estimate_of
from .subject import Subject

_SHAPIRO_RUNS = 5_000
_ROYSTON_RUNS = 12
# Royston's polynomials: in 1 / √n for the last two weights, and in ln n for the law of ln(1 − W).
_END_WEIGHTS = (
    (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0.0),
    (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0.0),
)
_LAW_OF_LOG = ((0.0038915, -0.083751, -0.31082, -1.5861), (0.0030302, -0.082676, -0.4803))
_LEAST_RUNS = 4


@pickled
class Test(NamedTuple):
    """A small p value speaks against the assumption. NaN for an exact fit or under 4 runs."""

    statistic: Figure
    p_value: Figure


@pickled
@dataclass(frozen=True, repr=False)
class Diagnostics(Tabled):
    """Tests of the weighted residuals. It prints as a table."""

    normality: Test
    """Shapiro–Wilk's W, or above 5,000 runs Jarque–Bera's statistic."""
    unequal_variance: Test
    """Koenker's form of the Breusch–Pagan test, against the inputs and the fitted values."""
    autocorrelation: Test
    """Durbin–Watson's d, in the order of the rows, with a two-sided, approximate p value."""
    influential: Figure
    """The rows whose Cook's distance is above 4/n, the most influential first; a list of such
    lists for several outputs. A run of leverage 1 is among them."""
    _outputs: tuple[str, ...] | None

    def _tables(self) -> list[Table]:
        tests = {
            "normality": self.normality,
            "unequal variance": self.unequal_variance,
            "autocorrelation": self.autocorrelation,
        }
        tables = []
        for k, name in enumerate(self._outputs or [""]):
            rows = [
                (label, *(number(np.ravel(value)[k]) for value in test))
                for label, test in tests.items()
            ]
            runs = self.influential[k] if self._outputs else self.influential
            footer = f"Influential rows: {listing(runs) or 'none'}."
            title = f"Residuals of {name}" if name else "Residuals"
            tables.append(Table(title, ("test", "statistic", "p"), rows, footer=footer))
        return tables


def diagnose(fit: Subject) -> Diagnostics:
    fit.runs.in_memory("diagnostics()")
    tests, rows = zip(*map(_of_output, fit), strict=True)
    pairs = (Test(*map(fit.shaped, pair)) for pair in np.stack(tests, axis=-1))
    normality, variance, autocorrelation = pairs
    if fit.runs.single:
        return Diagnostics(normality, variance, autocorrelation, rows[0], None)
    return Diagnostics(normality, variance, autocorrelation, list(rows), fit.runs.output_names)


def _of_output(fit: Subject) -> tuple[Floats, list[int]]:
    runs, regression = fit.runs.in_memory("diagnostics()"), fit.regression("diagnostics()")
    forced = np.flatnonzero(regression.leverages() == 1.0).tolist()
    if fit.is_exact or fit.count < _LEAST_RUNS:
        return np.full((3, 2), np.nan), forced
    weights = np.ones(len(runs.X)) if runs.weights is None else runs.weights
    counted = weights > 0.0
    residuals = (fit.residuals[:, 0] * np.sqrt(weights))[counted] / fit.sums.residual[0]
    regressors = np.column_stack([runs.X, fit.fitted])[counted]
    distances = regression.cooks_distances()[:, 0]
    large = np.flatnonzero(distances > 4.0 / fit.count)
    influential = forced + large[np.argsort(-distances[large], kind="stable")].tolist()
    tests = [
        _normality(residuals),
        _breusch_pagan(residuals, regressors),
        _durbin_watson(residuals),
    ]
    return np.array(tests), influential


def _normality(residuals: Floats) -> tuple[float, float]:
    if not np.ptp(residuals) > 1e-10:
        return math.nan, math.nan
    if _ROYSTON_RUNS <= len(residuals) <= _SHAPIRO_RUNS:
        return _shapiro_wilk(residuals)
    from scipy import stats

    found = (stats.shapiro if len(residuals) <= _SHAPIRO_RUNS else stats.jarque_bera)(residuals)
    return found.statistic, found.pvalue


def _shapiro_wilk(x: Floats) -> tuple[float, float]:
    """By Royston's approximations, as in scipy.stats, whose import would be a fifth of a report."""
    from scipy.special import ndtr, ndtri

    n = len(x)
    scores = ndtri((np.arange(n) + 0.625) / (n + 0.25))
    ends = scores[-2:] / np.linalg.norm(scores) + [np.polyval(c, n**-0.5) for c in _END_WEIGHTS]
    inner = scores[2:-2] * math.sqrt(1.0 - 2.0 * ends @ ends) / np.linalg.norm(scores[2:-2])
    centred = np.sort(x) - x.mean()
    w = min((np.concatenate([-ends[::-1], inner, ends]) @ centred) ** 2 / (centred @ centred), 1.0)
    mean, log_deviation = (np.polyval(c, math.log(n)) for c in _LAW_OF_LOG)
    return w, ndtr((mean - math.log(max(1.0 - w, 1e-300))) / math.exp(log_deviation))


def _breusch_pagan(residuals: Floats, regressors: Floats) -> tuple[float, float]:
    from scipy.special import chdtrc

    if regressors.shape[1] + 2 > len(residuals):
        regressors = regressors[:, -1:]
    terms = _core.Terms.truncated(regressors.shape[1], 1, 1.0, None, None, None)
    solved = estimate_of(
        _core.fit_monomials(terms, regressors, residuals[:, None] ** 2, None, "qr", None)[1]
    )
    statistic = len(residuals) * solved.sums.quality(solved.rank).r2[0]
    return statistic, chdtrc(solved.rank - 1, statistic) if solved.rank > 1 else math.nan


def _durbin_watson(residuals: Floats) -> tuple[float, float]:
    """For independent residuals of unit length, d is about normal, with mean 2 and variance 4/n."""
    statistic = float(np.sum(np.diff(residuals) ** 2))
    return statistic, math.erfc(abs(statistic - 2.0) * math.sqrt(len(residuals) / 8.0))
