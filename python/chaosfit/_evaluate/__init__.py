"""Running a simulator on each row of a design."""

from .results import EvaluationError
from .run import evaluate

__all__ = ["EvaluationError", "evaluate"]
