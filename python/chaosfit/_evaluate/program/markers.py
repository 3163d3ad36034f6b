"""Text with `{{name}}` markers, and the one step from a value to its text."""

import codecs
import re
from collections.abc import Mapping
from typing import NamedTuple

from ..._base.errors import InputError
from ..._base.levels import Levels
from ..._base.names import listing, suggestion
from ..._pickles import pickled

_MARKER = re.compile(r"\{\{([^{}\r\n]*)\}\}")
# Such as {{1, 2}} or {{"a"}}, which is the deck's own language.
_LITERAL = re.compile(r"""$|[-+.0-9"']""")
# Python's formats, less those that depend on the locale or would fill the memory.
_FORMAT = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?[0-9]{0,4}(?:\.[0-9]{1,3})?[deEfFgGs]?")
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def as_text(value: float, spec: str, levels: Levels | None) -> str:
    """What stands for `value` in a deck: its label, or the shortest text that reads back."""
    if levels and levels.is_text:
        return format(levels.labels[int(value)], spec)
    if spec.endswith("d"):
        if not value.is_integer():
            raise InputError(f"{value!r} is not whole, as the format {spec!r} needs; .0f rounds")
        return format(int(value), spec)
    return format(value, spec) if spec else repr(value).removesuffix(".0")


@pickled
class Template(NamedTuple):
    """`texts` has one item more than `markers`, which go between them."""

    texts: tuple[str, ...]
    markers: tuple[tuple[int, str, Levels | None], ...]
    """Each one's column, format and levels."""
    encoding: str = "utf-8"

    def filled(self, point: list[float]) -> str:
        pieces = [self.texts[0]]
        for (column, spec, levels), text in zip(self.markers, self.texts[1:], strict=True):
            pieces += [as_text(point[column], spec, levels), text]
        return "".join(pieces)


def text_template(text: str, inputs: Mapping[str, Levels | None], place: str) -> Template:
    """The markers of `text`, which messages call `place`."""
    texts, markers, end = [], [], 0
    for match in _MARKER.finditer(text):
        try:
            marker = _marker(match[1], inputs)
        except InputError as error:
            line = text.count("\n", 0, match.start()) + 1
            where = f"{place}, line {line}" if "\n" in text else place
            raise InputError(f"{where}: the marker {match[0]!r:.60} {error}") from None
        if marker:
            texts.append(text[end : match.start()])
            markers.append(marker)
            end = match.end()
    return Template((*texts, text[end:]), tuple(markers))


def file_template(data: bytes, inputs: Mapping[str, Levels | None], place: str) -> Template:
    """The markers of a file, whose other bytes are written back as they are."""
    text, encoding = decoded(data)
    template = text_template(text, inputs, place)._replace(encoding=encoding)
    used = [label for *_, levels in template.markers if levels for label in levels.texts]
    if encoding == "latin-1" and (foreign := [label for label in used if not label.isascii()]):
        raise InputError(f"{place} has no known encoding for {foreign[0]!r:.60}; save it as UTF-8")
    return template


def decoded(data: bytes) -> tuple[str, str]:
    """The text, and the encoding that gives the same bytes again, with any byte-order mark."""
    wide = [name for name in _WIDE if data.startswith(codecs.encode("\ufeff", name))]
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > len(data[:4096]) / 4 > min(even, odd):
        wide.append("utf-16-le" if odd > even else "utf-16-be")
    for encoding in (*wide, "utf-8"):
        try:
            return data.decode(encoding), encoding
        except UnicodeError:
            continue
    return data.decode("latin-1"), "latin-1"


def _marker(
    content: str, inputs: Mapping[str, Levels | None]
) -> tuple[int, str, Levels | None] | None:
    name, spec = content.strip(), ""
    if name not in inputs and ":" in name:
        name, _, spec = name.rpartition(":")
        name = name.strip()
    if name not in inputs:
        if _LITERAL.match(name):
            return None
        hint = suggestion(name, inputs) or f"; they are {listing(inputs)}"
        raise InputError(f"names no input{hint}")
    levels = inputs[name]
    try:
        if not _FORMAT.fullmatch(spec):
            raise ValueError(spec)
        as_text(0.0, spec, levels)
    except ValueError:
        usual = (
            "<8 or >8, as its levels are text" if levels and levels.is_text else ".6e, 10.4f or d"
        )
        raise InputError(f"has a format that cannot be used; write one such as {usual}") from None
    return list(inputs).index(name), spec, levels
