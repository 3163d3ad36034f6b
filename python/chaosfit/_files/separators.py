"""A text file's lines, cut into cells at whichever separator it uses."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from .labels import key_of
from .numbers import is_missing, is_number, is_word
from .text import fault

BLANKS = " "

_COMMENT = re.compile(r"\s*+(#++|%++|!|//)")
_LAST_COMMENT = re.compile(r'("[^"]*+")|(?<=\s)(?:#|!|//)\s.*')
_QUOTED = re.compile(r'"[^"]*+"')
_WRAPPED = re.compile(r'^"((?:[^"]|"")*+)"$')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*+$')
_BLANK_CELL = re.compile(r'"((?:[^"]|"")*+)"(?=\s|$)|((?:\S|(?<=\d)[\xa0\u202f](?=\d{3}\b))++)')
_COMMA_NUMBER = re.compile(r"[-+−]?[0-9]++,[0-9]++(?:[eEdD][-+]?[0-9]++)?")
_LONGEST_CELL = 20  # In lines.


def comment_of(line: str) -> str | None:
    """The text of a comment line; None for any other, such as one that begins with #N/A."""
    match = _COMMENT.match(line)
    if match is None:
        return None
    first = re.split(r"[\s,;|]", line.strip(), maxsplit=1)[0]
    return None if is_missing(first) and first.strip("#") else line[match.end() :]


def join_quoted(lines: list[str]) -> list[str | None]:
    """Mend rows that a quoted cell spreads over several lines; None keeps the numbering."""
    mended: list[str | None] = list(lines)
    for start, line in enumerate(lines):
        if not line.count('"') % 2 or mended[start] is None or comment_of(line) is not None:
            continue
        if _OPEN_QUOTE.search(line):
            for end in range(start + 1, min(start + _LONGEST_CELL, len(lines))):
                # The closing quote must end a cell: two stray quotes must not swallow rows.
                if '"' in lines[end].replace('""', "") and not re.match(
                    r'[^"]*+"(?:[,;\t]|$)', lines[end].replace('""', "")
                ):
                    break
                if lines[end].count('"') % 2:
                    mended[start] = " ".join(lines[start : end + 1])
                    mended[start + 1 : end + 1] = [None] * (end - start)
                    break
    return mended


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes and padding or a closing comment."""
    if "#" in line or "!" in line or "//" in line:
        line = _LAST_COMMENT.sub(lambda match: match[1] or "", line)
    if separator == BLANKS:
        if line.isascii() and '"' not in line:
            return line.split()
        return [bare or cell.replace('""', '"').strip() for cell, bare in _BLANK_CELL.findall(line)]
    cells = line.split(separator)
    if '"' in line and not line.count('"') % 2 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    elif '"' in line:
        cells = [cell.strip().strip('"') for cell in cells]
    return [cell.strip() for cell in cells]


def repair_for(lines: Sequence[str]) -> Callable[[str], str] | None:
    """What to do to each line, where the first `lines` show that they cannot be cut as they are."""
    data = [line.strip() for line in lines if comment_of(line) is None and _is_mostly_numbers(line)]
    if not data:
        return None
    # A spreadsheet that took each row for one cell saves it in quotes.
    if all(_WRAPPED.fullmatch(line) for line in data) and not any(
        is_number(line[1:-1].strip()) for line in data
    ):
        return lambda line: _WRAPPED.sub(lambda match: match[1].replace('""', '"'), line.strip())
    if all(_mixes_commas_and_blanks(line) for line in data):
        return lambda line: line.replace(",", " ")
    return None


def _mixes_commas_and_blanks(line: str) -> bool:
    if re.search('[;|"]', line) or not any(map(_is_several_numbers, line.split(","))):
        return False
    return any("," in word and (word[-1] == "," or not is_number(word)) for word in line.split())


def find_separator(
    path: Path,
    lines: Sequence[tuple[int, str]],
    decimal: str | None,
    columns: int | None,
    labels: Collection[str] = (),
) -> str:
    """The separator of these numbered lines, the first of a file."""
    rows = [(number, line) for number, line in lines if comment_of(line) is None]
    # Titles and headers hold any punctuation; rows of numbers show the separator.
    data = [(number, line) for number, line in rows if _is_mostly_numbers(line)] or rows
    bare = [_LAST_COMMENT.sub("", _QUOTED.sub("q", line)) for _, line in data]

    def is_usual(separator: str) -> bool:
        return 2 * sum(separator in line for line in bare) > len(bare)

    def numbers(separator: str) -> int:
        cells = (cell for _, line in data for cell in split(line, separator))
        return sum(is_number(cell) or key_of(cell) in labels for cell in cells)

    for separator in (";", "|"):
        if is_usual(separator) and numbers(separator):
            return separator
    if is_usual("\t") and numbers("\t"):
        cells = [cell for _, line in data for cell in split(line, "\t")]
        if not any(_is_several_numbers(cell) for cell in cells):
            return _tab_or_comma(bare)
    if not is_usual(","):
        return BLANKS
    words = [line.split() for line in bare]
    if not all(is_number(word) for line in words for word in line if "," in word):
        return "," if numbers(",") else BLANKS
    if any(word.endswith(",") for line in words for word in line):
        return ","
    if any(len(line) > 1 and sum(map(is_number, line)) > 1 for line in words):
        return BLANKS
    if not all(_COMMA_NUMBER.fullmatch(line[-1]) for line in words if "," in "".join(line)):
        return ","
    headers = [line for number, line in lines if number < data[0][0]]
    return _comma_or_decimal(path, data, headers[-1] if headers else "", decimal, columns)


def is_in_blanks(lines: Sequence[tuple[int, str]]) -> bool:
    """Whether any of these numbered lines is several numbers with blanks between them."""
    return any(_is_several_numbers(line) for _, line in lines)


def _tab_or_comma(lines: Sequence[str]) -> str:
    """Tabs beside commas are only padding."""
    return "," if all(re.search(r", *+\t|\t *+,", line) for line in lines) else "\t"


def _is_mostly_numbers(line: str) -> bool:
    pieces = [piece for piece in re.split(r'[\s,;|"]+', line) if piece]
    return any(map(is_number, pieces)) and 2 * sum(map(is_word, pieces)) <= len(pieces)


def _is_several_numbers(cell: str) -> bool:
    pieces = cell.split()
    return len(pieces) > 1 and not is_number(cell) and all(map(is_number, pieces))


def _comma_or_decimal(
    path: Path,
    data: Sequence[tuple[int, str]],
    header: str,
    decimal: str | None,
    columns: int | None,
) -> str:
    """Settle whether rows such as 1,5 hold two whole numbers or one with a decimal comma."""
    if decimal:
        return BLANKS if decimal == "," else ","
    named = comment_of(header) is None and header.strip()
    if len(split(header, ",")) == 2 and (named or len(header.split()) <= 3):
        return ","
    if any(re.search(",0[0-9]|-0,", line) for _, line in data):
        return BLANKS
    if columns in (1, 2):
        return BLANKS if columns == 1 else ","
    if named and len(header.split()) == 1:
        return BLANKS
    number, line = next((number, line) for number, line in data if "," in line)
    raise fault(
        path,
        number,
        f"{line.strip()!r:.60} may be two columns or one number with a decimal comma; "
        "add a line of names, or state the decimal mark with --decimal point or --decimal comma",
    )
