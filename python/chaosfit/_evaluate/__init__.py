"""Running a simulator on each row of a design."""

from ._results import EvaluationError
from ._run import evaluate

__all__ = ["EvaluationError", "evaluate"]
