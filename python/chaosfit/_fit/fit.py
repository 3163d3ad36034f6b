"""What every fit offers."""

import os
from typing import TYPE_CHECKING, Any, Self

from .._arrays import Floats, as_count, as_fraction, as_seed
from .._errors import warn
from .._least_squares import rank_caution
from .._progress import Progress, reporting
from .._text import counted, near_one
from . import validation
from .assessed import Assessed
from .results import Validation
from .runs import Runs

if TYPE_CHECKING:
    from .._plots import Plots
    from .automatic import Search
    from .diagnostics import Diagnostics
    from .recipe import GivenTerms

# Above this estimated error, a Gram matrix has cost the standard errors their last useful digits.
_INACCURATE = 1e-6


class Fit(Assessed):
    """A least-squares fit: the common part of `ChaosFit` and `LinearFit`. Immutable.

    Shapes are given for one output. Where `y` had two dimensions, every result gains a last axis
    of outputs, and `fit[k]` or `fit["name"]` is the fit of one.
    """

    @classmethod
    def _fitted(cls, runs: Runs, recipe: "GivenTerms | Search", progress: Progress) -> Self:
        with reporting(progress) as report:
            fit = cls._assembled(runs, recipe, *recipe.solve(runs, report))
        for caution in (*fit._cautions, *fit._solver_cautions()):
            warn(caution)
        return fit

    def _solver_cautions(self) -> list[str]:
        cautions = []
        for part in self._parts:
            solved = part.estimate
            if solved.rank < len(solved.working):
                dropped = [part.columns.names[index] for index in solved.dropped]
                cautions.append(rank_caution(solved.rank, len(solved.working), dropped, "term"))
            if solved.accuracy > _INACCURATE and self._recipe.method == "cholesky":
                cautions.append(
                    f"the terms are so nearly dependent that method 'cholesky' may have errors of "
                    f"{solved.accuracy:.0e} in leverages and standard errors; use 'qr'"
                )
        return cautions

    def validate(self, X: Any, y: Any) -> Validation:
        """The errors on other runs."""
        return validation.validate(self, X, y)

    def cross_validate(
        self, folds: int = 10, seed: int | None = 0, *, progress: Progress = None
    ) -> Validation:
        """The errors of each run's prediction by a fit to the other folds.

        Every fold repeats any selection or search, so this figure is not flattered by it. With
        fewer runs than `folds`, each run is a fold.
        """
        key = ("folds", min(as_count(folds, "folds", 2), self.runs), as_seed(seed))
        if key not in self._cache:
            with reporting(progress) as report:
                self._cache[key] = validation.cross_validate(self, key[1], key[2], report)
        found: Validation = self._cache[key]
        return found

    def diagnostics(self) -> "Diagnostics":
        """Tests of the residuals: normality, equal variance, autocorrelation, influential runs."""
        from .diagnostics import diagnose

        return diagnose(self)

    def suggest(self, n: int, seed: int | None = 0, *, candidates: Any = None) -> Floats:
        """The `n` runs that would improve this fit most, (n, inputs), the most useful first.

        They allow for terms that the fit may yet need. `candidates`, (points, inputs), restricts
        the choice to those rows.
        """
        from .._design import suggest

        return suggest(self, n, seed, candidates)

    def summary(self, level: float = 0.95, *, digits: int = 5) -> str:
        """The verdict, the figures and plain warnings, with intervals at this confidence level."""
        from .summary import summary_text

        return summary_text(self, as_fraction(level, "level"), as_count(digits, "digits", 1, 17))

    @property
    def plot(self) -> "Plots":
        """The plots of this fit, each a method that takes and returns matplotlib axes."""
        from .._plots import Plots

        return Plots(self)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        level: float = 0.95,
        overwrite: bool = True,
    ) -> None:
        """Write one self-contained HTML page with the verdict, the figures and the plots."""
        from .._report import write_report

        write_report(self, path, title=title, level=level, overwrite=overwrite)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
        """Write the fit to one file, which `load` restores exactly. It holds no code."""
        from .._storage import save

        save(self, path, overwrite=overwrite)

    def __repr__(self) -> str:
        sizes = [(self.runs, "run"), (len(self.input_names), "input"), (len(self._columns), "term")]
        last = (
            f"R² {near_one(self.r2)}"
            if self._runs.single
            else counted(len(self.output_names), "output")
        )
        return f"<{type(self).__name__}: {', '.join(counted(*size) for size in sizes)}, {last}>"

    def _repr_html_(self) -> str:
        from .summary import summary_html

        return summary_html(self)
