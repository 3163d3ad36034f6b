"""Copied, less this line, into every exported Python file; so it imports nothing of chaosfit."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

_BATCH = 1024


def numbers(text: str) -> Any:
    return np.array([*map(float, text.split())])


def instructions(text: str) -> list[tuple[str, list[int]]]:
    """Each is an operation, its target, two tables, a count, and so many arguments.

    An argument k is register k, or if negative data[~k]. A table is its two sizes, then its rows.
    """
    return [(name, [*map(int, rest)]) for name, *rest in map(str.split, text.strip().split("\n"))]


def _table(data: Any, start: int) -> Any:
    rows, width = map(int, data[start : start + 2])
    return data[start + 2 : start + 2 + rows * width].reshape(rows, width)


# These three give a weighted sum over the rows of a table, and add its slopes in u to any g.


def _products(u: Any, table: Any, weights: Any, g: Any) -> Any:
    """A row lists the arguments to multiply."""
    columns = table.astype(int).T
    for j in range(0 if g is None else len(columns)):
        others = math.prod((u[own] for own in np.delete(columns, j, 0)), start=weights)
        for k in np.unique(columns[j]):
            g[k] += others[columns[j] == k].sum(axis=0)
    return math.prod((u[own] for own in columns), start=weights).sum(axis=0)


def _matern(u: Any, table: Any, weights: Any, g: Any) -> Any:
    """Matern's kernel of order 5/2, between u and each row. Further weights are of its slopes."""
    distance = np.sqrt(5.0 * sum((u[j] - table[:, j, None]) ** 2 for j in range(len(u))))
    decay, own, leans = np.exp(-distance), weights[:, :1], weights[:, 1:].T
    along = sum(lean[:, None] * (u[j] - table[:, j, None]) for j, lean in enumerate(leans))
    rise = 5.0 / 3.0 * (1.0 + distance) * decay
    if g is not None:
        pull = -own * rise - 25.0 / 3.0 * along * decay
        g += [(pull * (u[j] - table[:, j, None])).sum(axis=0) for j in range(len(u))]
        g[: len(leans)] += leans @ rise
    return ((1.0 + distance + distance * distance / 3.0) * own * decay + along * rise).sum(axis=0)


def _cauchy(u: Any, table: Any, weights: Any, g: Any) -> Any:
    """For each coordinate, a factor of a constant plus a Cauchy kernel. Its share follows in u."""
    terms, shares = weights, u[table.shape[1] :]
    for j, share in enumerate(shares):
        square = (u[j] - table[:, j, None]) ** 2
        terms = terms * (1.0 - share * square / (1.0 + square))
    for j, share in enumerate(() if g is None else shares):
        gap = u[j] - table[:, j, None]
        whole = 1.0 + gap * gap
        g[j] -= 2.0 * share * (terms * gap / (whole * (whole - share * gap * gap))).sum(axis=0)
    return terms.sum(axis=0)


def _chebyshev(u: Any, panels: Any, series: Any) -> Any:
    """The series of the panel that holds each point."""
    own = np.searchsorted(panels[:-1, 1], u)
    start, end = panels[own].T
    local = (2.0 * u - start - end) / (end - start)
    return np.polynomial.chebyshev.chebval(local, series[own].T, tensor=False)


def _curve(u: Any, table: Any, bounds: Any) -> Any:
    """A row is an ordinate's centre and shapes. u has the modes, and then perhaps their slopes."""
    (low, high), shapes = bounds.ravel(), table[:, 1:].T
    values = table[:, 0] + u[: len(shapes)].T @ shapes
    found = values.clip(low, high)
    if len(u) > len(shapes):
        found = np.where((values > low) & (values < high), u[len(shapes) :].T @ shapes, 0.0)
    return np.where(np.isfinite(values), found, np.nan)


def _of_math(function: Callable[[float], float]) -> Any:
    def guarded(x: float) -> float:
        try:
            return function(x)
        except (ValueError, OverflowError):  # At a pole, or past the doubles.
            return math.inf

    return np.vectorize(guarded, otypes=[float])


_BLOCKS = {"products": _products, "matern": _matern, "cauchy": _cauchy}
# Any other operation is NumPy's function of that name.
_FUNCTIONS = {
    "chain": lambda a, b: np.where((a == 0.0) | (b == 0.0), 0.0, a * b),
    "erf": _of_math(math.erf),
    "erfc": _of_math(math.erfc),
    "gamma": _of_math(math.gamma),
    "gammaln": _of_math(math.lgamma),
}


def _stacked(u: Any, points: int) -> Any:
    return np.array([np.broadcast_to(each, points) for each in u])


def _carry_out(code: Any, data: Any, points: Any, out: Any, with_slopes: bool) -> None:
    v: dict[int, Any] = dict(enumerate(np.ascontiguousarray(points.T)))
    g: Any = None
    for name, (target, first, second, _, *arguments) in code:
        u = [data[~k] if k < 0 else v[k] for k in arguments]
        if name == "result":
            out[:, target] = np.where(np.isfinite(u[1]), u[0], np.nan)
        elif name == "curve":
            found = _curve(_stacked(u, len(points)), _table(data, first), _table(data, second))
            out[:, target : target + found.shape[1]] = found
        elif name == "slope":
            v[target] = g[int(u[1])]
        elif name == "dot":
            v[target] = sum(map(np.multiply, _table(data, first), u))
        elif name == "chebyshev":
            v[target] = _chebyshev(u[0], _table(data, first), _table(data, second))
        elif name in _BLOCKS:
            stacked = _stacked(u, len(points))
            g = np.zeros_like(stacked) if with_slopes else None
            v[target] = _BLOCKS[name](stacked, _table(data, first), _table(data, second), g)
        else:
            v[target] = np.asarray((_FUNCTIONS.get(name) or getattr(np, name))(*u), float)


def _coded(name: str, codes: dict[Any, float], cells: list[Any]) -> list[float]:
    """Each cell is a label or a code. An array of text spells its numbers."""
    is_text = all(isinstance(label, str) for label in codes)
    known = {code: code for code in codes.values()} | {str(k): code for k, code in codes.items()}
    if not is_text:
        known |= {str(float(code)): code for code in codes.values()}
    for row, cell in enumerate(cells):
        if cell not in known:
            raise ValueError(
                f"input {name!r} is {cell!r} at row {row}, which is none of its levels {codes}"
            )
    return [known[cell] for cell in cells]


def _points(X: Any, names: Sequence[str], levels: Any) -> Any:
    """A frame's columns are matched by name, if it has any of the names."""
    if set(names) & set(getattr(X, "columns", ())):
        for name in set(names) - set(X.columns):
            raise ValueError(f"X has no column {name!r}")
        X = X[list(names)]
    types = getattr(X, "dtypes", ()) if hasattr(X, "columns") else ()
    for name, kind in zip(names, types, strict=False):
        # A frame that was read from a file has whole numbers where the labels look like them.
        codes = levels.get(name, {}) if str(kind).lower().startswith(("int", "uint")) else {}
        if any(codes.get(str(code), code) != code for code in codes.values()):
            raise ValueError(f"input {name!r} could hold labels or codes; pass it as text")
    points = np.array(X, dtype=object) if levels else np.asarray(X, dtype=float)
    if points.ndim <= 1 and len(names) == 1:
        points = points.reshape(-1, 1)
    if points.ndim != 2 or points.shape[1] != len(names):
        raise ValueError(f"X must have shape (points, {len(names)}), not {points.shape}")
    for name, codes in levels.items():
        column = names.index(name)
        points[:, column] = _coded(name, codes, points[:, column].tolist())
    points = points.astype(float, copy=False)
    for row, column in np.argwhere(~np.isfinite(points))[:1]:
        raise ValueError(f"input {names[column]!r} is {points[row, column]} at row {row}")
    return points


def run(
    code: Any,
    data: Any,
    X: Any,
    names: Sequence[str],
    levels: Any,
    shape: Sequence[int],
    with_slopes: bool,
) -> Any:
    points = _points(X, names, levels)
    out = np.empty((len(points), math.prod(shape)))
    with np.errstate(all="ignore"):
        for start in range(0, len(points), _BATCH):
            rows = slice(start, start + _BATCH)
            _carry_out(code, data, points[rows], out[rows], with_slopes)
    for row in np.flatnonzero(~np.isfinite(out).all(axis=1))[:1]:
        raise ValueError(f"the model is undefined at row {row} of X, {points[row].tolist()}")
    return out.reshape(len(points), *shape)
