"""The distributions of the study format, their parameters, and the marginals they stand for."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._base.errors import InputError, warn
from .._files.numbers import parse_number
from .._inputs import Categorical, Constant, Density, Interval, Normal, Uniform
from .._inputs.sizes import LEAST_SCALE, MOST_COUNT, MOST_ITEMS, MOST_SCALE
from .values import to_number, to_text

LOW, HIGH = "interval_low", "interval_high"


class Rule(NamedTuple):
    """What a parameter must be, in words and as a test."""

    wording: str
    holds: Callable[[float], bool]


_ANY = Rule("a number", lambda x: True)
_FINITE = Rule("finite", math.isfinite)
_POSITIVE = Rule("positive and finite", lambda x: 0 < x < math.inf)
_WHOLE = Rule("a whole number", lambda x: x.is_integer() and abs(x) <= 2**53)
_SHIFT = Rule("from -2**53 to 2**53", lambda x: abs(x) <= 2**53)
_COUNT = Rule("a whole number of 0 or more", lambda x: _WHOLE.holds(x) and x >= 0)
_PROBABILITY = Rule("strictly between 0 and 1", lambda x: 0 < x < 1)
_LOGARITHM = Rule("the mean of the logarithm, from -700 to 700", lambda x: abs(x) <= 700)
_LEVELS = Rule("a list, such as [steel, brass]", lambda x: True)
_SHARES = Rule("a list, such as [0.25, 0.75]", lambda x: True)


class Family(NamedTuple):
    """`make` takes the parameters in order. A rule of None marks a formula."""

    make: Callable[..., Any]
    rules: Mapping[str, Rule | None]
    defaults: Mapping[str, float | None] = {}
    epistemic: str | None = None
    """The family that `type: epistemic` makes of this one."""


def _scipy(name: str, *arguments: float) -> Any:
    from scipy import stats

    return getattr(stats, name)(*arguments)


def _negative_binomial(r: float, p: float, low: float) -> Any:
    if max(r, 1.0) / p > MOST_COUNT:
        raise InputError(f"r / p is above the limit of {MOST_COUNT:g} trials")
    return _scipy("nbinom", r, p, low)


def _hypergeometric(unmarked: float, marked: float, draws: float, low: float) -> Any:
    if unmarked + marked > MOST_ITEMS:
        raise InputError(f"M + n is {unmarked + marked:g}, above the limit of {MOST_ITEMS:,}")
    if not 1 <= draws <= unmarked + marked:
        raise InputError(f"N must be from 1 to M + n = {unmarked + marked:g}, not {draws:g}")
    return _scipy("hypergeom", int(unmarked + marked), int(marked), int(draws), low)


_RANGE = {LOW: _FINITE, HIGH: _FINITE}
_WHOLE_RANGE = {LOW: _WHOLE, HIGH: _WHOLE}
_DENSITY = {"pdf": None, LOW: _ANY, HIGH: _ANY}
_FROM_ZERO = {LOW: 0.0}

FAMILIES = {
    "normal": Family(Normal, {"mean": _FINITE, "stdev": _POSITIVE}),
    "uniform": Family(Uniform, _RANGE, epistemic="epistemic"),
    "epistemic": Family(Interval, _RANGE, epistemic="epistemic"),
    "continuous_epistemic": Family(Interval, _RANGE, epistemic="continuous_epistemic"),
    "beta": Family(
        lambda alpha, beta, low, high: _scipy("beta", alpha, beta, low, high - low),
        {"alpha": _POSITIVE, "beta": _POSITIVE, **_RANGE},
        {LOW: 0.0, HIGH: 1.0},
    ),
    "exponential": Family(
        lambda rate, low: _scipy("expon", low, 1 / rate),
        {"lambda": _POSITIVE, LOW: _FINITE},
        _FROM_ZERO,
    ),
    "gamma": Family(
        lambda alpha, theta, low: _scipy("gamma", alpha, low, theta),
        {"alpha": _POSITIVE, "theta": _POSITIVE, LOW: _FINITE},
        _FROM_ZERO,
    ),
    "lognormal": Family(
        lambda mu, stdev, low: _scipy("lognorm", stdev, low, math.exp(mu)),
        {"mu": _LOGARITHM, "stdev": _POSITIVE, LOW: _FINITE},
        _FROM_ZERO,
    ),
    "continuous": Family(Density, _DENSITY),
    "discrete": Family(lambda pdf, low, high: Density(pdf, low, high, discrete=True), _DENSITY),
    "discrete_uniform": Family(
        lambda low, high: _scipy("randint", int(low), int(high) + 1),
        _WHOLE_RANGE,
        epistemic="discrete_epistemic",
    ),
    "discrete_epistemic": Family(
        lambda low, high: Interval(low, high, integer=True),
        _WHOLE_RANGE,
        epistemic="discrete_epistemic",
    ),
    "poisson": Family(
        lambda rate, low: _scipy("poisson", rate, low),
        {"lambda": _POSITIVE, LOW: _SHIFT},
        _FROM_ZERO,
    ),
    "negative_binomial": Family(
        _negative_binomial,
        {"r": _POSITIVE, "p": _PROBABILITY, LOW: _SHIFT},
        _FROM_ZERO,
    ),
    "hypergeometric": Family(
        _hypergeometric, {"M": _COUNT, "n": _COUNT, "N": _COUNT, LOW: _SHIFT}, _FROM_ZERO
    ),
    "constant": Family(Constant, {"value": _FINITE}),
    "categorical": Family(
        Categorical, {"levels": _LEVELS, "probabilities": _SHARES}, {"probabilities": None}
    ),
}


def typed_family(name: str, kind: str | None, place: str) -> Family:
    """The family `name` as an input of type `kind`: "aleatory", "epistemic" or unstated."""
    family = FAMILIES[name]
    if kind == "aleatory" and family.epistemic == name:
        raise InputError(f"distribution {name} contradicts type aleatory; remove one")
    if kind != "epistemic" or name == "constant":
        return family
    if family.epistemic is None:
        # Taking the law's support for the interval would drop its shape.
        warn(
            f"{place}: type epistemic is ignored, as in UQPCE, and the input is random, since an "
            f"interval cannot be {name}; for an interval, use distribution epistemic or "
            f"discrete_epistemic with {LOW} and {HIGH}"
        )
        return family
    return FAMILIES[family.epistemic]


def parameter_value(family: Family, key: str, value: Any) -> Any:
    """One checked parameter."""
    rule = family.rules[key]
    if rule is None:
        return to_text(value, key)
    if rule is _LEVELS or rule is _SHARES:
        if not isinstance(value, list):
            raise InputError(f"{key} must be {rule.wording}")
        items = [to_text(item.value, f"each of {key}") for item in value]
        return _levels(items) if rule is _LEVELS else [to_number(item, key) for item in items]
    number = to_number(value, key)
    if not rule.holds(number):
        raise InputError(f"{key} must be {rule.wording}, not {value:.60}")
    if MOST_SCALE < abs(number) < math.inf or (rule is _POSITIVE and number < LEAST_SCALE):
        raise InputError(
            f"{key} is {number:g}, beyond the limits of {LEAST_SCALE:g} and {MOST_SCALE:g}"
        )
    return number


def _levels(labels: list[str]) -> list[Any]:
    """Numbers if all are, as a table's would be. A code such as 007 stays as it was typed."""
    numbers = [None if re.match("0[0-9]", text) else parse_number(text, ".") for text in labels]
    return labels if None in numbers else numbers


def make_marginal(family: Family, given: Mapping[str, Any]) -> Any:
    """The marginal with these checked parameters."""
    values = {**family.defaults, **given}
    if absent := [key for key in family.rules if key not in values]:
        raise InputError(f"its distribution needs {' and '.join(absent)}")
    if HIGH in values:
        low, high = values[LOW], values[HIGH]
        if low > high or (not high - low >= LEAST_SCALE and family.rules is not _WHOLE_RANGE):
            raise InputError(f"{LOW} ({low:g}) must be below {HIGH} ({high:g})")
    return family.make(*(values[key] for key in family.rules))
