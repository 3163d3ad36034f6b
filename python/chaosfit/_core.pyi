from collections.abc import Sequence
from typing import Any, Self, TypeAlias, final

from ._arrays import Floats, Integers
from ._progress import Report

# A basis and its points, or None and a matrix; then the matrix's constant column.
_Source: TypeAlias = tuple[Basis | None, Floats, int | None]
# W with C = W Wᵀ, and whether it is upper triangular.
_Factor: TypeAlias = tuple[Floats, bool]
# The fields of `_fit.estimate.Estimate`.
_Fields: TypeAlias = tuple[Any, ...]
# The chosen columns, and each step's term, action, statistic and threshold.
_Outcome: TypeAlias = tuple[list[int], list[tuple[int, str, float, float]]]

__all__ = [
    "SEARCH_DEGREE",
    "VERSION",
    "Basis",
    "Factored",
    "Recurrence",
    "Reduction",
    "Shares",
    "Terms",
    "aggregate_weights",
    "all_finite",
    "all_within",
    "column_ranges",
    "cooks_distances",
    "design_matrix",
    "design_merit",
    "exchange_coordinates",
    "exchange_points",
    "fit",
    "fit_monomials",
    "jackknife",
    "keep_to_this_thread",
    "leverages",
    "loo_residuals",
    "merge_sums",
    "moments",
    "neighbours",
    "next_runs",
    "posterior_factor",
    "predict",
    "quadratic_forms",
    "quality",
    "search",
    "select",
    "set_threads",
    "studentized_residuals",
    "sums",
    "threads",
]

VERSION: str
SEARCH_DEGREE: int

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
    ) -> Self: ...
    def __getnewargs__(self) -> tuple[float, float, list[float], list[float], bool]: ...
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
    def from_measure(nodes: Floats, weights: Floats, degree: int) -> Recurrence:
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
    def evaluate(self, x: Floats) -> Floats:
        """Shape (len(x), degree + 1)."""
    def gauss(self, points: int) -> tuple[Floats, Floats]:
        """Nodes, and weights that sum to 1; `points` is at most `degree`."""

@final
class Terms:
    def __new__(cls, indices: Integers) -> Self: ...
    def __getnewargs__(self) -> tuple[Integers]: ...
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
    def indices(self) -> Integers: ...
    def factors(self) -> list[list[tuple[int, int]]]:
        """For each term, the input and degree of each factor."""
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
    def gradient(self, points: Floats, coefficients: Floats) -> Floats: ...
    def in_powers(
        self, coefficients: Floats, origins: Sequence[float]
    ) -> tuple[Terms, list[float], list[float]]:
        """Monomials of x - origin, their coefficients, and the size of each one's parts."""

@final
class Factored:
    def __new__(cls, design: Floats, method: str, weights: Floats | None) -> Self: ...
    def __getnewargs__(self) -> tuple[Floats, str, Floats | None]: ...
    @property
    def method(self) -> str: ...
    @property
    def rank(self) -> int: ...
    @property
    def dropped(self) -> list[int]: ...
    def solve(self, y: Floats) -> Floats: ...
    def condition(self) -> float: ...
    def hat_diagonal(self) -> Floats: ...
    def hat_matrix(self) -> Floats: ...
    def gram(self) -> Floats: ...
    def gram_inverse(self) -> Floats: ...

@final
class Reduction:
    def __new__(
        cls,
        triangle: Floats,
        leftovers: Sequence[float],
        offsets: Sequence[float],
        constant: int | None,
        runs: int,
    ) -> Self: ...
    def __getnewargs__(self) -> tuple[Floats, list[float], list[float], int | None, int]: ...
    @staticmethod
    def of_runs(source: _Source, y: Floats, weights: Floats | None) -> Reduction: ...
    @property
    def runs(self) -> int: ...
    def merge(self, other: Reduction) -> Reduction: ...
    def estimate(self, basis: Basis | None, weight: float, method: str) -> _Fields: ...
    def select(self, rule: Any, terms: Terms | None) -> list[_Outcome]: ...

@final
class Shares:
    def __new__(cls, terms: Terms, magnitudes: Floats, units: Sequence[float]) -> Self: ...
    def indices(self) -> tuple[Floats, Floats, Floats]:
        """The shares of each term, of each input alone, and of each input in all."""
    def second(self) -> Floats: ...
    def group(self, inputs: Sequence[int]) -> Floats:
        """The closed and the total share."""

def all_finite(values: Floats) -> bool: ...
def all_within(values: Floats, low: Floats, high: Floats) -> bool: ...
def fit(
    source: _Source, y: Floats, weights: Floats | None, method: str, progress: Report | None
) -> _Fields: ...
def fit_monomials(
    terms: Terms,
    points: Floats,
    y: Floats,
    weights: Floats | None,
    method: str,
    progress: Report | None,
) -> tuple[Basis, _Fields]: ...
def select(
    source: _Source,
    y: Floats,
    weights: Floats | None,
    rule: Any,
    terms: Terms | None,
    progress: Report | None,
) -> list[_Outcome]: ...
def column_ranges(points: Floats, weights: Floats | None) -> list[tuple[float, float]]: ...
def design_matrix(source: _Source) -> Floats: ...
def predict(source: _Source, coefficients: Floats) -> Floats: ...
def quadratic_forms(source: _Source, factor: _Factor) -> Floats: ...
def leverages(
    source: _Source, weights: Floats | None, factor: _Factor, accuracy: float
) -> Floats: ...
def sums(y: Floats, residuals: Floats, leverages: Floats, weights: Floats | None) -> Floats: ...
def merge_sums(first: Floats, second: Floats) -> Floats: ...
def quality(
    sums: Floats,
    parameters: float,
    has_constant: bool,
    trace: float,
    shrinkage: tuple[Floats, Floats] | None = None,
) -> Floats: ...
def loo_residuals(residuals: Floats, leverages: Floats) -> Floats: ...
def studentized_residuals(
    residuals: Floats, leverages: Floats, weights: Floats | None, sigmas: Floats
) -> Floats: ...
def cooks_distances(studentized: Floats, leverages: Floats, parameters: float) -> Floats: ...
def jackknife(
    source: _Source,
    weights: Floats | None,
    factor: _Factor,
    coefficients: Floats,
    runs: tuple[Floats, Floats],
    progress: Report | None,
) -> tuple[Floats, int]:
    """Three pairs of rows, and the number of models behind the last pair."""

def moments(terms: Terms, coefficients: Floats) -> Floats:
    """The means and the standard deviations."""

def aggregate_weights(stds: Sequence[float]) -> Floats: ...
def set_threads(count: int | None) -> None: ...
def threads() -> int: ...
def keep_to_this_thread(kept: bool) -> bool: ...
def search(
    recurrences: Sequence[Recurrence],
    runs: tuple[Floats, Floats, Floats | None],
    max_interaction: int | None,
    method: str,
    seed: int,
    progress: Report | None,
) -> list[tuple[Terms, _Fields, Floats | None, int]]:
    """For each output: the terms, their fit, their penalties if any, and the terms weighed."""

def exchange_points(
    request: Any, candidates: Floats, existing: Floats, progress: Report | None
) -> list[int]: ...
def exchange_coordinates(
    request: Any,
    basis: Basis,
    levels: Sequence[Sequence[float]],
    existing: Floats,
    progress: Report | None,
) -> Integers: ...
def posterior_factor(
    source: _Source, weights: Floats | None, penalty: Sequence[float]
) -> Floats: ...
def next_runs(factor: Floats, orthonormal: bool, candidates: Floats, count: int) -> list[int]: ...
def neighbours(
    recurrences: Sequence[Recurrence], terms: Terms, shares: Sequence[float], most: int
) -> tuple[Terms, list[float]]: ...
def design_merit(design: Floats) -> tuple[float, float, float]: ...
