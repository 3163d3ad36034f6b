"""Plots of a fit. matplotlib is imported only when one is drawn."""

from .plots import Plots

__all__ = ["Plots"]
