"""The fit of one output to its values and gradients together."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.progress import Report
from .._core import Recurrence, Terms
from .._inputs import Inputs
from .._inputs.variables import Variables
from .._surrogate.runs import Runs
from .basis.columns import Orthonormal
from .estimate import estimate_of
from .part import Part, Slopes


class Request(NamedTuple):
    """The `terms` to fit; or none, and the bounds of a search."""

    recurrences: Sequence[Recurrence]
    terms: Terms | None
    method: str
    max_interaction: int | None = None
    seed: int = 0
    searches: int = 3


def sloped_part(
    request: Request, inputs: Inputs, runs: Runs, report: Report | None
) -> tuple[Part, int]:
    """The part, and the number of terms that were weighed."""
    slopes = inputs._transform.unchain_gradient(runs.X, runs.gradients[..., 0])
    own = _core.fit_with_slopes(request, runs._replace(X=inputs._to_basis(runs.X)), slopes, report)
    found = own["found"]
    columns, fields = Orthonormal(inputs, request.recurrences, found["terms"]), found["estimate"]
    kept = Slopes(own["left_out"], own["trust"], own["sigma"], own["freedom"])
    part = Part(columns, estimate_of(fields), penalty=fields["penalty"], slopes=kept)
    return part, found["candidates"]


def straighter(inputs: Inputs, runs: Runs, options: Variables) -> Variables:
    """The changes of variable along which the output's slope is more even."""

    def evenness(laws: Inputs, columns: Collection[int]) -> list[float]:
        slopes = laws._transform.unchain_gradient(runs.X, runs.gradients[..., 0])[:, list(columns)]
        sizes = np.abs(np.nan_to_num(slopes))
        sizes /= np.maximum(sizes.max(axis=0), 1e-300)
        return list(sizes.sum(axis=0) ** 2 / np.maximum(np.sum(sizes**2, axis=0), 1e-300))

    changed = inputs._in({**inputs._variables, **options})
    each = zip(options, evenness(inputs, options), evenness(changed, options), strict=True)
    return {k: options[k] for k, before, after in each if after > before}
