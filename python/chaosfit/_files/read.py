"""The one reader of tables: text with any separator, or a sheet of a workbook."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, as_choice, frozen
from .._base.errors import InputError, warn
from .columns import to_columns, to_numbers, without_padding
from .header import Row, filled_width, find_header, first_data_row
from .numbers import is_number
from .separators import (
    BLANKS,
    comment_of,
    find_separator,
    is_in_blanks,
    join_quoted,
    repair_for,
    split,
)
from .sheets import UNSAVED, UNSAVED_CAUSE, read_sheet
from .table import Table
from .text import PathLike, decode, fault, read_bytes, warn_of_code_page

MAX_BYTES = 1 << 30
MAX_COLUMNS = 20_000
_MARKS = {"point": ".", "comma": ","}
# The layout is judged from this many lines, or from as many as hold this many characters.
_HEAD_LINES, _HEAD_CHARACTERS = 500, 200_000
_CELLS = "cells"  # The separator of a sheet.


class _Body(NamedTuple):
    """A file cut at its first row of data; `rows` cuts the rest into cells when called."""

    above: list[Row]
    lines: list[int]
    empty_lines: list[int]
    separator: str
    rows: Callable[[], list[list[str]]]
    plain: Floats | None = None


def read_table(
    path: PathLike,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: int | None = None,
    labels: Collection[str] = (),
) -> Table:
    """Read a table of numbers, with or without a line of names.

    The options settle what a file leaves open: its code page, its decimal mark ("point" or
    "comma"), the sheet of a workbook, and whether rows such as ``1,5`` are one column or two.
    `labels`, from `keys_of`, show where the data begin if they have no numbers.
    """
    path = Path(path)
    mark = None if decimal is None else _MARKS[as_choice(decimal, "decimal", _MARKS)]
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted workbook; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        cells = read_sheet(path, data, sheet, mark or ".")
        return _table(path, _sheet_body(path, cells, labels), mark, labels)
    text, is_assumed = decode(data, path, encoding)
    del data
    table = _table(path, _text_body(path, text, mark, columns, labels), mark, labels)
    if is_assumed:
        warn_of_code_page(path, table.names or ())
    return table


def _sheet_body(path: Path, cells: list[list[str]], labels: Collection[str]) -> _Body:
    rows = []
    for number, row in enumerate(cells, 1):
        comment = comment_of(row[0]) if row and row[0] != "#" else None
        row = row if comment is None else [comment.strip(), *row[1:]]
        rows.append(Row(number, row, "", comment is not None))
    width = max((filled_width(row.cells) for row in rows), default=0)
    head = [row for row in rows if any(row.cells)][:_HEAD_LINES]
    unsaved = next((row for row in head if UNSAVED in row.cells), None)
    if unsaved and not any(is_number(cell) for row in head for cell in row.cells):
        raise fault(path, unsaved.number, UNSAVED_CAUSE)
    first = head[first_data_row(path, head, labels)].number
    data = [row for row in rows[first - 1 :] if any(row.cells) and not row.is_comment]
    return _Body(
        [row for row in head if row.number < first],
        [row.number for row in data],
        [row.number for row in rows if not any(row.cells)],
        _CELLS,
        lambda: [(row.cells + [""] * width)[:width] for row in data],
    )


def _text_body(
    path: Path, text: str, mark: str | None, columns: int | None, labels: Collection[str]
) -> _Body:
    raw = text.removesuffix("\n").split("\n")
    lines: Sequence[str | None] = join_quoted(raw) if '"' in text else raw
    stated = re.fullmatch(r'"?sep=([,;|\t])"?[,;]*', raw[0].strip(" "))
    head = _head(path, lines, bool(stated))
    if not stated and (repair := repair_for([line for _, line in head])):
        lines = [line and repair(line) for line in lines]
        head = _head(path, lines, 0)
    # Excel's first line is sometimes left on a file that has since been set in blanks.
    if stated and (any(stated[1] in line for _, line in head) or not is_in_blanks(head)):
        separator = stated[1]
    else:
        separator = find_separator(path, head, mark, columns, labels)
    rows = [_row(number, line, separator) for number, line in head]
    start = first_data_row(path, rows, labels)
    first = rows[start].number

    numbers, data, empty = [], [], []
    for number, line in enumerate(lines, 1):
        if line is None:
            continue
        if not (content := line.lstrip(' \t,;|"\xa0\f')):
            empty.append(number)
        elif number >= first and (content[0] not in "#%!/" or comment_of(line) is None):
            numbers.append(number)
            data.append(line)
    if not data:
        raise InputError(f"{path} has no rows of numbers")
    return _Body(
        rows[:start],
        numbers,
        empty,
        separator,
        lambda: [split(line, separator) for line in data],
        _plain_values(data, separator) if mark != "," else None,
    )


def _head(path: Path, lines: Sequence[str | None], skipped: int) -> list[tuple[int, str]]:
    """The first lines that hold anything, with their numbers."""
    head: list[tuple[int, str]] = []
    count = size = 0
    for number, line in islice(enumerate(lines, 1), skipped, None):
        if line and line.strip(' \t,;|"'):
            if (
                len(line) > 50 * MAX_COLUMNS
                or len(re.findall(r"[,;|]|\s+", line)) > 2 * MAX_COLUMNS
            ):
                raise fault(path, number, f"the row is above the limit of {MAX_COLUMNS:,} columns")
            head.append((number, line))
            if comment_of(line) is None:
                count, size = count + 1, size + len(line)
            if count >= _HEAD_LINES or (count >= 10 and size > _HEAD_CHARACTERS):
                break
    return head


def _row(number: int, line: str, separator: str) -> Row:
    comment = comment_of(line)
    # "#" alone in its cell names a column of run numbers.
    if comment is None or (separator in ",;|" and line.startswith("#" + separator)):
        return Row(number, split(line, separator), line)
    return Row(number, split(comment.strip(), separator), comment, is_comment=True)


def _plain_values(data: list[str], separator: str) -> Floats | None:
    """The fast route, for rows that hold plain numbers and nothing else."""
    if separator == ";" or not all(map(str.isascii, data)):
        return None
    try:
        delimiter = None if separator == BLANKS else separator
        values: Floats = np.loadtxt(data, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    values[np.isinf(values)] = np.nan
    return values if len(values) == len(data) else None


def _is_numbering(values: Floats) -> bool:
    if values.shape[1] < 2 or not np.array_equal(values[0], np.arange(values.shape[1])):
        return False
    return bool((values != np.round(values)).any(axis=0).all())


def _table(path: Path, body: _Body, mark: str | None, labels: Collection[str]) -> Table:
    lines = body.lines
    texts: dict[int, Sequence[str]] = {}
    faults: dict[int, tuple[int, str]] = {}
    cells: list[Sequence[str]] = []
    if body.plain is not None:
        values = body.plain
        used = [True] * values.shape[1]
    else:
        rows = body.rows()
        # Files that were joined end to end repeat their header.
        repeats = [row.cells for row in body.above[-3:] if not row.is_comment]
        if kept := [k for k, row in enumerate(rows) if row not in repeats and any(row)]:
            rows, lines = [rows[k] for k in kept], [lines[k] for k in kept]
        if body.separator == "\t":
            rows = without_padding(rows)
        cells = to_columns(path, rows, lines, body.separator, labels)
        values, texts, faults = to_numbers(cells, lines, body.separator, mark)
        used = [any(column) for column in cells]
        for k, column in enumerate(cells if body.separator == _CELLS else ()):
            if UNSAVED in column:
                faults[k] = (lines[column.index(UNSAVED)], UNSAVED_CAUSE)

    found = find_header(path, body.above, used, body.separator, set(body.empty_lines))
    if found is None and texts and body.separator == BLANKS:
        # Labels or remarks may have been added to the rows, but not to the line of names.
        numeric = [is_used and k not in texts for k, is_used in enumerate(used)]
        found = find_header(path, body.above, numeric, BLANKS, set(body.empty_lines))
    header, names = found or (None, [])
    if header is None and body.separator != BLANKS and _is_numbering(values):
        warn(
            f"{path}, line {lines[0]}: 0, 1, ... is taken as a run; "
            "if it numbers the columns, as data frames do, remove it"
        )
    if header and UNSAVED in names:
        raise fault(path, header.number, UNSAVED_CAUSE)
    if header and filled_width(names) > len(used):
        cause = f"there are {filled_width(names)} names for {len(used)} columns"
        raise fault(path, header.number, f"{cause}; give each row a cell for each name")
    keep = [k for k, is_used in enumerate(used) if is_used or (k < len(names) and names[k])]
    top = body.above[-1].number if body.above else 0
    return Table(
        path,
        tuple(re.sub(r"^'(?=[-+=@])", "", names[k]) for k in keep) if header else None,
        frozen(values if len(keep) == len(used) else values[:, keep]),
        frozen(np.array(lines, dtype=np.int64)),
        tuple(line for line in body.empty_lines if line > top),
        {new: texts[k] for new, k in enumerate(keep) if k in texts},
        {new: faults[k] for new, k in enumerate(keep) if k in faults},
        "" if header else "\n".join(row.text or " ".join(row.cells) for row in body.above[-5:]),
        {
            new: cells[k]
            for new, k in enumerate(keep)
            if cells and (k in faults or np.isnan(values[:, k]).any())
        },
    )
