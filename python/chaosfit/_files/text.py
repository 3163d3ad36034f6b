"""A file's bytes, and their text in whatever encoding it was saved."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from .._base.errors import InputError, warn
from .._base.names import suggestion

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
# Digits, letters and the signs of numbers, as East Asian keyboards type them.
_FULL_WIDTH = "０-９Ａ-Ｚａ-ｚ＋－．"
_CHUNK = 1 << 22


def fault(path: PathLike, line: int, cause: str) -> InputError:
    """The error for a fault at one line of a file."""
    return InputError(f"{path}, line {line}: {cause}")


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    chunks: list[bytes] = []
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while max(size, sum(map(len, chunks))) <= limit:
                chunks.append(file.read(_CHUNK))
                if not chunks[-1]:
                    return b"".join(chunks)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist{_nearest_file(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    raise InputError(f"{path} is larger than the limit of {limit:,} bytes")


def _nearest_file(path: Path) -> str:
    try:
        return suggestion(path.name, os.listdir(path.parent))
    except OSError:
        return ""


def decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, bool]:
    """The text with \\n for line ends, and whether its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(data)
    assumed = False
    try:
        text = data.decode(stated or "utf-8")
    except (LookupError, ValueError) as error:
        if not isinstance(error, UnicodeError):
            raise InputError(f"unknown encoding {stated!r}; try utf-8 or cp1252") from None
        if stated:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise fault(path, line, f"the text is not valid {stated}") from None
        # Digits and separators are the same in every code page; only names can differ.
        text, assumed = data.decode("cp1252", errors="replace"), True
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS.
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := re.search("[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise fault(path, line, "this is binary data or a damaged file, not text")
    if text.lstrip().startswith("```"):  # Pasted from Markdown.
        text = re.sub(r"(?m)^```\w*+ *+$", "#", text)
    if not text.isascii():
        text = re.sub(f"[{_FULL_WIDTH}]", lambda match: chr(ord(match[0]) - 0xFEE0), text)
        text = unicodedata.normalize("NFC", re.sub(f"[{_INVISIBLE}]", "", text))
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return text, assumed


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def warn_of_code_page(path: Path, words: Iterable[str]) -> None:
    """Say so if the assumed code page decided how one of `words` is spelt."""
    if word := next((word for word in words if not word.isascii()), None):
        warn(
            f"{path} is not UTF-8, so {word!r:.60} was read as Windows-1252; "
            "if that is misspelt, state the file's encoding with --encoding"
        )
