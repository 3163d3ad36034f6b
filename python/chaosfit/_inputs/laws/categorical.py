"""An input that takes one of several levels, which have no order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.checks import Floats, as_floats
from ..._base.errors import InputError
from ..._base.levels import Levels, as_levels
from ..._base.names import listing
from ..._core import Recurrence
from ..._pickles import pickled
from ..quadrature.measure import Measure
from .atoms import AtomLaw
from .law import Law
from .maps import Map
from .marginals import Marginal

# Thirds are often written as 0.333.
_ROUNDING = 2e-3
_LEAST_PROBABILITY = 1e-12


@pickled
@dataclass(frozen=True, init=False, repr=False)
class Categorical(Marginal):
    """An input that takes one of `levels`, with these `probabilities` or else with equal ones.

    The levels are all text or all numbers, and have no order. In X, a level of text is given by
    its label, or in an array of numbers by its position from 0. A level that is a number is always
    given by that number. Samples, designs and suggested runs are such arrays.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"material": cf.Categorical(["steel", "wood"]), "t": cf.Uniform(0, 1)})
    >>> X = inputs.sample(10)
    >>> fit = cf.fit_chaos(X, 3 * X[:, 0] + X[:, 1], inputs, degree=1)
    >>> fit.predict([["wood", 0.5], ["steel", 0.5]]).round(9)
    array([3.5, 0.5])
    """

    levels: tuple[Any, ...]
    probabilities: tuple[float, ...]

    def __init__(self, levels: Any, probabilities: Any = None) -> None:
        labels = as_levels(levels, "Categorical's levels").labels
        shares = np.full(len(labels), 1.0 / len(labels))
        if probabilities is not None:
            shares = as_floats(probabilities, "Categorical's probabilities")
        if shares.shape != (len(labels),):
            raise InputError(
                f"Categorical needs one probability for each of its {len(labels)} levels, "
                f"but they have shape {shares.shape}"
            )
        for k in np.flatnonzero(shares < _LEAST_PROBABILITY)[:1].tolist():
            raise InputError(
                f"Categorical's level {labels[k]!r:.60} has the probability {shares[k]:g}; "
                "give it one of 1e-12 or more, or leave it out"
            )
        if abs(shares.sum() - 1.0) > _ROUNDING:
            raise InputError(f"Categorical's probabilities must sum to 1, not {shares.sum():.6g}")
        object.__setattr__(self, "levels", labels)
        object.__setattr__(self, "probabilities", tuple(shares.tolist()))

    def __repr__(self) -> str:
        if len(set(self.probabilities)) == 1:
            return f"Categorical([{listing(self.levels, 6)}])"
        shares = [float(f"{share:.4g}") for share in self.probabilities]
        return f"Categorical([{listing(self.levels, 6)}], [{listing(shares, 6)}])"

    def _law(self) -> Law:
        return CategoricalLaw(Levels(self.levels), np.array(self.probabilities), repr(self))


class CategoricalLaw(AtomLaw):
    """A discrete law on the levels' codes. Its functions of degree 1, 2, … are its contrasts."""

    unordered = True

    def __init__(self, levels: Levels, probabilities: Floats, label: str) -> None:
        order = np.argsort(levels.codes)
        super().__init__(Measure(levels.codes[order], probabilities[order]), label)
        self.levels, self.mapping = levels, LevelMap(levels, probabilities)


class LevelMap(Map):
    """z is a level's place among the sorted labels, so no fit depends on how they were listed."""

    kind = "level"
    note = "contrasts: the term of a level sets it against those before it in sorted order"

    def __init__(self, levels: Levels, probabilities: Floats) -> None:
        self.levels = levels
        self.places = np.append(np.argsort(levels.sorted), np.nan)
        self.contrasts = Recurrence.contrasts(probabilities[levels.sorted].tolist())

    def forward(self, x: Floats) -> Floats:
        return np.asarray(self.places[self.levels.positions(x)])

    def inverse(self, z: Floats) -> Floats:
        return self.levels.codes[self.levels.sorted][np.rint(z).astype(np.int64)]

    def slope(self, x: Floats) -> Floats:
        return np.zeros(x.shape)

    def expression(self, name: str) -> str:
        return name

    def recurrence(self, degree: int) -> Recurrence:
        """All the contrasts, as they count as degree 1."""
        return self.contrasts
