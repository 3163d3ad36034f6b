"""YAML read as mappings, lists and text.

No value is given a type here, so `no`, `010` and `1e-3` reach their reader as they were typed,
and nothing in a file can name a Python object.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import yaml

from .._base.errors import InputError
from .text import PathLike, decode, fault, read_bytes, warn_of_code_page

MAX_BYTES = 500_000
MAX_NESTING = 20
MAX_VALUES = 200_000
"""Counted with each alias written out."""

_TAGS = re.compile(r"!|tag:yaml\.org,2002:(?:str|int|float|bool|null|map|seq)")


class Node(NamedTuple):
    """A value, and the line of its key or, without a key, its own."""

    value: "Value"
    line: int


Value: TypeAlias = str | list[Node] | dict[str, Node] | None


def read_yaml(path: PathLike, *, encoding: str | None = None) -> Node:
    """The one document of a YAML file."""
    path = Path(path)
    text, is_assumed = decode(read_bytes(path, MAX_BYTES), path, encoding)
    text = re.sub("[\xa0\u2002-\u200a\u202f\u3000]", " ", text)
    # YAML forbids tabs as indentation. They are taken where their width makes no difference.
    tab = re.search(r"(?m)^ *+\t[ \t]*+[^\s#]", text)
    readings, errors = [], []
    for width in (8, 4, 2) if tab else (8,):
        builder = _Builder(path, _without_tabs(text, width))
        try:
            readings.append((builder.document(), builder.words))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if tab and any(other != readings[0] for other in readings):
        line = text.count("\n", 0, tab.start()) + 1
        raise fault(path, line, "tabs and spaces are mixed in the indentation; use spaces")
    if is_assumed:
        warn_of_code_page(path, readings[0][1])
    return readings[0][0]


def _without_tabs(text: str, width: int) -> str:
    return re.sub(r"(?m)^[ \t]+", lambda match: match[0].expandtabs(width), text).replace("\t", " ")


class _Builder:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._text = text
        self._events: Iterator[Any] = yaml.parse(text, Loader=yaml.SafeLoader)
        self._anchors: dict[str, tuple[Value, int]] = {}
        self._count = 0
        self.words: list[str] = []

    def document(self) -> Node:
        try:
            nodes = [
                self._node(next(self._events), 0)
                for event in self._events
                if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.MarkedYAMLError as error:
            raise self._syntax(error) from None
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position) + 1
            raise fault(self._path, line, "YAML does not allow a control character") from None
        except InputError:
            raise
        except (ValueError, OverflowError) as error:  # From escapes such as "\U99999999".
            raise InputError(f"{self._path} is not valid YAML: {error}") from None
        nodes = [node for node in nodes if node.value is not None]
        if len(nodes) > 1:
            raise fault(self._path, nodes[1].line, "a second document begins; remove the ---")
        return nodes[0] if nodes else Node(None, 1)

    def _syntax(self, error: yaml.MarkedYAMLError) -> InputError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        advice = "check the indentation, quotes and a space after each colon"
        if "escape" in f"{error.problem}":
            advice = "put a path with backslashes in single quotes"
        if error.context_mark and error.context_mark.line + 1 < line:
            advice += f", from line {error.context_mark.line + 1} on"
        return fault(self._path, line, f"not valid YAML ({error.problem}); {advice}")

    def _node(self, event: Any, depth: int) -> Node:
        line, before = event.start_mark.line + 1, self._count
        value: Value
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise fault(self._path, line, f"*{event.anchor} refers to no finished anchor")
            value, size = self._anchors[event.anchor]
            self._grow(size, line)
            return Node(value, line)
        if depth > MAX_NESTING:
            raise fault(self._path, line, f"nested deeper than the limit of {MAX_NESTING} levels")
        if event.tag and not _TAGS.fullmatch(event.tag):
            raise fault(self._path, line, f"the tag {event.tag!r:.80} is not allowed")
        self._grow(1, line)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = list(self._children(depth))
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return Node(value, line)

    def _grow(self, values: int, line: int) -> None:
        self._count += values
        if self._count > MAX_VALUES:
            cause = f"with its aliases written out, the file is above the limit of {MAX_VALUES:,}"
            raise fault(self._path, line, f"{cause} values")

    def _scalar(self, event: Any) -> str | None:
        text: str = event.value.strip()
        if event.style is None:
            if text in ("", "~", "null", "Null", "NULL"):
                return None
            # Word processors curl the quotes.
            text = re.sub(r"^[“„‘](.*)[”“’]$", r"\1", text)
        self.words.append(text)
        return text

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        children = self._children(depth)
        for (key, line), (value, _) in zip(children, children, strict=True):
            if not isinstance(key, str):
                raise fault(self._path, line, "a key must be text")
            if key in entries:
                cause = f"{key!r:.60} is given again, after line {entries[key].line}; keep one"
                raise fault(self._path, line, cause)
            entries[key] = Node(value, line)
        if merged := entries.pop("<<", None):
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise fault(self._path, merged.line, "<< takes a mapping or a list of them")
                for key, node in source.value.items():
                    entries.setdefault(key, node)
        return entries
