"""From whatever the user gave as a marginal to its law."""

import numbers
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.names import default_names, suggestion
from .from_scipy.frozen import as_frozen, family_names, frozen_law
from .from_scipy.variables import is_variable, variable_law
from .laws.law import Law
from .laws.marginals import Marginal

SCIPY_FAULTS = (ArithmeticError, LookupError, MemoryError, RuntimeError, TypeError, ValueError)
"""What scipy raises on parameters that it cannot work with."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put an input's name on any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"input {name!r}: {error}") from error.__cause__


def is_marginal(value: Any) -> bool:
    """Whether `value` is one marginal, as opposed to a collection of them."""
    return isinstance(value, Marginal) or hasattr(value, "cdf")


def named_marginals(marginals: Any) -> tuple[tuple[str, ...], tuple[Any, ...]]:
    """The names and the marginals of a mapping, a sequence or one marginal."""
    if isinstance(marginals, Mapping):
        names, values = tuple(marginals), tuple(marginals.values())
        for name in names:
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"an input's name must be text that is not blank, not {name!r}")
    else:
        if is_marginal(marginals):
            marginals = [marginals]
        if isinstance(marginals, str | bytes | Set) or not np.iterable(marginals):
            raise InputError(
                "inputs must be a mapping of names to marginals, or a sequence of marginals, "
                f"not {marginals!r:.80}"
            )
        values = tuple(marginals)
        names = default_names(len(values))
    if not values:
        raise InputError("inputs is empty; give at least one marginal")
    return tuple(map(str, names)), values


def law_of(name: str, marginal: Any) -> Law:
    """The law of input `name`."""
    with naming(name):
        if isinstance(marginal, Marginal):
            return marginal._law()
        if isinstance(marginal, type) or not is_marginal(marginal):
            raise _not_a_marginal(marginal)
        try:
            if is_variable(marginal):
                return variable_law(marginal)
            frozen = as_frozen(marginal)
            if frozen is None:
                raise _not_a_marginal(marginal)
            return frozen_law(frozen)
        except InputError:
            raise
        except SCIPY_FAULTS as error:
            raise InputError(f"scipy cannot compute this distribution: {error}") from error


def _not_a_marginal(value: Any) -> InputError:
    if isinstance(value, type):
        hint = f"call {value.__name__} with its parameters"
    elif isinstance(value, numbers.Real):
        hint = f"write Constant({value}) for a fixed value"
    elif isinstance(value, tuple | list) and value and all(isinstance(v, str) for v in value):
        hint = "write Categorical(levels) for a choice among labels"
    elif isinstance(value, tuple | list) and len(value) == 2:
        hint = "write Uniform(low, high) or Interval(low, high) for a range"
    else:
        hint = (
            "give a scipy.stats distribution of one variable, Uniform, Normal, Interval, "
            "Constant, Categorical, Density or Empirical"
        )
        if isinstance(value, str):
            hint += suggestion(value, ["Uniform", "Normal", "Interval", *family_names()])
    return InputError(f"{value!r:.60} is not a marginal; {hint}")
