"""The append-only file of finished runs; docs/evaluate.md gives its format."""

import hashlib
import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError
from .files import open_exclusively, sync, sync_folder

_SIGNATURE = b"chaosfit checkpoint "
_VERSION = 1
# The start of a record, then the zeros that a power cut can leave in place of the rest.
_TORN = re.compile(rb"([0-9a-f]{0,8}|[0-9a-f]{8} (\{[^{}\0]*\}?)?)\0*")


@contextmanager
def open_checkpoint(path: Any, design: Floats) -> Iterator["Checkpoint"]:
    """The checkpoint of `design` at `path`, made if there is none, for this caller alone."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"checkpoint must be the path of a file, not {path!r:.60}")
    with open_exclusively(os.fspath(path)) as file:
        yield Checkpoint(file, design)


class Checkpoint:
    """An open checkpoint. Nothing is written until all that is there has been found sound."""

    def __init__(self, file: FileIO, design: Floats) -> None:
        self.recorded: dict[int, Floats] = {}
        """The runs that were in the file when it was opened."""
        self._file = file
        self._end = 0
        self._design: dict[str, Any] = {
            "runs": design.shape[0],
            "inputs": design.shape[1],
            "sha256": hashlib.sha256(np.ascontiguousarray(design, "<f8").data).hexdigest(),
        }
        header = b"%s%d\n%s" % (_SIGNATURE, _VERSION, _encode(self._design))
        # Only the start at first, since a foreign file can be of any size.
        start = file.read(len(header))
        if len(start) < len(header) and header.startswith(start):
            self._write(header)
            sync_folder(str(file.name))
        else:
            self._check_version(start)
            self._load(start + file.readall())

    def append(self, row: int, value: Floats) -> None:
        """Add a run, and return once it is on the disk."""
        self._write(_encode({"row": row, "y": value.tolist()}))

    def _write(self, data: bytes) -> None:
        # Past the last sound record there can only be a torn one.
        if self._file.seek(0, os.SEEK_END) > self._end:
            self._file.truncate(self._end)
        self._file.seek(self._end)
        written = 0
        while written < len(data):
            written += self._file.write(data[written:])
        self._end += written
        sync(self._file)

    def _check_version(self, start: bytes) -> None:
        match = re.match(_SIGNATURE + rb"([1-9]\d*)\r?\n", start)
        if match is None:
            raise self._refusal("is not a chaosfit checkpoint; choose another path")
        if int(match[1]) != _VERSION:
            raise self._refusal(
                f"has format version {int(match[1])}, but this chaosfit reads version "
                f"{_VERSION}; upgrade chaosfit"
            )

    def _load(self, content: bytes) -> None:
        *lines, tail = content.split(b"\n")
        lacks_only_newline = _decode(tail) is not None
        if lacks_only_newline:
            lines, tail = [*lines, tail], b""
        self._check_design(_decode(lines[1]) if len(lines) > 1 else None)
        for number, line in enumerate(lines[2:], start=3):
            run = _as_run(_decode(line), self._design["runs"])
            if run is None:
                raise self._damage(number)
            self.recorded[run[0]] = run[1]
        if not _TORN.fullmatch(tail):
            raise self._damage(len(lines) + 1)
        self._end = len(content) - len(tail)
        if lacks_only_newline:
            self._write(b"\n")

    def _check_design(self, found: dict[str, Any] | None) -> None:
        if found is None or found.keys() != self._design.keys():
            raise self._refusal("is damaged at line 2, which names its design; restore a copy")
        if found != self._design:
            theirs, ours = ((entry["runs"], entry["inputs"]) for entry in (found, self._design))
            difference = (
                "X has the same shape, but other values or another order"
                if theirs == ours
                else f"its shape is {theirs}, and that of X is {ours}"
            )
            raise self._refusal(
                f"is from another design: {difference}; pass the original X, or choose another path"
            )

    def _damage(self, line: int) -> InputError:
        return self._refusal(f"is damaged at line {line}; delete that line to keep the other runs")

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"checkpoint '{self._file.name}' {reason}")


def _encode(record: dict[str, Any]) -> bytes:
    text = json.dumps(record).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _decode(line: bytes) -> dict[str, Any] | None:
    """The record on a line, or None if it is damaged."""
    checksum, _, text = line.removesuffix(b"\r").partition(b" ")
    if checksum != b"%08x" % zlib.crc32(text):
        return None
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _as_run(record: dict[str, Any] | None, runs: int) -> tuple[int, Floats] | None:
    """The row and the value in a record, or None if it is not that of a run."""
    if record is None:
        return None
    row, y = record.get("row"), record.get("y")
    numbers = y if isinstance(y, list) and y else [y]
    if type(row) is not int or not 0 <= row < runs or any(type(n) is not float for n in numbers):
        return None
    value = np.array(y, dtype=np.float64)
    return (row, value) if np.isfinite(value).all() else None
