"""A formula's text, cut into numbers, names and symbols."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .._base.errors import InputError

# Word processors print these for the operators.
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "÷": "/"}

# Anything beyond ASCII may be part of a name: `\w` leaves out combining marks.
_WIDE = r"[^\x00-\x7f\s−×÷]"
_NAME = re.compile(rf"(?:[A-Za-z_]|{_WIDE})(?:[A-Za-z0-9_]|{_WIDE})*+")
_QUOTED = r"`(?:[^`]|``)*+`"
_LEVEL = rf"\[\s*+(?:{_QUOTED}\s*+|[^][`]*+)\]"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)"
    rf"|(?P<name>{_NAME.pattern})"
    rf"|(?P<quoted>{_QUOTED})"
    rf"|(?P<level>{_LEVEL})"
    r"|(?P<symbol>\*\*|[<>]=|!!|[-+*/^(),−×÷<>&|~!%])"
    r"|(?P<other>\S)"
)
_ADVICE = {
    "`": "; a name in backticks needs a closing one",
    "=": "; write only the right-hand side, or Eq(a, b) or Ne(a, b) for a condition",
    ".": "; write functions without a prefix, as in sin(x)",
    "[": "; use round brackets, and x0, x1, ... for inputs by position",
}
_SHOWN = 30


class Token(NamedTuple):
    """`kind` is "number", "name", "quoted", "level", "end", or the symbol itself."""

    kind: str
    text: str
    start: int


def tokenize(text: str, has_levels: bool = False) -> Iterator[Token]:
    """The tokens of `text`, closed by one of kind "end"."""
    for match in _TOKEN.finditer(text):
        kind, found, start = match.lastgroup or "", match.group(), match.start()
        if kind == "level" and not has_levels:
            kind, found = "other", "["
        if kind == "other":
            raise mistake(text, start, f"{found!r} is not allowed{_ADVICE.get(found, '')}")
        if kind == "symbol":
            kind = _SPELLINGS.get(found, found)
        elif kind == "level":
            found = found[1:-1].strip()
        if kind in ("quoted", "level") and found.startswith("`"):
            found = found[1:-1].replace("``", "`")
        yield Token(kind, found, start)
    yield Token("end", "", len(text))


def quoted(name: str) -> str:
    """`name` as a formula must spell it: in backticks unless it is an identifier."""
    return name if name.isidentifier() else "`" + name.replace("`", "``") + "`"


def without_levels(text: str) -> str:
    """Such as "material*t" for "material[brass]*t"."""
    return re.sub(rf"({_QUOTED})|{_LEVEL}", lambda match: match[1] or "", text)


def mistake(text: str, start: int, cause: str) -> InputError:
    """The error for a fault at `start`, which quotes the formula around that place."""
    first, last = max(0, start - _SHOWN), start + _SHOWN
    excerpt = ("..." if first else "") + text[first:last] + ("..." if last < len(text) else "")
    return InputError(f"formula {excerpt!r}, position {start + 1}: {cause}")
