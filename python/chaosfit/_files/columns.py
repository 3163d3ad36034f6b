"""Rows of cells, turned into columns of numbers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from .._base.checks import Floats
from .header import filled_width
from .numbers import MARKS, is_missing, is_number, is_quantity, is_word, parse_column, shown_mark
from .separators import BLANKS
from .text import fault

MAX_CELLS = 200_000_000
_SAMPLE = 1000
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
_LEVELS = re.compile(r"[-+−–0aA]{2,}")


def without_padding(rows: list[list[str]]) -> list[list[str]]:
    """Tab-separated rows without their empty cells, if runs of tabs only align the columns."""
    if len(set(map(len, rows))) > 1 and len({len(row) - row.count("") for row in rows}) == 1:
        return [[cell for cell in row if cell] for row in rows]
    return rows


def to_columns(
    path: Path, rows: list[list[str]], lines: Sequence[int], separator: str, labels: Collection[str]
) -> list[Sequence[str]]:
    """The columns of rows that agree in length, but for notes and separators at their ends."""
    lengths = list(map(len, rows))
    if max(lengths) * len(rows) > MAX_CELLS:
        line = lines[lengths.index(max(lengths))]
        raise fault(path, line, f"the table is above the limit of {MAX_CELLS:,} cells")
    if min(lengths) < max(lengths):
        _check_lengths(path, rows, lines, separator)
    last = "".join(rows[-1][:1])
    # "average" may as well be a level.
    if last.casefold().rstrip(":") in _SUMMARIES and not (
        last in labels or any(row[:1] == [last] for row in rows[:-1])
    ):
        raise fault(path, lines[-1], f"{rows[-1][0]!r} is not a run; start that line with #")
    return list(zip_longest(*rows, fillvalue=""))


def _check_lengths(path: Path, rows: list[list[str]], lines: Sequence[int], separator: str) -> None:
    def numeric_width(row: list[str]) -> int:
        return next((k for k in range(len(row), 0, -1) if is_number(row[k - 1])), 0)

    usual = Counter(map(len, rows)).most_common(1)[0][0]
    needed = max(numeric_width(row) for row in [r for r in rows if len(r) == usual][:_SAMPLE])
    for line, row in zip(lines, rows, strict=True):
        if len(row) == usual or all(map(is_missing, row)):
            continue
        # A row that is short or long by a number leaves it open which column is which.
        is_long = filled_width(row) > usual and (separator == BLANKS or numeric_width(row) > usual)
        if len(row) < needed or is_long:
            advice = "write NaN for a missing value, or start the line with # to skip it"
            if is_long and separator == BLANKS:
                advice = "put text with blanks in double quotes, and # before a comment"
            raise fault(
                path, line, f"other rows have {usual} cells, but this has {len(row)}; {advice}"
            )


def to_numbers(
    columns: Sequence[Sequence[str]], lines: Sequence[int], separator: str, decimal: str | None
) -> tuple[Floats, dict[int, Sequence[str]], dict[int, tuple[int, str]]]:
    """The values, the columns of words, and the first fault of each column that has one."""
    values = np.full((len(lines), len(columns)), np.nan)
    texts = {k: cells for k, cells in enumerate(columns) if _holds_words(cells)}
    marks = {k: decimal or shown_mark(cells) for k, cells in enumerate(columns) if k not in texts}
    shown = {mark for mark in marks.values() if mark}
    faults = {}
    for k, cells in enumerate(columns):
        if k in texts:
            row = next(row for row, cell in enumerate(cells) if _is_text(cell))
            faults[k] = (lines[row], f"{cells[row]!r:.60} is not a number")
            continue
        mark = marks[k] or (next(iter(shown)) if len(shown) == 1 else None)
        # Semicolons come from places where a point may group thousands.
        doubtful = MARKS if separator == ";" or "," in shown else (",",)
        values[:, k], unread = parse_column(cells, mark or ".")
        if unread:
            cell = cells[unread[0]]
            cause = "is not a number"
            if is_number(cell):
                cause = f"does not go with the decimal mark {mark!r}; use one mark throughout"
            faults[k] = (lines[unread[0]], f"{cell!r:.60} {cause}")
        elif mark is None:
            for row, cell in enumerate(cells):
                if any(sign in cell for sign in doubtful) and is_number(cell):
                    faults[k] = (
                        lines[row],
                        f"the mark in {cell!r:.60} may be decimal or may group thousands; "
                        "state the decimal mark with --decimal point or --decimal comma",
                    )
                    break
    values[np.isinf(values)] = np.nan
    return values, texts, faults


def _is_text(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))


def _holds_words(cells: Sequence[str]) -> bool:
    """Whether a column is text, rather than numbers with faults among them."""
    sample = cells[:_SAMPLE]
    # A design's levels, one sign for each factor: +-+ and a00 show that 000 is no number.
    if all(map(_LEVELS.fullmatch, sample)) and any(map(_is_text, sample)):
        return True
    return sum(map(is_word, sample)) > 9 * sum(map(is_quantity, sample))
