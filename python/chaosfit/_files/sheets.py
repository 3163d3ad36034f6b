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


def read_sheet(path: Path, data: bytes, sheet: str | None, mark: str) -> list[list[str]]:
    """The rows of the named sheet, or of the only visible one that holds numbers."""
    openpyxl = require("openpyxl", "xlsx", f"reading {path}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes"
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and other unread parts.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = _values(path, _choose(path, book.worksheets, sheet))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in the zip and XML readers.
        raise InputError(
            f"{path} cannot be read as an xlsx workbook ({error!s:.80}); save it as xlsx or CSV"
        ) from error
    return [[_text(value, mark) for value in row] for row in rows]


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


def _has_numbers(rows: list[tuple[Any, ...]]) -> bool:
    return any(isinstance(value, int | float) for row in rows for value in row)


def _values(path: Path, sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some writers state a wrong size, which would cut rows off.
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(row)
        cells += len(row)
        if cells > MAX_CELLS or len(rows) > _MAX_ROWS:
            raise InputError(f"{path} is above the limit of {MAX_CELLS:,} cells; save it as CSV")
    return rows


def _text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        # With an exponent, the mark cannot be taken for one that groups thousands.
        return f"{value:.16e}".replace(".", mark)
    return "" if value is None else " ".join(str(value).split())
