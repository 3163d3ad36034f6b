from collections.abc import Callable, Sequence
from typing import Any, Final, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Report: TypeAlias = Callable[[str, int, int], object]
# `_polynomial.estimate` has the records that are read, and makes its own of the dictionaries.
_Source: TypeAlias = Any
_Factor: TypeAlias = Any
_Fields: TypeAlias = dict[str, Any]

__all__ = [
    "MAX_WEIGHT",
    "SEARCH_DEGREE",
    "VERSION",
    "Basis",
    "Emulator",
    "Factored",
    "Quality",
    "Recurrence",
    "Reduction",
    "Shares",
    "Sums",
    "Terms",
    "aggregate_weights",
    "all_finite",
    "all_within",
    "calibration",
    "candidate_degree",
    "column_ranges",
    "cooks_distances",
    "design_matrix",
    "design_merit",
    "exchange_coordinates",
    "exchange_points",
    "fit",
    "fit_monomials",
    "fit_with_slopes",
    "jackknife",
    "keep_to_this_thread",
    "leverages",
    "loo_residuals",
    "moments",
    "multipliers",
    "neighbours",
    "next_runs",
    "posterior_factor",
    "predict",
    "quadratic_forms",
    "search",
    "select",
    "set_threads",
    "shapley",
    "shapley_block",
    "studentized_residuals",
    "threads",
    "trials",
    "unseen",
    "whitened",
]

VERSION: str
SEARCH_DEGREE: int
MAX_WEIGHT: float

@final
class Recurrence:
    """Orthonormal polynomials of z = (x - shift) / scale, as
    beta[k] p[k+1] = (z - alpha[k]) p[k] - beta[k-1] p[k-1], with p[0] = 1."""

    def __new__(
        cls,
        shift: float,
        scale: float,
        alpha: Sequence[float],
        beta: Sequence[float],
        is_powers: bool = False,
        is_contrasts: bool = False,
    ) -> Self: ...
    def __getnewargs__(self) -> tuple[float, float, list[float], list[float], bool, bool]: ...
    @staticmethod
    def contrasts(probabilities: Sequence[float]) -> Recurrence:
        """Helmert's orthonormal contrasts of the levels x = 0, 1, …"""
    @property
    def is_contrasts(self) -> bool:
        """Whether p[k+1] is instead alpha[k] up to x = k, beta[k] at k + 1, and 0 beyond."""
    @property
    def is_powers(self) -> bool:
        """Whether these are the plain powers of z instead."""
    @staticmethod
    def classical(family: str, parameters: Sequence[float], degree: int) -> Recurrence:
        """Closed forms; a law with k values stops at degree k - 1. Families and parameters:

        uniform (low, high); normal (mean, std); beta (alpha, beta, low, high);
        gamma (shape, scale, low); poisson (rate, low); binomial (trials, p, low);
        negative_binomial (r, p, low), as scipy's nbinom; beta_binomial (trials, alpha, beta, low);
        hypergeometric (population, successes, draws, low); discrete_uniform (low, high), ends in.
        """
    @staticmethod
    def from_measure(nodes: _Floats, weights: _Floats, degree: int) -> Recurrence:
        """Lanczos on a discrete measure, not necessarily normalized. It stops below `degree`
        where the measure has too few points or orthonormality under it would be lost."""
    @property
    def degree(self) -> int: ...
    @property
    def shift(self) -> float: ...
    @property
    def scale(self) -> float: ...
    @property
    def alpha(self) -> list[float]: ...
    @property
    def beta(self) -> list[float]: ...
    def evaluate(self, x: _Floats) -> _Floats:
        """Shape (len(x), degree + 1)."""
    def gauss(self, points: int) -> tuple[_Floats, _Floats]:
        """Nodes, and weights that sum to 1; `points` is at most `degree`."""

@final
class Terms:
    def __new__(cls, indices: _Integers) -> Self: ...
    def __getnewargs__(self) -> tuple[_Integers]: ...
    @staticmethod
    def truncated(
        dimension: int,
        degree: int | Sequence[int],
        q: float,
        max_interaction: int | None,
        weights: Sequence[float] | None,
        limits: Sequence[int] | None,
    ) -> Terms: ...
    def __len__(self) -> int: ...
    @property
    def constant(self) -> int | None: ...
    def indices(self) -> _Integers: ...
    def factors(self) -> list[list[tuple[int, int]]]:
        """For each term, the input and degree of each factor."""
    def completed(self, recurrences: Sequence[Recurrence]) -> Terms: ...
    def highest_degrees(self) -> list[int]: ...
    def subset(self, columns: Sequence[int]) -> Terms: ...

@final
class Basis:
    def __new__(cls, recurrences: Sequence[Recurrence], terms: Terms) -> Self: ...
    def __getnewargs__(self) -> tuple[list[Recurrence], Terms]: ...
    @staticmethod
    def working_powers(terms: Terms, ranges: Sequence[tuple[float, float]]) -> Basis:
        """A well-conditioned basis that spans these monomials."""
    @property
    def recurrences(self) -> list[Recurrence]: ...
    @property
    def terms(self) -> Terms: ...
    def gradient(self, points: _Floats, coefficients: _Floats) -> _Floats: ...
    def in_powers(
        self, coefficients: _Floats, origins: Sequence[float]
    ) -> tuple[Terms, list[float], list[float]]:
        """Monomials of x - origin, their coefficients, and the size of each one's parts."""

@final
class Emulator:
    def __new__(cls, tables: dict[str, _Floats], inputs: int, rows: int) -> Self: ...
    def __getnewargs__(self) -> tuple[dict[str, _Floats], int, int]: ...
    def tables(self) -> dict[str, _Floats]: ...
    @staticmethod
    def fit(
        runs: Any,
        laws: Sequence[tuple[Recurrence, bool] | None],
        request: Any,
        progress: _Report | None,
    ) -> Emulator: ...
    def cheap(self) -> Emulator | None: ...
    def borrowed_doubts(self, x: _Floats, weights: _Floats) -> _Floats: ...
    def updated(self, x: _Floats, y: _Floats) -> Emulator: ...
    def left_out(self) -> _Floats: ...
    def predict(self, x: _Floats) -> _Floats: ...
    def gradient(self, x: _Floats) -> _Floats: ...
    def held_deviations(self) -> _Floats: ...
    def deviations(self, x: _Floats) -> _Floats: ...
    def without_folds(self, x: _Floats) -> _Floats: ...
    def doubts(self, x: _Floats, weights: _Floats) -> _Floats: ...
    def band(self, x: _Floats, level: float, noise: _Floats) -> _Floats: ...
    def best_runs(self, candidates: _Floats, typical: _Floats, count: int) -> list[int]: ...
    def learned(self, x: _Floats) -> _Fields: ...

@final
class Factored:
    def __new__(cls, design: _Floats, method: str, weights: _Floats | None) -> Self: ...
    def __getnewargs__(self) -> tuple[_Floats, str, _Floats | None]: ...
    @property
    def method(self) -> str: ...
    @property
    def rank(self) -> int: ...
    @property
    def dropped(self) -> list[int]: ...
    def solve(self, y: _Floats) -> _Floats: ...
    def condition(self) -> float: ...
    def hat_diagonal(self) -> _Floats: ...
    def hat_matrix(self) -> _Floats: ...
    def gram(self) -> _Floats: ...
    def gram_inverse(self) -> _Floats: ...

@final
class Reduction:
    def __new__(
        cls,
        triangle: _Floats,
        leftovers: Sequence[float],
        offsets: Sequence[float],
        constant: int | None,
        runs: int,
        gram_error: float,
    ) -> Self: ...
    def __getnewargs__(
        self,
    ) -> tuple[_Floats, list[float], list[float], int | None, int, float]: ...
    @staticmethod
    def of_runs(source: _Source, y: _Floats, weights: _Floats | None, method: str) -> Reduction: ...
    @property
    def runs(self) -> int: ...
    def resolves(self, leverage: float) -> bool: ...
    def merge(self, other: Reduction) -> Reduction: ...
    def estimate(self, basis: Basis | None, weight: float, method: str) -> _Fields: ...
    def select(self, rule: Any, terms: Terms | None) -> list[_Fields]: ...

@final
class Quality:
    degrees_of_freedom: Final[_Floats]
    sigma: Final[_Floats]
    r2: Final[_Floats]
    r2_adjusted: Final[_Floats]
    mean_error: Final[_Floats]
    aic: Final[_Floats]
    bic: Final[_Floats]
    f_statistic: Final[_Floats]
    press: Final[_Floats]
    loo_mse: Final[_Floats]
    q2: Final[_Floats]
    corrected_loo: Final[_Floats]
    def with_sigma(self, sigma: float) -> Quality: ...
    @staticmethod
    def side_by_side(parts: Sequence[Quality]) -> Quality: ...

@final
class Sums:
    """Totals over the runs; `spread`, `residual` and `loo` are the roots of SST, SSE and PRESS."""

    runs: Final[_Floats]
    weight: Final[_Floats]
    log_weight: Final[_Floats]
    mean: Final[_Floats]
    spread: Final[_Floats]
    residual: Final[_Floats]
    loo: Final[_Floats]
    absolute: Final[_Floats]
    typical: Final[_Floats]
    exact: Final[NDArray[np.bool_]]
    def __new__(cls, outputs: Sequence[dict[str, float]]) -> Self: ...
    def __getnewargs__(self) -> tuple[list[dict[str, float]]]: ...
    def totals(self) -> list[dict[str, float]]: ...
    @staticmethod
    def of_runs(
        y: _Floats, residuals: _Floats, leverages: _Floats, weights: _Floats | None
    ) -> Sums: ...
    @staticmethod
    def side_by_side(parts: Sequence[Sums]) -> Sums: ...
    def of_output(self, output: int) -> Sums: ...
    def merge(self, other: Sums) -> Sums: ...
    def quality(
        self,
        parameters: float = 0.0,
        has_constant: bool = True,
        trace: float = 0.0,
        shrinkage: tuple[_Floats, _Floats] | None = None,
    ) -> Quality: ...

@final
class Shares:
    def __new__(cls, terms: Terms, magnitudes: _Floats, units: Sequence[float]) -> Self: ...
    def indices(self) -> tuple[_Floats, _Floats, _Floats]:
        """The shares of each term, of each input alone, and of each input in all."""
    def second(self) -> _Floats: ...
    def group(self, inputs: Sequence[int]) -> _Floats:
        """The closed and the total share."""

def all_finite(values: _Floats) -> bool: ...
def all_within(values: _Floats, low: _Floats, high: _Floats) -> bool: ...
def fit(
    source: _Source, y: _Floats, weights: _Floats | None, method: str, progress: _Report | None
) -> _Fields: ...
def fit_monomials(
    terms: Terms,
    points: _Floats,
    y: _Floats,
    weights: _Floats | None,
    method: str,
    progress: _Report | None,
) -> tuple[Basis, _Fields]: ...
def select(
    source: _Source,
    y: _Floats,
    weights: _Floats | None,
    rule: Any,
    terms: Terms | None,
    progress: _Report | None,
) -> list[_Fields]: ...
def column_ranges(points: _Floats, weights: _Floats | None) -> list[tuple[float, float]]: ...
def design_matrix(source: _Source) -> _Floats: ...
def predict(source: _Source, coefficients: _Floats) -> _Floats: ...
def quadratic_forms(source: _Source, factor: _Factor) -> _Floats: ...
def leverages(
    source: _Source, weights: _Floats | None, factor: _Factor, accuracy: float, method: str
) -> _Floats: ...
def candidate_degree(rule: Any, ordered: int, contrasts: Sequence[int], runs: int) -> int: ...
def loo_residuals(residuals: _Floats, leverages: _Floats) -> _Floats: ...
def studentized_residuals(
    residuals: _Floats, leverages: _Floats, weights: _Floats | None, sigmas: _Floats
) -> _Floats: ...
def cooks_distances(studentized: _Floats, leverages: _Floats, parameters: float) -> _Floats: ...
def jackknife(
    source: _Source,
    weights: _Floats | None,
    factor: _Factor,
    coefficients: _Floats,
    runs: tuple[_Floats, _Floats],
    progress: _Report | None,
) -> _Fields: ...
def moments(terms: Terms, coefficients: _Floats) -> _Floats:
    """The means and the standard deviations."""

def aggregate_weights(stds: Sequence[float]) -> _Floats: ...
def set_threads(count: int | None) -> None: ...
def threads() -> int: ...
def keep_to_this_thread(kept: bool) -> bool: ...
def search(
    recurrences: Sequence[Recurrence],
    runs: Any,
    max_interaction: int | None,
    method: str,
    seed: int,
    progress: _Report | None,
) -> list[_Fields]: ...
def fit_with_slopes(
    request: Any, runs: Any, slopes: _Floats, progress: _Report | None
) -> _Fields: ...
def unseen(basis: Basis, coefficients: _Floats, points: _Floats, y: _Floats) -> _Fields: ...
def exchange_points(
    request: Any, candidates: _Floats, existing: _Floats, progress: _Report | None
) -> list[int]: ...
def exchange_coordinates(
    request: Any,
    basis: Basis,
    levels: Sequence[Sequence[float]],
    existing: _Floats,
    progress: _Report | None,
) -> _Integers: ...
def posterior_factor(
    source: _Source, weights: _Floats | None, penalty: Sequence[float]
) -> _Floats: ...
def whitened(source: _Source, factor: _Floats) -> _Floats: ...
def next_runs(factor: _Floats, metric: _Floats, candidates: _Source, count: int) -> list[int]: ...
def neighbours(
    recurrences: Sequence[Recurrence], terms: Terms, shares: Sequence[float], most: int
) -> tuple[Terms, list[float]]: ...
def design_merit(design: _Floats) -> tuple[float, float, float]: ...
def calibration(scores: _Floats, features: _Floats) -> tuple[_Floats, float, _Floats]: ...
def multipliers(
    calibration: tuple[_Floats, float, _Floats], level: float, features: _Floats
) -> _Floats: ...
def trials(x: _Floats) -> list[_Fields]: ...
def shapley(law: Any, basis: Basis, coefficients: _Floats, seed: int) -> tuple[_Floats, float]: ...
def shapley_block(
    law: Any, evaluate: Callable[[_Floats], _Floats], seeds: tuple[int, int], walks: int
) -> _Floats: ...
