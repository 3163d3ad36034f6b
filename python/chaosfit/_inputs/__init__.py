"""Uncertain inputs: their laws, their dependence, and the polynomials that suit them."""

from .density import Density
from .empirical import Empirical
from .infer import infer_inputs
from .inputs import Inputs, as_inputs
from .marginals import Constant, Interval, Normal, Uniform

__all__ = [
    "Constant",
    "Density",
    "Empirical",
    "Inputs",
    "Interval",
    "Normal",
    "Uniform",
    "as_inputs",
    "infer_inputs",
]
