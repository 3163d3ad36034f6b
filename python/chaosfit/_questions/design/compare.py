"""Designs side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.text import Table, Tabled, number
from ..._inputs import as_inputs
from ..._pickles import pickled
from ..subject import Answering
from .model import design_columns, matrix


@pickled
class Merit(NamedTuple):
    """For a design D of n runs and P terms. Both efficiencies are 0 below full rank."""

    runs: int
    d_efficiency: float
    """det(DᵀD)^(1/P) / n."""
    a_efficiency: float
    """P / (n · tr C)."""
    condition: float


@pickled
class Comparison(Tabled, Mapping[Any, Merit]):
    """Each design's `Merit`, under its name or position. It prints as a table."""

    def __init__(self, merits: Mapping[Any, Merit], terms: int) -> None:
        self._merits, self._terms = dict(merits), terms

    def __getitem__(self, key: Any) -> Merit:
        merit: Merit = self._merits[key]
        return merit

    def __iter__(self) -> Iterator[Any]:
        return iter(self._merits)

    def __len__(self) -> int:
        return len(self._merits)

    def _tables(self) -> list[Table]:
        rows = [
            (str(name), str(m.runs), *(number(v, 4) for v in m[1:])) for name, m in self.items()
        ]
        header = ("design", "runs", "D-efficiency", "A-efficiency", "condition")
        return [Table(f"Designs for {self._terms} terms", header, rows)]


def compare_designs(
    inputs: Any,
    designs: Mapping[Any, Any] | Sequence[Any],
    *,
    degree: int | Sequence[int] | None = None,
    q: float = 1.0,
    max_interaction: int | None = None,
    terms: Any = None,
    basis: Any = None,
    intercept: bool = True,
    fit: Answering | None = None,
) -> Comparison:
    """The D- and A-efficiency and the condition of each of `designs`, (runs, inputs) each.

    The model is given as in `optimal_design`. For a chaos basis, 1 is the efficiency of a very
    large sample of the inputs, and optimal designs are above it. The ratio of two designs'
    efficiencies is how many runs of the one each run of the other is worth.

    >>> import chaosfit as cf
    >>> merits = cf.compare_designs([cf.Uniform(-1, 1)], {"ends": [-1, 1]}, degree=1)
    >>> round(merits["ends"].a_efficiency, 9)
    1.5
    """
    inputs = as_inputs(inputs)
    if not isinstance(designs, Mapping | list | tuple) or not designs:
        raise InputError("designs must be a mapping of names to designs, or a list of designs")
    named = designs.items() if isinstance(designs, Mapping) else enumerate(designs)
    tables = {name: inputs._points(X, f"design {name!r}") for name, X in named}
    everything = np.vstack(list(tables.values()))
    if not len(everything):
        raise InputError("the designs have no runs")
    columns = design_columns(
        inputs, degree, q, max_interaction, terms, basis, intercept, fit, everything
    )
    merits = {
        name: Merit(len(X), *_core.design_merit(matrix(columns, X))) for name, X in tables.items()
    }
    return Comparison(merits, len(columns))
