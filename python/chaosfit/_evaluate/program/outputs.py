"""A run's results, read from its folder."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path, PurePath
from types import CodeType
from typing import Any, TypeAlias

import numpy as np

from ..._base.checks import Floats, with_gaps
from ..._base.errors import InputError
from .deck import as_word, digest
from .keeper import STDOUT
from .markers import decoded

Output: TypeAlias = tuple[str, str] | Callable[[Path], Any]
"""A file and an expression, or a function of the folder."""

# Fortran writes D or Q for E, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?P<point>\.)?[0-9]*|(?P<lead>\.)[0-9]+))"
    r"(?:[eEdDqQ](?P<exponent>[-+]?[0-9]+)|(?P<bare>[-+][0-9]{3})(?![0-9.]))?"
)


def checked_outputs(outputs: Any) -> dict[str, Output]:
    if not isinstance(outputs, Mapping) or not outputs:
        raise InputError(
            "outputs must map each result's name to where it is found, "
            f"as in {{'lift': r'CL = (\\S+)'}}; it is {outputs!r:.60}"
        )
    for name in outputs:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"an output's name must be text, not {name!r:.60}")
    return {name: _checked(f"output {name!r}", source) for name, source in outputs.items()}


def _checked(what: str, source: Any) -> Output:
    if callable(source):
        return source  # type: ignore[no-any-return]
    file, expression = (
        source if isinstance(source, list | tuple) and len(source) == 2 else (STDOUT, source)
    )
    if isinstance(expression, re.Pattern):
        flags = "".join(flag for flag in "aisx" if expression.flags & re.RegexFlag[flag.upper()])
        expression = f"(?{flags}){expression.pattern}" if flags else expression.pattern
    if not isinstance(expression, str):
        raise InputError(
            f"{what} must be a regular expression, a pair of a file and one, or a function; "
            f"it is {source!r:.60}"
        )
    path = PurePath(as_word(file, f"the file of {what}"))
    if path.anchor or ".." in path.parts or not path.parts:
        raise InputError(f"the file of {what} must lie in the run's folder, unlike {file!r:.60}")
    try:
        groups = re.compile(expression).groups
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"{what}: '{expression}' is no regular expression: {error}") from None
    if groups != 1:
        raise InputError(
            f"{what}: '{expression}' has {groups} groups, but needs one, around the number, "
            r"as in 'lift = (\S+)'; (?:...) is not counted"
        )
    return path.as_posix(), expression


def read_outputs(outputs: Mapping[str, Output], folder: Path) -> tuple[Floats, list[str]]:
    """The values side by side, or a lone number; and the cause of each NaN among them."""
    values, causes = [], []
    texts: dict[str, str] = {}
    for name, source in outputs.items():
        try:
            if callable(source):
                value = _computed(source, folder)
            else:
                file, expression = source
                if file not in texts:
                    texts[file] = _text(folder, file)
                value = np.array(_found(expression, texts[file], file))
        except InputError as error:
            value = np.array(np.nan)
            causes.append(f"output {name!r}: {error}")
        else:
            if len(gaps := value[~np.isfinite(value)]):
                value = np.where(np.isfinite(value), value, np.nan)
                causes.append(f"output {name!r}: its function returned {gaps[0]}")
        values.append(value)
    return values[0] if len(values) == 1 else np.hstack(values), causes


def _text(folder: Path, file: str) -> str:
    try:
        text, _ = decoded((folder / file).read_bytes())
    except FileNotFoundError:
        raise InputError(f"the file {file} is missing") from None
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _found(expression: str, text: str, file: str) -> float:
    last = None
    for match in re.finditer(expression, text, re.MULTILINE):
        last = match
    if last is None:
        raise InputError(f"no match for '{expression}' in {file}")
    cell = (last[1] or "").strip()
    number = _NUMBER.fullmatch(cell)
    if number is None or not _is_real(number):
        why = " (it overflowed its field)" if "**" in cell else ""
        raise InputError(f"{cell!r:.60} in {file} is not a number{why}")
    # An expression such as ([0-9.]+) would take 1.5 from 1.5D+03.
    longer = _NUMBER.match(text, text.index(cell, last.start(1)))
    if longer and _is_real(longer) and _exponent(longer) and not _exponent(number):
        raise InputError(f"'{expression}' takes only {cell} of {longer[0]} in {file}; use (\\S+)")
    value = float(f"{number[1]}e{_exponent(number) or 0}")
    if math.isinf(value):
        raise InputError(f"{cell!r:.60} in {file} is too large for double precision")
    return value


def _exponent(number: re.Match[str]) -> str | None:
    return number["exponent"] or number["bare"]


def _is_real(number: re.Match[str]) -> bool:
    """Fortran always writes the point, so 12-103 is something else."""
    return bool(number["point"] or number["lead"] or not number["bare"])


def _computed(function: Callable[[Path], Any], folder: Path) -> Floats:
    try:
        returned = function(folder)
    except Exception as error:
        raise InputError(f"its function raised {type(error).__name__}: {error}") from None
    value = with_gaps(returned, "what its function returned")
    if value.ndim > 1 or not value.size:
        raise InputError(f"its function returned shape {value.shape}, not a number or a vector")
    return value.reshape(np.shape(returned))


def outputs_digest(outputs: Mapping[str, Output]) -> str:
    """What changes when the outputs would be read in another way."""
    return digest([(name, _described(source)) for name, source in outputs.items()])


def _described(thing: Any) -> Any:
    """Plain values as they are, and a function by its own code and the plain values it holds."""
    if isinstance(thing, tuple):
        return [_described(item) for item in thing]
    if isinstance(thing, partial):
        return _described((thing.func, thing.args, tuple(thing.keywords.items())))
    if isinstance(thing, CodeType):
        return [thing.co_code.hex(), thing.co_names, _described(thing.co_consts)]
    if code := getattr(thing, "__code__", None):
        held = (cell.cell_contents for cell in thing.__closure__ or ())
        plain = tuple(item for item in held if isinstance(item, str | int | float))
        return _described((code, thing.__defaults__, plain))
    return thing if isinstance(thing, str | int | float) else type(thing).__name__
