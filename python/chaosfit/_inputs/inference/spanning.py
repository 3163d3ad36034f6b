"""Plain laws that span observed columns, where no true ones are at hand."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.levels import Categories
from ..inputs import Inputs
from ..laws.categorical import Categorical
from ..laws.empirical import Empirical
from ..laws.marginals import Constant, Uniform

_MOST_LEVELS = 10


def spanning_inputs(
    names: Sequence[str],
    X: Floats,
    between_levels: bool = False,
    categories: Categories | None = None,
) -> Inputs:
    """Each input is uniform over its range, or over its levels if it has only a few.

    With `between_levels`, only whole numbers count as levels.
    """
    marginals: list[Any] = []
    for k, values in enumerate(map(np.unique, X.T)):
        few = len(values) <= min(_MOST_LEVELS, len(X) / (3 if between_levels else 2))
        if categories and k in categories:
            marginals.append(Categorical(categories[k].labels))
        elif len(values) == 1:
            marginals.append(Constant(values[0]))
        elif few and not (between_levels and (values % 1.0).any()):
            marginals.append(Empirical(values))
        else:
            marginals.append(Uniform(values[0], values[-1]))
    return Inputs(dict(zip(names, marginals, strict=True)))
