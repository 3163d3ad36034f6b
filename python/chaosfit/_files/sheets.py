"""The cells of an xlsx workbook, as the text that a table file would hold."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.extras import require
from .._base.names import listing, suggestion

MAX_UNPACKED_BYTES = 1 << 30
MAX_CELLS = 20_000_000
_MAX_ROWS = 1 << 20  # The format's own limit.
_OTHER_FORMATS = {
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "content.xml": "an OpenDocument spreadsheet",
    "Index/Document.iwa": "a document of Apple Numbers",
}

UNSAVED = "#UNSAVED!"
"""Stands for a formula that was never computed. It is spelt as a missing value."""
UNSAVED_CAUSE = (
    "a formula has no saved value, as the program that wrote the workbook does not compute them; "
    "open it in Excel or LibreOffice, recalculate, and save it again"
)


def read_sheet(path: Path, data: bytes, sheet: str | None, mark: str) -> list[list[str]]:
    """The rows of the named sheet, or of the only visible one that holds numbers."""
    openpyxl = require("openpyxl", "xlsx", f"reading {path}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            index = _index(path, archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and other unread parts.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _choose(path, book.worksheets, sheet)
            rows = _values(path, chosen)
            if any(value is None or value == 0 for row in rows for value in row):
                source = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[chosen.title]
                _mark_unsaved(rows, chosen, source, b'fullCalcOnLoad="1"' in index)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in the zip and XML readers.
        raise InputError(
            f"{path} cannot be read as an xlsx workbook ({error!s:.80}); save it as xlsx or CSV"
        ) from error
    return [[_text(value, mark) for value in row] for row in rows]


def _index(path: Path, archive: zipfile.ZipFile) -> bytes:
    """The part that lists the sheets, of a workbook whose size and format can be read."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
    parts = archive.namelist()
    index = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
    other = next((kind for part, kind in _OTHER_FORMATS.items() if part in parts), None)
    if b"purl.oclc.org/ooxml/spreadsheetml" in index:
        other = "a Strict Open XML (Strict OOXML) workbook"
    if other:
        raise InputError(
            f'{path} is {other}, which cannot be read; save it as "Excel Workbook (.xlsx)" or CSV'
        )
    return index


def _mark_unsaved(rows: list[list[Any]], sheet: Any, source: Any, is_stale: bool) -> None:
    """`source` is `sheet` with its formulas, and `is_stale` asks a spreadsheet to compute them."""
    source.reset_dimensions()
    formulas = {
        (row, column)
        for row, cells in enumerate(source.iter_rows())
        for column, cell in enumerate(cells)
        if cell.data_type == "f"
    }
    # Some writers save 0 for every formula.
    if not is_stale or any(rows[row][column] for row, column in formulas):
        # A formula that gave empty text is of another type.
        formulas &= {
            (row, column)
            for row, cells in enumerate(sheet.iter_rows() if formulas else ())
            for column, cell in enumerate(cells)
            if cell.value is None and cell.data_type == "n"
        }
    for row, column in formulas:
        rows[row][column] = UNSAVED


def _choose(path: Path, sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        for sheet in sheets:
            if sheet.title.casefold() == name.casefold():
                return sheet
        hint = suggestion(name, titles) or f"; its sheets are {listing(titles)}"
        raise InputError(f"{path} has no sheet {name!r}{hint}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(visible) > 1:
        visible = [sheet for sheet in visible if _has_numbers(_values(path, sheet))] or visible
    if len(visible) != 1:
        raise InputError(f"{path} has the sheets {listing(titles)}; choose one with --sheet")
    return visible[0]


def _has_numbers(rows: list[list[Any]]) -> bool:
    return any(isinstance(value, int | float) for row in rows for value in row)


def _values(path: Path, sheet: Any) -> list[list[Any]]:
    sheet.reset_dimensions()  # Some writers state a wrong size, which would cut rows off.
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(list(row))
        cells += len(row)
        if cells > MAX_CELLS or len(rows) > _MAX_ROWS:
            raise InputError(f"{path} is above the limit of {MAX_CELLS:,} cells; save it as CSV")
    return rows


def _text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        # With an exponent, the mark cannot be taken for one that groups thousands.
        return f"{value:.16e}".replace(".", mark)
    return "" if value is None else " ".join(str(value).split())
