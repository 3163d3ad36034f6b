"""Fits that were saved without their runs. Whatever needs the runs says why it cannot be had."""

from typing import Any, NoReturn

from .. import _fit
from .._errors import InputError
from .._fit.results import Figure
from .._fit.runs import Runs


def _refuse(purpose: str) -> NoReturn:
    raise InputError(
        f"{purpose} needs the runs, but this fit was saved without them, as they were in Dask "
        "chunks or too large; use the fit that was saved, or validate(X, y)"
    )


class AbsentRuns(Runs):
    """X and y have no rows."""

    @property
    def lazy(self) -> bool:
        """As with Dask's runs, nothing may read them unasked."""
        return True

    def in_memory(self, purpose: str) -> NoReturn:
        _refuse(purpose)


class _WithoutRuns(_fit.Fit):
    @property
    def fitted(self) -> Figure:
        _refuse("fitted")

    @property
    def residuals(self) -> Figure:
        _refuse("residuals")

    @property
    def leverages(self) -> Figure:
        _refuse("leverages")

    def _per_run(self, task: Any) -> NoReturn:
        _refuse("a figure for each run")


class ChaosFit(_WithoutRuns, _fit.ChaosFit):
    """A polynomial chaos expansion, without its runs."""


class LinearFit(_WithoutRuns, _fit.LinearFit):
    """A linear model, without its runs."""
