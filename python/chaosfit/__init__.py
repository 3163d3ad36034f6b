"""Least-squares polynomial chaos, response surfaces and linear models.

>>> import chaosfit as cf
>>> inputs = cf.Inputs({"a": cf.Uniform(0, 2)})
>>> X = inputs.sample(10)
>>> cf.fit_chaos(X, X[:, 0] ** 2, inputs, degree=2).formula()
'a^2'
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._errors import FitWarning, InputError, RankError

if TYPE_CHECKING:
    from ._design import compare_designs, optimal_design
    from ._evaluate import EvaluationError, evaluate
    from ._fit import (
        Backward,
        ChaosFit,
        Fit,
        Forward,
        Lars,
        LinearFit,
        Omp,
        Stepwise,
        fit_chaos,
        fit_linear,
    )
    from ._inputs import (
        Constant,
        Density,
        Empirical,
        Inputs,
        Interval,
        Normal,
        Uniform,
        infer_inputs,
    )
    from ._least_squares import LeastSquares
    from ._storage import load
    from ._terms import multi_indices
    from ._threads import get_threads, set_threads

    __version__: str

# Names are imported on first use, so that the command's help does not wait for NumPy.
_HOMES = {
    "._design": "compare_designs optimal_design",
    "._evaluate": "EvaluationError evaluate",
    "._fit": "Backward ChaosFit Fit Forward Lars LinearFit Omp Stepwise fit_chaos fit_linear",
    "._inputs": "Constant Density Empirical Inputs Interval Normal Uniform infer_inputs",
    "._least_squares": "LeastSquares",
    "._storage": "load",
    "._terms": "multi_indices",
    "._threads": "get_threads set_threads",
}

__all__ = [
    "Backward",
    "ChaosFit",
    "Constant",
    "Density",
    "Empirical",
    "EvaluationError",
    "Fit",
    "FitWarning",
    "Forward",
    "InputError",
    "Inputs",
    "Interval",
    "Lars",
    "LeastSquares",
    "LinearFit",
    "Normal",
    "Omp",
    "RankError",
    "Stepwise",
    "Uniform",
    "compare_designs",
    "evaluate",
    "fit_chaos",
    "fit_linear",
    "get_threads",
    "infer_inputs",
    "load",
    "multi_indices",
    "optimal_design",
    "set_threads",
]

if not TYPE_CHECKING:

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
