"""scipy's random variables of the newer kind, such as `2 * stats.Normal() + 1`.

scipy has no public way to take one apart. So a variable is read into a recipe through private
attributes, and the recipe is believed only if it builds the same distribution again.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._base.fields import Fields, bound_state
from ..laws.law import Law
from ..sizes import require_counts
from .frozen import Frozen, family_named, frozen_law, impossible, is_family, shape_names, stock_name
from .laws import ContinuousLaw, DiscreteLaw, Standard
from .quiet import quiet

_CLASSES = ("Normal", "Uniform", "Logistic", "Binomial")
_OPERATIONS: dict[str, Callable[[Any, float], Any]] = {
    "power": operator.pow,
    "exponential": lambda variable, base: base**variable,
    "reciprocal": lambda variable, numerator: numerator / variable,
}
_METHODS = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}
_DEEPEST = 16
_UNREADABLE = (AttributeError, LookupError, TypeError, ValueError, NotImplementedError)


def is_variable(marginal: Any) -> bool:
    """Whether `marginal` is an instance of one of scipy's newer classes."""
    return any(base.__name__ == "_ProbabilityDistribution" for base in type(marginal).__mro__)


def _label(variable: Any) -> str:
    label = " ".join(str(variable).split())
    return label if len(label) <= 60 else label[:57] + "..."


def variable_law(variable: Any) -> Law:
    """The law, that of the frozen equivalent where there is one."""
    label = _label(variable)
    low, high = variable.support()
    if np.ndim(low):
        raise InputError(f"{label} has arrays for parameters; give each input its own law")
    if not low <= high:
        raise impossible(label)
    recipe = recipe_of(variable)
    frozen = _as_frozen(recipe) if recipe else None
    if frozen:
        return frozen_law(frozen, label)
    discrete = any(base.__name__ == "DiscreteDistribution" for base in type(variable).__mro__)
    renamed = _METHODS | ({"pdf": "pmf"} if discrete else {})

    def call(method: str, values: Floats) -> Any:
        return getattr(variable, renamed.get(method, method))(values)

    levels = np.array([0.0, 1e-14, 1e-6, 0.02, 0.5, 0.98, 1.0 - 1e-6, 1.0 - 1e-14, 1.0])
    with quiet():
        marks = [x for part in getattr(variable, "components", ()) for x in part.icdf(levels)]
    standard = Standard(call, (float(low), float(high)), None, list(filter(math.isfinite, marks)))
    if discrete:
        return DiscreteLaw(standard, 0.0, label)
    return ContinuousLaw(standard, 0.0, 1.0, label)


def recipe_of(variable: Any) -> dict[str, Any] | None:
    """The stored form of a variable; None if it holds a user's code."""
    try:
        with quiet():
            recipe = _read(variable)
            frozen = _as_frozen(recipe)
    except _UNREADABLE:
        return None
    if frozen:  # Before scipy is asked for a quantile.
        require_counts(frozen.family.name, frozen.shapes, _label(variable))
    try:
        with quiet():
            x = variable.icdf(np.array([0.1, 0.5, 0.8]))
            same = np.array_equal(built(Fields(recipe)).cdf(x), variable.cdf(x))
    except _UNREADABLE:
        return None
    return recipe if same else None


def _read(variable: Any) -> dict[str, Any]:
    if not type(variable).__module__.startswith("scipy."):
        raise LookupError
    name = type(variable).__name__.replace("StandardNormal", "Normal")
    if name == "Mixture":
        parts = [_read(part) for part in variable.components]
        return {"kind": "mixture", "of": parts, "weights": np.array(variable.weights, dtype=float)}
    given = {key: float(value) for key, value in variable._original_parameters.items()}
    if name in _CLASSES:
        return {"kind": "scipy_class", "name": name, "parameters": given}
    if name == "CustomDistribution":
        owners = (getattr(member, "__self__", None) for member in vars(type(variable)).values())
        names = [stock_name(owner) for owner in owners if is_family(owner)]
        return {"kind": "make_distribution", "name": names[0], "parameters": given}
    inner = {"of": _read(variable._dist)}
    if name == "ShiftedScaledDistribution":
        loc, scale = float(variable.loc), float(variable.scale)
        return {"kind": "affine", **inner, "loc": loc, "scale": scale}
    if name == "TruncatedDistribution":
        low, high = bound_state(float(variable.lb)), bound_state(float(variable.ub))
        return {"kind": "truncate", **inner, "low": low, "high": high}
    if name == "OrderStatisticDistribution":
        return {"kind": "order_statistic", **inner, "r": given["r"], "n": given["n"]}
    if name == "FoldedDistribution":
        return {"kind": "abs", **inner}
    if variable._g in (np.exp, np.log):
        return {"kind": variable._g.__name__, **inner}
    one, two = float(variable._g(1.0)), float(variable._g(2.0))
    if one != 1.0:
        return {"kind": "exponential", **inner, "value": one}
    if two == 0.5:
        return {"kind": "reciprocal", **inner, "value": 1.0}
    power = round(math.log2(two))
    # scipy takes the absolute value for an even power, and will do so again in `built`.
    base = inner["of"] if power % 2 else inner["of"]["of"]
    return {"kind": "power", "of": base, "value": float(power)}


def built(recipe: Fields, depth: int = 0) -> Any:
    """The variable that a recipe describes."""
    import scipy
    from scipy import stats

    kind = recipe.text("kind")
    if depth > _DEEPEST:
        raise InputError(f"the saved law is nested more than {_DEEPEST} deep")
    needed = recipe.choice("name", _CLASSES) if kind == "scipy_class" else "Mixture"
    if not hasattr(stats, needed):
        raise InputError(f"the saved law needs a newer scipy than {scipy.__version__}")
    if kind == "scipy_class":
        return getattr(stats, needed)(**recipe.numbers("parameters"))
    if kind == "make_distribution":
        family = family_named(recipe.text("name"))
        return stats.make_distribution(family)(**recipe.numbers("parameters"))
    if kind == "mixture":
        parts = [built(Fields(part), depth + 1) for part in recipe.items("of")]
        return stats.Mixture(parts, weights=recipe.array("weights"))
    inner = built(recipe.table("of"), depth + 1)
    if kind == "affine":
        return inner * recipe.number("scale") + recipe.number("loc")
    if kind == "truncate":
        return stats.truncate(inner, *recipe.bounds())
    if kind == "order_statistic":
        return stats.order_statistic(inner, r=recipe.number("r"), n=recipe.number("n"))
    if kind in _OPERATIONS:
        return _OPERATIONS[kind](inner, recipe.number("value"))
    return {"abs": stats.abs, "exp": stats.exp, "log": stats.log}[kind](inner)


RECIPE_KINDS = (
    *("scipy_class", "make_distribution", "mixture", "affine", "truncate", "order_statistic"),
    *("abs", "exp", "log", *_OPERATIONS),
)


def _as_frozen(recipe: dict[str, Any]) -> Frozen | None:
    from scipy import stats

    kind, given = recipe["kind"], recipe.get("parameters", {})
    if kind == "make_distribution":
        family = family_named(recipe["name"])
        return Frozen(family, tuple(given[key] for key in shape_names(family)))
    if kind == "scipy_class":
        if recipe["name"] == "Normal":
            return Frozen(stats.norm, (), given.get("mu", 0.0), given.get("sigma", 1.0))
        if recipe["name"] == "Uniform":
            return Frozen(stats.uniform, (), given["a"], given["b"] - given["a"])
        if recipe["name"] == "Binomial":
            return Frozen(stats.binom, (given["n"], given["p"]))
    inner = _as_frozen(recipe["of"]) if kind in ("affine", "exp") else None
    if inner is None:
        return None
    normal = inner.family is stats.norm
    if kind == "exp":
        fits = normal and abs(inner.loc) < 700.0
        return Frozen(stats.lognorm, (inner.scale,), 0.0, math.exp(inner.loc)) if fits else None
    loc, scale = recipe["loc"] + recipe["scale"] * inner.loc, recipe["scale"] * inner.scale
    return inner._replace(loc=loc, scale=abs(scale)) if scale > 0.0 or normal else None
