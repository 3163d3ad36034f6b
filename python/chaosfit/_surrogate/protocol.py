"""What a model must offer, for every question, plot, summary and report to work on it.

Points are checked float arrays, (points, inputs), and every result has a last axis of outputs.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from .._base.checks import Floats
from .._base.results import Quantile
from .._core import Quality, Sums
from .._inputs import Inputs
from .runs import Runs
from .selection import Selection
from .slices import Slices


class Description(NamedTuple):
    """What a model says of itself."""

    kind: str
    """Such as "polynomial chaos"."""
    size: str
    """Such as "56 terms"."""
    rule: str = ""
    """What chose its form on these same runs, which makes `left_out` optimistic."""
    searched: str = ""
    """Such as "the search", if it learned so much that only cross-validation can judge it."""
    remedy: str = "add runs"
    """What to do if it predicts poorly."""
    cautions: Sequence[str] = ()
    """Clauses on what is suspect in the runs or the model."""
    notes: Sequence[str] = ()
    alternative: str = ""
    """A sentence on another kind of model to try, if this one is less than excellent."""
    left_out: str = "leave-one-out"
    """What to call the residuals of `left_out`."""
    is_fair: bool = False
    """Whether those already come from repeating all that it learned, like cross-validation's."""


class Directions(NamedTuple):
    """The mixtures of inputs along which an output changes most, the leading one first."""

    shares: Floats
    """Of the mean squared slope."""
    mixtures: Floats
    """(inputs, directions), of unit length in the standardized inputs."""
    coordinates: Floats
    """(runs, directions)."""


class Modes(NamedTuple):
    """Outputs that are `centre`, plus each model's one output times its row of `shapes`."""

    models: Sequence["Surrogate"]
    centre: Floats
    shapes: Floats
    """(modes, outputs)."""
    cut: Floats
    """(runs, outputs): what modes that were found without a run cannot express of it."""


class Surrogate(Protocol):
    """A fitted model. Immutable."""

    if TYPE_CHECKING:  # So that a model may have them as plain attributes.

        @property
        def runs(self) -> Runs: ...

        @property
        def inputs(self) -> Inputs | None:
            """None for a model that knows no laws, and so has no statistics."""

    def output(self, index: int) -> "Surrogate":
        """The model of one output."""

    def predict(self, X: Floats) -> Floats:
        """(points, outputs)."""

    def gradient(self, X: Floats) -> Floats:
        """(points, inputs, outputs)."""

    def band(self, X: Floats, level: float, noise: Any, quantile: Quantile = "t") -> Floats:
        """The low and the high end: (points, 2, outputs).

        `noise` is 0 for the mean response, and for a new run the inverse of its weight.
        """

    def left_out(self) -> Floats:
        """Each run's residual in the model without it: (runs, outputs); NaN where undefined."""

    def refit(self, runs: Runs) -> "Surrogate":
        """All the learning again, on other runs."""

    def best_runs(self, candidates: Floats, n: int, typical: Floats | None, /) -> Sequence[int]:
        """The rows of the `n` candidates that would improve it most, the most useful first: at
        the `typical` points, or by default under the inputs' law."""

    def describe(self) -> Description: ...

    # The rest is optional.

    @property
    def regression(self) -> "Regression | None":
        return None

    @property
    def expansion(self) -> "Expansion | None":
        return None

    @property
    def posterior(self) -> "Posterior | None":
        return None

    @property
    def directions(self) -> Directions | None:
        """Those of the first output."""
        return None

    @property
    def modes(self) -> Modes | None:
        return None

    def portable(self) -> "Surrogate":
        """The model without what grows with its runs, to send to Dask's workers."""
        return self


class Regression(Protocol):
    """A model that is linear in its coefficients. Figures of terms are (terms, outputs)."""

    @property
    def sums(self) -> Sums: ...
    @property
    def quality(self) -> Quality: ...
    @property
    def columns(self) -> Any: ...
    @property
    def coefficients(self) -> Floats: ...
    @property
    def std_errors(self) -> Floats: ...
    @property
    def selection(self) -> Selection | None:
        """That of the first output."""

    @property
    def is_shrunk(self) -> bool: ...
    def p_values(self) -> Floats: ...
    def half_widths(self, level: float, quantile: Quantile) -> Floats: ...
    def residuals(self) -> Floats: ...
    def leverages(self) -> Floats: ...
    def studentized(self) -> Floats: ...
    def cooks_distances(self) -> Floats: ...
    def formulas(self) -> list[str]: ...


class Posterior(Protocol):
    """A model that held runs out while it learned, and calibrated its band on them. These are its
    first output's doubts before that."""

    def held_deviations(self) -> Floats:
        """Each run's standard deviation in its fold; 0 for one that was never held out."""

    def deviations(self, X: Floats, /) -> Floats:
        """That of a new run at each point."""

    def doubts(self, X: Floats, weights: Floats, /) -> Floats:
        """That of the sum of the values at `X` with each column of `weights`."""

    def borrowed_doubts(self, X: Floats, weights: Floats, /) -> Floats:
        """The same from a cheap model that it rests on, already at its true scale."""

    def best_runs(self, candidates: Floats, typical: Floats, n: int, /) -> Sequence[int]:
        """The rows of the `n` candidates that most lower the doubt at the `typical` points."""

    def without_folds(self, X: Floats, /) -> Floats:
        """The predictions of each fold's fit: (points, folds)."""


class Figures(Protocol):
    """The output's moments and Sobol indices under the inputs' law."""

    @property
    def mean(self) -> Floats: ...
    @property
    def std(self) -> Floats: ...
    def indices(self) -> Sequence[Floats]:
        """The shares of each term, of each input alone, and of each input in all."""

    def second(self) -> Floats: ...
    def group(self, inputs: Sequence[int]) -> Floats:
        """The closed and the total share."""


class Statistics(Figures, Protocol):
    """The figures, with their intervals."""

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]: ...
    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]: ...
    def doubt(self, level: float, quantile: Quantile) -> Any:
        """What `share_bounds` needs to know."""

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        """The two ends of each figure of `indices`, or of `group` for these inputs."""


class Expansion(Statistics, Protocol):
    """An orthonormal basis, which gives the statistics without sampling."""

    def slices(self, level: float | None) -> Slices:
        """A faster `Slices` of the first output."""
