"""How well a fit matches its runs, and how sure its figures are."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from .. import _core
from .._arrays import Floats, as_choice, as_fraction, listing
from .._errors import InputError, warn
from .estimate import MEAN, RESIDUAL, SPREAD
from .loo import LeaveOneOut
from .model import Model, side_by_side
from .part import Part
from .results import Bounds, Figure

Quantile = Literal["t", "normal"]


class Assessed(Model):
    """The second layer of `Fit`. n is the number of runs and P that of independent terms."""

    @property
    def fitted(self) -> Figure:
        """The model's value at each run: (runs,)."""
        return self._shaped(self._runs.y - self._joined(lambda part: part.estimate.residuals))

    @property
    def residuals(self) -> Figure:
        """y − fitted, not weighted: (runs,)."""
        return self._shaped(self._joined(lambda part: part.estimate.residuals))

    @property
    def leverages(self) -> Figure:
        """The hat matrix's diagonal: (runs,)."""
        return self._shaped(
            self._joined(
                lambda p: np.broadcast_to(p.estimate.leverages[:, None], p.estimate.residuals.shape)
            )
        )

    @property
    def studentized_residuals(self) -> Figure:
        """√w · r / (σ̂ · √(1 − h)): (runs,)."""
        self._warn_of_unit_leverage()
        return self._shaped(self._per_run(studentized))

    @property
    def cooks_distance(self) -> Figure:
        """How far the fit would move without each run: (runs,)."""
        self._warn_of_unit_leverage()
        return self._shaped(self._per_run(cooks_distances))

    @property
    def sigma2(self) -> Figure:
        """σ̂² = SSE / (n − P)."""
        with np.errstate(over="ignore"):
            return self._shaped(self._quality("sigma") ** 2)

    @property
    def r2(self) -> Figure:
        """1 − SSE / SST, where SST is centred if the model has a constant."""
        return self._figure("r2")

    @property
    def r2_adjusted(self) -> Figure:
        """R², adjusted for the number of terms."""
        return self._figure("r2_adjusted")

    @property
    def mean_error(self) -> Figure:
        """The mean of |r|."""
        return self._figure("mean_error")

    @property
    def aic(self) -> Figure:
        """−2 ln L + 2P, for normal errors."""
        return self._figure("aic")

    @property
    def bic(self) -> Figure:
        """−2 ln L + P ln n."""
        return self._figure("bic")

    @property
    def f_statistic(self) -> Figure:
        """The F statistic of the model against its constant alone."""
        return self._figure("f_statistic")

    def mallows_cp(self, full: "Assessed") -> Figure:
        """SSE / σ̂²(full) + 2P − n, where `full` is a larger model of the same runs."""
        if not isinstance(full, Assessed):
            raise InputError(f"full must be a fit, not {full!r:.60}")
        own, other = (fit._joined(lambda part: part.estimate.sums) for fit in (self, full))
        same = own.shape == other.shape and self.runs == full.runs
        if not same or not np.allclose(
            own[[MEAN, SPREAD]], other[[MEAN, SPREAD]], 1e-9, 1e-9 * own[SPREAD]
        ):
            raise InputError("full must be fitted to the same runs, outputs and weights")
        sigma = full._quality("sigma")
        if full._joined(lambda part: part.exact).any() or not (sigma > 0.0).all():
            raise InputError("full fits its runs exactly, so it gives no σ̂² for Mallows' Cp")
        parameters = self.runs - self._quality("degrees_of_freedom")
        return self._shaped((own[RESIDUAL] / sigma) ** 2 + 2.0 * parameters - self.runs)

    @property
    def loo(self) -> LeaveOneOut:
        """Leave-one-out figures. They are optimistic where these runs also chose the terms."""
        self._warn_of_unit_leverage()
        return LeaveOneOut(self)

    @property
    def std_errors(self) -> Figure:
        """Of the coefficients: (terms,). NaN for a dropped term."""
        self._warn_of_no_freedom()
        return self._shaped(self._by_term(lambda part: part.std_errors, np.nan))

    @property
    def t_values(self) -> Figure:
        """Each coefficient over its standard error: (terms,)."""
        self._warn_of_no_freedom()
        return self._shaped(self._by_term(t_values, np.nan))

    @property
    def p_values(self) -> Figure:
        """Two-sided, for each coefficient being 0: (terms,)."""
        self._warn_of_no_freedom()
        return self._shaped(self._by_term(p_values, np.nan))

    def coefficient_interval(self, level: float = 0.95, quantile: Quantile = "t") -> Bounds:
        """βⱼ ± t·√(σ̂² Cⱼⱼ), each of shape (terms,)."""
        half_widths, centres = self._half_widths(level, quantile), self._all_coefficients()
        return Bounds(self._shaped(centres - half_widths), self._shaped(centres + half_widths))

    def interval(
        self,
        X: Any,
        kind: Literal["mean", "prediction"] = "mean",
        level: float = 0.95,
        quantile: Quantile = "t",
    ) -> Bounds:
        """At each row of `X`, the interval on the mean response or on a new run of weight 1."""
        noise = float(as_choice(kind, "kind", ("mean", "prediction")) == "prediction")
        scales = self._multipliers(level, quantile) * self._quality("sigma")
        both = self._at(X, partial(_intervals, self._evaluators(), noise, scales), 2)
        return Bounds(both[:, 0], both[:, 1])

    def _quality(self, name: str) -> Floats:
        if len(self._parts) == 1:
            return self._parts[0].quality[name]
        return side_by_side([part.quality[name] for part in self._parts])

    def _figure(self, name: str) -> Figure:
        return self._shaped(self._quality(name))

    @property
    def _has_freedom(self) -> bool:
        """Whether the runs give every output an estimate of its error, and so intervals."""
        return bool((self._quality("degrees_of_freedom") > 0.0).all())

    def _multipliers(self, level: float, quantile: str) -> Floats:
        """Each output's quantile, for a user's arguments."""
        level = as_fraction(level, "level")
        as_choice(quantile, "quantile", ("t", "normal"))
        self._warn_of_no_freedom()
        return side_by_side(
            [np.full(p.outputs, p.multiplier(level, quantile)) for p in self._parts]
        )

    def _half_widths(self, level: float, quantile: str) -> Floats:
        errors = self._by_term(lambda part: part.std_errors, np.nan)
        return errors * self._multipliers(level, quantile)

    def _per_run(self, task: Callable[[Part, Floats, Floats, Floats | None], Floats]) -> Any:
        """`task(part, residuals, leverages, weights)` for each part; lazy where the runs are."""
        tables = []
        for part, bare in zip(self._parts, self._evaluators(), strict=True):
            arrays = [part.estimate.residuals, part.estimate.leverages, self._runs.weights]
            if self._runs.lazy:
                from .lazy import map_rows

                tables.append(map_rows(partial(task, bare), arrays, (part.outputs,)))
            else:
                tables.append(task(bare, *arrays))
        return side_by_side(tables)

    def _unit_leverage_caution(self) -> str | None:
        """What to say where some run cannot be predicted from the others."""
        if not any(map(math.isnan, self._quality("press").tolist())):
            return None
        where = "a run has"
        if not self._runs.lazy:
            rows = np.flatnonzero(
                np.any([p.estimate.leverages == 1.0 for p in self._parts], axis=0)
            )
            where = (
                f"row {rows[0]} has" if len(rows) == 1 else f"rows {listing(rows.tolist())} have"
            )
        return (
            f"{where} leverage 1: the fit passes through such a run whatever its value, so its "
            "leave-one-out figures are undefined; add runs or use fewer terms"
        )

    def _warn_of_unit_leverage(self) -> None:
        if caution := self._unit_leverage_caution():
            warn(caution)

    def _warn_of_no_freedom(self) -> None:
        if not self._has_freedom:
            warn(
                f"the {self.runs} runs leave no degree of freedom beyond the terms, so standard "
                "errors and intervals are undefined; add runs or use fewer terms"
            )


def studentized(part: Part, residuals: Floats, leverages: Floats, weights: Floats | None) -> Floats:
    weights = None if weights is None else np.asarray(weights, np.float64)
    return _core.studentized_residuals(residuals, leverages, weights, part.quality["sigma"])


def cooks_distances(
    part: Part, residuals: Floats, leverages: Floats, weights: Floats | None
) -> Floats:
    scaled = studentized(part, residuals, leverages, weights)
    return _core.cooks_distances(scaled, leverages, part.estimate.traces[0])


def t_values(part: Part) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return part.estimate.coefficients / part.std_errors


def p_values(part: Part) -> Floats:
    from scipy.special import stdtr

    tails: Floats = 2.0 * stdtr(part.freedom, -np.abs(t_values(part)))
    return tails


def _intervals(parts: Sequence[Part], noise: float, scales: Floats, X: Floats) -> Floats:
    """(runs, 2, outputs). `scales` are t·σ̂."""
    centres = side_by_side([part.predict(X) for part in parts])
    factors = side_by_side([part.variance_factors(X)[:, None] for part in parts])
    half_widths = np.sqrt(noise + factors) * scales
    return np.stack([centres - half_widths, centres + half_widths], axis=1)
