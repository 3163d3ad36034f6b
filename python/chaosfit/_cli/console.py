"""Results on standard output; warnings and remarks on standard error, one line each."""

import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from .._base.errors import FitWarning
from .._base.text import printable

# The library's messages speak to programmers. A test provokes each of these phrases.
_WORDING = {
    "fit_emulator is often": "--model emulator is often",
    "cross_validate() repeats": "--stats repeats",
    "formula() gives plain powers": "--stats writes plain powers",
    "fit[k].summary() gives": "--response NAME gives",
    "fit[k] is the fit of one ordinate": "curve.csv has every ordinate",
    "rows of X; see inputs.report": "runs; inputs.txt tells what else was tried",
    "chosen with `select`": "chosen with --select",
    "chosen with select": "chosen with --select",
    "left out: samples ": "left out: aleat_samp_size ",
    "left out: epistemic_samples ": "left out: epist_samp_size ",
    "left out: model_error needs": "left out: it needs",
    "ask for them with variables=": "ask for them with --variables, or --order auto: ",
    "X has 1 row": "there is 1 run",
    "of X rise and fall": "rise and fall",
    "drop one of them, or give the inputs": "--ignore one of them, or use --input-file",
    "leave out the runs that gave ": "leave them out with --failed-value ",
}
_ROWS = re.compile(r"(?:(?<= at )|^)row(s?) (\d+(?:, \d+)*)(?=,|;| ha[sv]| and |$)")
_PLAIN = {"−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "±": "+-", "’": "'"}


class Console:
    """What one command prints."""

    def __init__(self) -> None:
        self.verbose = False
        self.lines: Sequence[int] = ()
        """Each run's line in the user's file, which messages give instead of its row."""
        self._warnings: dict[str, str] = {}

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Hold warnings back until the end, where they are not scrolled away by the report."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", FitWarning)
                warnings.showwarning = self._show
                yield
        finally:
            for message in self.warnings:
                self.say(f"chaosfit: warning: {message}")

    def _show(self, message: Warning | str, *_: Any, **__: Any) -> None:
        self.warn(str(message))

    def warn(self, message: str) -> None:
        """Keep a warning, unless it is known already."""
        message = self.reworded(message.strip())
        self._warnings.setdefault(message.casefold(), message)

    @property
    def warnings(self) -> list[str]:
        """Those so far, in order."""
        return list(self._warnings.values())

    def reworded(self, message: str) -> str:
        """A message of the library, in terms of flags and files."""
        for phrase, replacement in _WORDING.items():
            message = message.replace(phrase, replacement)
        return by_line(message, self.lines)

    def print(self, text: str) -> None:
        """Write a result."""
        _write(sys.stdout, text.removesuffix("\n") + "\n")

    def say(self, line: str) -> None:
        """Write one line that is no part of the result."""
        with suppress(OSError):
            _write(sys.stderr, printable(line) + "\n")

    def step(self, line: str) -> None:
        """Say what is being done, if that was asked for."""
        if self.verbose:
            self.say(f"chaosfit: {line}")


def by_line(message: str, lines: Sequence[int]) -> str:
    """`message` with these lines of a file in place of rows, which count from 0."""

    def as_lines(match: re.Match[str]) -> str:
        rows = [int(row) for row in match[2].split(", ")]
        if max(rows) >= len(lines):
            return match[0]
        return f"line{match[1]} {', '.join(str(lines[row]) for row in rows)}"

    return _ROWS.sub(as_lines, message)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(_encodable(text, getattr(stream, "encoding", None) or "utf-8"))
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would then print the same error.
        with suppress(OSError, ValueError), open(os.devnull, "w") as sink:
            os.dup2(sink.fileno(), stream.fileno())
        raise


def _encodable(text: str, encoding: str) -> str:
    """`text` with a plain stand-in, such as Q2 for Q², wherever the terminal lacks a character."""

    def stand_in(match: re.Match[str]) -> str:
        for spelling in (match[0], _PLAIN.get(match[0]) or unicodedata.normalize("NFKC", match[0])):
            with suppress(UnicodeEncodeError):
                spelling.encode(encoding)
                return spelling
        return match[0].encode("ascii", "backslashreplace").decode()

    return re.sub(r"[^\x00-\x7f]", stand_in, text)
