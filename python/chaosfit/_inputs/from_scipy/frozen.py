"""scipy.stats distributions of the frozen kind, such as `stats.gamma(2, scale=3)`."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Floats, as_floats, as_number
from ..._base.errors import InputError
from ..._base.names import suggestion
from ..laws.atoms import AtomLaw
from ..laws.elementary import ConstantLaw
from ..laws.law import Law
from ..laws.marginals import Normal, Uniform
from ..quadrature.measure import Measure
from ..sizes import require_counts, require_scale
from .laws import ContinuousLaw, DiscreteLaw, HistogramLaw, LognormalLaw, Standard
from .quiet import quiet

# From scipy's shape parameters to the arguments of Recurrence.classical.
_CLASSICAL: dict[str, Callable[..., tuple[str, Sequence[float]]]] = {
    "beta": lambda a, b: ("beta", (a, b, 0.0, 1.0)),
    "arcsine": lambda: ("beta", (0.5, 0.5, 0.0, 1.0)),
    "powerlaw": lambda a: ("beta", (a, 1.0, 0.0, 1.0)),
    "semicircular": lambda: ("beta", (1.5, 1.5, -1.0, 1.0)),
    "rdist": lambda c: ("beta", (c / 2, c / 2, -1.0, 1.0)),
    "gamma": lambda a: ("gamma", (a, 1.0, 0.0)),
    "erlang": lambda a: ("gamma", (a, 1.0, 0.0)),
    "expon": lambda: ("gamma", (1.0, 1.0, 0.0)),
    "chi2": lambda df: ("gamma", (df / 2, 2.0, 0.0)),
    "poisson": lambda mu: ("poisson", (mu, 0.0)),
    "bernoulli": lambda p: ("binomial", (1.0, p, 0.0)),
    "binom": lambda n, p: ("binomial", (n, p, 0.0)),
    "nbinom": lambda n, p: ("negative_binomial", (n, p, 0.0)),
    "geom": lambda p: ("negative_binomial", (1.0, p, 1.0)),
    "betabinom": lambda n, a, b: ("beta_binomial", (n, a, b, 0.0)),
    "hypergeom": lambda total, good, draws: ("hypergeometric", (total, good, draws, 0.0)),
    "randint": lambda low, high: ("discrete_uniform", (low, high - 1.0)),
}
_QUICK = ("gumbel_l", "gumbel_r", "laplace", "logistic", "t", "weibull_min")


class Frozen(NamedTuple):
    """A scipy family with its parameters."""

    family: Any
    shapes: tuple[Any, ...]
    loc: float = 0.0
    scale: float = 1.0


def is_family(value: Any) -> bool:
    """Whether `value` is a distribution such as `stats.gamma`."""
    from scipy import stats

    return isinstance(value, stats.rv_continuous | stats.rv_discrete)


def is_discrete(family: Any) -> bool:
    """Whether a family is discrete."""
    return hasattr(family, "pmf")


def family_names() -> list[str]:
    """The names of the distributions in scipy.stats."""
    from scipy import stats

    return [name for name, value in vars(stats).items() if is_family(value)]


def family_named(name: str) -> Any:
    """The scipy.stats distribution of that name, and never any other attribute of the module."""
    from scipy import stats

    if is_family(vars(stats).get(name)):
        return vars(stats)[name]
    hint = suggestion(name, family_names())
    raise InputError(f"scipy.stats has no distribution {name!r:.60}{hint}")


def stock_name(family: Any) -> str | None:
    """The family's name in scipy.stats; None for a user's own."""
    from scipy import stats

    stock = vars(stats).get(family.name)
    same = type(stock) is type(family) and all(
        getattr(stock, key, None) == getattr(family, key, None)
        for key in ("a", "b", "parameterization")
    )
    return family.name if same else None


def shape_names(family: Any) -> list[str]:
    """The names of a family's shape parameters."""
    return [] if not family.shapes else family.shapes.replace(",", " ").split()


def as_frozen(marginal: Any) -> Frozen | None:
    """The parts of a frozen law, or of a family that needs no parameters; else None."""
    if is_family(marginal):
        if shape_names(marginal):
            raise InputError(
                f"scipy's {marginal.name} needs its parameters: {marginal.name}({marginal.shapes})"
            )
        return Frozen(marginal, ())
    family: Any = getattr(marginal, "dist", None)
    if not is_family(family):
        return None
    names = shape_names(family)
    given = dict(zip([*names, "loc", "scale"], marginal.args, strict=False)) | marginal.kwds
    shapes, loc, scale = [given[key] for key in names], given.get("loc", 0), given.get("scale", 1)
    # poisson_binom alone has a vector for one parameter.
    read = as_floats if stock_name(family) == "poisson_binom" else _as_parameter
    return Frozen(
        family,
        tuple(map(read, shapes, (f"{family.name}'s {key}" for key in names))),
        as_number(_as_parameter(loc, "loc"), f"{family.name}'s loc"),
        as_number(_as_parameter(scale, "scale"), f"{family.name}'s scale"),
    )


def _as_parameter(value: Any, what: str) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "fiub":
        raise InputError(f"{what} must be one number, not {value!r:.60}; give each input its law")
    return float(array.item())


def _label(frozen: Frozen) -> str:
    family, shapes, loc, scale = frozen
    parts = ["..." if np.ndim(shape) else f"{shape:g}" for shape in shapes]
    parts += [f"loc={loc:g}"] * (loc != 0.0) + [f"scale={scale:g}"] * (scale != 1.0)
    name = type(family).__name__ if family.name == "Distribution" else family.name
    return f"{name}({', '.join(parts)})"


def impossible(label: str) -> InputError:
    """The error for parameters that scipy does not accept."""
    return InputError(f"{label} has impossible parameters; see scipy's manual for their ranges")


def frozen_law(frozen: Frozen, label: str | None = None) -> Law:
    """The law, with closed-form polynomials where the family has them."""
    from scipy import stats

    family, shapes, loc, scale = frozen
    label, name = label or _label(frozen), stock_name(family)
    if name == "vonmises":  # Periodic in scipy; an input takes one turn of it.
        family = stats.vonmises_line
    with quiet():
        low, high = map(float, family.support(*shapes))
    if not (low <= high and scale > 0.0) or any(np.isnan(shape).any() for shape in shapes):
        raise impossible(label)
    if name == "norm":
        return Normal(loc, scale)._law()
    if name == "uniform":
        return Uniform(loc, loc + scale)._law()
    if hasattr(family, "xk"):
        values = np.asarray(family.xk, dtype=np.float64) + loc
        atoms = Measure(as_floats(values, "xk"), as_floats(family.pk, "pk"))
        return AtomLaw(atoms, f"rv_discrete({len(values):,} values)")
    if name in (*_CLASSICAL, "lognorm") and not all(map(math.isfinite, shapes)):
        raise InputError(f"{label} has impossible parameters; they must be finite")
    require_counts(name, shapes, label)
    classical = _CLASSICAL[name](*shapes) if name in _CLASSICAL else None
    if is_discrete(family):
        return _discrete_law(_discrete_standard(frozen, (low, high), classical), loc, label)

    def call(method: str, values: Floats) -> Any:
        return getattr(family, method)(values, *shapes)

    # scipy's stable density drops to zero in a tail that really follows a power law.
    heavy = name == "levy_stable" and shapes[0] < 2.0
    standard = Standard(call, (low, high), classical, heavy=heavy, quick=name in _QUICK)
    if type(family) is stats.rv_histogram:
        return _histogram_law(standard, frozen)
    if name in ("lognorm", "gibrat"):
        return LognormalLaw(standard, loc, scale, label, shapes[0] if shapes else 1.0)
    require_scale(label, scale)
    return ContinuousLaw(standard, loc, scale, label)


def _discrete_standard(
    frozen: Frozen, support: tuple[float, float], classical: tuple[str, Sequence[float]] | None
) -> Standard:
    from scipy import special, stats

    family, shapes, name = frozen.family, frozen.shapes, stock_name(frozen.family)
    methods = {"pdf": family.pmf, "cdf": family.cdf}
    summed = type(family)._cdf is stats.rv_discrete._cdf
    if name == "zipf":  # scipy lacks the closed form, and the tail is too long to be summed.
        methods["cdf"] = lambda k, a: 1.0 - special.zeta(a, np.floor(k) + 1.0) / special.zeta(a)
        summed = False
    if name == "hypergeom" and 1e3 < shapes[0] < 2e5:  # scipy takes milliseconds for each value.
        methods["pdf"] = lambda k, *counts: np.exp(family.logpmf(k, *counts))
        summed = True
    return Standard(lambda key, k: methods[key](k, *shapes), support, classical, summed=summed)


def _discrete_law(standard: Standard, loc: float, label: str) -> Law:
    for end in filter(math.isfinite, standard.support):
        with quiet():
            certain = standard.call("pdf", np.array(end)) == 1.0
        if certain or standard.support[0] == standard.support[1]:
            return ConstantLaw(loc + end)
    return DiscreteLaw(standard, loc, label)


def _histogram_law(standard: Standard, frozen: Frozen) -> Law:
    heights, edges = (as_floats(part, "the histogram") for part in frozen.family._histogram)
    if heights.min() < 0.0 or not heights.any() or np.diff(edges).min() <= 0.0:
        raise InputError("a histogram needs increasing edges, and positive or zero heights")
    low, high = frozen.loc + frozen.scale * edges[[0, -1]]
    label = f"histogram({len(heights):,} bins from {low:g} to {high:g})"
    require_scale(label, float(high) - float(low))
    return HistogramLaw(standard._replace(landmarks=edges.tolist()), *frozen[2:], label)
