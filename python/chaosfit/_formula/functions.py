"""Every operation a formula may use, each with its derivatives."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    """A function, and its derivative with respect to each argument in turn."""

    value: Callable[..., Any]
    slopes: tuple[Callable[..., Any], ...]
    selects: bool = False
    """Whether an argument of slope 0 has no part in the value, even if it is undefined."""


def _operation(value: Callable[..., Any], *slopes: Callable[..., Any]) -> Operation:
    return Operation(value, slopes)


def _selection(value: Callable[..., Any], *slopes: Callable[..., Any]) -> Operation:
    return Operation(value, slopes, selects=True)


def _test(holds: Callable[..., Any], count: int = 2) -> Operation:
    return _selection(lambda *arguments: 1.0 * holds(*arguments), *[_flat] * count)


def _special(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*arguments)

    return function


_gamma, _digamma, _binomial, _beta = map(_special, ("gamma", "digamma", "binom", "beta"))
_ERF_SCALE = 2 / math.sqrt(math.pi)


def _flat(*_: Any) -> float:
    return 0.0


def _power_by_base(base: Any, exponent: Any) -> Any:
    return np.where(exponent == 0, 0.0, exponent * np.power(base, exponent - 1))


def _power_by_exponent(base: Any, exponent: Any) -> Any:
    return np.where((base == 0) & (exponent > 0), 0.0, np.power(base, exponent) * np.log(base))


def _double_factorial(n: Any) -> Any:
    odd = np.where(n % 2 == 1, math.sqrt(2 / math.pi), 1.0)
    return np.where(n % 1 == 0, np.round(odd * 2 ** (n / 2) * _gamma(n / 2 + 1)), np.nan)


OPERATORS = {
    "+": _operation(np.add, lambda a, b: 1.0, lambda a, b: 1.0),
    "-": _operation(np.subtract, lambda a, b: 1.0, lambda a, b: -1.0),
    "*": _operation(np.multiply, lambda a, b: b, lambda a, b: a),
    "/": _operation(np.divide, lambda a, b: 1 / b, lambda a, b: -a / b / b),
    "^": _operation(np.power, _power_by_base, _power_by_exponent),
    "%": _operation(np.mod, lambda a, b: 1.0, lambda a, b: -np.floor_divide(a, b)),
    "<": _test(np.less),
    "<=": _test(np.less_equal),
    ">": _test(np.greater),
    ">=": _test(np.greater_equal),
    "&": _test(np.logical_and),
    "|": _test(np.logical_or),
}
CHOOSE = _selection(
    lambda value, condition, otherwise: np.where(condition, value, otherwise),
    lambda value, condition, otherwise: 1.0 * (condition != 0),
    _flat,
    lambda value, condition, otherwise: 1.0 * (condition == 0),
)
IS_LEVEL = _test(np.equal)
DOUBLE_FACTORIAL = _operation(_double_factorial, _flat)
NEGATE = _operation(np.negative, lambda x: -1.0)
LOG_TO_BASE = _operation(
    lambda x, base: np.log(x) / np.log(base),
    lambda x, base: 1 / (x * np.log(base)),
    lambda x, base: -np.log(x) / (base * np.log(base) ** 2),
)

FUNCTIONS = {
    "abs": _operation(np.abs, np.sign),
    "sqrt": _operation(np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "cbrt": _operation(np.cbrt, lambda x: 1 / (3 * np.cbrt(x) ** 2)),
    "pow": OPERATORS["^"],
    "rational": OPERATORS["/"],
    "exp": _operation(np.exp, np.exp),
    "expm1": _operation(np.expm1, np.exp),
    "log": _operation(np.log, lambda x: 1 / x),
    "log2": _operation(np.log2, lambda x: 1 / (x * math.log(2))),
    "log10": _operation(np.log10, lambda x: 1 / (x * math.log(10))),
    "log1p": _operation(np.log1p, lambda x: 1 / (1 + x)),
    "sin": _operation(np.sin, np.cos),
    "cos": _operation(np.cos, lambda x: -np.sin(x)),
    "tan": _operation(np.tan, lambda x: 1 / np.cos(x) ** 2),
    "cot": _operation(lambda x: 1 / np.tan(x), lambda x: -1 / np.sin(x) ** 2),
    "sec": _operation(lambda x: 1 / np.cos(x), lambda x: np.tan(x) / np.cos(x)),
    "csc": _operation(lambda x: 1 / np.sin(x), lambda x: -1 / (np.tan(x) * np.sin(x))),
    "asin": _operation(np.arcsin, lambda x: 1 / np.sqrt((1 - x) * (1 + x))),
    "acos": _operation(np.arccos, lambda x: -1 / np.sqrt((1 - x) * (1 + x))),
    "atan": _operation(np.arctan, lambda x: 1 / (1 + x * x)),
    "atan2": _operation(
        np.arctan2, lambda y, x: x / (x * x + y * y), lambda y, x: -y / (x * x + y * y)
    ),
    "hypot": _operation(np.hypot, lambda x, y: x / np.hypot(x, y), lambda x, y: y / np.hypot(x, y)),
    "sinh": _operation(np.sinh, np.cosh),
    "cosh": _operation(np.cosh, np.sinh),
    "tanh": _operation(np.tanh, lambda x: 1 / np.cosh(x) ** 2),
    "coth": _operation(lambda x: 1 / np.tanh(x), lambda x: -1 / np.sinh(x) ** 2),
    "sech": _operation(lambda x: 1 / np.cosh(x), lambda x: -np.tanh(x) / np.cosh(x)),
    "csch": _operation(lambda x: 1 / np.sinh(x), lambda x: -1 / (np.tanh(x) * np.sinh(x))),
    "asinh": _operation(np.arcsinh, lambda x: 1 / np.hypot(1, x)),
    "acosh": _operation(np.arccosh, lambda x: 1 / np.sqrt((x - 1) * (x + 1))),
    "atanh": _operation(np.arctanh, lambda x: 1 / ((1 - x) * (1 + x))),
    "erf": _operation(_special("erf"), lambda x: _ERF_SCALE * np.exp(-x * x)),
    "erfc": _operation(_special("erfc"), lambda x: -_ERF_SCALE * np.exp(-x * x)),
    "gamma": _operation(_gamma, lambda x: _gamma(x) * _digamma(x)),
    "loggamma": _operation(_special("gammaln"), _digamma),
    "factorial": _operation(lambda x: _gamma(x + 1), lambda x: _gamma(x + 1) * _digamma(x + 1)),
    "binomial": _operation(
        _binomial,
        lambda n, k: _binomial(n, k) * (_digamma(n + 1) - _digamma(n - k + 1)),
        lambda n, k: _binomial(n, k) * (_digamma(n - k + 1) - _digamma(k + 1)),
    ),
    "beta": _operation(
        _beta,
        lambda a, b: _beta(a, b) * (_digamma(a) - _digamma(a + b)),
        lambda a, b: _beta(a, b) * (_digamma(b) - _digamma(a + b)),
    ),
    "min": _selection(np.minimum, lambda a, b: 1.0 * (a <= b), lambda a, b: 1.0 * (a > b)),
    "max": _selection(np.maximum, lambda a, b: 1.0 * (a >= b), lambda a, b: 1.0 * (a < b)),
    "mod": OPERATORS["%"],
    "sign": _operation(np.sign, _flat),
    "floor": _operation(np.floor, _flat),
    "ceil": _operation(np.ceil, _flat),
    "heaviside": _operation(np.heaviside, _flat, lambda x, at_zero: 1.0 * (x == 0)),
    "eq": _test(np.equal),
    "ne": _test(np.not_equal),
    "lt": OPERATORS["<"],
    "le": OPERATORS["<="],
    "gt": OPERATORS[">"],
    "ge": OPERATORS[">="],
    "and": OPERATORS["&"],
    "or": OPERATORS["|"],
    "not": _test(np.logical_not, 1),
}

ALIASES = {
    "ln": "log",
    "ceiling": "ceil",
    "lgamma": "loggamma",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
}

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e, "E": math.e, "oo": math.inf, "inf": math.inf}
CONSTANTS |= {"True": 1.0, "False": 0.0}
