"""The marginals of a problem of SALib's, with each law's `bounds` as SALib reads them."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import as_choice, as_number
from .._base.errors import InputError, warn
from .._base.names import default_names
from .._files.parameters import read_parameters
from .._files.text import PathLike, fault
from .laws.marginals import Normal, Uniform
from .resolve import naming


def _scipy(name: str, *arguments: float) -> Any:
    from scipy import stats

    return getattr(stats, name)(*arguments)


class _Law(NamedTuple):
    bounds: str
    holds: Callable[..., bool]
    make: Callable[..., Any]


_LAWS = {
    ("unif", 2): _Law("low < high", lambda low, high: low < high, Uniform),
    ("norm", 2): _Law("mean, std > 0", lambda mean, std: std > 0, Normal),
    ("logunif", 2): _Law(
        "0 < low < high",
        lambda low, high: 0 < low < high,
        lambda low, high: _scipy("loguniform", low, high),
    ),
    ("lognorm", 2): _Law(
        "mean (within ±700), std > 0, both of the logarithm",
        lambda mean, std: abs(mean) <= 700 and std > 0,
        lambda mean, std: _scipy("lognorm", std, 0.0, math.exp(mean)),
    ),
    ("triang", 3): _Law(
        "low < high, the peak as a share of the width",
        lambda low, high, peak: low < high and 0 <= peak <= 1,
        lambda low, high, peak: _scipy("triang", peak, low, high - low),
    ),
    ("triang", 2): _Law(
        "high > 0, the peak as a share of the width from 0",
        lambda high, peak: high > 0 and 0 <= peak <= 1,
        lambda high, peak: _scipy("triang", peak, 0.0, high),
    ),
    ("truncnorm", 4): _Law(
        "low < high, mean, std > 0",
        lambda low, high, mean, std: low < high and std > 0,
        lambda low, high, mean, std: _scipy(
            "truncnorm", (low - mean) / std, (high - mean) / std, mean, std
        ),
    ),
    ("weibull", 2): _Law(
        "shape > 0, scale > 0",
        lambda shape, scale: min(shape, scale) > 0,
        lambda shape, scale: _scipy("weibull_min", shape, 0.0, scale),
    ),
    ("weibull", 3): _Law(
        "shape > 0, scale > 0, location",
        lambda shape, scale, location: min(shape, scale) > 0,
        lambda shape, scale, location: _scipy("weibull_min", shape, location, scale),
    ),
}
_NAMES = tuple(dict.fromkeys(name for name, _ in _LAWS))


def salib_marginals(problem: Any) -> dict[str, Any]:
    """Those of SALib's dictionary, or of the path of its parameter file."""
    if isinstance(problem, str | os.PathLike):
        return file_marginals(problem)
    if not isinstance(problem, Mapping) or "bounds" not in problem:
        raise InputError(
            "problem must be SALib's dictionary, with 'bounds', or the path of its parameter "
            f"file, not {problem!r:.60}"
        )
    bounds = _items(problem["bounds"], "bounds")
    lists: dict[str, Sequence[Any]] = {
        "names": default_names(len(bounds)),
        "dists": ["unif"] * len(bounds),
    }
    lists |= {key: _items(problem[key], key) for key in lists if problem.get(key) is not None}
    counts = {key: len(items) for key, items in lists.items()}
    counts["num_vars"] = problem.get("num_vars", len(bounds))
    for key, count in counts.items():
        if as_number(count, key) != len(bounds):
            raise InputError(f"bounds are for {len(bounds)} inputs, but {key} for {count}")
    marginals: dict[str, Any] = {}
    for name, law, own in zip(lists["names"], lists["dists"], bounds, strict=True):
        _add(marginals, name, law, own)
    return marginals


def file_marginals(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    """Those of a parameter file."""
    marginals: dict[str, Any] = {}
    for line, name, bounds, group, law in read_parameters(path, encoding):
        try:
            _add(marginals, name, law, bounds)
        except InputError as error:
            raise fault(path, line, str(error)) from None
        if law == "unif" and group.lower() in _NAMES[1:]:
            warn(
                f"{path}, line {line}: as in SALib, {group!r} is a group, so input {name!r:.60} "
                "is uniform; if it is the law, put NA before it"
            )
    return marginals


def _add(marginals: dict[str, Any], name: Any, law: Any, bounds: Any) -> None:
    if not isinstance(name, str) or name in marginals:
        raise InputError(f"each input needs a name of its own, in text, but one is {name!r:.60}")
    with naming(name):
        law = as_choice(law.lower() if isinstance(law, str) else law, "the law", _NAMES)
        # Only a truncated law has a use for an infinite bound.
        numbers = [
            each
            if law == "truncnorm" and k < 2 and _is_infinite(each)
            else as_number(each, "a bound")
            for k, each in enumerate(_items(bounds, "bounds"))
        ]
        form = _LAWS.get((law, len(numbers)))
        if form is None or not form.holds(*numbers):
            forms = " or ".join(f"[{each.bounds}]" for key, each in _LAWS.items() if key[0] == law)
            raise InputError(f"{law} takes {forms}, not {numbers!r:.80}")
        marginals[name] = form.make(*numbers)


def _is_infinite(value: Any) -> bool:
    return isinstance(value, float) and math.isinf(value)


def _items(value: Any, what: str) -> list[Any]:
    if isinstance(value, str | bytes | Mapping | set) or not np.iterable(value):
        raise InputError(f"{what} must be a list, not {value!r:.60}")
    return list(value)
