"""One output of an emulator, from the tables that docs/reference/model-format.md describes."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._core import Recurrence
from .graph import Graph, Value, block, chained, combination, plain
from .series import series

# A reach may end exactly at a run. This share of its range keeps the slope there, whatever the
# last digit of another system's logarithm.
_SLACK = 1e-13
# Any other member or table may change the prediction in a way that this file does not know.
_MEMBER = re.compile(
    r"(?:sloped_|cheap_|joint_)?"
    r"(?:(?:warped_)?polynomial|matern|product|one_direction|(?:two|three)_directions|linked)"
)
_TABLE = re.compile(
    r"weight|warps|reach|indices|recurrences|coefficients|factor|noise|scalars|centres|observed"
    r"|weights|nuggets|[0-9]+\.(?:log_amplitude|log_scales|directions|log_odds)"
)


class _Warp(NamedTuple):
    sign: float
    centre: float
    scale: float
    low: float
    high: float
    bend: float
    mean: float
    spread: float

    def at(self, x: Any) -> tuple[Any, Any]:
        """The value and the slope."""
        inside = np.clip(x, self.low, self.high)
        size = self.sign * inside if self.sign else 1.0
        t = ((self.sign * np.log(size) if self.sign else inside) - self.centre) / self.scale
        bent, rate = (
            (np.expm1(self.bend * t) / self.bend, np.exp(self.bend * t)) if self.bend else (t, 1.0)
        )
        slope = rate / self.spread / self.scale / size
        return (bent - self.mean) / self.spread + (x - inside) * slope, slope

    def inverse(self, u: Any) -> tuple[Any, Any]:
        least, most = self.at(self.low)[0], self.at(self.high)[0]
        bent = self.mean + self.spread * u
        t = np.log1p(self.bend * bent) / self.bend if self.bend else bent
        raw = self.centre + self.scale * t
        x = np.clip(self.sign * np.exp(self.sign * raw) if self.sign else raw, self.low, self.high)
        x = np.where(u <= least, self.low, np.where(u >= most, self.high, x))
        slope = self.at(x)[1]
        return x + (u - np.clip(u, least, most)) / slope, 1.0 / slope


def emulated(tables: Mapping[str, Floats], x: Sequence[Value]) -> Any:
    """The members' weighted mean, within its bounds. `x` has a value for each of its columns."""
    cheap = [emulated(own, x)] if (own := _under(tables, "cheap/")) else []
    columns = {"cheap": cheap, "joint": [*x, *cheap]}
    weights, values = [], []
    for form in sorted(key[:-7] for key in tables if key.endswith(".weight") and "/" not in key):
        own = _under(tables, f"{form}.")
        unknown = [f"{form}.{key}" for key in own if not _TABLE.fullmatch(key)]
        for name in unknown if _MEMBER.fullmatch(form) else [form]:
            raise InputError(f"the emulator's {name!r} has no exported form")
        weights.append(own["weight"][0, 0])
        values.append(_member(own, columns.get(form.partition("_")[0], x), x[0].graph))
    return np.clip(combination(weights, values), *tables["bounds"][0])


def _under(tables: Mapping[str, Floats], prefix: str) -> dict[str, Floats]:
    return {key.removeprefix(prefix): tables[key] for key in tables if key.startswith(prefix)}


def _member(tables: Mapping[str, Floats], x: Sequence[Any], graph: Graph) -> Any:
    *warps, output = itertools.starmap(_Warp, tables["warps"])
    points = []
    for value, warp, (low, high, span) in zip(x, warps, tables["reach"], strict=True):
        u, slope = warp.at(plain(value))
        inside = np.clip(u, low, high)
        points.append(
            chained(inside, [(value, np.where(abs(u - inside) > _SLACK * span, 0.0, slope))])
        )
    model: Callable[..., Any] = _kernel if "centres" in tables else _polynomial
    warped = model(tables, points, graph)
    y, slope = output.inverse(plain(warped))
    return chained(y, [(warped, slope)])


def _polynomial(tables: Mapping[str, Floats], points: Sequence[Value], graph: Graph) -> Any:
    indices, recurrences = tables["indices"].astype(np.int64), []
    for rows in np.split(tables["recurrences"], np.cumsum(indices.max(axis=0) + 1)[:-1]):
        recurrences.append(Recurrence(rows[0, 0], rows[0, 1], *rows[1:].T.tolist()))
    return series(points, recurrences, indices, tables["coefficients"].T, graph)[0]


def _kernel(tables: Mapping[str, Floats], points: Sequence[Value], graph: Graph) -> Any:
    """A centre's leans are the weights of the slopes that were observed there."""
    total, leans = tables["scalars"][0, 0], np.zeros(tables["centres"].shape)
    of_values, of_slopes = np.split(tables["weights"][0], [len(leans)])
    if len(of_slopes):
        np.add.at(leans, tuple(tables["observed"].astype(np.int64).T), of_slopes)
    for part in (
        k.removesuffix("log_amplitude") for k in sorted(tables) if k.endswith(".log_amplitude")
    ):
        scales = np.exp(tables[f"{part}log_scales"][0])
        mixing = np.diag(scales) if len(scales) else tables[f"{part}directions"]
        features = [combination(column, points) for column in mixing.T]
        shares = 1.0 / (1.0 + np.exp(-tables[f"{part}log_odds"][0]))
        weights = np.column_stack([of_values, leans @ mixing]) if len(of_slopes) else of_values
        weights = weights * np.exp(tables[f"{part}log_amplitude"][0, 0])
        shape = "cauchy" if len(shares) else "matern"
        centres = tables["centres"] @ mixing
        total = total + block(shape, [*features, *shares], centres, weights, graph=graph)
    return total
