"""One output's model with its epistemic inputs held fixed."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._arrays import Floats, Integers
from .._core import Basis, Recurrence, Terms
from .._errors import InputError
from .._fit import ChaosFit

_BATCH_ENTRIES = 1 << 20


class Slices:
    """Each term is an aleatory factor times an epistemic one. At an epistemic point the model is
    therefore a shorter expansion in the aleatory inputs, and many points share one design.

    `half_width` is t·σ̂ where the values are to be widened by the prediction interval, or else 0.
    """

    def __init__(self, fit: ChaosFit, half_width: float) -> None:
        indices, recurrences = fit.indices, fit._columns.basis.recurrences
        fixed = np.array(fit.inputs.epistemic)
        self.columns = np.flatnonzero(indices.any(axis=0) & fixed)
        """The epistemic inputs that some term has; a point gives a value to each."""
        self.degrees = indices[:, self.columns].max(axis=0)
        self.half_width, self.name = half_width, fit.output_names[0]
        self.dimension = len(fixed)
        self.aleatory, groups = _factored(recurrences, indices * ~fixed)
        # Terms with one aleatory factor stand together, so that `reduceat` sums them.
        order = np.argsort(groups, kind="stable")
        self.firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        self.epistemic, self.factors = _factored(recurrences, indices[order] * fixed)
        solved = fit._parts[0].estimate
        self.coefficients = solved.working[order, 0]
        self.factor = solved.factor
        self.rows = solved.factor[0][order] if half_width and len(self.columns) else None

    def batches(self, sample: Floats, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The low and the high values, (points, samples), for a few of `points` at a time.

        `sample` holds basis variables. Without model error the two are one array.
        """
        size = max(_BATCH_ENTRIES // max(len(sample), len(self.factors), self.dimension), 1)
        source = (self.aleatory, sample, None)
        for start in range(0, len(points), size):
            factors = self._epistemic_factors(points[start : start + size])
            shorter = np.add.reduceat(factors * self.coefficients, self.firsts, axis=1)
            low = high = np.ascontiguousarray(_core.predict(source, shorter.T).T)
            if self.half_width:
                forms = [_core.quadratic_forms(source, self._shorter_factor(f)) for f in factors]
                widths = self.half_width * np.sqrt(1.0 + np.array(forms))
                low, high = low - widths, high + widths
            yield low, high

    def sorted_batches(self, sample: Floats, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        """As `batches`, with each row in order."""
        for low, high in self.batches(sample, points):
            low.sort()
            if high is not low:
                high.sort()
            if not (np.isfinite(low[:, 0]).all() and np.isfinite(high[:, -1]).all()):
                raise InputError(f"the fit of {self.name!r} overflows at some values of its inputs")
            yield low, high

    def _epistemic_factors(self, points: Floats) -> Floats:
        """(points, terms). An epistemic input is its own basis variable."""
        whole = np.zeros((len(points), self.dimension))
        whole[:, self.columns] = points
        return _core.design_matrix((self.epistemic, whole, None))[:, self.factors]

    def _shorter_factor(self, factors: Floats) -> tuple[Floats, bool]:
        """With d = Aψ for the aleatory factors ψ, dᵀWWᵀd is the form of AᵀW in ψ."""
        if self.rows is None:
            return self.factor
        return np.add.reduceat(factors[:, None] * self.rows, self.firsts), False


def _factored(recurrences: list[Recurrence], indices: Integers) -> tuple[Basis, Integers]:
    """The basis of the distinct rows, in the order met, and each row's place in it."""
    seen: dict[bytes, int] = {}
    places = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in indices])
    firsts = np.unique(places, return_index=True)[1]
    return Basis(recurrences, Terms(indices[firsts])), places
