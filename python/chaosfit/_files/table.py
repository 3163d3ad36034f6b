"""A table that has been read, and its columns found by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, product
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import Floats, Integers
from .._base.errors import InputError, warn
from .._base.levels import MOST_LEVELS, Categories, Levels, as_levels
from .._base.names import default_names, listing, suggestion
from .labels import codes_of, key_of, keys_of, label_of
from .numbers import is_number
from .sheets import UNSAVED
from .text import fault

_COUNTER = re.compile(
    r"unnamed:0|%?(?:run|case|sample|row|job|eval|evaluation|mc|trial|experiment|simulation|obs)?"
    r"(?:id|no\.?|number|index|#)?|(?:run|std|standard)order"
)
# A spreadsheet saves dates as numbers. The others are the bookkeeping of Dakota and Minitab.
_ASIDES = {"date", "datetime", "timestamp", "evalid", "%evalid", "pttype", "centerpt"}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]+", "", _folded(name))


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, _folded, _squeezed)


def is_position(name: str) -> bool:
    """Whether `name` may stand for a column by its place."""
    return re.fullmatch("[0-9]{1,9}", name) is not None


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of numbers. A fault in a column is raised only when that column is asked for."""

    path: Path
    names: tuple[str, ...] | None
    values: Floats
    """(rows, columns), NaN where a cell is empty, not finite or not a number."""
    lines: Integers
    """Each row's line in the file, counted from 1."""
    empty_lines: tuple[int, ...] = ()
    """Lines with nothing in them, below any header. They are not rows."""
    texts: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """The cells of the columns that hold words."""
    faults: Mapping[int, tuple[int, str]] = field(default_factory=dict)
    """For each column that cannot be read as numbers, a line and the cause."""
    title: str = ""
    """What stands above the data, where it gives no names."""
    cells: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """Those of each column that has anything but numbers."""

    def label(self, column: int) -> str:
        """How messages refer to a column."""
        name = self.names[column] if self.names else ""
        return f"column {name!r:.60}" if name else f"column {column + 1}"

    def numbers(self, columns: Sequence[int]) -> Floats:
        """These columns, with NaN for missing values."""
        for column in columns:
            if column in self.faults:
                line, cause = self.faults[column]
                raise fault(self.path, line, f"in {self.label(column)}, {cause}")
        return np.ascontiguousarray(self.values[:, list(columns)])

    def levels(self, column: int, rows: Any) -> Levels:
        """Those that a column has in these rows, sorted."""
        cells = np.array(self.cells.get(column, ()), object)[rows if column in self.cells else []]
        labels: set[Any] = set(filter(None, map(label_of, set(cells))))
        if UNSAVED in labels:
            self.numbers([column])  # It explains why.
        if column not in self.faults and all(map(is_number, labels)):
            values = self.values[rows, column]
            labels = set(values[~np.isnan(values)].tolist())
        if not labels or len(labels) > MOST_LEVELS or len(labels) == len(self.lines[rows]) > 1:
            cause = f"has {len(labels):,} different values" if labels else "is empty"
            raise InputError(
                f"{self.path}: {self.label(column)} {cause} in {len(self.lines[rows]):,} runs, "
                "so it is no category"
            )
        folded = Counter(str(label).casefold() for label in labels)
        if alike := sorted(label for label in labels if folded[str(label).casefold()] > 1):
            warn(
                f"{self.path}: in {self.label(column)}, {listing(alike)} are levels apart, though "
                "they differ only in letter case; spell each level in one way"
            )
        return as_levels(sorted(labels), f"{self.path}: the levels in {self.label(column)}")

    def inputs(self, columns: Sequence[int], categories: Categories, rows: Any) -> Floats:
        """These columns in these rows, with codes in place of labels, and none missing."""
        self.numbers([column for k, column in enumerate(columns) if k not in categories])
        values, lines = np.ascontiguousarray(self.values[:, list(columns)][rows]), self.lines[rows]
        for k, levels in categories.items():
            cells = self._labels(columns[k], levels)[rows].tolist()
            if None in (codes := codes_of(levels, cells)):
                cell = cells[row := codes.index(None)]
                shown = cell if isinstance(cell, str) else f"{cell:.15g}"
                cause = f"{self.label(columns[k])} has {shown!r:.60}, {levels.unknown(shown)}"
                raise fault(self.path, lines[row], cause)
            values[:, k] = codes
        if np.isnan(values).any():
            row, place = np.argwhere(np.isnan(values))[0]
            cause = "is empty or not finite; each run needs every input"
            raise fault(self.path, lines[row], f"{self.label(columns[place])} {cause}")
        return values

    def _labels(self, column: int, levels: Levels) -> Any:
        """The column as text, or as numbers where it is nothing else and they need their mark."""
        if column in self.faults or (column in self.cells and levels.is_text):
            return np.array(self.cells[column], object)
        return self.values[:, column]

    def find(self, name: str) -> int | None:
        """The column called `name`, or failing that so called but for case, blanks and a unit."""
        for spelling, columns in self._indexes:
            if len(found := columns.get(spelling(name), ())) > 1:
                places = " and ".join(str(k + 1) for k in found[:2])
                raise InputError(f"{self.path}: columns {places} both match {name!r}; keep one")
            if found:
                return found[0]
        return None

    @cached_property
    def _indexes(self) -> list[tuple[Callable[[str], str], dict[str, list[int]]]]:
        """The columns by each spelling, the strictest first. A curve asks for thousands."""
        names, found = self.names or (), []
        without_units = [re.sub(r"(?<=.)[(\[][^()\[\]]*+[)\]]$", "", label) for label in names]
        for labels, spelling in product((names, without_units), _SPELLINGS):
            columns: dict[str, list[int]] = {}
            for k in compress(range(len(labels)), labels):
                columns.setdefault(spelling(labels[k]), []).append(k)
            found.append((spelling, columns))
        return found

    def columns(
        self, names: Iterable[str], column: Callable[[str], int] | None = None
    ) -> list[int]:
        """Each once. FIRST:LAST stands for those two and all between. `column` finds one."""
        column, found = column or self.column, list[int]()
        for name in names:
            first, _, last = name.partition(":")
            if not (first and last) or self.find(name) is not None:
                first = last = name
            if not (span := range(column(first), column(last) + 1)):
                raise InputError(f"{self.path}: {first!r} stands after {last!r}; swap them")
            found += span
        return list(dict.fromkeys(found))

    def column(self, name: str) -> int:
        """The column called `name`, or else at that position from 1. It must be there."""
        if (column := self.find(name)) is not None:
            return column
        width = self.values.shape[1]
        if is_position(name):
            if not 1 <= int(name) <= width:
                raise InputError(f"{self.path} has the columns 1 to {width}, and no column {name}")
            return int(name) - 1
        if self.names is None:
            raise InputError(
                f"{self.path} has no line of column names, so {name!r} is not found; "
                f"give a position from 1 to {width}"
            )
        raise self._absent(name)

    def _absent(self, name: str) -> InputError:
        names = self.names or ()
        hint = suggestion(name, names) or f"; its columns are {listing(names)}"
        return InputError(f"{self.path} has no column {name!r}{hint}")

    def label_columns(self) -> list[int]:
        """The columns that hold words or number the runs."""
        names = self.names or ()
        counters = [
            k
            for k, name in enumerate(names)
            if _COUNTER.fullmatch(_squeezed(name))
            and np.array_equal(self.values[:, k], np.round(self.values[:, k]))
            and len(np.unique(self.values[:, k])) == len(self.values)
        ]
        return sorted({*self.texts, *counters, *filter(self._is_pattern, range(len(names)))})

    def _is_pattern(self, column: int) -> bool:
        """JMP's code for a run's levels, such as 213, or what a spreadsheet has made of +00."""
        if not self.names or _folded(self.names[column]) != "pattern":
            return False
        codes = self.values[:, column]
        is_digits = (
            (codes % 1 == 0).all() and codes.min() > 10 and np.ptp(np.log10(codes) // 1) == 0
        )
        return column in self.faults or bool(np.isnan(codes).any() or is_digits)

    def data_columns(self) -> list[int]:
        """The columns that are used without being asked for."""
        asides = (k for k, name in enumerate(self.names or ()) if _squeezed(name) in _ASIDES)
        labels = {*self.label_columns(), *asides}
        return [k for k in range(self.values.shape[1]) if k not in labels]

    def input_columns(
        self, inputs: Sequence[str], taken: Sequence[int] = (), categories: Categories | None = None
    ) -> list[int]:
        """The column of each input: by name, or in order where no name matches."""
        found = [self.find(name) for name in inputs]
        matched = [column for column in found if column is not None]
        if len(set(matched)) == len(inputs):
            return matched
        known = keys_of(categories)
        labelled = [k for k, cells in self.cells.items() if known & set(map(key_of, set(cells)))]
        free = sorted({*self.data_columns(), *labelled} - set(taken))
        is_unnamed = tuple(inputs) == default_names(len(inputs))
        labels = [_folded(self.names[k]) for k in free] if self.names else []
        if matched and not (is_unnamed and labels == list(default_names(len(inputs) + 1)[1:])):
            if None in found:
                raise self._absent(inputs[found.index(None)])
            column = next(column for column in matched if matched.count(column) > 1)
            both = [name for name, k in zip(inputs, found, strict=True) if k == column]
            raise InputError(f"{self.path}: {self.label(column)} matches inputs {listing(both)}")
        if len(free) != len(inputs):
            raise InputError(
                f"{self.path} has {len(free)} columns of numbers{' or levels' * bool(known)}, but "
                f"needs one for each of the {len(inputs)} inputs {listing(inputs)}"
            )
        self._check_title(inputs)
        if self.names and not is_unnamed:
            warn(
                f"{self.path} names its columns {listing(self.names)}, which match no input; "
                f"they are taken in order as {listing(inputs)}"
            )
        return free

    def _check_title(self, inputs: Sequence[str]) -> None:
        """A header that was passed over as a title must not contradict the order of the inputs."""
        for line in _folded(self.title).split("\n"):
            found = [re.search(rf"(?<!\w){re.escape(_folded(n))}(?!\w)", line) for n in inputs]
            places = [match.start() for match in found if match]
            if places != sorted(places):
                raise InputError(
                    f"{self.path}: the line {line!r:.80} lists inputs in another order, but has "
                    "not one name for each column; put names with blanks in double quotes"
                )

    def points(
        self, inputs: Sequence[str], taken: Sequence[int] = (), categories: Categories | None = None
    ) -> Floats:
        """The (rows, inputs) values of the inputs, none of them missing."""
        columns = self.input_columns(inputs, taken, categories)
        return self.inputs(columns, categories or {}, slice(None))
