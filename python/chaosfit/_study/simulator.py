"""`simulator.yaml`, whose keys are the arguments of a `Program`."""

import os
import shlex
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._evaluate import Program
from .._files.text import fault
from .._files.yaml import Node, read_yaml
from .document import _known_keys
from .load import _native
from .study import Study
from .values import located, to_count, to_number, to_text

_FILES = ("simulator.yaml", "simulator.yml")
_EXAMPLES = {"command": "command: [solver, deck.in]", "outputs": r"outputs: {lift: 'CL = (\S+)'}"}
_KEYS = (*_EXAMPLES, "templates", "files", "directory", "timeout", "retries")


def checkpoint_path(study: Study) -> Path:
    """Not among the runs' folders, which may be deleted to make room."""
    return study.paths["input_file"].parent / "simulator.checkpoint"


def read_program(study: Study, *, is_local: bool = True) -> Program:
    """The program that the file beside the study's inputs describes. Nothing is run."""
    home = study.paths["input_file"].parent
    found = sorted(name for name in os.listdir(home) if name.casefold() in _FILES)
    if len(found) > 1:
        raise InputError(f"{home} has both {found[0]} and {found[1]}; keep one")
    if not found:
        raise InputError(
            f"{home / _FILES[0]} does not exist; it says what to run, "
            f"in lines such as {' and '.join(_EXAMPLES.values())}"
        )
    path = home / found[0]
    try:
        root = read_yaml(path, encoding=study.settings.encoding)
    except InputError as error:
        if "a key must be text" not in str(error):
            raise
        raise InputError(
            f"{error}; put a word with a marker in quotes, as in '{{{{x}}}}'"
        ) from None
    if not isinstance(root.value, dict):
        raise InputError(f"{path} must hold lines such as {_EXAMPLES['command']}")
    arguments = {}
    for key, node in _known_keys(path, root.value, _KEYS, "key").items():
        if node.value is not None:
            try:
                arguments[key] = _argument(key, node)
            except InputError as error:
                raise fault(path, node.line, str(error)) from None
    for key, example in _EXAMPLES.items():
        if key not in arguments:
            raise InputError(f"{path} has no {key}; add a line such as {example}")
    with located(str(path)):
        program = Program._at(home.absolute(), is_local=is_local, names=study.inputs, **arguments)
        if both := set(program.outputs) & set(program.names):
            raise InputError(f"{min(both)!r} is both an input and an output; rename one")
    return program


def _argument(key: str, node: Node) -> Any:
    value = node.value
    match key:
        case "timeout":
            return to_number(value, key)
        case "retries":
            return to_count(value, key, 0, 1000)
        case "directory":
            return _native(to_text(value, key))
        case "command" if isinstance(value, str):
            words = ", ".join(map(shlex.quote, value.split()))
            raise InputError(f"no shell reads the command, so write it as a list: [{words}]")
        case "command":
            return _texts(node, "each word of the command")
        case "outputs":
            if not isinstance(value, dict):
                raise InputError(f"outputs must name each result, as in {_EXAMPLES[key]}")
            return {name: _output(name, source) for name, source in value.items()}
    return [_native(text) for text in _texts(node, f"each of {key}")]


def _output(name: str, node: Node) -> str | tuple[str, str]:
    texts = _texts(node, f"output {name!r:.60}")
    if len(texts) not in (1, 2) or (len(texts) == 1 and isinstance(node.value, list)):
        raise InputError(
            f"output {name!r:.60} must be an expression in single quotes, or [file, 'expression']"
        )
    return texts[0] if len(texts) == 1 else (texts[0].replace("\\", "/"), texts[1])


def _texts(node: Node, what: str) -> list[str]:
    texts = []
    for item in node.value if isinstance(node.value, list) else [node]:
        if not isinstance(item.value, str):
            raise InputError(f"{what} must be text; put it in single quotes")
        texts.append(item.value)
    return texts
