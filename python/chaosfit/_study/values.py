"""Text from a study file or a flag, turned into the value that its place calls for."""

import math
import numbers
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._base.checks import as_choice, as_count, as_fraction, as_number
from .._base.errors import InputError
from .._base.names import listing, suggestion
from .._files.numbers import is_number, parse_number, shown_mark
from .._formula import Formula
from .settings import SETTINGS, Setting, Settings

MAX_ORDER = 1000

_SWITCHES = dict.fromkeys(("true", "yes", "y", "on", "1"), True)
_SWITCHES |= dict.fromkeys(("false", "no", "n", "off", "0"), False)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def to_word(text: str) -> str:
    """A key or a keyword in its usual spelling: lower case, with underscores."""
    return re.sub(r"[\s-]+", "_", text.strip().casefold())


def unknown(what: str, word: str, known: Collection[str]) -> InputError:
    """The error for a word that is not among the `known`."""
    hint = suggestion(to_word(word[:60]), known) or f"; use one of {listing(known, 20)}"
    return InputError(f"unknown {what} {word[:60]!r}{hint}")


def to_text(value: Any, what: str) -> str:
    """One piece of text."""
    if value is None or value == "":
        raise InputError(f"{what} has no value")
    if not isinstance(value, str):
        raise InputError(f"{what} must be one value, not a {type(value).__name__}")
    return value


def to_number(value: Any, what: str) -> float:
    """A number, which may be infinite or a formula such as 2*pi."""
    if isinstance(value, numbers.Real):
        return as_number(value, what)
    text = to_text(value, what)
    if re.fullmatch(r"[-+]?[0-9]+(?:_[0-9]{3})+(?:\.[0-9]*)?", text):
        text = text.replace("_", "")
    if infinite := re.fullmatch(r"(?i)([-+]?)(?:\.?inf|infinity|∞)", text):
        return float(infinite[1] + "inf")
    # "1.5-100" is a Fortran number in a table, but arithmetic here.
    if is_number(text) and not re.search(r"[0-9.,][-+]", text):
        if "," in text and shown_mark([text]) is None:
            raise InputError(
                f"{what} is {text!r}, whose comma may be decimal or may group thousands; "
                "write it with a decimal point and no grouping"
            )
        number = parse_number(text, shown_mark([text]) or ".")
    else:
        with located(f"{what} must be a number"):
            number = float(Formula(text, []).evaluate(np.empty((1, 0)))[0])
    if number is None or math.isnan(number):
        raise InputError(f"{what} must be a number, but {text!r:.60} is undefined")
    return number


def to_count(value: Any, what: str, least: int, most: int) -> int:
    """A whole number; 010 is ten."""
    if isinstance(value, str) and re.fullmatch("[0-9]{1,30}", value):
        value = int(value)
    elif not isinstance(value, int):
        value = to_number(value, what)
    return as_count(value, what, least, most)


def setting_value(setting: Setting, value: Any, what: str) -> Any:
    """The checked value of a setting, from text or from a Python value."""
    word = to_word(value) if isinstance(value, str) else None
    match setting.kind:
        case "ignored":
            return None
        case "switch":
            if not isinstance(value, bool) and word not in _SWITCHES:
                raise InputError(f"{what} must be true or false, not {value!r:.60}")
            return _SWITCHES[word] if word else value
        case "order" if isinstance(value, list) and len(value) == 1:  # As UQPCE reports it.
            return setting_value(setting, value[0], what)
        case "order":
            if word is not None and word.isalpha() and word != "auto":
                raise InputError(f"{what} must be a whole number or auto, not {value!r:.60}")
            return None if word == "auto" else to_count(value, what, 0, MAX_ORDER)
        case "seed":
            # In UQPCE this is a switch; here a study is repeatable either way.
            if isinstance(value, bool) or (word in _SWITCHES and word.isalpha()):
                return setting.default
            return to_count(value, what, 0, 2**64 - 1)
        case "count":
            return to_count(value, what, 1, setting.most)
        case "fraction":
            number = as_fraction(to_number(value, what), what)
            if setting.name == "significance" and 1.0 - number == 1.0:
                raise InputError(f"{what} is {number:g}, which leaves a confidence level of 1")
            return number
        case "ratio":
            if not 0 < (number := to_number(value, what)) < math.inf:
                raise InputError(f"{what} must be positive and finite, not {number!r}")
            return number
        case "names" | "numbers":
            items = value if isinstance(value, list | tuple) else [value]
            convert = to_text if setting.kind == "names" else to_number
            return tuple(dict.fromkeys(convert(item, what) for item in items))
        case "path":
            if "\0" in (path := to_text(value, what)):
                raise InputError(f"{what} has a null character; put backslashes in single quotes")
            return path
        case "text":
            if word == "none" and setting.name != "sheet":
                return None
            if setting.choices:
                return as_choice(to_word(to_text(value, what)), what, setting.choices)
            return to_text(value, what)


def make_settings(
    overrides: Mapping[str, Any] | None = None, stated: Mapping[str, Any] | None = None
) -> Settings:
    """Settings from flags, over the checked values `stated` in a file. A flag of None is absent."""
    flags = {}
    for name, value in (overrides or {}).items():
        if name not in SETTINGS:
            raise unknown("setting", name, SETTINGS)
        if value is not None:
            flags[name] = setting_value(SETTINGS[name], value, SETTINGS[name].flags[-1])
    values = _with_selection(dict(stated or {})) | _with_selection(flags)
    if flags.get("backward_elimination") is False and values.get("select") == "backward":
        values["select"] = flags.get("select")
    values["backward_elimination"] = values.get("select") == "backward"

    if values.get("select") == "stepwise":
        values |= _thresholds(values)
    return Settings(**values)


def _thresholds(values: Mapping[str, Any]) -> dict[str, float]:
    """A threshold that is left out follows the other, so that one alone is never refused."""
    default = SETTINGS["alpha_in"].default
    alpha_in = values.get("alpha_in", min(default, values.get("alpha_out", default)))
    alpha_out = values.get("alpha_out", max(default, alpha_in))
    if alpha_in > alpha_out:
        raise InputError(
            f"alpha_in ({alpha_in}) must not be above alpha_out ({alpha_out}), "
            "or a term could enter and leave for ever"
        )
    return {"alpha_in": alpha_in, "alpha_out": alpha_out}


def _with_selection(values: dict[str, Any]) -> dict[str, Any]:
    if not values.get("backward_elimination"):
        return values
    if values.get("select") not in (None, "backward"):
        raise InputError(f"backward_elimination contradicts select {values['select']!r}; keep one")
    return values | {"select": "backward"}
