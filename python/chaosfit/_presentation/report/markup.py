"""The pieces of the page. Every text that passes through here is escaped."""

import html
from collections.abc import Iterable, Sequence

from ..._base.text import Table, printable

# Longer tables may break across pages.
_UNBROKEN_ROWS = 25


def escaped(text: str) -> str:
    return html.escape(printable(text))


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escaped(text)}</{tag}>"


def block(kind: str, parts: Iterable[str]) -> str:
    """A division around markup; nothing if there is none."""
    inside = "\n".join(parts)
    return f'<div class="{kind}">\n{inside}\n</div>' if inside else ""


def banner(kind: str, head: str, sentences: Iterable[str]) -> str:
    lines = [element("strong", head), *(element("p", each) for each in sentences if each)]
    return block(f"verdict {kind}", lines)


def bullets(kind: str, title: str, items: Sequence[str]) -> str:
    if not items:
        return ""
    listed = "".join(element("li", item) for item in items)
    return block(kind, [element("h3", title), f"<ul>{listed}</ul>"])


def tiles(figures: Iterable[tuple[str, str]]) -> str:
    pairs = (element("dt", name) + element("dd", value) for name, value in figures)
    inside = "".join(f"<div>{pair}</div>" for pair in pairs)
    return f'<dl class="tiles">{inside}</dl>'


def table(source: Table, wide: bool = False) -> str:
    rows = [[printable(cell) for cell in row] for row in source.rows]
    shown = source._replace(title=printable(source.title), rows=rows)
    kind = "table" + " wide" * wide + " long" * (len(rows) > _UNBROKEN_ROWS)
    return block(kind, [shown.html()])
