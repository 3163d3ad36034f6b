"""Uncertain inputs: their laws, their dependence, and the polynomials that suit them."""

from .inputs import Inputs, as_inputs
from .marginals import Constant, Interval, Normal, Uniform

__all__ = ["Constant", "Inputs", "Interval", "Normal", "Uniform", "as_inputs"]
