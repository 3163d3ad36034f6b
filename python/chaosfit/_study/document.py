"""The sections of `input.yaml`: one for each input, and one of settings."""

from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from .._base.checks import as_choice
from .._base.errors import InputError, warn
from .._base.names import suggestion
from .._files.parameters import is_parameter_file
from .._files.text import fault
from .._files.yaml import Node, read_yaml
from .._inputs.salib import file_marginals
from .distributions import FAMILIES, make_marginal, parameter_value, typed_family
from .settings import SETTINGS
from .values import MAX_ORDER, located, setting_value, to_count, to_text, to_word, unknown

_COMMON = ("distribution", "name", "type", "order")
_WITH_VALUES = [name for name, each in SETTINGS.items() if each.kind not in ("switch", "ignored")]


class Variable(NamedTuple):
    """One input as the file states it."""

    label: str
    name: str | None
    marginal: Any
    order: int | None


def read_document(path: Path, encoding: str | None) -> tuple[list[Variable], dict[str, Any]]:
    """The inputs in column order, and the checked settings that the file states."""
    if is_parameter_file(path, encoding):
        # SALib's samples are sized for no particular degree.
        marginals = file_marginals(path, encoding).items()
        return [Variable(name, name, each, None) for name, each in marginals], {"order": None}
    root = read_yaml(path, encoding=encoding)
    if not isinstance(root.value, dict):
        raise InputError(f"{path} must give a section for each input, such as 'Variable 0:'")
    variables: list[Variable] = []
    settings: dict[str, Any] | None = None
    seen: dict[str, int] = {}
    for label, section in root.value.items():
        if to_word(label) == "settings":
            if settings is not None:
                raise fault(path, section.line, "Settings is given again; keep one section")
            settings = _settings(path, section)
            continue
        variable = _variable(path, label, section)
        name = variable.name or f"x{len(variables)}"
        if name in seen:
            raise fault(path, section.line, f"the input at line {seen[name]} is also {name!r:.60}")
        seen[name] = section.line
        variables.append(variable)
    if not variables:
        raise InputError(f"{path} has no inputs; give a section for each, such as 'Variable 0:'")
    return variables, settings or {}


def _section(path: Path, label: str, section: Node) -> dict[str, Node]:
    if isinstance(section.value, dict):
        return section.value
    advice = "indent its lines, and put a space after each colon"
    if to_word(label) in SETTINGS:
        advice = "a setting belongs, indented, under Settings"
    raise fault(path, section.line, f"{label!r:.60} must be a section of 'key: value'; {advice}")


def _known_keys(
    path: Path, entries: dict[str, Node], known: Collection[str], what: str, owner: str = ""
) -> dict[str, Node]:
    """The entries under their proper keys. Letter case counts only where keys differ by it."""
    proper: dict[str, Node] = {}
    for key, node in entries.items():
        alike = [key] if key in known else [k for k in known if to_word(k) == to_word(key)]
        if "mu" in known and to_word(key) == "mean":
            alike = ["mu"]
        if not alike:
            raise fault(path, node.line, f"{owner}{unknown(what, key, known)}")
        if alike[0] in proper:
            cause = f"{alike[0]} is given again, after line {proper[alike[0]].line}; keep one"
            raise fault(path, node.line, owner + cause)
        proper[alike[0]] = node
    return proper


def _plain(node: Node) -> Any:
    return [item.value for item in node.value] if isinstance(node.value, list) else node.value


def _settings(path: Path, section: Node) -> dict[str, Any]:
    entries = {} if section.value is None else _section(path, "Settings", section)
    entries = {key: node for key, node in entries.items() if not _is_foreign(path, key, node)}
    values = {}
    for name, node in _known_keys(path, entries, SETTINGS, "setting").items():
        if node.value is not None:
            with located(f"{path}, line {node.line}"):
                values[name] = setting_value(SETTINGS[name], _plain(node), name)
    return values


def _is_foreign(path: Path, key: str, node: Node) -> bool:
    """UQPCE passes over any key. A slip that would cost a setting its value is still refused."""
    word = to_word(key)[:60]
    if word in SETTINGS or get_close_matches(word, _WITH_VALUES, cutoff=0.88):
        return False
    hint = suggestion(word, SETTINGS)
    warn(f"{path}, line {node.line}: unknown setting {key!r:.60} is ignored{hint}")
    return True


def _variable(path: Path, label: str, section: Node) -> Variable:
    entries = _section(path, label, section)
    common = {to_word(key): node for key, node in entries.items() if to_word(key) in _COMMON}
    name = None
    if "name" in common and common["name"].value is not None:
        with located(f"{path}, line {common['name'].line}"):
            name = to_text(common["name"].value, "name")
    owner = f"input {name or label!r:.60}"

    def at(node: Node) -> Any:
        return located(f"{path}, line {node.line}: {owner}")

    if "distribution" not in common:
        if hint := suggestion(label[:60], ["Settings"]):
            raise fault(path, section.line, f"{label!r:.60} has no distribution{hint}")
        for key, node in entries.items():
            if hint := suggestion(key[:60], ["distribution"]):
                raise fault(path, node.line, f"{owner}: unknown key {key!r:.60}{hint}")
        raise fault(path, section.line, f"{owner} has no distribution")
    with at(common["distribution"]):
        stated = to_text(common["distribution"].value, "distribution")
        if to_word(stated) not in FAMILIES:
            raise unknown("distribution", stated, FAMILIES)
    kind = order = None
    if "type" in common and common["type"].value is not None:
        with at(common["type"]):
            word = to_word(to_text(common["type"].value, "type"))
            kind = as_choice(word[:60], "type", ("aleatory", "epistemic"))
    if "order" in common and common["order"].value is not None:
        with at(common["order"]):
            order = to_count(common["order"].value, "order", 0, MAX_ORDER)
    with at(section):
        family = typed_family(to_word(stated), kind, f"{path}, line {section.line}: {owner}")

    given = {}
    known = [*family.rules, *_COMMON]
    for key, node in _known_keys(path, entries, known, "key", f"{owner}: ").items():
        if key in family.rules:
            with at(node):
                given[key] = parameter_value(family, key, node.value)
    with at(section):
        return Variable(label, name, make_marginal(family, given), order)
