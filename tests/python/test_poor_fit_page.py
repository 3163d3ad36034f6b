"""The page "My fit is poor" has every verdict and caution, in the words that the code uses.

A caution is a clause of text, so the source is searched for them: all that is passed to `warn`,
`Caution` or `Gap`, and each sentence in a function that makes such clauses.
"""

import ast
import re
from pathlib import Path

import chaosfit as cf
import pytest
from chaosfit._questions.verdict import _TONES, Verdict

PACKAGE = Path(cf.__file__).parent
PAGE = (Path(__file__).parents[2] / "docs/how-to/poor-fit.md").read_text(encoding="utf-8")
QUOTES = [
    " ".join(part.split())
    for quote in re.findall("“(.*?)”", PAGE, re.S)
    for part in quote.split("…")
]
# Those that fit and answer. The others warn of files and programs, on pages of their own.
LAYERS = "_api _base _curve _emulator _inputs _polynomial _questions _surrogate"
NOT_ABOUT_A_FIT = {"_inputs/salib.py"}
MAKERS = re.compile(
    r"caution|warnings$|^remedy$|^clustering$|^failure_marker$|^far_points$|^contradiction$"
    r"|^_?of_(solver|unit_leverage|variables|failures|repeats|quality)$|^(DEPENDENCE|_CONFOUNDED)$"
)
LEAST_WORDS = 7


def sources():
    for layer in LAYERS.split():
        for path in sorted((PACKAGE / layer).rglob("*.py")):
            if (name := path.relative_to(PACKAGE).as_posix()) not in NOT_ABOUT_A_FIT:
                yield name, ast.parse(path.read_text(encoding="utf-8"))


def texts(node):
    """Each string under `node`, with {} for its fields, less docstrings and errors."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(getattr(part, "value", "") if is_text(part) else "{}" for part in node.values)
    elif is_text(node):
        yield node.value
    elif not isinstance(node, ast.Raise) and not (
        isinstance(node, ast.Expr) and is_text(node.value)
    ):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def cautions(tree):
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name("warn" | "Caution" | "Gap") | ast.Attribute(attr="warn")):
                yield from (text for text in texts(node) if len(text.split()) > 3)
            case ast.FunctionDef(name=name) | ast.Assign(targets=[ast.Name(name)]):
                if MAKERS.search(name):
                    yield from (text for text in texts(node) if len(text.split()) >= LEAST_WORDS)


def lacking(tree):
    return [text for text in cautions(tree) if not any(quote in text for quote in QUOTES)]


def test_each_verdict_has_a_row():
    source = (PACKAGE / "_questions/verdict.py").read_text(encoding="utf-8")
    grades = {*_TONES, *re.findall(r'(?:Verdict\(|grade(?:, \w+)? = )"(\w+)"', source)}
    assert {"poor", "unchecked", "constant"} <= grades
    rows = re.findall(r"^\| (\w+ (?:fit|output)) \|", PAGE, re.M)
    assert sorted(rows) == sorted(Verdict(grade, 0.0, "").headline for grade in grades)


def test_each_caution_is_quoted():
    assert {name: found for name, tree in sources() if (found := lacking(tree))} == {}


def test_each_quote_is_in_the_code():
    said = "\n".join(text for _, tree in sources() for text in texts(tree))
    assert [quote for quote in QUOTES if quote not in said] == []


@pytest.mark.parametrize(
    "code",
    [
        'warn(f"input {name} is upside down")',
        'def cautions():\n    found.append("the runs are all upside down, so turn them")',
    ],
)
def test_a_new_caution_would_be_noticed(code):
    assert len(lacking(ast.parse(code))) == 1
