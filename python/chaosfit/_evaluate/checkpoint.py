"""The append-only file of finished runs; docs/reference/checkpoints.md gives its two formats."""

import hashlib
import json
import os
import re
import uuid
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from typing import Any, TypeAlias

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError, warn
from .files import open_exclusively, sync, sync_folder

_SIGNATURE = b"chaosfit checkpoint "
_PROGRAM_SIGNATURE = b"chaosfit program checkpoint "
_VERSION = 1
# The start of a record, then the zeros that a power cut can leave in place of the rest.
_TORN = re.compile(rb"([0-9a-f]{0,8}|[0-9a-f]{8} (\{[^{}\0]*\}?)?)\0*")

Key: TypeAlias = tuple[float, ...]
"""The number of equal rows before a row, and then its values."""


@contextmanager
def open_checkpoint(
    path: Any, design: Floats, parts: dict[str, str] | None = None, outputs: str = ""
) -> Iterator["Checkpoint"]:
    """The checkpoint at `path`, made if there is none, for this caller alone.

    It is that of `design`, or else that of the simulator with these digests of `parts` and
    `outputs`, whatever the design.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"checkpoint must be the path of a file, not {path!r:.60}")
    with open_exclusively(os.fspath(path)) as file:
        start = file.read(len(_PROGRAM_SIGNATURE))
        file.seek(0)
        if parts is not None and not start.startswith(_SIGNATURE):
            yield ProgramCheckpoint(file, design, parts, outputs)
            return
        if start == _PROGRAM_SIGNATURE:
            raise InputError(
                f"checkpoint '{file.name}' holds the runs of a Program, or of explore; "
                "pass that Program itself, or choose another path"
            )
        checkpoint = Checkpoint(file, design)
        if parts is not None:
            warn(f"checkpoint '{file.name}' is a function's, so a changed deck goes unnoticed")
        yield checkpoint


class Checkpoint:
    """An open checkpoint. Nothing is written until all that is there has been found sound."""

    _signature = _SIGNATURE

    def __init__(self, file: FileIO, design: Floats) -> None:
        self.recorded: dict[int, Floats] = {}
        """The runs that were in the file when it was opened."""
        self.failed: set[int] = set()
        """The rows that it knows to have failed."""
        self._file = file
        self._end = 0
        self._open(design)

    def _open(self, design: Floats) -> None:
        self._design: dict[str, Any] = {
            "runs": design.shape[0],
            "inputs": design.shape[1],
            "sha256": hashlib.sha256(np.ascontiguousarray(design, "<f8").data).hexdigest(),
        }
        header = self._header(self._design)
        # Only the start at first, since a foreign file can be of any size.
        start = self._file.read(len(header))
        if len(start) < len(header) and header.startswith(start):
            self._begin(header)
        else:
            self._check_version(start)
            self._load(start + self._file.readall())

    def _header(self, record: dict[str, Any]) -> bytes:
        return b"%s%d\n%s" % (self._signature, _VERSION, _encode(record))

    def _begin(self, header: bytes) -> None:
        self._end = 0
        self._write(header)
        sync_folder(str(self._file.name))

    def append(self, row: int, value: Floats) -> None:
        """Add a run, and return once it is on the disk."""
        self._write(_encode({"row": row, "y": value.tolist()}))

    def note_failure(self, row: int) -> None:
        """This format has no record for that."""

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
        match = re.match(self._signature + rb"([1-9]\d*)\r?\n", start)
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
        self._check_head(_decode(lines[1]) if len(lines) > 1 else None)
        for number, line in enumerate(lines[2:], start=3):
            if (record := _decode(line)) is None or not self._take(record):
                raise self._damage(number)
        if not _TORN.fullmatch(tail):
            raise self._damage(len(lines) + 1)
        self._end = len(content) - len(tail)
        if lacks_only_newline:
            self._write(b"\n")

    def _check_head(self, found: dict[str, Any] | None) -> None:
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

    def _take(self, record: dict[str, Any]) -> bool:
        """Note a run, unless the record is not that of one."""
        row, value = record.get("row"), _as_value(record.get("y"))
        if type(row) is not int or not 0 <= row < self._design["runs"] or value is None:
            return False
        self.recorded[row] = value
        return True

    def _damage(self, line: int) -> InputError:
        return self._refusal(f"is damaged at line {line}; delete that line to keep the other runs")

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"checkpoint '{self._file.name}' {reason}")


class ProgramCheckpoint(Checkpoint):
    """It knows the simulator, and knows each run by its point, so that the design may change."""

    _signature = _PROGRAM_SIGNATURE

    def __init__(self, file: FileIO, design: Floats, parts: dict[str, str], outputs: str) -> None:
        self.owner = uuid.uuid4().hex
        """Marks the folders of its runs."""
        self.is_new = False
        self.values: set[tuple[float, ...]] = set()
        """Every result in the file, of whichever point and however it was read."""
        self.history: dict[Key, Floats | None] = {}
        """Every run in the file whose outputs were read as they are now; None for a failure."""
        self._parts, self._outputs = parts, outputs
        self._head: dict[str, Any] = {}
        super().__init__(file, design)
        self.turn_to(design)

    def turn_to(self, design: Floats) -> None:
        """Have `rows`, `recorded` and `failed` speak of `design`, as it stands now."""
        self._keys = keys_of(design)
        self.rows = {key: row for row, key in enumerate(self._keys)}
        known = {row: self.history[key] for key, row in self.rows.items() if key in self.history}
        self.recorded = {row: value for row, value in known.items() if value is not None}
        self.failed = known.keys() - self.recorded.keys()

    def _open(self, design: Floats) -> None:
        first = self._header({}).partition(b"\n")[0] + b"\n"
        content = self._file.read(len(first) + 8)
        if not first.startswith(content):
            self._check_version(content)
            content += self._file.readall()
        if content.count(b"\n") > 1:
            self._load(content)
            if (theirs := self._head["parts"]) == self._parts:
                self.owner = self._head["id"]
                return
            if self.values:
                raise self._change(theirs)
        # No result is in it, so a deck that is being put right needs no new file.
        self.is_new, self.history = True, {}
        self._begin(self._header({"id": self.owner, "parts": self._parts}))

    def append(self, row: int, value: Floats) -> None:
        self._note(row, value)

    def note_failure(self, row: int) -> None:
        self._note(row, None)

    def _note(self, row: int, value: Floats | None) -> None:
        copy, *x = self._keys[row]
        y = None if value is None else value.tolist()
        self._write(_encode({"x": x, "copy": copy, "outputs": self._outputs, "y": y}))
        self.history[self._keys[row]] = value

    def _check_head(self, found: dict[str, Any] | None) -> None:
        self._head = found or {}
        if [type(self._head.get(key)) for key in ("id", "parts")] != [str, dict]:
            raise self._refusal("is damaged at line 2, which names its simulator; restore a copy")

    def _take(self, record: dict[str, Any]) -> bool:
        key, value = key_of(record), _as_value(record.get("y"))
        if not key or (value is None and record.get("y", 0) is not None):
            return False
        if value is not None:
            self.values.add(tuple(value.ravel().tolist()))
        if record.get("outputs") == self._outputs:
            self.history[key] = value
        return True

    def _change(self, theirs: dict[str, str]) -> InputError:
        ours = self._parts
        changes = [
            f"{part} has changed" for part in ours if theirs.get(part, ours[part]) != ours[part]
        ]
        changes += [f"{part} is new" for part in ours if part not in theirs]
        changes += [f"{part} is gone" for part in theirs if part not in ours]
        parts = ", ".join(changes[:5]) + (" and more" if changes[5:] else "")
        error = self._refusal(
            f"holds the runs of another simulator: {parts}; undo that, or choose another path"
        )
        vars(error)["_changes"] = parts  # For the command, which has other advice.
        return error


def keys_of(design: Floats) -> list[Key]:
    """What each row is known by."""
    seen: Counter[Key] = Counter()
    keys = []
    for point in map(tuple, design.tolist()):
        keys.append((seen[point], *point))
        seen[point] += 1
    return keys


def key_of(record: dict[str, Any]) -> Key:
    """The key in a record, which is empty if there is none."""
    copy, x = record.get("copy"), _as_value(record.get("x"))
    return (copy, *x.ravel().tolist()) if type(copy) is int and x is not None else ()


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


def _as_value(y: Any) -> Floats | None:
    """A record's finite number or list of them, or None if it is anything else."""
    if any(type(number) is not float for number in (y if isinstance(y, list) and y else [y])):
        return None
    value = np.array(y, dtype=np.float64)
    return value if np.isfinite(value).all() else None
