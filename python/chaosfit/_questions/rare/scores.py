"""The inputs as a function of independent standard normal variables, far into their tails."""

import numpy as np

from ..._base.checks import Floats
from ..._inputs import Inputs
from ..._inputs.laws.law import Law

# Beyond this score a probability is under the rounding of 1.
_FURTHEST, _STEPS = 8.2, 4_096


class Scores:
    """A continuous law's quantiles are interpolated, as scipy's own can take microseconds each."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.dimension = inputs, len(inputs)
        grid = np.linspace(-_FURTHEST, _FURTHEST, _STEPS + 1)
        self._tables = [None if law.discrete else _quantiles(law, grid) for law in inputs._laws]

    def own(self, Z: Floats) -> Floats:
        """Each input's own normal score, which the copula correlates with the others'."""
        scores, copula = np.array(Z, order="F"), self.inputs._transform.copula
        if copula:
            scores[:, copula.columns] = scores[:, copula.columns] @ copula.factor.T
        return scores

    def points(self, Z: Floats) -> Floats:
        X = self.own(Z).clip(-_FURTHEST, _FURTHEST)
        for column, law, table in zip(X.T, self.inputs._laws, self._tables, strict=True):
            if table is None:
                column[:] = _quantiles(law, column)
                continue
            places = (column + _FURTHEST) * (_STEPS / (2.0 * _FURTHEST))
            under = np.minimum(places.astype(np.intp), _STEPS - 1)
            low = table[under]
            column[:] = low + (places - under) * (table[under + 1] - low)
        return X


def _quantiles(law: Law, scores: Floats) -> Floats:
    from scipy.special import ndtr

    if law.levels:  # The rarest levels go in a tail, where a search for rare events looks.
        codes = law.levels.codes[np.argsort(law.pdf(law.levels.codes), kind="stable")]
        return np.asarray(codes[np.cumsum(law.pdf(codes))[:-1].searchsorted(ndtr(scores))], float)
    values, upper = np.empty(len(scores)), scores > 0.0
    with np.errstate(all="ignore"):
        values[~upper], values[upper] = law.ppf(ndtr(scores[~upper])), law.isf(ndtr(-scores[upper]))
    # Some laws have no quantile so far out.
    if len(finite := values[np.isfinite(values)]) == len(values):
        return values
    return np.where(np.isfinite(values), values, np.where(upper, finite.max(), finite.min()))
