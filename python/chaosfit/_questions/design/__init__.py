"""Choosing the runs: optimal designs, their comparison, and the next runs for a fit."""

from .compare import compare_designs
from .next_runs import suggest
from .optimal import optimal_design

__all__ = ["compare_designs", "optimal_design", "suggest"]
