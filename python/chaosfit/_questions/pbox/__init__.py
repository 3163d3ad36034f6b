"""The distribution of a fit's output, and its envelope over the epistemic inputs."""

from .box import ProbabilityBox
from .envelope import probability_box

__all__ = ["ProbabilityBox", "probability_box"]
