"""One output's model with its epistemic inputs held fixed."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .._inputs import Inputs

BATCH_ENTRIES = 1 << 20
# A model of no known degree is tried along each epistemic input as closely as one of this degree.
_USUAL_DEGREE = 4


class Slices(ABC):
    """`degrees` are the model's highest in each input, if it is a polynomial."""

    def __init__(self, inputs: Inputs, name: str, degrees: Sequence[int] | None = None) -> None:
        self.inputs, self.name = inputs, name
        every = np.array([_USUAL_DEGREE] * len(inputs) if degrees is None else degrees)
        self.columns = np.flatnonzero(every * inputs.epistemic)
        """The epistemic inputs that the model has; a point gives a value to each."""
        self.random = np.flatnonzero(every * np.logical_not(inputs.epistemic))
        self.degrees = every[self.columns]

    def prepared(self, X: Floats) -> Floats:
        """A sample of the inputs, as `batches` takes it."""
        return X

    @abstractmethod
    def batches(self, sample: Floats, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The low and the high values, (points, samples), for a few of `points` at a time.

        Without model error the two are one array.
        """

    def sorted_batches(self, sample: Floats, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        """As `batches`, with each row in order."""
        for low, high in self.batches(sample, points):
            low.sort()
            if high is not low:
                high.sort()
            if not (np.isfinite(low[:, 0]).all() and np.isfinite(high[:, -1]).all()):
                raise InputError(f"the fit of {self.name!r} overflows at some values of its inputs")
            yield low, high
