"""A document of JSON values and arrays, as a zip file of model.json and .npy members."""

import io
import json
import math
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import frozen
from .._base.errors import InputError
from .._base.fields import damaged
from .._core import VERSION as RELEASE

FORMAT, VERSION = "chaosfit model", 2
"""The latest version that can be read. A file states the least that it needs."""
MOST_BYTES = 2**31
MOST_JSON_BYTES = 2**26

_DOCUMENT = "model.json"
_REFERENCE = "$array"
_FOREIGN = "it is not a model saved by chaosfit"
_MOST_HEADER_BYTES = 256
_HEADER = re.compile(
    rb"\x93NUMPY\x01\x00(..)\{'descr': '(<[fi]8)', 'fortran_order': (True|False), "
    rb"'shape': \((\d{1,9}),(?: (\d{1,9}))?\), \} *\n",
    re.DOTALL,
)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError)


@dataclass(frozen=True)
class Since:
    """A value, anywhere in a document, that a reader of an earlier version would not understand."""

    version: int
    value: Any


def array_bytes(value: Any) -> int:
    """At least what the arrays in a document take, and room for its JSON."""
    text, arrays, _ = _as_json(value)
    return 2 * len(text) + _stored_bytes(arrays)


def packed(document: dict[str, Any]) -> bytes:
    """The file. The same document always gives the same bytes."""
    stamp = {"format": FORMAT, "version": 1, "written_by": f"chaosfit {RELEASE}"}
    written, arrays, needed = _as_json(stamp | document)
    if needed > 1:
        written = _as_json(stamp | {"version": needed} | document)[0]
    text = written.encode()
    _check_size("it", len(text) + _stored_bytes(arrays), MOST_BYTES)
    _check_size(_DOCUMENT, len(text), MOST_JSON_BYTES)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(_member(_DOCUMENT, compressed=True), text)
        for number, array in enumerate(arrays):
            # Doubles hardly compress.
            member = _member(f"{number}.npy", compressed=array.dtype.kind == "i")
            member.file_size = array.nbytes
            with archive.open(member, "w") as file:
                np.lib.format.write_array(file, array, (1, 0), allow_pickle=False)
    return buffer.getvalue()


def _as_json(document: Any) -> tuple[str, list[NDArray[Any]], int]:
    """The text, the arrays that it refers to, and the least version that it needs."""
    arrays: list[NDArray[Any]] = []
    versions = [1]

    def plain(value: Since | NDArray[Any]) -> Any:
        if isinstance(value, Since):
            versions.append(value.version)
            return value.value
        arrays.append(np.asarray(value, "<i8" if value.dtype.kind == "i" else "<f8"))
        return {_REFERENCE: f"{len(arrays) - 1}.npy"}

    return json.dumps(document, default=plain, allow_nan=False), arrays, max(versions)


def _member(name: str, compressed: bool) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED
    member.external_attr = 0o644 << 16
    return member


def _stored_bytes(arrays: list[NDArray[Any]]) -> int:
    return sum(array.nbytes + _MOST_HEADER_BYTES for array in arrays)


def _check_size(what: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(f"{what} takes {size:,} bytes unpacked, above the limit of {most:,}")


def unpacked(path: str) -> dict[str, Any]:
    """The document in a file of a known version, with its arrays in place; nothing is trusted."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError("it is a folder or a device, not a file")
    try:
        with open(path, "rb") as file:
            if file.read(2) != b"PK":
                raise InputError(_FOREIGN if file.tell() else "it is empty")
            return _from_zip(file)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from error


def _from_zip(file: io.BufferedReader) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(file) as archive:
            members = {member.filename: member for member in archive.infolist()}
            if _DOCUMENT not in members:
                raise InputError(f"{_FOREIGN}, as it has no {_DOCUMENT}")
            _check_size(_DOCUMENT, members[_DOCUMENT].file_size, MOST_JSON_BYTES)
            text = _contents(archive, members[_DOCUMENT])
            # The version comes first, as a newer one may have more arrays, or another kind.
            _check_stamp(json.loads(text))
            _check_size("it", sum(member.file_size for member in members.values()), MOST_BYTES)
            del members[_DOCUMENT]

            def resolved(table: dict[str, Any]) -> Any:
                name = table.get(_REFERENCE)
                if name is None:
                    return table
                # One use each, so that the limit on the size also bounds the work.
                if not isinstance(name, str) or name not in members:
                    raise damaged(f"array {name!r:.60} is missing, or is used twice")
                return _as_array(_contents(archive, members.pop(name)), name)

            document: dict[str, Any] = json.loads(text, object_hook=resolved)
            return document
    except InputError:
        raise
    except (*_ZIP_FAULTS, ValueError) as error:
        raise InputError(f"it is damaged or cut short ({str(error)[:200]})") from error


def _contents(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # zipfile bounds what it unpacks for these two methods only, and only if given a size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise damaged(f"{member.filename!r:.60} is compressed by an unknown method")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _check_stamp(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(_FOREIGN)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise damaged(f"the version is {version!r:.60}")
    if version > VERSION:
        raise InputError(
            f"it has format version {version}, from a newer chaosfit, and chaosfit {RELEASE} "
            f"reads up to version {VERSION}; upgrade chaosfit"
        )


def _as_array(data: bytes, name: str) -> NDArray[Any]:
    """Read here and not by NumPy, which allocates whatever a header claims."""
    header = _HEADER.match(data[:_MOST_HEADER_BYTES])
    if header is None or int.from_bytes(header[1], "little") + 10 != header.end():
        raise damaged(f"{name!r:.60} is not a row or table of doubles or 64-bit integers")
    shape = [int(size) for size in header.group(4, 5) if size]
    if len(data) - header.end() != 8 * math.prod(shape):
        raise damaged(f"{name!r:.60} does not hold the {math.prod(shape):,} values of its shape")
    values = np.frombuffer(data, header[2].decode(), offset=header.end())
    array = values.reshape(shape, order="F" if header[3] == b"True" else "C")
    return frozen(np.require(array, values.dtype.newbyteorder("="), "A"))
