"""Fits: runs and a recipe give parts, from which every figure is read."""

from .chaos import ChaosFit
from .expand import fit_chaos
from .fit import Fit
from .linear import LinearFit, fit_linear
from .rules import Backward, Forward, Lars, Omp, Stepwise

__all__ = [
    "Backward",
    "ChaosFit",
    "Fit",
    "Forward",
    "Lars",
    "LinearFit",
    "Omp",
    "Stepwise",
    "fit_chaos",
    "fit_linear",
]
