"""Every public function and method has shapes and an example, and the examples run."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import chaosfit as cf
import matplotlib.pyplot as plt
import pytest

REFERENCE = (Path(__file__).parents[2] / "docs/reference/index.rst").read_text(encoding="utf-8")
LISTED = re.findall(r"^   ~?([\w.]+)$", REFERENCE, re.M)
# OpenMDAO calls these, and users do not.
HOOKS = {"setup", "compute", "compute_partials"}
ARRAYS = re.compile(r"\b(X|y|values|design)\b(: Any|,)|-> .*\b(Bounds|Figure|ndarray|NDArray)\b")
SHAPE = re.compile(r"\((\w+ )?\w+,( \w+)?[)\[]|shape|a number")


def public():
    """By name: the listed functions, the classes that users call, and all classes' methods."""
    for path in LISTED:
        found = pkgutil.resolve_name(f"chaosfit.{path}")
        if not inspect.isclass(found):
            yield found.__name__, found
            continue
        if path[0] != "_" and not issubclass(found, (Exception, cf.Fit, cf.Emulator)):
            yield found.__name__, found
        for name, method in inspect.getmembers(found, inspect.isroutine):
            is_ours = (getattr(method, "__module__", None) or "").startswith("chaosfit")
            if is_ours and name[0] != "_" and name not in HOOKS and hasattr(method, "__qualname__"):
                yield method.__qualname__, method


PUBLIC = dict(public())


def test_the_reference_lists_all_that_is_exported():
    assert set(cf.__all__) <= set(LISTED)
    assert {"Fitted.predict", "Sobol.group", "Inputs.from_salib", "_Regressor.fit"} <= set(PUBLIC)


def test_each_has_an_example():
    assert [name for name, found in PUBLIC.items() if ">>> " not in (found.__doc__ or "")] == []


def test_each_that_takes_or_gives_an_array_has_its_shape():
    lacking = [
        name
        for name, found in PUBLIC.items()
        if ARRAYS.search(str(inspect.signature(found)))
        and not SHAPE.search(found.__doc__.partition(">>> ")[0])
    ]
    assert lacking == []


def examples():
    names = [found.name for found in pkgutil.walk_packages(cf.__path__, "chaosfit.")]
    for name in ["chaosfit", *(name for name in names if not name.endswith("__main__"))]:
        found = doctest.DocTestFinder().find(importlib.import_module(name))
        yield from (each for each in found if each.examples)


@pytest.mark.parametrize("example", [*examples()], ids=lambda example: example.name)
def test_an_example_gives_what_it_shows(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, _ = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert not failed
