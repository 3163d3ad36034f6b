"""What the runs cannot show: cross-validation checks a fit near them, and statistics need it
everywhere that the inputs' law reaches."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.names import listing
from .._base.results import ONE_SIGMA, Quantile, two_sided
from .._base.text import percent
from .._inputs import Inputs
from .._polynomial.automatic import Search
from .._polynomial.basis.columns import Orthonormal
from .._polynomial.model import Polynomial
from .._polynomial.part import Part
from .._polynomial.unseen import Unseen
from .._surrogate.protocol import Statistics, Surrogate
from .._surrogate.runs import Runs
from .coverage import Coverage
from .shares import moved_shares

# A doubt counts where it is this many times the error at the runs, and more than rounding.
MATERIAL, _ROUNDING = 4.0, 1e-12
# Where no run reaches, a fit is taken to miss this share of the variance.
_UNREACHED = 0.25
# A cause is named where it has this share of the doubt.
_NAMED = 0.02
_LARGEST = 1e2
ANYWHERE = "runs spread over the inputs' laws, such as a Latin hypercube"


class Gap(NamedTuple):
    """Something that the runs cannot show, and the runs that would."""

    fault: str
    cure: str


class Blind:
    """The doubt about one output that its runs cannot remove. Errors are standard deviations."""

    def __init__(self, model: Surrogate, inputs: Inputs, runs: Runs, seen: Coverage) -> None:
        self._names, self._seen = inputs.names, seen
        # Another kind of model is judged by what a polynomial finds hidden, and by its own band.
        own = isinstance(model, Polynomial)
        parts = cast(Polynomial, model).parts if own else _searched(inputs, runs)
        columns = cast(Orthonormal, parts[0].columns)
        self._unseen = unseen = Unseen(parts[0], columns, runs.X, runs.y[:, 0])
        self._counted = unseen.hidden | own
        if own:
            self._diffuse, self.at_runs = unseen.amplified, unseen.residual
        else:
            ends = model.band(seen.sample, ONE_SIGMA, 0.0, "normal")[..., 0] / unseen.unit
            self._diffuse, self.at_runs = float(np.mean(np.diff(ends) ** 2)) / 4.0, 0.0
        self._unreached = _UNREACHED * (1.0 - float(np.prod(1.0 - seen.outside)))
        share = float(unseen.errors @ self._counted) + self._unreached
        self.share = min(share + self._diffuse, _LARGEST)
        """The error under the law that this doubt allows, over the variance of the runs' y."""
        self.error = unseen.unit * math.sqrt(min(share, _LARGEST))
        """The same, less what the model's own intervals allow for."""
        in_mean = float(unseen.in_mean @ self._counted) + self._unreached
        self.mean_error = min(unseen.unit * math.sqrt(in_mean), self.error)

    def errors_at(self, X: Floats) -> Floats:
        beyond = ((self._seen.low > X) | (self._seen.high < X)) & (self._seen.outside > 0.0)
        shares = self._unseen.at(X, self._counted) + _UNREACHED * beyond.any(axis=1)
        return np.asarray(self._unseen.unit * np.sqrt(shares))

    @cached_property
    def gaps(self) -> list[Gap]:
        unseen, seen, found = self._unseen, self._seen, []
        errors = unseen.errors * unseen.hidden
        sizes = np.count_nonzero(unseen.terms, axis=1)
        used_up = unseen.terms >= seen.levels
        least = _NAMED * min(float(errors.sum()), self.share)
        if fixed := self._named(seen.levels == 1, errors @ used_up > 0.0):
            found.append(Gap(f"no run varies {fixed}", f"runs that vary {fixed}"))
        if spent := self._named(seen.levels > 1, errors @ used_up > least):
            fault = f"the fit uses up the levels of {spent}, so nothing checks it in between"
            found.append(Gap(fault, "runs between those levels"))
        joint = errors * (sizes > 1) * ~used_up.any(axis=1)
        if joint.sum() > least:
            ranked = (
                unseen.terms[k] > 0 for k in np.argsort(-joint) if joint[k] > _NAMED * joint.max()
            )
            sets = list(dict.fromkeys(map(self._named, ranked)))
            others = ", among others" * (len(sets) > 1)
            fault = f"no run shows an interaction of {sets[0]} apart from other effects{others}"
            found.append(Gap(fault, "runs that vary those inputs together"))
        if narrow := self._named(seen.levels > 1, seen.outside > 0.0):
            share = percent(float(np.prod(1.0 - seen.outside[seen.levels > 1])))
            fault = f"the runs' range in {narrow} holds only {share} of the inputs' probability"
            found.append(Gap(fault, "runs beyond that range"))
        return found or [
            Gap("the runs are bunched, and leave much of the inputs' law unseen", ANYWHERE)
        ]

    def _named(self, *tests: NDArray[np.bool_]) -> str:
        names = [self._names[k] for k in np.flatnonzero(np.all(tests, axis=0))]
        return " and ".join(filter(None, [listing(names[:-1]), listing(names[-1:])]))


def _searched(inputs: Inputs, runs: Runs) -> tuple[Part, ...]:
    return Search(inputs._usual, None, "auto", 0).solve(runs).parts


def coverage_of(model: Surrogate) -> Coverage | None:
    """None where there are no laws, or no runs to hold against them."""
    if model.inputs is None or not model.runs.at_hand:
        return None
    return Coverage(model.inputs, model.runs.in_memory("a verdict").counted().X)


def blind_spots(model: Surrogate, seen: Coverage | None) -> Blind | None:
    """Of a model of one output that varies; None where its runs speak for the whole law."""
    if model.inputs is None or seen is None or seen.is_sample:
        return None
    try:
        blind = Blind(model, model.inputs, model.runs.in_memory("a verdict").counted(), seen)
    except InputError:  # Runs so far outside the laws that terms overflow; a caution says so.
        return None
    return blind if blind.share > max(MATERIAL * blind.at_runs, _ROUNDING) else None


class Doubted:
    """Statistics whose intervals allow for each output's blind spots, which `find` gives.

    An error of norm e moves the root of any part of the variance by at most e.
    """

    def __init__(self, plain: Statistics, find: Callable[[], Sequence[Blind | None]]) -> None:
        self._plain, self._find = plain, find
        self.mean, self.std = plain.mean, plain.std

    def indices(self) -> Sequence[Floats]:
        return self._plain.indices()

    def second(self) -> Floats:
        return self._plain.second()

    def group(self, inputs: Sequence[int]) -> Floats:
        return self._plain.group(inputs)

    def mean_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        low, high = self._plain.mean_interval(level, quantile)
        reach = self._reach(level, lambda blind: blind.mean_error)
        return low - reach, high + reach

    def std_interval(self, level: float, quantile: Quantile) -> Sequence[Floats]:
        low, high = self._plain.std_interval(level, quantile)
        reach = self._reach(level, lambda blind: blind.error)
        return np.maximum(low - reach, 0.0), high + reach

    def doubt(self, level: float, quantile: Quantile) -> Any:
        reach = self._reach(level, lambda blind: blind.error)
        return {"plain": self._plain.doubt(level, quantile), "reach": reach}

    def share_bounds(self, doubt: Any, inputs: Sequence[int] | None) -> list[Sequence[Floats]]:
        if not isinstance(doubt, dict):  # Bounds that the first release pickled.
            return self._plain.share_bounds(doubt, inputs)
        bounds = self._plain.share_bounds(doubt["plain"], inputs)
        return [moved_shares(ends, doubt["reach"], self.std) for ends in bounds]

    def _reach(self, level: float, error: Callable[[Blind], float]) -> Floats:
        errors = np.array([error(blind) if blind else 0.0 for blind in self._find()])
        return np.asarray(two_sided(level, math.inf) * errors)


def widened(
    band: Callable[..., Floats],
    doubts: Sequence[Blind | None],
    X: Floats,
    level: float,
    **more: Any,
) -> Floats:
    ends = band(X, level, **more)
    for output, blind in enumerate(doubts):
        if blind:
            ends[..., output] += np.outer(blind.errors_at(X), [-1.0, 1.0]) * two_sided(
                level, math.inf
            )
    return ends
