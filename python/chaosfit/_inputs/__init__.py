"""Uncertain inputs: their laws, their dependence, and the polynomials that suit them."""

from .inference.infer import infer_inputs
from .inputs import Inputs, as_inputs
from .laws.categorical import Categorical
from .laws.density import Density
from .laws.empirical import Empirical
from .laws.marginals import Constant, Interval, Normal, Uniform

__all__ = [
    "Categorical",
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
