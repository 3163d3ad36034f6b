"""From a graph to the list of instructions that a runtime carries out."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..._base.checks import Floats
from ..._base.levels import Categories
from .graph import Graph, Outputs, Step, partials_of


class Instruction(NamedTuple):
    """An argument k is register k, or if negative the number at ~k in the data."""

    operation: str
    target: int
    """A register; for "result" and "curve", a place among the results."""
    tables: tuple[int, ...]
    arguments: tuple[int, ...]


class Program(NamedTuple):
    """The inputs start in the first registers."""

    instructions: list[Instruction]
    registers: int


class Compiled(NamedTuple):
    """All that a writer needs."""

    input_names: Sequence[str]
    output_names: Sequence[str]
    coordinates: Floats | None
    categories: Categories
    output_axis: bool
    data: Sequence[float]
    predict: Program
    gradient: Program


def programs(graph: Graph, outputs: Outputs) -> tuple[Program, Program]:
    """That of the outputs, and that of their slopes: (inputs, outputs) by rows."""
    values, shapes, bounds = outputs
    slopes = [[partials_of(y).get(k, 0.0) for y in values] for k in range(len(graph.inputs))]

    def results(rows: Sequence[Sequence[Any]]) -> Iterable[tuple[int, Step]]:
        if shapes is None:
            # A result is NaN unless both arguments are finite, so an undefined value has no slope.
            pairs = (pair for row in rows for pair in zip(row, values, strict=True))
            return enumerate(graph.step("result", pair) for pair in pairs)
        each = (values if row is values else [*values, *row] for row in rows)
        return (
            (k * len(shapes), graph.step("curve", u, shapes, bounds)) for k, u in enumerate(each)
        )

    return _program(graph, results([values])), _program(graph, results(slopes))


def _program(graph: Graph, results: Iterable[tuple[int, Step]]) -> Program:
    inputs, order = len(graph.inputs), _needed(graph, results)
    last_use = {k: place for place, (_, step) in enumerate(order) for k in step.arguments}
    registers, count = {k: k for k in range(inputs)}, inputs
    free: list[int] = []
    instructions = []
    for place, (target, step) in enumerate(order):
        arguments = tuple(registers.get(k, k) for k in step.arguments)
        free += [
            registers.pop(k) for k in step.arguments if k in registers and last_use[k] == place
        ]
        if step.operation not in ("result", "curve"):
            registers[target] = target = free.pop() if free else count
            count = max(count, target + 1)
        instructions.append(Instruction(step.operation, target, step.tables, arguments))
    return Program(instructions, count)


def _needed(graph: Graph, results: Iterable[tuple[int, Step]]) -> list[tuple[int, Step]]:
    """The steps that lead to the results, each result as soon as it is known."""
    ready: dict[int, list[tuple[int, Step]]] = {}
    needed: set[int] = set()
    for place, step in results:
        ready.setdefault(max(0, *step.arguments), []).append((place, step))
        needed.update(step.arguments)
    backwards = []
    for k, step in reversed([*enumerate(graph.steps)]):
        backwards += ready.get(k, [])
        if k in needed and step.operation != "input":
            needed.update(step.arguments)
            backwards.append((k, step))
    return backwards[::-1]
