"""One output's expansion with its epistemic inputs held fixed."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._base.checks import Floats, Integers
from .._core import Basis, Recurrence, Terms
from .._surrogate.slices import BATCH_ENTRIES, Slices
from .basis.columns import Orthonormal
from .estimate import Factor, Source
from .part import Part


class ExpansionSlices(Slices):
    """Each term is an aleatory factor times an epistemic one. At an epistemic point the model is
    therefore a shorter expansion in the aleatory inputs, and many points share one design.

    Given a `level`, the values are widened by the prediction interval.
    """

    def __init__(self, part: Part, columns: Orthonormal, name: str, level: float | None) -> None:
        super().__init__(columns.inputs, name, columns.terms.highest_degrees())
        indices, recurrences = columns.terms.indices(), columns.basis.recurrences
        fixed, solved = np.array(columns.inputs.epistemic), part.estimate
        self.half_width = level and part.multiplier(level, "t") * float(part.quality.sigma[0])
        self.dimension = len(fixed)
        self.aleatory, groups = _factored(recurrences, indices * ~fixed)
        # Terms with one aleatory factor stand together, so that `reduceat` sums them.
        order = np.argsort(groups, kind="stable")
        self.firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        self.epistemic, self.factors = _factored(recurrences, indices[order] * fixed)
        self.coefficients = solved.working[order, 0]
        self.factor = solved.factor
        self.rows = solved.factor.matrix[order] if level and len(self.columns) else None

    def prepared(self, X: Floats) -> Floats:
        return self.inputs._to_basis(X)

    def batches(self, sample: Floats, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        size = max(BATCH_ENTRIES // max(len(sample), len(self.factors), self.dimension), 1)
        source = Source(self.aleatory, sample)
        for start in range(0, len(points), size):
            factors = self._epistemic_factors(points[start : start + size])
            shorter = np.add.reduceat(factors * self.coefficients, self.firsts, axis=1)
            low = high = np.ascontiguousarray(_core.predict(source, shorter.T).T)
            if self.half_width:
                forms = [_core.quadratic_forms(source, self._shorter_factor(f)) for f in factors]
                widths = self.half_width * np.sqrt(1.0 + np.array(forms))
                low, high = low - widths, high + widths
            yield low, high

    def _epistemic_factors(self, points: Floats) -> Floats:
        """(points, terms). An epistemic input is its own basis variable."""
        whole = np.zeros((len(points), self.dimension))
        whole[:, self.columns] = points
        return _core.design_matrix(Source(self.epistemic, whole))[:, self.factors]

    def _shorter_factor(self, factors: Floats) -> Factor:
        """With d = Aψ for the aleatory factors ψ, dᵀWWᵀd is the form of AᵀW in ψ."""
        if self.rows is None:
            return self.factor
        return Factor(np.add.reduceat(factors[:, None] * self.rows, self.firsts), False)


def _factored(recurrences: list[Recurrence], indices: Integers) -> tuple[Basis, Integers]:
    """The basis of the distinct rows, in the order met, and each row's place in it."""
    seen: dict[bytes, int] = {}
    places = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in indices])
    firsts = np.unique(places, return_index=True)[1]
    return Basis(recurrences, Terms(indices[firsts])), places
