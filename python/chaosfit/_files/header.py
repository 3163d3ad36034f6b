"""Where a table's numbers begin, and which of the lines above them names the columns."""

import re
from collections import Counter
from collections.abc import Collection, Container, Sequence
from pathlib import Path
from typing import NamedTuple

from .._base.errors import InputError
from .labels import key_of
from .numbers import is_missing, is_number, is_quantity, is_word
from .separators import BLANKS, split
from .text import fault

_BRACKETED = re.compile(r"\[[^]]*\]|\([^)]*\)")
_UNIT = re.compile(
    rf"{_BRACKETED.pattern}|[-–%°]?|°[CF]|deg|degrees?|rad|ft|in|lbf?|psi|bar|rpm|min"
    r"|[kMGcmµ]?(?:m|s|g|N|Pa|K|J|W|V|A|Hz)(?:\^?[23²³]|[/*·].{1,8})?"
)


class Row(NamedTuple):
    """One line of a file or sheet. `text` is the line itself, without any comment mark."""

    number: int
    cells: list[str]
    text: str
    is_comment: bool = False


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def first_data_row(path: Path, rows: Sequence[Row], labels: Collection[str] = ()) -> int:
    """The index of the first row of data. A faulty row is data too, so that it is reported."""
    content = [k for k, row in enumerate(rows) if not row.is_comment and any(row.cells)]
    counted = [rows[k].cells for k in content if any(map(is_number, rows[k].cells))]
    if labels and not counted:
        coded = (["0" if key_of(c) in labels else c for c in row.cells] for row in rows)
        pairs = zip(rows, coded, strict=True)
        return first_data_row(path, [row._replace(cells=cells) for row, cells in pairs])
    if not counted:
        raise InputError(f"{path} has no rows of numbers" if content else f"{path} has no data")
    # Ties go to later rows, since titles come first.
    width = Counter(map(filled_width, reversed(counted))).most_common(1)[0][0]
    typical = [cells for cells in counted if filled_width(cells) == width]
    numeric = [k for k in range(width) if 2 * sum(is_number(c[k]) for c in typical) >= len(typical)]

    def has_numbers(cells: list[str]) -> bool:
        return len(cells) >= width and any(is_quantity(cells[k]) for k in numeric)

    def is_clean(cells: list[str]) -> bool:
        judged = [cells[k] for k in numeric] if len(cells) >= width else cells
        if _is_rule(cells) or any(map(is_word, judged)):
            return False
        # Words beside empty cells are a title, unless they are the label of a failed run.
        return any(judged) and (len(cells) >= width or not any(map(is_word, cells)))

    start = next((at for at, k in enumerate(content) if is_clean(rows[k].cells)), len(content))
    while start and has_numbers(above := rows[content[start - 1]].cells):
        if filled_width(above) > width and start == 1 and 2 * sum(map(is_word, above)) > len(above):
            break  # A title with a number in it.
        start -= 1
    if start == len(content):
        raise InputError(f"{path} has no rows of numbers in columns")
    # Labels without numbers, right below a header, are failed runs.
    for at in range(start - 1, -1, -1):
        cells = rows[content[at]].cells
        if len(cells) < width or _is_rule(cells):
            break
        if not all(is_missing(cells[k]) for k in numeric):
            return content[at + 1]
    return content[start]


def _is_rule(cells: Sequence[str]) -> bool:
    """Whether a row underlines the names, or gives each a dash for its unit."""
    return re.fullmatch(r"[-=_:+]{2,}", "".join(cells)) is not None


def find_header(
    path: Path,
    above: Sequence[Row],
    used: Sequence[bool],
    separator: str,
    empty_lines: Container[int],
) -> tuple[Row, list[str]] | None:
    """The row of names among those `above` the data, and a name for each column.

    `used` tells which columns hold anything.
    """
    rows = [
        row
        for row in above
        if any(row.cells) and not _is_rule(row.cells) and not _is_note(row, empty_lines)
    ]
    plain = [row for row in rows if not row.is_comment]
    for group in (plain[-2:], rows[-2:]):
        found = [(row, _names(row, used, separator)) for row in group]
        if len(found) == 2 and found[0][1] and _is_units(group[1].cells):
            found.pop()
        if found and (names := found[-1][1]):
            return found[-1][0], names
    if plain and separator != BLANKS and (count := sum(map(bool, plain[-1].cells))) > 1:
        is_sentence = re.search(r"\w [^\W\d]+ \w|: ", plain[-1].text) is not None
        if not is_sentence:
            raise fault(
                path,
                plain[-1].number,
                f"there are {count} names for {sum(used)} columns; name each column, "
                "or start the line with # if it is a title",
            )
    return None


def _is_note(row: Row, empty_lines: Container[int]) -> bool:
    """Whether a row is a comment such as "Source: tunnel", or a title set off by an empty line."""
    if row.is_comment:
        return re.match(r"[\w ]+(?::| =) ", row.text.strip()) is not None
    is_phrase = re.fullmatch(r"[A-Z][a-z]+(?: [a-z]+)+", row.text.strip()) is not None
    return is_phrase and row.number + 1 in empty_lines


def _is_units(cells: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells)


def _names(row: Row, used: Sequence[bool], separator: str) -> list[str] | None:
    """The row's cells as one name for each column, if some way of cutting it gives that."""
    filled = [cell for cell in row.cells if cell]
    if all(is_number(cell) or is_missing(cell) for cell in filled):
        return None
    needed = [k for k, is_used in enumerate(used) if is_used]
    if separator != BLANKS:
        cells = row.cells + [""] * (len(used) - len(row.cells))
        # Data frames leave their index, the first column, without a name.
        is_whole = all(cells[k] for k in needed[len(needed) > 1 :])
        if is_whole and not (separator == "\t" and len(filled) == len(needed) < len(row.cells)):
            return None if _is_remark(row, filled) else cells
    ways = [filled]
    if row.text:
        words = split(row.text, BLANKS)
        with_units = re.findall(rf"\S+(?: (?:{_BRACKETED.pattern}))?", row.text[:100_000])
        by_gaps = re.split(r"\s{2,}|\t", row.text.strip())
        ways = [split(row.text, mark) for mark in ",;" if mark in row.text] + ways
        ways += [words, with_units, by_gaps] if separator in (BLANKS, "\t") else [words]
    for way in ways:
        if len(way) == len(needed) and not _is_remark(row, way):
            by_column = dict(zip(needed, way, strict=True))
            return [by_column.get(k, "") for k in range(len(used))]
    return None


def _is_remark(row: Row, cells: Sequence[str]) -> bool:
    """Whether a comment that happens to have a word for each column is prose all the same."""
    if not row.is_comment or '"' in row.text:
        return False
    if len(cells) == 1 and len(_BRACKETED.sub("", cells[0]).split()) > 1:
        return True
    return any(is_number(cell) or cell.endswith(":") or cell == "=" for cell in cells)
