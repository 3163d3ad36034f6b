"""A model as a graph of arithmetic, which NumPy's functions build when they are given a `Value`.

A value carries its derivatives, so whatever describes a prediction also describes its gradient.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..._formula.functions import FUNCTIONS, NEGATE, OPERATORS
from .special import SPELT_OUT

_RULES: dict[str, Sequence[Callable[..., Any]]] = {
    each.value.__name__: each.slopes
    for each in (*OPERATORS.values(), *FUNCTIONS.values(), NEGATE)
    if isinstance(each.value, np.ufunc)
}
_RULES["where"] = (lambda *_: 0.0, lambda test, *_: test != 0, lambda test, *_: test == 0)
_FLAT = ("less", "greater", "equal", "not_equal", "logical")
_RENAMED = {"bitwise_and": "logical_and", "bitwise_or": "logical_or"}


class Step(NamedTuple):
    """An argument k is the result of step k, or if negative the number at ~k in the data."""

    operation: str
    arguments: tuple[int, ...]
    tables: tuple[int, ...] = ()
    """Where they start in the data."""


class Outputs(NamedTuple):
    """A value or a number for each output; or for each mode, if there are `shapes`."""

    values: Sequence[Any]
    shapes: Any = None
    """A row for each output: its centre, then its factor on each mode."""
    bounds: tuple[float, float] = (-np.inf, np.inf)


class Graph:
    """The first steps are the inputs. Equal steps, numbers and tables are kept once."""

    def __init__(self, inputs: int) -> None:
        self.steps = [Step("input", ())] * inputs
        self.data: list[float] = []
        self.known: dict[object, Any] = {}
        """For what is costly to work out, and needed by several outputs."""
        self._places: dict[Step | bytes, int] = {}
        self.inputs = [Value(self, k, {k: 1.0}) for k in range(inputs)]

    def add(self, operation: str, arguments: Iterable[Any], *tables: Any) -> "Value":
        """A step's result, as yet with no derivatives."""
        step = self.step(operation, arguments, *tables)
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return Value(self, self._places[step], {})

    def step(self, operation: str, arguments: Iterable[Any], *tables: Any) -> Step:
        return Step(operation, tuple(map(self.place, arguments)), tuple(map(self._table, tables)))

    def place(self, value: Any) -> int:
        return value.step if isinstance(value, Value) else ~self._kept([value])

    def _table(self, table: Any) -> int:
        """Its two sizes, and then its rows."""
        rows = np.reshape(table, (len(table), -1))
        return self._kept(np.append(rows.shape, rows))

    def _kept(self, numbers: Any) -> int:
        array = np.array(numbers, np.float64)
        start = self._places.setdefault(array.tobytes(), len(self.data))
        if start == len(self.data):
            self.data += array.tolist()
        return start


class Value(NDArrayOperatorsMixin):
    """`partials` has a value or a number for each input that this one depends on."""

    def __init__(self, graph: Graph, step: int, partials: dict[int, Any]) -> None:
        self.graph, self.step, self.partials = graph, step, partials

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **_: Any) -> Any:
        return _applied(_RENAMED.get(ufunc.__name__, ufunc.__name__), arguments)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        return _applied(function.__name__, arguments)

    def __bool__(self) -> bool:
        raise TypeError("a value is not known until the exported model runs")


def plain(value: Any) -> Any:
    """Without its derivatives."""
    return Value(value.graph, value.step, {}) if isinstance(value, Value) else value


def chained(value: Any, slopes: Iterable[tuple[Any, Any]]) -> Any:
    """`value` with derivatives, from pairs of an argument and the slope in it."""
    if not isinstance(value, Value):
        return value
    partials: dict[int, Any] = {}
    for argument, slope in slopes:
        if not _is(slope, 0.0):
            for k, inner in partials_of(argument).items():
                partials[k] = partials.get(k, 0.0) + _applied("chain", (slope, inner))
    return Value(value.graph, value.step, partials)


def partials_of(value: Any) -> dict[int, Any]:
    return value.partials if isinstance(value, Value) else {}


def by_rule(
    function: Callable[..., Any], slopes: Sequence[Callable[..., Any]], arguments: Sequence[Any]
) -> Any:
    """A function whose slope in each argument is another function of them all."""
    bare = [*map(plain, arguments)]
    pairs = zip(arguments, slopes, strict=True)
    return chained(function(*bare), ((a, slope(*bare)) for a, slope in pairs if partials_of(a)))


def block(operation: str, arguments: Sequence[Any], *tables: Any, graph: Graph) -> Any:
    """A sum over the rows of two tables, for which a runtime has a loop that also gives slopes."""
    value = graph.add(operation, arguments, *tables)
    # The next block overwrites the slopes, so all of them are taken at once.
    slopes = [graph.add("slope", (value, k)) for k in range(len(arguments))]
    return chained(value, zip(arguments, slopes, strict=True))


def combination(weights: Iterable[float], values: Iterable[Any]) -> Any:
    """Σ weight·value, in one step for the sum and one for each derivative."""
    pairs = [(float(w), value) for w, value in zip(weights, values, strict=True) if w]
    graph = _graph_of(value for _, value in pairs)
    if graph is None or len(pairs) == 1:
        return sum(weight * value for weight, value in pairs)
    by_input: dict[int, list[tuple[float, Any]]] = {}
    for weight, value in pairs:
        for k, inner in partials_of(value).items():
            by_input.setdefault(k, []).append((weight, inner))
    total = graph.add("dot", (value for _, value in pairs), [weight for weight, _ in pairs])
    total.partials = {k: combination(*zip(*own, strict=True)) for k, own in by_input.items()}
    return total


def _graph_of(values: Iterable[Any]) -> Graph | None:
    return next((value.graph for value in values if isinstance(value, Value)), None)


def _is(value: Any, number: float) -> bool:
    return not isinstance(value, Value) and bool(value == number)


def _applied(name: str, arguments: Sequence[Any]) -> Any:
    if name in SPELT_OUT:
        return SPELT_OUT[name](*arguments)
    first, last = arguments[0], arguments[-1]
    if name == "where" and not isinstance(first, Value):
        return arguments[1] if first else last
    neutral = {"add": 0.0, "subtract": 0.0, "multiply": 1.0, "divide": 1.0, "chain": 1.0}.get(name)
    if neutral is not None and _is(last, neutral):
        return first
    if neutral is not None and _is(first, neutral) and name not in ("subtract", "divide"):
        return last
    graph = _graph_of(arguments)
    if graph is None:  # Only the chain rule comes here with no value.
        return first * last
    if name.startswith(_FLAT) or not any(map(partials_of, arguments)):
        return graph.add(name, arguments)
    return by_rule(lambda *bare: graph.add(name, bare), _RULES[name], arguments)
