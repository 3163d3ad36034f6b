"""Files written whole or not at all, in which users' names stay text."""

import contextlib
import csv
import io
import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .._arrays import as_table
from .._errors import InputError
from .text import PathLike

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)$")
_NAME_BYTES = 100


def check_writable(paths: Iterable[PathLike], *, overwrite: bool = False) -> None:
    """Refuse at once what a write would refuse, before long work or the first of several files."""
    for path in paths:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists already; choose another name, or use --force")


def check_table(path: PathLike, *, overwrite: bool = False) -> None:
    """As `check_writable`, for a table of text, which must not pass for a workbook."""
    if Path(path).suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"cannot write {path}: tables are written as text; name a .csv file")
    check_writable([path], overwrite=overwrite)


def is_writable(folder: PathLike) -> bool:
    """Whether files may be made in `folder`. One marked read-only is so even for root."""
    return os.access(folder, os.W_OK | os.X_OK) and bool(os.stat(folder).st_mode & 0o222)


def write_bytes(path: PathLike, data: bytes, *, overwrite: bool = False) -> None:
    """Write `data`, making any folders needed; a reader sees the old file or all of the new."""
    check_writable([path], overwrite=overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".chaosfit-{os.urandom(8).hex()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            with contextlib.suppress(FileNotFoundError):
                draft.chmod(target.stat().st_mode & 0o777)
            draft.replace(target)
        else:
            _publish(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _publish(draft: Path, target: Path) -> None:
    try:
        os.link(draft, target)  # Unlike a rename, this fails if another writer came first.
    except OSError:
        check_writable([target])
        draft.replace(target)  # The file system has no hard links.


def write_text(path: PathLike, text: str, *, overwrite: bool = False) -> None:
    """Write `text` in UTF-8, as `write_bytes` does."""
    write_bytes(path, text.encode(errors="backslashreplace"), overwrite=overwrite)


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
    path: PathLike, values: Any, names: Sequence[str] | None = None, *, overwrite: bool = False
) -> None:
    """Write one run to a line, with the shortest digits that read back as the same doubles.

    A .csv file has commas and a header; any other has blanks, and its names in a comment.
    """
    rows = as_table(values, "the matrix").tolist()
    is_csv = Path(path).suffix.lower() == ".csv"
    if is_csv and names:
        write_csv(path, names, rows, overwrite=overwrite)
        return
    lines = [("," if is_csv else " ").join(map(repr, row)) for row in rows]
    if names:
        lines.insert(0, "# " + " ".join(map(_word, names)))
    write_text(path, "\n".join(lines) + "\n", overwrite=overwrite)


def _word(name: str) -> str:
    if name.isidentifier():
        return name
    return '"' + _inert(" ".join(name.split())).replace('"', '""') + '"'


def safe_names(names: Iterable[str]) -> list[str]:
    """For each name a part of a file name: no path, valid on every system, and its own."""
    parts: dict[str, str] = {}
    encoding = sys.getfilesystemencoding()
    for name in names:
        storable = name.encode(encoding, errors="replace").decode(encoding)
        stem = re.sub(r"[^\w-]+", "_", storable).strip("_-") or "unnamed"
        stem = stem.encode()[:_NAME_BYTES].decode(errors="ignore")
        part = stem = stem + "_" if _DEVICES.match(stem) else stem
        copy = 1
        while part.casefold() in parts:
            copy += 1
            part = f"{stem}_{copy}"
        parts[part.casefold()] = part
    return list(parts.values())
