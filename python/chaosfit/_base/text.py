"""Numbers and tables for people to read."""

import html
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

WIDTH = 96
MOST_OUTPUTS = 12
"""More outputs than this get one table between them."""


def number(value: float, digits: int = 5) -> str:
    """`value` to `digits` significant digits."""
    return "n/a" if math.isnan(value) else f"{value + 0.0:.{digits}g}"


def near_one(value: float, digits: int = 5) -> str:
    """A figure such as R², with enough digits to show how far it is from 1."""
    shortfall = 1.0 - value
    if 1e-12 < shortfall < 1.0:
        digits = max(digits, 1 - math.floor(math.log10(shortfall)))
    return number(value, digits)


def resolving(value: float, step: float, digits: int = 5) -> int:
    """The digits with which `value` shows a change of `step`; `digits` if that is only rounding."""
    if not 1e-13 * abs(value) < step < abs(value) < math.inf:
        return digits
    return max(digits, math.floor(math.log10(abs(value))) - math.floor(math.log10(step)) + 2)


def percent(share: float) -> str:
    """A share, to two significant digits."""
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


def counted(count: float, noun: str) -> str:
    """Such as "1 run" or "2,000 runs"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def mixture(weights: Sequence[float], names: Sequence[str], most: int = 4) -> str:
    """Such as "0.8·a − 0.55·b + …", the largest parts first."""
    ranked = sorted(
        (k for k, own in enumerate(weights) if abs(own) >= 0.1), key=lambda k: -abs(weights[k])
    )
    parts = [
        f"{'−' if weights[k] < 0 else '+'} {abs(weights[k]):.2g}·{names[k]}" for k in ranked[:most]
    ]
    text = " ".join([*parts, *["+ …"] * (len(ranked) > most)])
    return text[:1].strip("+") + text[2:]


def capitalized(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """A user's text with its control characters written out, so that a terminal only shows it."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def paragraph(text: str, bullet: str = "") -> str:
    """Wrapped text, hanging from `bullet`."""
    indent = " " * len(bullet)
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


class Table(NamedTuple):
    """A titled table of text. Its first `labels` columns are set left, and the rest right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    footer: str = ""

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

        def line(row: Sequence[str]) -> str:
            cells = enumerate(zip(row, widths, strict=True))
            padded = (cell.ljust(w) if k < self.labels else cell.rjust(w) for k, (cell, w) in cells)
            return ("  " + "  ".join(padded)).rstrip()

        footer = [paragraph(self.footer, "  ")] if self.footer else []
        return "\n".join([printable(self.title), *map(line, rows), *footer])

    def html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            sides = ("left" if k < self.labels else "right" for k in range(len(row)))
            pairs = zip(row, sides, strict=True)
            cells = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in pairs
            )
            return f"<tr>{''.join(cells)}</tr>"

        head = f"<thead>{line(self.header, 'th')}</thead>" if self.header else ""
        body = "".join(line(row, "td") for row in self.rows)
        footer = f"<p>{html.escape(self.footer)}</p>" if self.footer else ""
        caption = f'<caption style="text-align:left">{html.escape(self.title)}</caption>'
        return f"<table>{caption}{head}<tbody>{body}</tbody></table>{footer}"


class Tabled(ABC):
    """A result that prints as its tables."""

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())
