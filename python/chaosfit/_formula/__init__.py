"""Users' formulas, read by a parser that knows only arithmetic and a fixed list of functions."""

from ._formula import Formula
from ._tokens import quoted

__all__ = ["Formula", "quoted"]
