"""Tables written as text, in which users' names never become a spreadsheet's formulas."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .._base.checks import as_table
from .._base.errors import InputError
from .._base.levels import Categories, labelled_rows
from .text import PathLike
from .write import check_writable, write_bytes, write_text


def check_table(path: PathLike, *, overwrite: bool = False) -> None:
    """As `check_writable`, for a table of text, which must not pass for a workbook."""
    if Path(path).suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"cannot write {path}: tables are written as text; name a .csv file")
    check_writable([path], overwrite=overwrite)


def write_csv(
    path: PathLike, names: Sequence[str], rows: Iterable[Sequence[Any]], *, overwrite: bool = False
) -> None:
    """Write a header and rows for a spreadsheet."""
    write_bytes(path, csv_bytes(names, rows), overwrite=overwrite)


def csv_bytes(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """`csv_text` as a file holds it."""
    text = csv_text(names, rows)
    # Without the mark, Excel reads the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def csv_text(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A header and rows. None and NaN leave their cells empty."""
    buffer = io.StringIO()
    # Quoted text stays in one cell even where a spreadsheet splits at semicolons.
    writer = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, names))
    writer.writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _inert(text: str) -> str:
    """`text` with an apostrophe wherever a spreadsheet could start a formula."""
    return re.sub(r"^(?=\s*[-+=@])|(?<=[;\t\r\n])(?=[-+=@])", "'", text)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return _inert(value)
    value = value.item() if hasattr(value, "item") else value
    return "" if value is None or math.isnan(value) else value


def write_matrix(
    path: PathLike,
    values: Any,
    names: Sequence[str] | None = None,
    categories: Categories | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """Write one run to a line, with the shortest digits that read back as the same doubles.

    A .csv file has commas and a header; any other has blanks, and its names in a comment.
    """
    rows = labelled_rows(as_table(values, "the matrix"), categories or {})
    is_csv = Path(path).suffix.lower() == ".csv"
    if is_csv and names:
        write_csv(path, names, rows, overwrite=overwrite)
        return
    lines = [("," if is_csv else " ").join(map(_word, row)) for row in rows]
    if names:
        lines.insert(0, "# " + " ".join(map(_word, names)))
    write_text(path, "\n".join(lines) + "\n", overwrite=overwrite)


def _word(name: str | float) -> str:
    if not isinstance(name, str) or name.isidentifier():
        return str(name)
    return '"' + _inert(" ".join(name.split())).replace('"', '""') + '"'
