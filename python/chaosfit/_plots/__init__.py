"""Plots of a fit. matplotlib is imported only when one is drawn."""

from .gallery import figures
from .plots import Plots

__all__ = ["Plots", "figures"]
