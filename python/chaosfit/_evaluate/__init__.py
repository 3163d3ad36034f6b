"""Running a simulator on each row of a design."""

from .program.program import Program
from .results import EvaluationError
from .run import evaluate

__all__ = ["EvaluationError", "Program", "evaluate"]
