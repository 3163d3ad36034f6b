"""Every released name still exists, and takes the arguments that it took.

`data/public_api.txt` has a line for each. Add lines freely; never change or remove one.
"""

import inspect
import re
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit.sklearn import ChaosRegressor, EmulatorRegressor

LINES = (Path(__file__).parent / "data" / "public_api.txt").read_text("utf-8").splitlines()


def released_objects():
    inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Interval(0, 1)})
    X = inputs.sample(40)
    y = np.sin(X.sum(axis=1))
    fit = cf.fit_chaos(X, y, inputs, degree=3, select="stepwise")
    return {
        "cf": cf,
        "regressor": ChaosRegressor(),
        "inputs": inputs,
        "normal": inputs["a"],
        "interval": inputs["b"],
        "uniform": cf.Uniform(0, 1),
        "constant": cf.Constant(1),
        "density": cf.Density("x", 0, 1),
        "empirical": cf.Empirical([1, 2]),
        "stepwise": cf.Stepwise(),
        "chaos": fit,
        "emulator": cf.fit_emulator(X, X.sum(axis=1), inputs),
        "emulating": EmulatorRegressor(),
        "linear": cf.fit_linear(X, y),
        "solver": fit.least_squares,
        "loo": fit.loo,
        "validation": fit.validate(X, y + 1),
        "diagnostics": fit.diagnostics(),
        "test": fit.diagnostics().normality,
        "selection": fit.selection,
        "step": fit.selection[0],
        "bounds": fit.mean_interval(),
        "sobol": fit.sobol(),
        "group": fit.sobol().group("a"),
        "aggregate": fit.sobol().aggregate(),
        "sobol_bounds": fit.sobol().bounds(),
        "jackknife": fit.jackknife(),
        "spread": fit.jackknife().mean,
        "box": fit.pbox(),
        "plot": fit.plot,
        "shapley": fit.shapley(),
        "effect": fit.main_effect("a"),
        "chance": fit.probability(0.0),
        "best": fit.optimum(),
        "constraint": cf.Constraint(0, 1),
        "reliability": cf.Probability(1),
        "optimality": cf.Optimum(),
        "exploration": (found := cf.explore(sum, inputs, 6)),
        "stage": found.history[0],
        "merit": cf.compare_designs(inputs, [X])[0],
    }


def arguments(function):
    """Those that may be given by position, and the keyword-only ones, each with its default."""
    found = [], []
    for each in inspect.signature(function).parameters.values():
        default = "" if each.default is each.empty else f"={each.default!r}"
        found[each.kind is each.KEYWORD_ONLY].append(each.name + default)
    return found


@pytest.fixture(scope="module")
def objects():
    return released_objects()


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition("(")[0])
def test_a_released_name_is_kept(objects, line):
    owner, name, listed = re.fullmatch(r"(\w+)\.(\w+)(?:\((.*)\))?", line).groups()
    found = getattr(objects[owner], name)
    assert callable(found) or listed is None
    if listed is not None:
        ordered, _, keywords = (part.replace(",", " ").split() for part in listed.partition("*"))
        ordered_now, keywords_now = arguments(found)
        assert ordered_now[: len(ordered)] == ordered
        assert set(keywords) <= {*ordered_now, *keywords_now}
        assert all("=" in added for added in {*ordered_now, *keywords_now} - {*ordered, *keywords})


def test_no_name_is_exported_unawares(objects):
    listed = {line.partition("(")[0] for line in LINES}
    inherited = {*dir(tuple), *(name for base in ChaosRegressor.__mro__[2:] for name in dir(base))}
    for owner, found in objects.items():
        names = {name for name in dir(found) if not name.startswith(("_", "set_"))} - inherited
        assert {f"{owner}.{name}" for name in names} <= listed
