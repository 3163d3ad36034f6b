"""From a fit to its probability box: sample the aleatory inputs, search the epistemic ones."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.checks import Floats, as_count, as_flag, as_fraction, as_seed, frozen
from ..._base.errors import InputError, warn
from ..._inputs.sampling import unit_points
from ..._surrogate.slices import Slices
from ..subject import Subject
from .box import ProbabilityBox, end_ranks
from .reach import reach_of
from .search import explored
from .tails import Tails

# Halton points beat random ones, but only independent scramblings can show their error.
_REPLICATES = 16
_LEAST_SAMPLES = 100
_MOST_ENTRIES = 2**28
_FEW_IN_TAIL = 5


class PredictedSlices(Slices):
    """For any model: it predicts the whole sample anew at each epistemic point."""

    def __init__(self, fit: Subject, level: float | None) -> None:
        super().__init__(fit.laws("probability box"), fit.name)
        self.model, self.level, self.band = fit.model, level, level and fit.band()

    def batches(self, sample: Floats, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        X = np.array(sample)
        for point in points:
            X[:, self.columns] = point
            if not self.band:
                yield (values := self.model.predict(X).T), values
            else:
                low, high = np.array(self.band(X, self.level, noise=1.0).T[0, :, None], order="C")
                yield low, high


def probability_box(
    fit: Subject,
    level: Any = 0.95,
    seed: Any = 0,
    samples: Any = 25_000,
    epistemic_samples: Any = 125,
    model_error: Any = False,
) -> ProbabilityBox:
    """See `ChaosFit.pbox`."""
    level, seed = as_fraction(level, "level"), as_seed(seed)
    inputs, outputs = fit.laws("distribution of its output"), len(fit.runs.output_names)
    most = max(_MOST_ENTRIES // (len(inputs) + 2 * outputs + 8), _LEAST_SAMPLES)
    samples = as_count(samples, "samples", _LEAST_SAMPLES, most)
    inside = as_count(epistemic_samples, "epistemic_samples", 0, 2**24 // len(inputs))
    model_error = as_flag(model_error, "model_error")
    if model_error and not fit.has_freedom:
        raise InputError(
            f"model_error needs a prediction interval, but the {fit.count} runs leave no degree "
            "of freedom beyond the terms; add runs or use fewer terms"
        )
    widened = level if model_error else None
    each = [
        own.model.expansion.slices(widened)
        if own.model.expansion and not (model_error and own.is_calibrated and own.held)
        else PredictedSlices(own, widened)
        for own in fit
    ]
    random = sorted({int(column) for slices in each for column in slices.random})
    sample = _aleatory_sample(each[0], random, samples, seed)
    if len(sample) > 1 and samples * (1.0 - level) / 2.0 < _FEW_IN_TAIL:
        warn(
            f"fewer than {_FEW_IN_TAIL} of the {samples:,} samples lie beyond each end at level "
            f"{level}, so the interval is unreliable; give more samples"
        )
    edges, errors = np.empty((2, outputs, len(sample))), np.empty((2, outputs))
    reach = np.empty((2, outputs))
    for output, slices in enumerate(each):
        box = [inputs.marginals[column] for column in slices.columns]
        points = explored(slices, box, sample, level, inside, seed)
        edges[:, output], errors[:, output] = _envelope(slices, sample, points, level)
        reach[:, output] = reach_of(slices, points)
    described = level, any(inputs.epistemic), model_error, fit.runs.output_names
    return ProbabilityBox(
        *described,
        frozen(edges),
        frozen(errors),
        fit.runs.single,
        frozen(reach),
        tuple(Tails(own, widened, seed) for own in fit),
    )


def _aleatory_sample(slices: Slices, random: Sequence[int], samples: int, seed: int) -> Floats:
    """(samples, inputs), in `_REPLICATES` blocks; one row if no input is `random`."""
    inputs = slices.inputs
    if not random:
        return slices.prepared(inputs._from_unit(np.full((1, len(inputs)), 0.5)))
    sample, rng = np.empty((samples, len(inputs)), order="F"), np.random.default_rng(seed)
    for block in np.array_split(sample, _REPLICATES):
        block[:] = 0.5
        # The ranks of Halton points, as a Latin hypercube: late columns are uneven on their own.
        orders = unit_points(len(block), len(random), "halton", rng).T.argsort()
        for column, order in zip(random, orders, strict=True):
            block[order, column] = (np.arange(len(block)) + rng.random(len(block))) / len(block)
        block[:] = slices.prepared(inputs._from_unit(block))
    return sample


def _envelope(
    slices: Slices, sample: Floats, points: Floats, level: float
) -> tuple[Floats, list[float]]:
    """The least and greatest value at each rank, and the standard errors of the interval's ends."""
    ends = end_ranks(level, len(sample))
    edges = np.array([[np.inf], [-np.inf]]).repeat(len(sample), axis=1)
    reaches: list[list[float]] = [[], []]
    for low, high in slices.sorted_batches(sample, points):
        np.minimum(edges[0], low.min(axis=0), out=edges[0])
        np.maximum(edges[1], high.max(axis=0), out=edges[1])
        reaches[0] += (-low[:, ends[0]]).tolist()
        reaches[1] += high[:, ends[1]].tolist()
    errors = []
    for side, reach in enumerate(reaches):
        values = next(slices.batches(sample, points[[np.argmax(reach)]]))[side][0]
        errors.append(_quantile_error(values, int(ends[side])))
    return edges, errors


def _quantile_error(values: Floats, rank: int) -> float:
    """Woodruff's: the error of the share under the quantile, over the density there."""
    count = len(values)
    if count == 1:
        return 0.0
    ordered = np.sort(values)
    shares = [np.mean(block <= ordered[rank]) for block in np.array_split(values, _REPLICATES)]
    # No quantile is known more finely than the step from one rank to the next.
    in_ranks = max(count * float(np.std(shares, ddof=1)) / math.sqrt(_REPLICATES), 0.5)
    reach = 1 + math.isqrt(min(rank, count - 1 - rank))
    first, last = max(rank - reach, 0), min(rank + reach, count - 1)
    return in_ranks * float(ordered[last] - ordered[first]) / (last - first)
