"""A compiled model as source code: its tables of numbers, beside a runtime that never changes."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from string import Template
from typing import Any

from ..._base.levels import Levels
from ..._core import VERSION
from .program import Compiled, Program

_ROW = 4

_C = Template("""\
/* A model exported by chaosfit $version, in C99. Link with -lm; do not use -ffast-math.
 *
$names
 *
 * g[$outputs*i + k] is the slope of y[k] along x[i]. A result is NaN where the model is undefined.
 * The functions keep no state, and allocate nothing.
 */

void ${name}_predict(const double *x, double *y);
void ${name}_gradient(const double *x, double *g);

enum { INPUTS = $inputs, REGISTERS = $registers, ARGUMENTS = $arguments };

$runtime
static const double data[] = {
$data
};

static const int values[] = {
$predict
};

static const int slopes[] = {
$gradient
};

void ${name}_predict(const double *x, double *y) { run(values, data, x, y, 0); }

void ${name}_gradient(const double *x, double *g) { run(slopes, data, x, g, 1); }
""")

_PYTHON = Template('''\
"""A model exported by chaosfit $version. It needs only NumPy.

Call `predict(X)` or `gradient(X)`, where X has a column for each name in `INPUTS`.
`LEVELS` has the code of each label of a category; its column may hold either.
`COORDINATES` has each output's time or place, if they are a curve or a field.
"""
$runtime

__all__ = ["COORDINATES", "INPUTS", "LEVELS", "OUTPUTS", "gradient", "predict"]

INPUTS = $inputs
OUTPUTS = $outputs
LEVELS = $levels
COORDINATES = $coordinates

_DATA = numbers("""
$data
""")

_VALUES = instructions("""
$predict
""")

_SLOPES = instructions("""
$gradient
""")


def predict(X: Any) -> Any:
    """The value at each row of X: (points$axis)."""
    return run(_VALUES, _DATA, X, INPUTS, LEVELS, ($shape), with_slopes=False)


def gradient(X: Any) -> Any:
    """The slope along each input at each row of X: (points, inputs$axis)."""
    return run(_SLOPES, _DATA, X, INPUTS, LEVELS, (len(INPUTS), $shape), with_slopes=True)
''')


def c_source(model: Compiled, stem: str) -> str:
    both = (model.predict, model.gradient)
    return _C.substitute(
        version=VERSION,
        name=_identifier(stem),
        names="\n".join(_c_names(model)),
        inputs=len(model.input_names),
        outputs=len(model.output_names),
        registers=max(program.registers for program in both),
        arguments=max(3, *(len(each.arguments) for own in both for each in own.instructions)),
        runtime=_runtime("runtime.c"),
        data=_in_braces(_rows([*map(_c_number, model.data or [0.0])])),
        predict=_c_program(model.predict),
        gradient=_c_program(model.gradient),
    )


def python_source(model: Compiled, stem: str) -> str:
    return _PYTHON.substitute(
        version=VERSION,
        runtime=_runtime("runtime.py").partition("\n")[2],
        inputs=ascii(tuple(map(str, model.input_names))),
        outputs=ascii(tuple(map(str, model.output_names))),
        levels=ascii(
            {str(model.input_names[k]): _codes(own) for k, own in model.categories.items()}
        ),
        coordinates=None if model.coordinates is None else model.coordinates.tolist(),
        data="\n".join(map(" ".join, _rows([*map(repr, model.data)]))),
        predict="\n".join(map(" ".join, _words(model.predict))),
        gradient="\n".join(map(" ".join, _words(model.gradient))),
        axis=", outputs" * model.output_axis,
        shape="len(OUTPUTS)," * model.output_axis,
    )


def _codes(levels: Levels) -> dict[Any, float]:
    """Whole ones as `int`, even that of True."""
    return {label: k if levels.is_text else 1 * label for k, label in enumerate(levels.labels)}


def _c_names(model: Compiled) -> Iterator[str]:
    for k, name in enumerate(model.input_names):
        levels = model.categories.get(k)
        yield f" * x[{k}] is {_in_comment(name)}" + ", which must be one of" * bool(levels)
        for label, code in _codes(levels).items() if levels else ():
            yield f" *     {code!r} for {_in_comment(str(label))}"
    for k, name in enumerate(model.output_names):
        place = "" if model.coordinates is None else f", at {model.coordinates[k].tolist()}"
        yield f" * y[{k}] is {_in_comment(name)}{place}"


def _runtime(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _words(program: Program) -> Iterable[list[str]]:
    """The operation, its target, two tables, the number of arguments, and those."""
    for operation, target, tables, arguments in program.instructions:
        yield [operation, *map(str, (target, *(*tables, 0, 0)[:2], len(arguments), *arguments))]


def _rows(words: Sequence[str]) -> Iterable[Sequence[str]]:
    return (words[start : start + _ROW] for start in range(0, len(words), _ROW))


def _in_braces(rows: Iterable[Sequence[str]]) -> str:
    return ",\n".join("    " + ", ".join(row) for row in rows)


def _c_program(program: Program) -> str:
    rows = [[f"DO_{operation.upper()}", *rest] for operation, *rest in _words(program)]
    return _in_braces([*rows, ["END"]])


def _c_number(number: float) -> str:
    return (
        repr(number) if math.isfinite(number) else repr(number).upper().replace("INF", "INFINITY")
    )


def _identifier(stem: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", stem)
    return name if name[0].isalpha() else f"model_{name}"


def _in_comment(name: str) -> str:
    """A JSON string of ASCII, in which no comment starts or ends and no trigraph stands."""
    return re.sub(r"(?<=\*)/|/(?=\*)|(?<=\?)\?", lambda m: f"\\u{ord(m[0]):04x}", json.dumps(name))
