"""Users' formulas, read by a parser that knows only arithmetic and a fixed list of functions."""

from .formula import Formula
from .parser import open_categories
from .tokens import quoted, without_levels

__all__ = ["Formula", "open_categories", "quoted", "without_levels"]
