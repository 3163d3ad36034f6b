"""The public class."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeAlias

from ..._base.checks import Floats, as_count, as_floats, as_number, with_codes
from ..._base.errors import InputError
from ..._base.levels import Levels, as_levels
from ..._base.names import listing
from ..._pickles import pickled
from ..task import keeping
from .deck import as_word, check_program, read_deck
from .folders import claim, failure_in, make_directory
from .launch import Unwanted, launch
from .outputs import checked_outputs, read_outputs

_Path: TypeAlias = str | os.PathLike[str]


@pickled
class Program:
    r"""A program that reads a deck and writes a log, as a simulator for `evaluate`.

    Called with one row, of shape (inputs,), it makes one run in a new folder. It returns a number
    if there is one output and that is a number, and otherwise a vector of the outputs side by side.

    Parameters
    ----------
    command
        A list of words, run with no shell in the run's folder.
    names
        The inputs' names in the order of the columns, or an `Inputs`, or a mapping with those
        keys. A `Categorical`, or a list of text, makes an input a category: its column holds
        labels or codes, as for a fit, and the deck gets the label.
    templates
        Files in which, as in the words, ``{{name}}`` becomes the shortest text that reads back
        exactly and ``{{name:.6e}}`` takes a format. Each keeps its name in the run's folder.
    files
        Files or folders that are copied as they are. They and the templates are read at once.
    outputs
        For each name: a regular expression with one group, whose last match in the standard
        output counts; a pair ``(file, expression)``; or a function of the run's folder, a `Path`,
        that returns a number or a curve.
    directory
        Where the runs' folders are made.
    timeout
        The seconds after which a run is ended, with every process that it started.
    retries
        How often a failed run is tried again, each time in a new folder.

    Raises
    ------
    InputError
        For an unknown marker, an input that no marker uses, or a missing file or program.

    Examples
    --------
    >>> import sys
    >>> import chaosfit as cf
    >>> command = [sys.executable, "-c", "print('area =', {{a}} * {{b}})"]
    >>> program = cf.Program(command, ["a", "b"], outputs={"area": r"area = (\S+)"})
    >>> cf.evaluate(program, [[1, 2], [3, 4.5]])
    array([ 2. , 13.5])
    """

    def __init__(
        self,
        command: Sequence[_Path],
        names: Any,
        *,
        templates: Sequence[_Path] = (),
        files: Sequence[_Path] = (),
        outputs: Mapping[str, Any],
        directory: _Path = "runs",
        timeout: float | None = None,
        retries: int = 0,
    ) -> None:
        home = Path.cwd()
        self._build(home, command, names, outputs, templates, files, directory, timeout, retries)
        check_program(self._deck, home)

    @classmethod
    def _at(cls, home: Path, *, is_local: bool, **arguments: Any) -> Self:
        """With paths that start from `home`. A cluster may have a program that is absent here."""
        program = cls.__new__(cls)
        program._build(home, **arguments)
        if is_local:
            check_program(program._deck, home)
        return program

    def _build(
        self,
        home: Path,
        command: Any,
        names: Any,
        outputs: Any,
        templates: Any = (),
        files: Any = (),
        directory: Any = "runs",
        timeout: Any = None,
        retries: Any = 0,
    ) -> None:
        self._directory = Path(os.path.realpath(home / as_word(directory, "directory")))
        self._timeout = None if timeout is None else as_number(timeout, "timeout")
        if self._timeout is not None and self._timeout <= 0:
            raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
        self._retries = as_count(retries, "retries", 0)
        self._outputs = checked_outputs(outputs)
        self._deck = read_deck(command, _inputs(names), templates, files, home, self._directory)
        self._command = tuple(map(os.fsdecode, command))

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names, in the order of the columns."""
        return self._deck.names

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names, in the order of the results."""
        return tuple(self._outputs)

    def __repr__(self) -> str:
        return f"<Program {list(self._command)}: {listing(self.names)} to {listing(self.outputs)}>"

    def __call__(self, x: Any) -> Floats | float:
        """Make one run. A failure is a `RuntimeError`, with the run's folder as its `folder`."""
        is_row = isinstance(x, list | tuple) or getattr(x, "ndim", 0) == 1
        if self._deck.categories and is_row and len(x) == len(self.names):
            x = self._coded([list(x)], "x")[0]
        point = as_floats(x, "x")
        if point.ndim > 1:
            raise InputError(f"x must be one row, not shape {point.shape}; evaluate takes many")
        self._check(point.reshape(1, -1))
        make_directory(self._directory)
        value = self._run(self._directory, "call", {"x": point.ravel().tolist()}, lambda: True)
        return value if value.ndim else float(value)

    def _reading(self, outputs: Sequence[str]) -> Self:
        """The same program with only these outputs."""
        narrowed = copy.copy(self)
        narrowed._outputs = {name: self._outputs[name] for name in outputs}
        return narrowed

    def _coded(self, X: Any, what: str = "X") -> Any:
        """`X` with a frame's columns in the order of the names, and codes in place of labels."""
        return with_codes(X, self.names, self._deck.categories, what)[0]

    def _check(self, design: Floats) -> None:
        if design.shape[1] != len(self.names):
            raise InputError(
                f"a row has {design.shape[1]} values, but the program's inputs are the "
                f"{len(self.names)} named {listing(self.names)}"
            )
        self._deck.check(design)

    def _rehearse(self, point: Floats) -> tuple[Path, list[str]]:
        """A folder as a run would find it, and the words that would be run there."""
        make_directory(self._directory)
        folder = claim(self._directory, "dry-run", {"x": point.tolist()})
        return folder, self._deck.write(folder, point.tolist())

    def _run(
        self,
        directory: Path,
        stem: str,
        ticket: dict[str, Any],
        is_wanted: Callable[[], bool],
        host: str | None = None,
    ) -> Floats:
        """The results at `ticket["x"]`, from the first attempt that gives them all."""
        for _ in range(self._retries + 1):
            if not is_wanted():
                raise Unwanted("the run was stopped")
            folder, value = claim(directory, stem, ticket), None
            cause = launch(self._deck.write(folder, ticket["x"]), folder, self._timeout, is_wanted)
            if cause is None:
                value, causes = read_outputs(self._outputs, folder)
                if not causes:
                    return value
                cause = "; ".join(causes)
        attempts = f", in the last of {self._retries + 1} attempts" if self._retries else ""
        raise keeping(failure_in(folder, f"{cause}{attempts}", host), value)


def _inputs(names: Any) -> dict[str, Levels | None]:
    """Each input's name, with its levels if it has any."""
    if isinstance(names, Mapping):
        pairs = list(names.items())
    elif hasattr(names, "marginals"):
        pairs = list(zip(names.names, names.marginals, strict=True))
    elif isinstance(names, Iterable) and not isinstance(names, str | bytes | set):
        pairs = [(name, None) for name in names]
    else:
        pairs = []
    listed = [name for name, _ in pairs]
    if not listed or not all(isinstance(name, str) and name.strip() for name in listed):
        raise InputError(f"names must be a list of the inputs' names, not {names!r:.60}")
    if repeated := [name for name in listed if listed.count(name) > 1]:
        raise InputError(f"names has {repeated[0]!r} twice")
    return {str(name): _levels(name, law) for name, law in pairs}


def _levels(name: str, law: Any) -> Levels | None:
    is_text = isinstance(law, list | tuple) and law and all(isinstance(one, str) for one in law)
    labels = law if is_text else getattr(law, "levels", None)
    return None if labels is None else as_levels(labels, f"the levels of {name!r}")
