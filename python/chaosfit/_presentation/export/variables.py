"""From the inputs to the variables that a chaos fit's polynomials are in."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._inputs import Inputs
from ..._inputs.continued import Continued
from ..._inputs.laws.atoms import StepMap
from ..._inputs.laws.categorical import LevelMap
from ..._inputs.laws.maps import Map, ScoreMap
from ..._inputs.laws.support import accepted_range
from ..._inputs.resolve import naming
from .graph import Value, chained, combination, plain
from .tabulated import table_of


def basis_variables(inputs: Inputs, x: Sequence[Value], degrees: Iterable[int]) -> list[Any]:
    """One for each input; one of degree 0 is never read, and so is left unmapped."""
    transform, z = inputs._transform, list[Any](x)
    needed = {k for k, degree in enumerate(degrees) if degree}
    # A decorrelated score rests on the scores before it.
    last = max(needed.intersection(transform.coupled), default=-1)
    for k, variable in transform.variables.items():
        if k in needed or (k in transform.coupled and k < last):
            with naming(inputs.names[k]):
                z[k] = _mapped(variable, x[k])
    if transform.copula:
        scores = [z[k] for k in transform.coupled]
        for k, row in zip(transform.coupled, transform.copula.whitener, strict=True):
            z[k] = combination(row, scores)
    return z


def _mapped(variable: Map | Continued, x: Any) -> Any:
    if isinstance(variable, Continued):
        inside = np.clip(x, *variable.knots)
        return _mapped(variable.mapping, inside) + variable.mean_slope * (x - inside)
    if isinstance(variable, LevelMap):
        codes = variable.levels.codes
        return combination(variable.forward(codes), (x == code for code in codes))
    if not isinstance(variable, ScoreMap | StepMap):
        return variable.forward(x)  # It is arithmetic.
    known, point = x.graph.known, plain(x)
    table = known[variable.law] = known.get(variable.law) or table_of(variable)
    low, high = accepted_range(variable.law)
    if isinstance(variable, StepMap):
        origin = variable.values[0]
        point = np.clip(origin + np.rint(point - origin), *variable.law.support)
    z, slope = table.at(point)
    before = after = math.nan
    if isinstance(variable, ScoreMap):
        # Next to a bound the score is flat.
        z = np.clip(z, variable.least, variable.most)
        slope = np.where((z > variable.least) & (z < variable.most), slope, 0.0)
        before, after = (
            end if math.isfinite(end) else math.nan for end in (variable.least, variable.most)
        )
    z = np.where(point < table.first, before, np.where(point > table.last, after, z))
    slope = np.where((point < table.first) | (point > table.last), 0.0, slope)
    return chained(np.where((x < low) | (x > high), math.nan, z), [(x, slope)])
