from collections.abc import Sequence
from typing import Self, final

from ._arrays import Floats

@final
class Recurrence:
    """Orthonormal polynomials of z = (x - shift) / scale, as
    beta[k] p[k+1] = (z - alpha[k]) p[k] - beta[k-1] p[k-1], with p[0] = 1."""

    def __new__(
        cls, shift: float, scale: float, alpha: Sequence[float], beta: Sequence[float]
    ) -> Self: ...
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
