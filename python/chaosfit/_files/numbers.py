"""Numbers as programs and spreadsheets print them, with a decimal point or comma."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats

MARKS = (".", ",")

_MISSING = re.compile(
    r"|-{1,3}|[–—?.]|\*+|#{2,}|NA|<NA>|#[A-Z][A-Z/0]+[!?]|#N/A|#NV"
    r"|(?i:n/a|null|none|missing|failed|crashed|diverged"
    r"|[-+]?(?:nan[qs]?(?:\(\w*\))?|inf|infinity|∞|1[.,]#(?:inf|ind|qnan|snan)0*))"
)
_GROUPING = " '’\u00a0\u2009\u202f"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<sign>[-+−–]?)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[1-9][0-9]{{0,2}}(?P<by>[{other}{_GROUPING}])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*"
        rf"(?=[{mark}]|$)|[0-9]*+)"
        rf"(?:[{mark}](?P<fraction>[0-9]*+))?"
        # Fortran writes D or Q for E, and drops the letter from an exponent of three digits.
        r"(?:(?:[eEdDqQ]|(?(fraction)(?=[-+][0-9]{3}$)|(?!)))(?P<exponent>[-+−]?[0-9]++))?"
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_PLAIN = {mark: re.compile(rf"[^-+0-9eEdD{mark}]") for mark in MARKS}
_QUANTITY = re.compile(
    r"(?![0-9]{1,4}\.[0-9]{1,2}\.[0-9]{2,4}\b)"  # A date.
    r"[$€£<>~(']?\s?[-+−]?(?:[0-9]*+\.[0-9].*"
    r"|,?[0-9][0-9.,]*+(?:[eE][-+]?[0-9]++)?(?:\s?[^0-9\s]{1,6}[0-9]?)?)"
)


def parse_number(cell: str, mark: str) -> float | None:
    """The number that `cell` spells with this decimal mark, or None."""
    match = _NUMBER[mark].fullmatch(cell)
    if match is None:
        return None
    sign = "-" if match["sign"] not in ("", "+") else ""
    whole = match["whole"].replace(match["by"], "") if match["by"] else match["whole"]
    exponent = (match["exponent"] or "0").replace("−", "-")
    return float(f"{sign}{whole}.{match['fraction'] or ''}e{exponent}")


def exactly(value: float) -> str:
    """The shortest text that is read back as `value`."""
    return repr(float(value)).removesuffix(".0")


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_missing(cell: str) -> bool:
    """Whether `cell` is empty, or one of the ways in which programs print "no value"."""
    return _MISSING.fullmatch(cell) is not None


def is_quantity(cell: str) -> bool:
    """Whether `cell` was meant as a number, though it may have a unit or a slip in it."""
    return is_number(cell) or _QUANTITY.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether `cell` is text, such as a name or a date."""
    return not (is_missing(cell) or is_quantity(cell))


def shown_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way, unlike 1,234."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in MARKS if _NUMBER[mark].fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
    return None


def parse_column(cells: Sequence[str], mark: str) -> tuple[Floats, list[int]]:
    """The values, NaN where there is none, and the rows that are neither numbers nor missing."""
    if not _NOT_PLAIN[mark].search("".join(cells)):
        plain = "\n".join(cells).translate(str.maketrans(",dD", ".ee")).split("\n")
        try:
            return np.array([float(cell or "nan") for cell in plain]), []
        except ValueError:
            pass
    numbers = [parse_number(cell, mark) for cell in cells]
    unread = [k for k, number in enumerate(numbers) if number is None and not is_missing(cells[k])]
    return np.array([math.nan if number is None else number for number in numbers]), unread
