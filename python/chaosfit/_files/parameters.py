"""SALib's parameter file: a line of ``name low high [group] [law]`` for each input."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from .._base.errors import InputError
from .numbers import parse_number, shown_mark
from .separators import BLANKS, split
from .text import PathLike, decode, fault, read_bytes, warn_of_code_page

MAX_BYTES = 500_000
_YAML_KEY = re.compile(r"""(?m)^[^#\n]*?:(?:\s|$|["{\[])""")
_HEADER = re.compile(r"(?i)(?:low|min)\D*,(?:high|max|up)\D*")


class Parameter(NamedTuple):
    """One line. What `bounds` mean depends on the law."""

    line: int
    name: str
    bounds: tuple[float, ...]
    group: str
    law: str


def is_parameter_file(path: Path, encoding: str | None) -> bool:
    """Whether a file of inputs is SALib's rather than YAML. A pipe cannot be read twice."""
    if path.suffix.lower() in (".yaml", ".yml") or not os.path.isfile(path):
        return False
    return not _YAML_KEY.search(decode(read_bytes(path, MAX_BYTES), path, encoding)[0])


def read_parameters(path: PathLike, encoding: str | None = None) -> list[Parameter]:
    """The inputs, in order."""
    path = Path(path)
    text, is_assumed = decode(read_bytes(path, MAX_BYTES), path, encoding)
    parameters: list[Parameter] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip(' \t,;|"\xa0') or re.match(r'[\s"]*#|"?sep=', line):
            continue
        ways = [(mark, split(line, mark)) for mark in (";", "|", "\t", ",", BLANKS)]
        if not parameters and any(_HEADER.fullmatch(",".join(way[1:3])) for _, way in ways):
            continue
        found = (_parameter(path, number, cells, mark) for mark, cells in ways)
        if (parameter := next(filter(None, found), None)) is None:
            cause = f"{line.strip()!r:.60} is not SALib's 'name low high [group] [law]'"
            raise fault(path, number, f"{cause}, with two numbers; start a remark with #")
        parameters.append(parameter)
    if not parameters:
        raise InputError(f"{path} has no inputs; give a line of 'name low high' for each")
    if is_assumed:
        warn_of_code_page(path, (parameter.name for parameter in parameters))
    return parameters


def _parameter(path: Path, line: int, cells: list[str], separator: str) -> Parameter | None:
    if len(cells) < 3 or not cells[0] or any(cells[5:]):
        return None
    mark = shown_mark(cells[1:3])
    low, high = (parse_number(cell, mark or ".") for cell in cells[1:3])
    if low is None or high is None:
        return None
    # Semicolons come from places where a point may group thousands.
    if mark is None and re.search("[.,]" if separator == ";" else ",", cells[1] + cells[2]):
        cause = "the mark in a number may be decimal or may group thousands"
        raise fault(path, line, f"{cause}; write it with no grouping, or as in 1.25e0")
    group, law = [*cells[3:5], "", ""][:2]
    return Parameter(line, cells[0], (low, high), group, law or "unif")
