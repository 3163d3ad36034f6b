"""A probability box, and what can be read from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.checks import Floats, Integers, as_floats, frozen
from ..._base.errors import InputError, warn
from ..._base.results import Bounds, Figure, shaped
from ..._base.text import MOST_OUTPUTS, Table, counted, number, printable
from ..._pickles import pickled
from .resolution import FEW, Resolution
from .tails import Tails

_MOST_RARE = 16
# A value this near a level counts as equal to it, so that rounding cannot split a discrete output.
_OF_RANGE, _OF_SIZE = 1e-11, 2e-15


def ranks(p: Any, samples: int) -> Integers:
    """Where the p-quantiles stand among so many sorted values."""
    return np.asarray(np.maximum(np.ceil(np.multiply(p, samples) - 1e-6) - 1, 0), np.int64)


def end_ranks(level: float, samples: int) -> Integers:
    """Where the two ends of the central interval stand."""
    return ranks([(1.0 - level) / 2.0, (1.0 + level) / 2.0], samples)


@pickled
@dataclass(frozen=True, repr=False, eq=False)
class ProbabilityBox:
    """The envelope of the output's distributions, one for each value of the epistemic inputs.

    `ChaosFit.pbox` makes one. Every result is a pair `(low, high)`, whose ends are equal where
    there is a single distribution. With several outputs, each gains a last axis of outputs.
    A probability or a quantile that is too rare for the sample is found as by `fit.probability`.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"e": cf.Interval(0, 1), "z": cf.Normal(0, 1)})
    >>> X = inputs.sample(10)
    >>> box = cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).pbox()
    >>> [round(end, 2) for end in box.interval], [round(end, 2) for end in box.cdf(0.0)]
    ([-1.96, 2.96], [0.16, 0.5])
    """

    level: float
    """The probability that `interval` covers."""
    epistemic: bool
    """Whether any input is an `Interval`."""
    model_error: bool
    """Whether the box is widened by the fit's prediction interval."""
    output_names: tuple[str, ...]
    _edges: Floats
    """The least and the greatest value at each rank: (2, outputs, samples)."""
    _errors: Floats
    """(2, outputs)."""
    _single: bool
    _reach: Floats | None = None
    """The least and greatest possible value, (2, outputs); the first release's pickles lack it."""
    _tails: tuple[Tails, ...] = ()
    """Each output's; they lack this too."""

    @property
    def interval(self) -> Bounds:
        """From the least lower quantile to the greatest upper one."""
        low, high = end_ranks(self.level, self._edges.shape[2])
        return self._bounds(self._edges[0, :, low], self._edges[1, :, high])

    @property
    def sampling_error(self) -> Bounds:
        """The standard error of each end of `interval`, due to sampling the random inputs."""
        return self._bounds(*self._errors)

    def cdf(self, values: Any) -> Bounds:
        """The least and greatest probability that the output is at most each of `values`.

        Each end has the shape of `values`.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"e": cf.Interval(0, 1), "z": cf.Normal(0, 1)})
        >>> X = inputs.sample(10)
        >>> box = cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).pbox()
        >>> [round(end, 2) for end in box.cdf(1.0)]
        [0.5, 0.84]
        """
        levels = _as_levels(values, "values")
        return self._between(np.full(levels.shape, -np.inf), levels, closed=True)

    def quantile(self, p: Any) -> Bounds:
        """The least and greatest `p`-quantile, for a probability or an array of them.

        Each end has the shape of `p`.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"e": cf.Interval(0, 1), "z": cf.Normal(0, 1)})
        >>> X = inputs.sample(10)
        >>> box = cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).pbox()
        >>> [round(end, 1) for end in box.quantile(0.9)]
        [1.3, 2.3]
        """
        shares = as_floats(p, "p")
        for share in shares[(shares < 0.0) | (shares > 1.0)][:1]:
            raise InputError(f"p must lie from 0 to 1, not {share:g}")
        found = np.moveaxis(self._edges[:, :, ranks(shares, self._edges.shape[2])], 1, -1)
        for output, resolution in self._resolutions():
            missed = resolution.misses_quantiles(shares)
            if tails := self._tails_of(output, missed):
                found[..., output][:, missed] = np.transpose([*map(tails.quantile, shares[missed])])
            elif missed.any():
                self._warn(output, f"the {shares[missed][0]:.15g} quantile", "beyond it")
                break
        return self._bounds(*found)

    def probability(self, *, above: Any = None, below: Any = None) -> Bounds:
        """The least and greatest probability that `above` < output < `below`; give one or both.

        With both, the bounds hold for every distribution inside the box, so they are cautious.
        Each end has the shape of the limits.

        >>> import chaosfit as cf
        >>> inputs = cf.Inputs({"e": cf.Interval(0, 1), "z": cf.Normal(0, 1)})
        >>> X = inputs.sample(10)
        >>> box = cf.fit_chaos(X, X.sum(axis=1), inputs, degree=1).pbox()
        >>> [round(end, 2) for end in box.probability(above=2)]
        [0.02, 0.16]
        """
        if above is None and below is None:
            raise InputError("probability needs above=, below= or both")
        start = _as_levels(-np.inf if above is None else above, "above")
        stop = _as_levels(np.inf if below is None else below, "below")
        try:
            start, stop = np.broadcast_arrays(start, stop)
        except ValueError:
            raise InputError(
                f"the shapes of above, {start.shape}, and below, {stop.shape}, do not match"
            ) from None
        for first, last in zip(start[start > stop][:1], stop[start > stop][:1], strict=True):
            raise InputError(f"above ({first:g}) must not be greater than below ({last:g})")
        return self._between(start, stop, closed=False)

    def __repr__(self) -> str:
        if not self._single:
            return self._table().text()
        (low, high), errors = self.interval, self.sampling_error
        return (
            f"<ProbabilityBox of {printable(self.output_names[0])}: {100 * self.level:g}% interval "
            f"{number(low)} to {number(high)}{self._allowances()}; "
            f"sampling errors {number(errors.low, 2)} and {number(errors.high, 2)}>"
        )

    def _table(self) -> Table:
        ends, errors = (np.reshape(pair, (2, -1)).T for pair in (self.interval, self._errors))
        rows = [
            (name, *map(number, own), *(number(error, 2) for error in spread))
            for name, own, spread in zip(
                self.output_names[:MOST_OUTPUTS], ends, errors, strict=False
            )
        ]
        hidden = len(self.output_names) - len(rows)
        return Table(
            f"ProbabilityBox: {100 * self.level:g}% intervals{self._allowances()}",
            ("output", "low", "high", "sampling error of low", "of high"),
            rows,
            footer=f"Not shown: {counted(hidden, 'output')}." if hidden else "",
        )

    def _of_output(self, name: str) -> "ProbabilityBox":
        own = slice(k := self.output_names.index(name), k + 1)
        reach = None if self._reach is None else self._reach[:, own]
        box = replace(self, _edges=self._edges[:, own], _errors=self._errors[:, own], _reach=reach)
        return replace(box, output_names=(name,), _single=True, _tails=self._tails[own])

    def _allowances(self) -> str:
        return (
            ", over the epistemic inputs" * self.epistemic + ", with model error" * self.model_error
        )

    def _quantile(self, p: Floats) -> Bounds:
        found = self._edges[:, :, ranks(p, self._edges.shape[2])]
        return self._bounds(*np.moveaxis(found, 1, -1))

    def _between(self, start: Floats, stop: Floats, closed: bool) -> Bounds:
        """The probability from `start` to `stop`, with `stop` itself if `closed`."""
        shares = self._shares(stop, closed) - self._shares(start, inclusive=True)[::-1]
        shares = np.maximum(shares, 0.0)
        for output, resolution in self._resolutions():
            missed = resolution.misses_shares(start, stop, closed, shares[..., output])
            if tails := self._tails_of(output, missed):
                own = shares[..., output]
                outside = own[1][missed] > 0.5
                slack = self._slack(output)
                edges = start[missed] + slack, stop[missed] + (slack if closed else -slack)
                rare = np.transpose([*map(tails.probability, *edges, outside)])
                own[:, missed] = np.where(outside, 1.0 - rare[::-1], rare)
            elif missed.any():
                ends = (
                    ("above", start[missed][0]),
                    ("up to" if closed else "below", stop[missed][0]),
                )
                event = " and ".join(f"{word} {end:.10g}" for word, end in ends if np.isfinite(end))
                side = "there" if shares[1, ..., output][missed][0] < 0.5 else "elsewhere"
                self._warn(output, f"the probability of a value {event}", side)
                break
        return self._bounds(*shares)

    def _resolutions(self) -> Iterator[tuple[int, Resolution]]:
        """Of each output, unless nothing is random and so nothing was sampled."""
        for output in range(len(self.output_names) * (self._edges.shape[2] > 1)):
            reach = np.array([-np.inf, np.inf]) if self._reach is None else self._reach[:, output]
            yield output, Resolution(self._edges[:, output], reach, self._slack(output))

    def _tails_of(self, output: int, missed: Any) -> Tails | None:
        """None where nothing is missed, or too much, as along a plotted curve."""
        return self._tails[output] if self._tails and 0 < missed.sum() <= _MOST_RARE else None

    def _warn(self, output: int, what: str, where: str) -> None:
        samples = self._edges.shape[2]
        warn(
            f"the sample of {self.output_names[output]!r} cannot resolve {what}: fewer than {FEW} "
            f"of its {samples:,} values lie {where}, so the answer is unreliable; give pbox() "
            f"more samples, at least {FEW}/p for a probability as small as p"
        )

    def _slack(self, output: int) -> float:
        least, most = self._edges[0, output, 0], self._edges[1, output, -1]
        return float(_OF_RANGE * (most - least) + _OF_SIZE * max(abs(least), abs(most)))

    def _shares(self, levels: Floats, inclusive: bool) -> Floats:
        """The least and greatest share of values under each level: (2, *levels, outputs)."""
        counts = np.empty((2, *levels.shape, len(self.output_names)))
        for side, output in np.ndindex(self._edges.shape[:2]):
            edge, slack = self._edges[side, output], self._slack(output)
            counts[1 - side, ..., output] = (
                edge.searchsorted(levels + slack, "right")
                if inclusive
                else edge.searchsorted(levels - slack, "left")
            )
        return counts / int(self._edges.shape[2])

    def _bounds(self, low: Floats, high: Floats) -> Bounds:
        ends: list[Figure] = [shaped(frozen(np.array(end)), self._single) for end in (low, high)]
        return Bounds(*ends)


def _as_levels(values: Any, what: str) -> Floats:
    """Levels of the output, which may be infinite."""
    try:
        array = np.asarray(values)
    except ValueError:
        return as_floats(values, what)
    if array.dtype.kind != "f":
        return as_floats(values, what)
    if np.isnan(array).any():
        raise InputError(f"{what} must not have NaN")
    return array.astype(np.float64)
