"""Least-squares polynomial chaos, response surfaces and linear models.

>>> import chaosfit as cf
>>> inputs = cf.Inputs({"a": cf.Uniform(0, 2)})
>>> X = inputs.sample(10)
>>> cf.fit_chaos(X, X[:, 0] ** 2, inputs, degree=2).formula()
'a^2'
"""

import importlib
from typing import Any

from . import _pickles as _pickles

# Names are imported on first use, so that the command's help does not wait for NumPy.
_HOMES = {
    "._api.chaos": "ChaosFit fit_chaos",
    "._api.emulator": "Emulator fit_emulator",
    "._api.explore": "explore",
    "._api.fit": "Fit",
    "._api.linear": "LinearFit fit_linear",
    "._api.load": "load",
    "._base.errors": "FitWarning InputError RankError",
    "._base.threads": "get_threads set_threads",
    "._evaluate": "EvaluationError Program evaluate",
    "._inputs": "Constant Density Empirical Inputs Interval Normal Uniform infer_inputs",
    "._inputs.laws.categorical": "Categorical",
    "._polynomial.basis.terms": "multi_indices",
    "._polynomial.least_squares": "LeastSquares",
    "._polynomial.rules": "Backward Forward Lars Omp Stepwise",
    "._questions.design": "compare_designs optimal_design",
    "._questions.goals": "Optimum Probability",
    "._questions.optimum": "Constraint",
}

__all__ = sorted(" ".join(_HOMES.values()).split())


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("._core", __name__).VERSION
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(home, __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
