"""Pickles, which must open in every later release however the modules move.

Each names one function, `restore`, and each class by its name alone. Those of the first release
named modules, for which `Finder` stands in.
"""

import importlib
import sys
from functools import cached_property
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

_HOMES = {
    "_api.chaos": "ChaosFit",
    "_api.emulator": "Emulator",
    "_api.explore": "Exploration Stage",
    "_api.fit": "Fit",
    "_api.linear": "LinearFit",
    "_base.levels": "Levels",
    "_base.failures": "Failures",
    "_base.results": "Bounds Jackknife Spread Validation",
    "_curve.model": "Curve",
    "_emulator.model": "Emulation Laws Recipe",
    "_evaluate.program.deck": "Deck",
    "_evaluate.program.markers": "Template",
    "_evaluate.program.program": "Program",
    "_formula.formula": "Formula",
    "_inputs.inputs": "Inputs inputs_of_parts",
    "_inputs.laws.categorical": "Categorical",
    "_inputs.laws.density": "Density",
    "_inputs.laws.empirical": "Empirical",
    "_inputs.laws.kernel": "KernelDensity",
    "_inputs.laws.marginals": "Constant Interval Normal Uniform",
    "_inputs.state": "restored_marginal",
    "_inputs.storage": "Inference Table",
    "_polynomial.automatic": "Search",
    "_polynomial.basis.columns": "Columns Monomials Orthonormal",
    "_polynomial.basis.functions": "Functions",
    "_polynomial.estimate": "Estimate Factor",
    "_polynomial.least_squares": "LeastSquares",
    "_polynomial.model": "Polynomial",
    "_polynomial.near_bounds": "NearBounds",
    "_polynomial.part": "Part Slopes",
    "_polynomial.recipe": "GivenTerms",
    "_polynomial.rules": "Backward Forward Lars Omp Rule Stepwise",
    "_polynomial.streaming": "_joined _leverages _residuals",
    "_presentation.plots.plots": "Plots",
    "_questions.design.compare": "Comparison Merit",
    "_questions.diagnostics": "Diagnostics Test",
    "_questions.effects": "MainEffect",
    "_questions.goals": "Optimum Probability",
    "_questions.loo": "LeaveOneOut",
    "_questions.optimum": "Best Constraint",
    "_questions.pbox.box": "ProbabilityBox",
    "_questions.pbox.tails": "Tails",
    "_questions.rare.probability": "Chance",
    "_questions.shapley": "Shapley",
    "_questions.sobol": "Aggregate Group Sobol SobolBounds",
    "_questions.subject": "Subject",
    "_surrogate.lazy": "_Parcel _on_chunk _traced",
    "_surrogate.runs": "Runs",
    "_surrogate.selection": "Selection Step",
}
_FORMER_PACKAGES = ("_fit", "_design", "_pbox", "_plots")
_FORMER_MODULES = ("density", "empirical", "kernel", "marginals", "without_runs")


def restore(name: str, arguments: tuple[Any, ...] | dict[str, Any]) -> Any:
    """What `name` makes of these arguments, or an instance of it with these fields."""
    kind = _named(name)
    if isinstance(arguments, tuple):
        return kind(*arguments)
    if issubclass(kind, tuple):
        return kind(**arguments)
    instance = kind.__new__(kind)
    vars(instance).update(arguments)
    return instance


def pickled(kind: _Class) -> _Class:
    """Has a class pickle through `restore`, as its declared fields or else all its attributes."""

    def reduce(self: Any) -> tuple[Any, ...]:
        names = getattr(self, "_fields", None) or getattr(self, "__dataclass_fields__", None)
        fields = {name: getattr(self, name) for name in names or vars(self)}
        return restore, (type(self).__name__, fields)

    kind.__reduce__ = reduce  # type: ignore[assignment]
    return kind


def _named(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"chaosfit.{home}"), name)
    raise AttributeError(f"this pickle needs {name!r}, which may come from a newer chaosfit")


class _Estimate:
    def __new__(cls, *old: Any) -> Any:
        coefficients, errors, working, factor, *solver, traces, residuals, leverages, table = old
        keys = ("runs", "weight", "log_weight", "mean", "spread", "residual", "loo", "absolute")
        sums = [dict(zip(keys, column, strict=True)) for column in table.T]
        solved = (coefficients, errors, working, restore("Factor", factor), *solver, *traces)
        core = importlib.import_module("chaosfit._core")
        return restore("Estimate", (*solved, residuals, leverages, core.Sums(sums)))


class _AbsentRuns:
    def __new__(cls, *old: Any) -> Any:
        return restore("Runs", (*old, True))


class _FormerFit:
    """`pickle` calls `_assembled`; cloudpickle has its own copy, which sets these attributes."""

    _FIELDS = ("_runs", "_recipe", "_columns", "_parts", "_cautions")

    @classmethod
    def _assembled(cls, *fields: Any) -> Any:
        return restore(cls.__name__, {"_subject": _subject_of(*fields)})

    @cached_property
    def _subject(self) -> Any:
        return _subject_of(*map(vars(self).pop, self._FIELDS))


def _subject_of(runs: Any, recipe: Any, columns: Any, parts: Any, strays: Any) -> Any:
    for part in parts:
        vars(part).pop("quality", None)
    return restore("Subject", (restore("Polynomial", (runs, recipe, columns, parts, strays)),))


def _former(name: str) -> Any:
    """What a pickle of the first release means by `name`."""
    if name in ("ChaosFit", "LinearFit"):
        return type(name, (_FormerFit, _named(name)), {})
    changed = {"AbsentRuns": _AbsentRuns, "Estimate": _Estimate, "Quality": SimpleNamespace}
    return changed.get(name) or _named(name)


class Finder:
    """Imports the modules that pickles of the first release name, and that are gone."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, *rest = name.split(".")
        if (
            package == "chaosfit"
            and rest
            and (rest[0] in _FORMER_PACKAGES or rest[-1] in _FORMER_MODULES)
        ):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _former


sys.meta_path.append(Finder())
