"""Least-squares polynomial chaos, response surfaces and linear models."""

from ._errors import FitWarning, InputError, RankError

__all__ = ["FitWarning", "InputError", "RankError"]
