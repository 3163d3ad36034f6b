"""One marginal as plain data, and back. docs/reference/model-format.md describes the format."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from .._base.checks import frozen
from .._base.errors import InputError
from .._base.fields import Fields, bound_state, damaged
from .._base.names import suggestion
from .from_scipy.frozen import Frozen, as_frozen, family_named, is_discrete, shape_names, stock_name
from .from_scipy.quiet import quiet
from .from_scipy.variables import RECIPE_KINDS, built, is_variable, recipe_of
from .laws.categorical import Categorical
from .laws.density import Density
from .laws.empirical import Empirical
from .laws.kernel import KernelDensity
from .laws.marginals import Constant, Interval, Normal, Uniform
from .resolve import SCIPY_FAULTS

_PLAIN = {Uniform: "uniform", Normal: "normal", Interval: "interval", Constant: "constant"}
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}


def marginal_state(marginal: Any) -> dict[str, Any]:
    """JSON values and float arrays."""
    kind: Any = type(marginal)
    if kind in _PLAIN:
        return {"kind": _PLAIN[kind], **asdict(marginal)}
    if kind is Categorical:
        shares = np.array(marginal.probabilities)
        return {"kind": "categorical", "levels": list(marginal.levels), "probabilities": shares}
    if kind is Empirical:
        return {"kind": "empirical", "values": np.array(marginal.values)}
    if kind is KernelDensity:
        return {"kind": "kernel_density", **asdict(marginal)}
    if kind is Density:
        if not isinstance(marginal.pdf, str):
            raise InputError("a Python callable cannot be saved; give the density as a formula")
        bounds = {"low": bound_state(marginal.low), "high": bound_state(marginal.high)}
        return {"kind": "density", "pdf": marginal.pdf, **bounds, "discrete": marginal.discrete}
    if is_variable(marginal):
        state = recipe_of(marginal)
    else:
        parts = as_frozen(marginal)
        state = _frozen_state(parts) if parts else None
    if state is None:
        raise InputError(
            "a distribution defined by Python code cannot be saved; "
            "use one of scipy's own, or a Density with a formula"
        )
    return state


def _frozen_state(parts: Frozen) -> dict[str, Any] | None:
    from scipy import stats

    family, shapes, loc, scale = parts
    placed = {"loc": loc} if is_discrete(family) else {"loc": loc, "scale": scale}
    if type(family) is stats.rv_histogram:
        heights, edges = (np.array(part, dtype=np.float64) for part in family._histogram)
        density = family._density is None or bool(family._density)
        bins = {"heights": heights, "edges": edges, "density": density}
        return {"kind": "histogram", **bins, **placed}
    if hasattr(family, "xk") and type(family).__module__.startswith("scipy."):
        values, weights = (np.array(part, dtype=np.float64) for part in (family.xk, family.pk))
        return {"kind": "table", "values": values, "probabilities": weights, **placed}
    if stock_name(family) is None:
        return None
    listed = [str(shape) if np.isinf(shape).any() else shape for shape in shapes]
    return {"kind": "scipy", "name": family.name, "shapes": listed, **placed}


def restored_marginal(state: Any) -> Any:
    """The inverse of `marginal_state`, trusting nothing."""
    fields = Fields(state)
    kind = fields.text("kind")
    if kind in _OWN:
        return _OWN[kind](fields)
    if kind not in _SCIPY:
        hint = suggestion(kind, [*_OWN, *_SCIPY]) or "; it may come from a newer chaosfit"
        raise InputError(f"the saved marginal is of the unknown kind {kind!r:.60}{hint}")
    try:
        with quiet():
            return _SCIPY[kind](fields)
    except InputError:
        raise
    except SCIPY_FAULTS as error:
        raise damaged(f"scipy refuses the {kind} ({error})") from error


def _kernel_density(fields: Fields) -> KernelDensity:
    centres, weights = fields.array("centres"), fields.array("weights")
    bandwidth = fields.number("bandwidth")
    if len(centres) != len(weights) or min(weights.min(), bandwidth) <= 0.0 or weights.max() > 1.0:
        raise damaged("a kernel density needs a positive bandwidth and a weight for each centre")
    return KernelDensity(frozen(centres), frozen(weights), bandwidth)


def _placed(family: Any, fields: Fields, *shapes: Any) -> Any:
    keys = ["loc"] if is_discrete(family) else ["loc", "scale"]
    return family(*shapes, **{key: fields.number(key) for key in keys})


def _shape(value: Any) -> Any:
    if isinstance(value, str) and value in _INFINITIES:
        return _INFINITIES[value]
    field = Fields({"shapes": value})
    return field.array("shapes") if np.ndim(value) else field.number("shapes")


def _stock(fields: Fields) -> Any:
    family, shapes = family_named(fields.text("name")), fields.items("shapes")
    if len(shapes) != len(shape_names(family)):
        raise damaged(f"{family.name} takes {family.numargs} shapes, not {len(shapes)}")
    return _placed(family, fields, *map(_shape, shapes))


def _histogram(fields: Fields) -> Any:
    from scipy import stats

    bins = fields.array("heights"), fields.array("edges")
    return _placed(stats.rv_histogram(bins, density=fields.flag("density")), fields)


def _table(fields: Fields) -> Any:
    from scipy import stats

    values = fields.array("values"), fields.array("probabilities")
    return _placed(stats.rv_discrete(values=values), fields)


_OWN: dict[str, Callable[[Fields], Any]] = {
    "uniform": lambda f: Uniform(f.number("low"), f.number("high")),
    "normal": lambda f: Normal(f.number("mean"), f.number("std")),
    "interval": lambda f: Interval(f.number("low"), f.number("high"), f.flag("integer")),
    "constant": lambda f: Constant(f.number("value")),
    "density": lambda f: Density(f.text("pdf"), *f.bounds(), f.flag("discrete")),
    "categorical": lambda f: Categorical(f.items("levels"), f.array("probabilities")),
    "empirical": lambda f: Empirical(f.array("values")),
    "kernel_density": _kernel_density,
}
_SCIPY: dict[str, Callable[[Fields], Any]] = {
    "scipy": _stock,
    "histogram": _histogram,
    "table": _table,
    **dict.fromkeys(RECIPE_KINDS, built),
}
