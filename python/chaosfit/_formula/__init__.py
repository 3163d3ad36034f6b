"""Users' formulas, read by a parser that knows only arithmetic and a fixed list of functions."""

from .formula import Formula
from .tokens import quoted

__all__ = ["Formula", "quoted"]
