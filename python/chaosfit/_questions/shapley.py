"""Shapley effects, and first and total indices, none of which depends on the inputs' order."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from .. import _core
from .._base.checks import Floats, as_seed
from .._base.results import Figure
from .._base.text import Table, Tabled, number
from .._inputs import Inputs
from .._pickles import pickled
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.model import Polynomial
from .sampled import SampledOutput
from .subject import Subject

_POOL = 2**14
_STANDARD_ERRORS = 3.0
# A model's difference from its guide is sampled to this standard error, or at so many points.
_ENOUGH, _MOST_POINTS = 0.001, 2**21
_FIRST_BLOCKS, _FIRST_WALKS = 8, 2_048


@pickled
@dataclass(frozen=True, repr=False, eq=False)
class Shapley(Tabled):
    """Shares of the output's variance V, each (inputs,). NaN if the output does not vary."""

    names: tuple[str, ...]
    """The inputs."""
    effects: Figure
    """What an input explains beyond those before it, in the mean over all orders. They sum to 1."""
    first: Figure
    """Var(E[y | the input]) / V: what it explains alone, also through its correlations."""
    total: Figure
    """E[Var(y | the others)] / V: what no other input explains."""
    error: Figure
    """The most that sampling is likely to have moved any of these: three standard errors."""
    _outputs: tuple[str, ...]

    def _tables(self) -> list[Table]:
        figures = np.reshape([self.effects, self.first, self.total], (3, len(self.names), -1))
        tables = []
        for name, own, error in zip(self._outputs, figures.T, np.ravel(self.error), strict=True):
            rows = [(label, *map(number, row)) for label, row in zip(self.names, own, strict=True)]
            footer = f"Sampling may have moved each by {number(error, 1)}." if error else ""
            header = ("input", "effect", "first", "total")
            tables.append(Table(f"Shapley effects of {name}", header, rows, footer=footer))
        return tables


class _Latent(NamedTuple):
    """As the crate has it."""

    coupled: list[int]
    factor: Floats
    whitener: Floats
    pools: Floats


def shapley(fit: Subject, seed: Any = 0) -> Shapley:
    fit.laws("Shapley effects")
    seed = as_seed(seed)
    found = [own.remembered(("shapley", seed), partial(_of_output, own, seed)) for own in fit]
    shares, errors = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
    effects, first, total, error = map(fit.shaped, (*shares, _STANDARD_ERRORS * errors))
    return Shapley(fit.runs.input_names, effects, first, total, error, fit.runs.output_names)


def _of_output(fit: Subject, seed: int) -> tuple[Floats, float]:
    inputs, sampled = fit.laws("Shapley effects"), fit.sampled
    guide = sampled.guide if sampled else cast(Polynomial, fit.model)
    columns, copula = cast(Orthonormal, guide.columns), inputs._transform.copula
    joined = (copula.factor, copula.whitener) if copula else (np.empty((0, 0)),) * 2
    pools = inputs.sample(_POOL if copula or sampled else 1, "halton", seed)
    law = _Latent(inputs._transform.coupled, *joined, pools)
    shares, error = _core.shapley(
        law._replace(pools=columns.inputs._to_basis(pools)),
        columns.basis,
        np.nan_to_num(guide.coefficients[:, 0]),
        seed,
    )
    if sampled and sampled.std:
        change, more = _correction(sampled, inputs, law, seed)
        shares = np.nan_to_num(shares) * sampled.guided + change
        error = math.hypot(error * sampled.guided, more)
    if not error:
        return shares, 0.0
    shares = np.clip(shares, 0.0, 1.0)
    shares[0] /= shares[0].sum()
    return shares, error


def _correction(
    sampled: SampledOutput, inputs: Inputs, law: _Latent, seed: int
) -> tuple[Floats, float]:
    """The model's variances less its guide's, over the model's whole one; and their error."""

    def evaluate(points: Floats) -> Floats:
        for k, scores in zip(law.coupled, law.factor @ points[:, law.coupled].T, strict=True):
            points[:, k] = inputs._transform.maps[k].inverse(scores)
        return sampled.standardized(points).T

    orders = 2 * len(inputs)
    walks = max(_FIRST_WALKS // (_FIRST_BLOCKS * orders), 4)
    most = _MOST_POINTS // (orders * walks * 3 * len(inputs))
    blocks: list[Floats] = []
    while True:
        for _ in range(max(len(blocks), _FIRST_BLOCKS)):
            blocks.append(_core.shapley_block(law, evaluate, (seed, 2**32 + len(blocks)), walks))
        error = float(np.std(blocks, axis=0, ddof=1).max() / math.sqrt(len(blocks)))
        if error <= _ENOUGH or 2 * len(blocks) > most:
            return np.mean(blocks, axis=0), error
