"""Which variable an input's polynomials are in, where its law allows more than one."""

import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._base.checks import as_choice
from .._base.errors import InputError
from .._base.names import position_of
from .from_scipy.quiet import quiet
from .laws.law import Law
from .laws.logarithm import Logarithm
from .laws.maps import LogMap
from .quadrature.measure import MOST_DEGREE
from .resolve import naming

if TYPE_CHECKING:
    from .inputs import Inputs

Variables: TypeAlias = Mapping[int, str]
"""One of `VARIABLES` for some inputs, by position."""

VARIABLES = ("input", "log")

# An input spans decades if its greatest likely value is this many times its least.
_DECADES = 50.0
# Any law that starts at 0 does, so there the quartiles must be this far apart.
_QUARTILES = 10.0


def is_usual(law: Law, variable: str) -> bool:
    """Whether the law's polynomials are in that variable unless another is asked for."""
    return law.mapping is None if variable == "input" else isinstance(law.mapping, LogMap)


def law_in(law: Law, variable: str) -> Law:
    """The same law, with polynomials in a variable that is not its usual one."""
    if variable not in law.variants:
        if law.discrete or law.epistemic:
            raise InputError("only a continuous random input has a choice of variable")
        if variable == "log" and law.support[0] < 0.0:
            raise InputError(f"{law.describe()} can be negative, so it has no logarithm")
        other = copy.copy(law)
        for cached in ("_cache", "variants"):
            vars(other).pop(cached, None)
        other.mapping = Logarithm(law) if variable == "log" else None
        with quiet():
            if variable == "input" and not isinstance(law.mapping, LogMap):
                other.most_degree = _degree_of_moments(law)
            if other.most_degree == 0 or not other.recurrence(1).degree:
                raise InputError(f"{law.describe()} has no orthonormal polynomials in {variable!r}")
        law.variants[variable] = other
    return law.variants[variable]


def _degree_of_moments(law: Law) -> int:
    """Degree k needs moments up to 2k, which a tail like |x|^-a has only below a."""
    tails, centre = np.array([1e-9, 1e-12]), law.ppf(np.array([0.5]))
    near, far = np.abs([law.ppf(tails) - centre, law.isf(tails) - centre]).max(axis=0)
    power = np.log(1e3) / np.log(far / near)
    return int(np.clip(np.nan_to_num(0.5 * power - 0.25), 0, MOST_DEGREE))


def as_variables(value: Any, inputs: "Inputs") -> Variables:
    """A user's choice: one word for every input that has a choice, or a mapping from some."""
    if not isinstance(value, Mapping):
        word = as_choice(value, "variables, unless it is a mapping of inputs,", VARIABLES)
        free = (k for k, law in enumerate(inputs._laws) if not (law.discrete or law.epistemic))
        return {k: word for k in free if k not in inputs._transform.coupled}
    found = {}
    for key, word in value.items():
        column = position_of(key, inputs.names, "input")
        with naming(inputs.names[column]):
            found[column] = as_choice(word, "its variable", VARIABLES)
    return found


def alternatives(inputs: "Inputs", columns: Iterable[int]) -> dict[int, str]:
    """The other variable of those of these inputs that have one."""
    found: dict[int, str] = {}
    for column in columns:
        law = inputs._usual._laws[column]
        # A law with no moments has no polynomials of its own, but its logarithm may.
        for variable in () if column in inputs._transform.coupled else VARIABLES:
            if column not in found and not is_usual(law, variable) and _allows(law, variable):
                found[column] = variable
    return found


def spans_decades(law: Law) -> bool:
    """Whether a positive input is so spread that it and its logarithm are far from alike."""
    low, high = law.support
    if law.discrete or law.epistemic or low < 0.0 or high < _DECADES * low:
        return False
    if not low and law.mapping is None:
        first, third = law.ppf(np.array([0.25, 0.75]))
        return bool(third >= _QUARTILES * first)
    least, most = law.ppf(np.array([0.001, 0.999]))
    return bool(most >= _DECADES * least)


def _allows(law: Law, variable: str) -> bool:
    try:
        law_in(law, variable)
    except InputError:
        return False
    return True
