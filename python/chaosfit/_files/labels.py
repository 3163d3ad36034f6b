"""A column of a table as the levels of a category."""

import math
import re
import unicodedata
from collections.abc import Sequence

from .._base.levels import Categories, Levels
from .numbers import is_missing, parse_number

# Among numbers these mean "no value", but as labels they are usual levels.
_LEVELS = ("none", "-")
_INERT = re.compile(r"^'(?=\s*[-+=@])|(?<=[;\t])'(?=[-+=@])")


def label_of(cell: str) -> str | None:
    """None for a missing value."""
    return None if is_missing(cell) and cell.casefold() not in _LEVELS else key_of(cell)


def key_of(label: str) -> str:
    """All of a label that outlasts being written and read. The writer adds apostrophes, which keep
    it from being a spreadsheet's formula."""
    return " ".join(unicodedata.normalize("NFC", _INERT.sub("", label)).split())


def keys_of(categories: Categories | None) -> set[str]:
    """Those of every level."""
    return {key_of(label) for levels in (categories or {}).values() for label in levels.texts}


def codes_of(levels: Levels, cells: Sequence[str | float]) -> list[float | None]:
    """The code of each label or number: NaN for a missing one, and None for an unknown one.

    A table never holds positions, since a reader could not tell what they mean.
    """
    known: dict[str | float | None, float] = {}
    pairs = list(zip(levels.texts, levels.codes.tolist(), strict=True))
    for spelling in (str, key_of, lambda text: parse_number(text, ".")):
        keys = [spelling(text) for text, _ in pairs]
        for key, (_, code) in zip(keys, pairs, strict=True):
            if key is not None and keys.count(key) == 1:
                known.setdefault(key, code)

    def code_of(cell: str | float) -> float | None:
        if cell in known or not isinstance(cell, str):
            return known.get(cell, math.nan if cell != cell else None)
        if (label := label_of(cell)) is None:
            return math.nan
        return known.get(label, known.get(parse_number(label, ".")))

    found = {cell: code_of(cell) for cell in set(cells)}
    return [found[cell] for cell in cells]
