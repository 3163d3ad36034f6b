"""All that goes into a run: the command's words, the templates and the other files.

The files are read once, so that they travel with a task and a later edit reaches no run.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._base.levels import Categories, Levels
from ..._base.names import listing, suggestion
from ..._pickles import pickled
from .keeper import RECORD, STDERR, STDOUT
from .markers import Template, as_text, file_template, text_template


@pickled
class Deck(NamedTuple):
    names: tuple[str, ...]
    program: str
    """A name to look up, an absolute path, or a key of `files`."""
    arguments: tuple[Template, ...]
    files: dict[str, tuple[Template | bytes | None, int]]
    """By its path in a run's folder, each one's content and permissions; None is a folder."""
    identity: dict[str, str]
    """A digest of each part that decides a run's results, under the name that messages use."""

    @property
    def markers(self) -> set[tuple[int, str, Levels | None]]:
        contents = (*self.arguments, *(content for content, _ in self.files.values()))
        return {each for one in contents if isinstance(one, Template) for each in one.markers}

    @property
    def categories(self) -> Categories:
        """All are here, as each input has a marker."""
        return {column: levels for column, _, levels in self.markers if levels}

    def check(self, design: Floats) -> None:
        """Refuse a design with a value that cannot be written."""
        for column, own in sorted(self.categories.items()):
            own.require(self.names[column], design[:, column])
        for column, spec, levels in self.markers:
            if spec.endswith("d"):
                try:
                    for value in set(design[:, column].tolist()):
                        as_text(value, spec, levels)
                except InputError as error:
                    raise InputError(f"input {self.names[column]!r}: {error}") from None

    def write(self, folder: Path, point: list[float]) -> list[str]:
        """Fill `folder`, and return the words to run there."""
        for name, (content, mode) in self.files.items():
            if content is None:
                (folder / name).mkdir()
                continue
            if isinstance(content, Template):
                content = content.filled(point).encode(content.encoding)
            (folder / name).write_bytes(content)
            if mode & 0o111:
                (folder / name).chmod(mode | 0o600)
        program = str(folder / self.program) if self.program in self.files else self.program
        return [program, *(word.filled(point) for word in self.arguments)]


def read_deck(
    command: Any,
    inputs: Mapping[str, Levels | None],
    templates: Any,
    files: Any,
    home: Path,
    runs: Path,
) -> Deck:
    """The checked deck. Relative paths start from `home`, and `runs` holds the runs' folders."""
    words = _words(command)
    first, *arguments = (text_template(word, inputs, "command") for word in words)
    if first.markers:
        raise InputError(f"the program's name, {words[0]!r:.60}, cannot hold a marker")
    # Only with levels of text does the same row mean another run once they are listed anew.
    listed = [(name, own.labels if own and own.is_text else None) for name, own in inputs.items()]
    identity = {"the command": digest(words), "the list of inputs": digest(listed)}
    contents: dict[str, tuple[Template | bytes | None, int]] = {}
    for name, (path, is_template) in _places(templates, files, home, runs).items():
        if path.is_dir():
            contents[name] = None, 0
            continue
        data = _read(path)
        content = file_template(data, inputs, str(path)) if is_template else data
        contents[name] = content, path.stat().st_mode & 0o777
        identity[f"the {'template' if is_template else 'file'} {name}"] = digest(data)
    filled = (*arguments, *(one for one, _ in contents.values() if isinstance(one, Template)))
    used = {column for template in filled for column, *_ in template.markers}
    if unused := [name for column, name in enumerate(inputs) if column not in used]:
        raise InputError(
            f"no template and no word of the command uses {listing(unused)}; "
            f"write {{{{{unused[0]}}}}} where its value goes"
        )
    program = words[0]
    if contents.get(own := Path(program).as_posix(), (None,))[0] is not None:
        program = own
    elif os.path.dirname(program) and not os.path.isabs(program):
        program = os.path.abspath(home / program)
        # It is the study's own, so a new build is a change. An installed program is not watched.
        if os.path.isfile(program):
            identity[f"the program {words[0]}"] = digest(_read(Path(program)))
    return Deck(tuple(inputs), program, tuple(arguments), contents, identity)


def check_program(deck: Deck, home: Path) -> None:
    """Refuse a program that this machine cannot start."""
    name = deck.program
    if name in deck.files:
        if os.name == "nt" or deck.files[name][1] & 0o111:
            return
    elif shutil.which(name):
        return
    elif not os.path.dirname(name):
        advice = f"; write ./{name} for the one in {home}" if (home / name).is_file() else ""
        if len(name.split()) > 1:
            advice = "; give each word of the command as an item of its own"
        raise InputError(f"the program {name!r} is not found on the PATH{advice}")
    elif not os.path.isfile(name):
        raise InputError(f"the program {name} does not exist")
    raise InputError(
        f"the program {name} is not executable; use chmod +x, or put its interpreter first"
    )


def digest(content: Any) -> str:
    """A short hash of bytes, or of what JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    return hashlib.sha256(data).hexdigest()[:32]


def as_word(word: Any, what: str) -> str:
    """Text or a path, as text that the system takes."""
    if not isinstance(word, str | os.PathLike) or "\0" in (text := os.fsdecode(word)):
        raise InputError(f"{what} must be text or a path, not {word!r:.60}")
    return text


def _words(command: Any) -> list[str]:
    if isinstance(command, str | bytes) or not isinstance(command, Sequence) or not command:
        raise InputError(
            "command must be a list of words, such as ['solver', '-i', 'deck.in'], "
            f"since no shell reads it; it is {command!r:.60}"
        )
    return [as_word(word, "each word of command") for word in command]


def _places(templates: Any, files: Any, home: Path, runs: Path) -> dict[str, tuple[Path, bool]]:
    """By its path in a run's folder, each source and whether it is a template."""
    places: dict[str, tuple[Path, bool]] = {}
    for what, given in (("files", files), ("templates", templates)):
        copied = {path: name for name, (path, _) in places.items()}
        for item in given if isinstance(given, list | tuple) else [given]:
            top = Path(os.path.abspath(home / as_word(item, f"each of {what}")))
            if runs.resolve().is_relative_to(top.resolve()):
                raise InputError(f"{what} has {top}, which holds the runs; list its files instead")
            # A template inside a folder that is copied keeps its place there.
            for name, path in _walk(copied.get(top, top.name), top):
                if name.casefold() in (RECORD, STDOUT, STDERR):
                    raise InputError(f"{what} has {path}, but each run writes its own {name}")
                if (other := places.get(name, (path,))[0]) != path:
                    raise InputError(f"{other} and {path} would both be {name} in a run's folder")
                places[name] = path, what == "templates"
    return places


def _walk(name: str, path: Path) -> Iterator[tuple[str, Path]]:
    yield name, path
    if path.is_dir():
        for child in sorted(os.listdir(path)):
            if child != "__pycache__":  # It changes by itself.
                yield from _walk(f"{name}/{child}", path / child)


def _read(path: Path) -> bytes:
    if not path.exists():
        siblings = os.listdir(path.parent) if path.parent.is_dir() else []
        raise InputError(f"{path} does not exist{suggestion(path.name, siblings)}")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device, not a file")
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
