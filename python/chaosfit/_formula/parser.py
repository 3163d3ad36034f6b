"""A formula's tokens, turned into steps for a stack machine.

    chain  = signed {operator signed}
    signed = {"+" | "-"} ("~" signed | atom ["!" | "!!"] ["^" signed])
    atom   = number | name | name "[" label "]" | name "(" chain {"," chain} ")" | "(" chain ")"
           | "Piecewise" "(" piece {"," piece} ")"
    piece  = "(" chain "," chain ")"

A chain is a loop and the steps are a flat list, so only nesting uses Python's stack.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._base.errors import InputError
from .._base.levels import Categories, bracketed
from .._base.names import default_names, listing, suggestion
from .functions import (
    ALIASES,
    CHOOSE,
    CONSTANTS,
    DOUBLE_FACTORIAL,
    FUNCTIONS,
    IS_LEVEL,
    LOG_TO_BASE,
    NEGATE,
    OPERATORS,
    Operation,
)
from .tokens import Token, mistake, quoted, tokenize

MAX_LENGTH = 2_000_000
MAX_NESTING = 100

_COMPARISONS = ("<", "<=", ">", ">=")
_LOOSEST_FIRST = (("|",), ("&",), _COMPARISONS, ("+", "-"), ("*", "/", "%"))
_BINDING = {symbol: rank for rank, symbols in enumerate(_LOOSEST_FIRST) for symbol in symbols}
_POSTFIX = {"!": FUNCTIONS["factorial"], "!!": DOUBLE_FACTORIAL}
_OF_ANY_NUMBER = ("min", "max", "and", "or")

Step: TypeAlias = np.float64 | int | Operation
"""Push this number; push this column of the points; or apply this to the top of the stack."""


def parse(text: str, variables: Sequence[str], categories: Categories) -> tuple[Step, ...]:
    """The steps that compute `text`, with its constant parts already worked out."""
    parser = _parsed(text, variables, categories)
    for end, column in parser.open:
        if (levels := categories[column]).is_text:
            example = quoted(variables[column]) + bracketed(levels.texts[0])
            cause = f"{variables[column]!r} is categorical; name a level, as in {example}"
            raise mistake(text, end - 1, cause)
    return tuple(parser.steps)


def open_categories(
    text: str, variables: Sequence[str], categories: Categories
) -> list[tuple[int, int]]:
    """For each mention of a category with no level: where its name ends, and its column."""
    return _parsed(text, variables, categories).open


def _parsed(text: str, variables: Sequence[str], categories: Categories) -> "_Parser":
    if not text.strip():
        raise InputError("the formula is empty")
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the formula has {len(text):,} characters, above the limit of {MAX_LENGTH:,}"
        )
    with np.errstate(all="ignore"):
        return _Parser(text, variables, categories).formula()


class _Parser:
    def __init__(self, text: str, variables: Sequence[str], categories: Categories) -> None:
        self._text, self._categories = text, categories
        self._tokens = tokenize(text, bool(categories))
        self.open: list[tuple[int, int]] = []
        self._next = next(self._tokens)
        self.steps: list[Step] = []
        self._depth = 0
        self._named = {name: column for column, name in enumerate(variables)}
        self._numbered = {name: k for k, name in enumerate(default_names(len(variables)))}
        if len(variables) == 1:
            self._numbered["x"] = 0
        self._by_position: Token | None = None
        self._misnumbered: Token | None = None

    def formula(self) -> "_Parser":
        self._chain()
        self._expect("end")
        if self._by_position and self._misnumbered:
            name = self._misnumbered.text
            raise self._mistake(
                self._by_position,
                f"{self._by_position.text!r} counts inputs from 0, but {name!r} is the name of "
                f"input {self._named[name]}; use the names alone: {listing(self._named)}",
            )
        return self

    def _chain(self) -> None:
        waiting: list[str] = []
        while True:
            self._signed()
            symbol = self._next.kind
            while waiting and _BINDING[waiting[-1]] >= _BINDING.get(symbol, 0):
                if symbol in _COMPARISONS and waiting[-1] in _COMPARISONS:
                    raise self._mistake(self._next, "write a < x < b as (a < x) & (x < b)")
                self._apply(OPERATORS[waiting.pop()])
            if symbol not in _BINDING:
                return
            waiting.append(self._take().kind)

    def _signed(self) -> None:
        if self._depth > MAX_NESTING:
            raise self._mistake(self._next, f"nested deeper than the limit of {MAX_NESTING} levels")
        self._depth += 1
        negative = False
        while self._next.kind in ("+", "-"):
            negative ^= self._take().kind == "-"
        if self._next.kind == "~":
            self._take()
            self._signed()
            self._apply(FUNCTIONS["not"])
        else:
            self._atom()
            if self._next.kind in _POSTFIX:
                self._apply(_POSTFIX[self._take().kind])
        if self._next.kind == "^":
            self._take()
            self._signed()
            self._apply(OPERATORS["^"])
        if negative:
            self._apply(NEGATE)
        self._depth -= 1

    def _atom(self) -> None:
        token = self._take()
        if token.kind == "number":
            if math.isinf(number := float(token.text)):
                raise self._mistake(token, "the number is too large for double precision")
            self.steps.append(np.float64(number))
        elif token.kind == "name" and self._next.kind == "(":
            (self._piecewise if token.text.lower() == "piecewise" else self._call)(token)
        elif token.kind in ("name", "quoted"):
            self.steps.append(step := self._resolve(token))
            self._level(token, step if isinstance(step, int) else -1)
        elif token.kind == "(":
            self._chain()
            self._expect(")")
        else:
            found = "the formula ends" if token.kind == "end" else f"found {token.text!r}"
            raise self._mistake(token, f"expected a number, a name or '(', but {found}")

    def _level(self, name: Token, column: int) -> None:
        levels = self._categories.get(column)
        if self._next.kind != "level":
            if levels:
                self.open.append((len(self._text[: self._next.start].rstrip()), column))
            return
        token = self._take()
        if not levels:
            raise self._mistake(token, f"{name.text!r} is not categorical, so it has no levels")
        if token.text not in levels.texts:
            cause = f"{name.text!r} is given {token.text[:60]!r}, {levels.unknown(token.text)}"
            raise self._mistake(token, cause)
        self.steps += [levels.codes[levels.texts.index(token.text)], IS_LEVEL]

    def _piecewise(self, token: Token) -> None:
        count = 0
        while count == 0 or self._next.kind == ",":
            self._take()
            for opening in "(,":
                if self._take().kind != opening:
                    raise self._mistake(token, "write Piecewise((value, condition), ...)")
                self._chain()
            self._expect(")")
            count += 1
        self._expect(")")
        self.steps.append(np.float64(math.nan))  # Where no condition holds.
        for _ in range(count):
            self._apply(CHOOSE)

    def _call(self, token: Token) -> None:
        name = ALIASES.get(token.text.lower(), token.text.lower())
        if name not in FUNCTIONS:
            if any(token.text in names for names in (self._named, self._numbered, CONSTANTS)):
                raise self._mistake(token, f"{token.text!r} is not a function; write * to multiply")
            hint = suggestion(token.text[:60], [*FUNCTIONS, *ALIASES, "Piecewise"])
            raise self._mistake(token, f"unknown function {token.text[:60]!r}{hint}")
        function, count = FUNCTIONS[name], 0
        while count == 0 or self._next.kind == ",":
            self._take()
            self._chain()
            count += 1
            if count == 2 and name in _OF_ANY_NUMBER:
                self._apply(function)
                count = 1
        self._expect(")")
        if name == "log" and count == 2:
            function = LOG_TO_BASE
        elif name == "heaviside" and count == 1:
            self.steps.append(np.float64(0.5))
        elif name in _OF_ANY_NUMBER:
            return
        elif count != (wanted := len(function.slopes)):
            arguments = "1 argument" if wanted == 1 else f"{wanted} arguments"
            raise self._mistake(token, f"{token.text} takes {arguments}, not {count}")
        self._apply(function)

    def _resolve(self, token: Token) -> Step:
        name = token.text
        if name in self._named:
            if re.fullmatch("x[0-9]+", name) and self._numbered.get(name) != self._named[name]:
                self._misnumbered = token
            return self._named[name]
        if name in self._numbered:
            self._by_position = token
            return self._numbered[name]
        if name.isidentifier() and not name.isascii():
            # As in Python, letters that look alike are one: the micro sign and mu, say.
            plain = unicodedata.normalize("NFKC", name)
            alike = [
                known for known in self._named if unicodedata.normalize("NFKC", known) == plain
            ]
            if len(alike) == 1:
                return self._named.setdefault(name, self._named[alike[0]])
        if token.kind == "name" and name in CONSTANTS:
            return np.float64(CONSTANTS[name])
        if name.lower() in FUNCTIONS and name.lower() not in map(str.lower, self._named):
            raise self._mistake(token, f"{name!r} is a function; write {name}(...)")
        hint = suggestion(name[:60], [*CONSTANTS, *self._named])
        known = f"; the variables are {listing(self._named)}" if self._named else ""
        raise self._mistake(token, f"unknown name {name[:60]!r}{hint or known}")

    def _apply(self, operation: Operation) -> None:
        count = len(operation.slopes)
        arguments = self.steps[-count:]
        if all(isinstance(argument, np.float64) for argument in arguments):
            self.steps[-count:] = [np.float64(operation.value(*arguments))]
        else:
            self.steps.append(operation)

    def _take(self) -> Token:
        token, self._next = self._next, next(self._tokens, self._next)
        return token

    def _expect(self, kind: str) -> None:
        token = self._take()
        if token.kind == kind:
            return
        causes = {
            "end": "a ')' is missing",
            ")": "this ')' has no '('",
            ",": "a comma belongs between a function's arguments; write decimals with a point",
        }
        missing = f"an operator is missing before {token.text[:60]!r}; write * to multiply"
        raise self._mistake(token, causes.get(token.kind, missing))

    def _mistake(self, token: Token, cause: str) -> InputError:
        return mistake(self._text, token.start, cause)
