"""A command line, read into options."""

import argparse
import os
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.errors import InputError
from .._study import SETTINGS, Setting
from .flags import COMMANDS, FLAGS, HELP, OVERVIEW, Command

Options = argparse.Namespace
"""Every flag of every command, as text; None where it was not given."""

_VALUES = {
    "count": "N",
    "order": "N",
    "seed": "N",
    "fraction": "P",
    "ratio": "RATIO",
    "path": "FILE",
    "names": "NAME",
    "numbers": "NUMBER",
}
_WORDS = (
    "response",
    "input",
    "ignore",
    "categorical",
    "basis",
    "user_func",
    "case",
    "sheet",
    "over",
)
_OWN_VALUES = {"output_directory": "DIR", "user_func": "FORMULA", "case": "TITLE"}


class Finished(Exception):
    """The command line asks only for this text."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.endswith("expected one argument"):
            flag = message.split(":")[0].replace("/", " ").split()[-1]
            message = f"{flag} needs a value; write {flag}=VALUE if that starts with a minus"
        raise InputError(f"{message}; see {self.prog} --help")

    def print_help(self, file: Any = None) -> NoReturn:
        raise Finished(self.format_help())


def version() -> str:
    """What --version prints."""
    from .. import __version__

    return f"chaosfit {__version__}"


def setting_flags(options: Options) -> dict[str, Any]:
    """The settings that were given as flags."""
    return {name: value for name in SETTINGS if (value := getattr(options, name)) is not None}


def spelt(name: str) -> str:
    """The flag of an option."""
    return "--" + name.replace("_", "-")


def parse(argv: Sequence[str]) -> Options:
    """The options; `Finished` is raised where help or the version was asked for."""
    name, *rest = argv or ["--help"]
    if name == "help":
        name, rest = (rest[0], ["--help"]) if rest else ("--help", [])
    if name in ("-h", "--help"):
        raise Finished(_overview())
    if name in ("-v", "--version"):
        raise Finished(version())
    if name not in COMMANDS:
        hint = _nearest(name, [*COMMANDS, "--help", "--version"])
        advice = hint or f"; start with one of {', '.join(COMMANDS)}, as in: chaosfit run STUDY"
        raise InputError(f"unknown command {name!r:.60}{advice}")
    options = Options(command=name, **dict.fromkeys([*FLAGS, *SETTINGS]))
    _, extra = _parser(name, COMMANDS[name]).parse_known_args(_with_negatives(rest), options)
    if extra and (options.minimize or options.maximize) and not extra[0].startswith("-"):
        raise InputError(f"unexpected argument {extra[0]!r:.60}; --response names the output")
    if extra:
        raise InputError(_unexpected(name, extra))
    # An unset shell variable must not pass for the default.
    if empty := [option for option in FLAGS if getattr(options, option) == ""]:
        raise InputError(f"{spelt(empty[0])} has no value")
    for option in _WORDS:
        if value := getattr(options, option):
            mended = [*map(_as_text, value)] if isinstance(value, list) else _as_text(value)
            setattr(options, option, mended)
    return options


def _with_negatives(words: Sequence[str]) -> list[str]:
    """Each negative number joined to its flag, as argparse takes -1e30 for another flag."""
    flags = [each.flags[-1] for each in SETTINGS.values() if each.kind == "numbers"]
    flags += [spelt(name) for name, flag in FLAGS.items() if flag.value == "NUMBER"]
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in flags and re.match("-[0-9.]", word):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


def _as_text(word: str) -> str:
    """An argument spelt as the files' readers spell it, even if the locale could not decode it."""
    if re.search("[\udc80-\udcff]", word):
        word = os.fsencode(word).decode(errors="replace")
    return unicodedata.normalize("NFC", word)


def _overview() -> str:
    commands = "".join(f"  {name:9}{command.purpose}\n" for name, command in COMMANDS.items())
    return (
        "usage: chaosfit COMMAND [flags]\n       chaosfit --version\n\n"
        "Fit a polynomial to a simulator's runs, and learn the output's mean, variance and range,\n"
        f"which inputs drive it, and how far the fit can be trusted.\n\ncommands:\n{commands}\n"
        f"{OVERVIEW}"
    )


def _parser(name: str, command: Command) -> _Parser:
    words = " ".join(argument.split("_")[0].upper() for argument in command.arguments)
    parser = _Parser(
        prog=f"chaosfit {name}",
        usage=f"%(prog)s {words.replace('STUDY', '[STUDY]')} [flags]",
        description=f"{command.purpose.capitalize()}.",
        epilog=f"examples:\n{command.examples}",
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, 2, 32),
        allow_abbrev=False,  # An abbreviation would break as soon as a flag is added.
    )
    for argument, help in command.arguments.items():
        optional: dict[str, Any] = {"nargs": "?", "default": "."} if argument == "study" else {}
        parser.add_argument(argument, metavar=argument.split("_")[0].upper(), help=help, **optional)
    for title, names in command.groups.items():
        group = parser.add_argument_group(title or None)
        for option in names.split():
            if option in SETTINGS:
                _add_setting(group, SETTINGS[option], HELP.get((name, option)))
                continue
            help, value, more = FLAGS[option]
            kind: dict[str, Any] = {"metavar": value} if value else {"action": "store_true"}
            group.add_argument(
                spelt(option), help=HELP.get((name, option), help), **kind, **(more or {})
            )
    return parser


def _add_setting(group: Any, setting: Setting, own_help: str | None) -> None:
    help = own_help or setting.help or argparse.SUPPRESS
    if setting.kind == "switch":
        group.add_argument(*setting.flags, action="store_true", help=help)
        for off in _negations(setting):
            group.add_argument(off, dest=setting.name, action="store_false", help=argparse.SUPPRESS)
        return
    if setting.choices:
        help += f": {', '.join(setting.choices)}"
    if setting.default and not own_help:
        shown = f"{setting.default:g}" if isinstance(setting.default, float) else setting.default
        help += f" (default {shown})"
    more: dict[str, Any] = {"action": "append"} if setting.kind in ("names", "numbers") else {}
    if setting.kind == "seed":
        more = {"nargs": "?", "const": True}  # In UQPCE it is a switch.
    value = _OWN_VALUES.get(setting.name) or _VALUES.get(setting.kind, "NAME")
    group.add_argument(*setting.flags, metavar=value, help=help, **more)


def _negations(setting: Setting) -> list[str]:
    """The flag that turns a switch off, if it is one that has any effect."""
    return [spelt(f"no_{setting.name}")] if setting.kind == "switch" and setting.help else []


def _flags_of(command: Command) -> list[str]:
    flags = ["--help"]
    for name in " ".join(command.groups.values()).split():
        setting = SETTINGS.get(name)
        flags += [*setting.flags, *_negations(setting)] if setting else [spelt(name)]
    return flags


def _unexpected(name: str, extra: list[str]) -> str:
    flag = next((word.partition("=")[0] for word in extra if word.startswith("-")), None)
    if flag is None:
        return (
            f"unexpected argument {extra[0]!r:.60}; a flag takes one value, so repeat the flag "
            "for another, and put a value with blanks in quotes"
        )
    if owners := [other for other, command in COMMANDS.items() if flag in _flags_of(command)]:
        return f"{flag} is a flag of {' and '.join(owners)}, not of {name}"
    hint = _nearest(flag[:60], _flags_of(COMMANDS[name]))
    return f"unknown flag {flag[:60]}{hint or f'; see chaosfit {name} --help'}"


def _nearest(word: str, known: list[str]) -> str:
    from .._base.names import suggestion

    begun = [each for each in known if len(word) > 3 and each.startswith(word)]
    return f"; did you mean {begun[0]!r}?" if len(begun) == 1 else suggestion(word, known)
