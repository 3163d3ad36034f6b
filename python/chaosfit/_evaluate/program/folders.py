"""The runs' folders: taking a new one, and what an old one says of its run."""

import json
import os
import socket
from bisect import bisect_left
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._base.errors import InputError
from ..._base.text import printable
from .keeper import RECORD, STDERR, STDOUT, sizes

_TAIL_LINES, _TAIL_BYTES, _LINE_LENGTH = 5, 4096, 200


def make_directory(directory: Path) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot keep the runs in {directory}: {error.strerror}") from error


def claim(directory: Path, stem: str, ticket: dict[str, Any]) -> Path:
    """A folder that no run has had, with `ticket` as the first line of its record."""
    number = _taken(directory, stem)
    while True:
        number += 1
        folder = _numbered(directory, stem, number)
        with suppress(FileExistsError):
            folder.mkdir()  # It fails if another process came first.
            break
    (folder / RECORD).write_bytes(json.dumps(ticket).encode() + b"\n")
    return folder


def latest(directory: Path, stem: str) -> Path | None:
    """The last folder that was claimed under `stem`."""
    number = _taken(directory, stem)
    return _numbered(directory, stem, number) if number else None


def _numbered(directory: Path, stem: str, number: int) -> Path:
    return directory / (stem if number == 1 else f"{stem}-{number}")


def _taken(directory: Path, stem: str) -> int:
    """By bisection, as a program that is called in a loop has thousands under one stem."""

    def is_free(number: int) -> bool:
        return not os.path.lexists(_numbered(directory, stem, number))

    bound = 1
    while not is_free(bound):
        bound *= 2
    return bisect_left(range(1, bound), True, key=is_free)


def record_of(folder: Path) -> dict[str, Any]:
    """The run's ticket, and its ending if it has one; as much of them as can be read."""
    record: dict[str, Any] = {}
    with suppress(OSError, ValueError, TypeError, RecursionError):
        for line in (folder / RECORD).read_bytes().splitlines():
            record |= json.loads(line)
    return record


def has_finished(folder: Path, record: dict[str, Any]) -> bool:
    """Whether the program ended well, and none of its files has been cut short since."""
    if record.get("failure", True) is not None or not isinstance(then := record.get("sizes"), dict):
        return False
    return all(size >= then.get(name, 0) for name, size in sizes(str(folder)).items())


def failure_in(folder: Path, cause: str, host: str | None) -> RuntimeError:
    """The error for a run: its cause, its folder and its last lines. `host` is the caller's."""
    here = socket.gethostname()
    lines = [cause, f"  folder: {folder}{'' if host in (None, here) else f' on {here}'}"]
    for name in (STDOUT, STDERR):
        if tail := _tail(folder / name):
            lines += [f"  {name} ends:", *(f"    {line}" for line in tail)]
    error = RuntimeError("\n".join(map(printable, lines)))
    vars(error)["folder"] = folder
    return error


def _tail(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            text = file.read(_TAIL_BYTES).decode(errors="replace")
    except OSError:
        return []
    lines = [line.expandtabs().rstrip() for line in text.splitlines() if line.strip()]
    return [line[:_LINE_LENGTH] for line in lines[-_TAIL_LINES:]]
