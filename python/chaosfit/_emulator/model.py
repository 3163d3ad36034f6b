"""An emulator as a surrogate."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.checks import Floats
from .._base.errors import InputError, warn
from .._base.names import Named
from .._base.progress import Report
from .._base.results import Quantile
from .._base.text import counted
from .._core import Recurrence
from .._inputs import Inputs, infer_inputs
from .._inputs.inference.spanning import spanning_inputs
from .._inputs.laws.law import Law
from .._inputs.laws.maps import LogMap
from .._pickles import pickled
from .._surrogate.protocol import Description, Directions, Posterior, Surrogate
from .._surrogate.runs import Runs
from .encoded import EncodedPosterior, Encoding
from .learned import sentences

_TYPICAL_POINTS = 512
_MOST_SLOPES = 2_000


@pickled
class Laws:
    """The inputs' laws, which are inferred from the runs only when a question needs them."""

    def __init__(self, known: Inputs | None, runs: Runs) -> None:
        self._known, self._runs = known, runs

    @property
    def inputs(self) -> Inputs:
        if self._known is None:
            names, X = self._runs.input_names, self._runs.counted().X
            try:
                self._known = infer_inputs(Named(X, names, self._runs.categories))
            except InputError as error:
                warn(f"each input is taken as uniform over its range, and independent, as {error}")
                self._known = spanning_inputs(names, X, categories=self._runs.categories)
        return self._known


@pickled
class Recipe(NamedTuple):
    """How an emulator was made. `inputs` only chose the polynomials that it tried."""

    inputs: Inputs | None
    low: float
    high: float
    seed: int
    brief: bool = False
    """Whether to try one kernel only."""

    def solve(
        self, runs: Runs, report: Report | None = None, cheap: Sequence[_core.Emulator | None] = ()
    ) -> tuple[_core.Emulator, ...]:
        """`cheap` has each output's emulator of the cheap runs."""
        count, laws = len(runs.output_names), self.inputs._laws if self.inputs else None
        encoding = Encoding(runs)
        polynomials = [
            _of_level(np.mean(runs.X[:, k] == code))
            if code is not None
            else _polynomials(laws[k])
            if laws
            else None
            for k, code in encoding.columns
        ]
        cores = []
        for k, name in enumerate(runs.output_names):
            own, inner = encoding.runs(runs.of_output(k)), report if count == 1 else None
            slopes = None if own.gradients is None else own.gradients[..., 0]
            request = _Request(*self[1:], slopes, cheap[k] if cheap else None)
            try:
                cores.append(_core.Emulator.fit(own, polynomials, request, inner))
            except InputError as error:
                raise InputError(f"output {name!r}: {error}" if count > 1 else str(error)) from None
            if report and count > 1:
                report("outputs", k + 1, count)
        return tuple(cores)

    def of_cheap(self, runs: Runs | None, report: Report | None) -> tuple[_core.Emulator, ...]:
        """A coarse model need not keep the bounds."""
        try:
            return self._replace(low=-math.inf, high=math.inf).solve(runs, report) if runs else ()
        except InputError as error:
            raise InputError(f"in the cheap runs, {error}") from None


class _Request(NamedTuple):
    """As the crate has it."""

    low: float
    high: float
    seed: int
    brief: bool
    slopes: Floats | None
    cheap: _core.Emulator | None


def _of_level(share: float) -> tuple[Recurrence, bool] | None:
    return (Recurrence.classical("binomial", (1, share, 0), 1), False) if 0 < share < 1 else None


def _polynomials(law: Law) -> tuple[Recurrence, bool] | None:
    """Those of the input or its logarithm; a normal score would be steep at a bound."""
    if law.mapping is None:
        return law.recurrence(_core.SEARCH_DEGREE), False
    if not isinstance(law.mapping, LogMap) or law.mapping.low:
        return None
    normal = law.mapping.logarithm
    return Recurrence.classical("normal", (normal.mean, normal.std), _core.SEARCH_DEGREE), True


@pickled
@dataclass(frozen=True, eq=False)
class Emulation(Surrogate):
    """One core for each output."""

    runs: Runs
    recipe: Recipe
    laws: Laws
    cores: tuple[_core.Emulator, ...]

    @cached_property
    def encoding(self) -> Encoding:
        return Encoding(self.runs)

    @property
    def inputs(self) -> Inputs:
        return self.laws.inputs

    def output(self, index: int) -> "Emulation":
        return replace(self, runs=self.runs.of_output(index), cores=(self.cores[index],))

    def predict(self, X: Floats) -> Floats:
        X = self.encoding.points(X)
        return np.stack([core.predict(X) for core in self.cores], axis=-1)

    def gradient(self, X: Floats) -> Floats:
        X = self.encoding.points(X)
        return np.stack([self.encoding.slopes(core.gradient(X)) for core in self.cores], axis=-1)

    def band(self, X: Floats, level: float, noise: Any, quantile: Quantile = "t") -> Floats:
        """Held-out runs gave the quantiles, so `quantile` has no part."""
        X, noises = self.encoding.points(X), np.full(len(X), noise, np.float64)
        return np.stack([core.band(X, level, noises) for core in self.cores], axis=-1)

    def left_out(self) -> Floats:
        return self.runs.side_by_side([core.left_out()[:, None] for core in self.cores])

    def refit(self, runs: Runs) -> "Emulation":
        cheap = [core.cheap() for core in self.cores]
        return replace(self, runs=runs, cores=self.recipe.solve(runs, None, cheap))

    def under(self, inputs: Inputs) -> "Emulation":
        return replace(self, laws=Laws(inputs, self.runs))

    def updated(self, runs: Runs) -> "Emulation":
        """Through more runs, which follow its own, without learning its form again."""
        each = (self.encoding.runs(runs.of_output(k)) for k in range(len(self.cores)))
        cores = (
            core.updated(own.X, own.y[:, 0]) for core, own in zip(self.cores, each, strict=True)
        )
        return replace(self, runs=runs, cores=tuple(cores))

    def best_runs(self, candidates: Floats, n: int, typical: Floats | None) -> Sequence[int]:
        """The outputs take turns, the least well fitted first."""
        if typical is None:
            typical = self.inputs.sample(_TYPICAL_POINTS, "sobol", len(self.runs.y))
        y, typical = self.runs.y, typical[:: -(-len(typical) // _TYPICAL_POINTS)]
        spans = np.maximum(np.nanmax(y, axis=0) - np.nanmin(y, axis=0), 1e-300)
        needy = np.argsort(-np.nanmean(np.abs(self.left_out()), axis=0) / spans)[:n].tolist()
        lists = [self.output(k).posterior.best_runs(candidates, typical, n) for k in needy]
        return list(dict.fromkeys(itertools.chain(*zip(*lists, strict=True))))[:n]

    def describe(self) -> Description:
        inputs, X = self.inputs, self.runs.X
        some = self.encoding.points(self.runs.counted().X)
        learned = [core.learned(some[:: -(-len(some) // _MOST_SLOPES)]) for core in self.cores]
        cheap = len(own.left_out()) if (own := self.cores[0].cheap()) else 0
        notes = [
            *sentences(learned[0], self.encoding.runs(self.runs.of_output(0)), cheap),
            *(inputs._inference.notes if inputs._inference else ()),
        ]
        cautions = inputs._support_warnings(X) or inputs._distance_warnings(X)
        size = counted(sum(len(each["members"]) for each in learned), "member")
        return Description(
            "emulator",
            size,
            searched="all the learning",
            cautions=cautions,
            notes=notes,
            left_out="held-out",
            is_fair=True,
        )

    @property
    def posterior(self) -> Posterior:
        return EncodedPosterior(self.cores[0], self.encoding)

    @property
    def directions(self) -> Directions | None:
        if self.runs.categories or self.cores[0].cheap():
            return None
        found = self.cores[0].learned(self.runs.counted().X)
        return Directions(np.array(found["shares"]), found["directions"], found["coordinates"])

    def portable(self) -> "Emulation":
        runs = self.runs.without_rows()
        return replace(self, runs=runs, laws=Laws(None, runs))
