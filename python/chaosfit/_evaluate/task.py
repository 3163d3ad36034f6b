"""One run of the simulator, here or on a worker."""

import copy
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .._base.checks import Floats, as_floats, with_gaps
from .._base.errors import InputError

Simulator: TypeAlias = Callable[[Floats], Any]
_Error = TypeVar("_Error", bound=Exception)

_SETTLING_SECONDS = 0.5


def run_once(simulator: Simulator, point: Floats) -> Floats:
    """The checked result at `point`, of shape () or (outputs,)."""
    returned = simulator(point.copy())
    try:
        value = as_floats(returned, "the result")
    except InputError:
        error = InputError(
            f"the simulator returned {_flaw(returned)}; it must return finite real numbers"
        )
        with suppress(InputError):
            keeping(error, with_gaps(returned, "the result"))
        raise error from None
    if value.ndim > 1 or value.size == 0:
        raise InputError(
            f"the simulator returned shape {value.shape}; "
            "it must return a number or a vector of one or more"
        )
    return value.copy()  # The simulator may reuse its buffer.


def keeping(error: _Error, value: Floats | None) -> _Error:
    """`error`, carrying the outputs that its run did give, with NaN for the others."""
    if value is not None and value.ndim == 1 and np.isfinite(value).any():
        vars(error)["_kept"] = np.where(np.isfinite(value), value, np.nan)
    return error


def kept_by(error: Exception) -> Floats | None:
    """What `keeping` put on `error`."""
    return vars(error).get("_kept")


def run_on_worker(simulator: Simulator, point: Floats, caller: int, ticket: str) -> Floats:
    """`run_once`, raising nothing that would bring down the pool of the process `caller`.

    `ticket` is unique, so that an executor which merges equal calls still makes every run.
    """
    if os.getpid() != caller and "distributed.worker" in sys.modules:
        _let_worker_settle()
    try:
        return run_once(simulator, point)
    except SystemExit as error:
        raise RuntimeError(f"the simulator called exit({error.code!r})") from error
    except Exception as error:
        if os.getpid() == caller or (stand_in := portable(error)) is error:
            raise
        stand_in.with_traceback(error.__traceback__)
    # Not in the handler: Dask would send the original along, as the context.
    raise stand_in


@cache
def _let_worker_settle() -> None:
    """Dask may never replace a worker that dies before its nanny has heard that it started."""
    time.sleep(_SETTLING_SECONDS)


def portable(error: Exception) -> Exception:
    """`error`, or its text in a `RuntimeError` if it could not be rebuilt in another process."""
    try:
        # Unlike a pickle, this accepts the classes that Dask sends by value.
        copy.deepcopy(error)
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _flaw(returned: Any) -> str:
    """The part of an unusable result to quote, since a long vector could hide it."""
    if isinstance(returned, list | tuple) or getattr(returned, "ndim", None) == 1:
        for output, item in enumerate(returned):
            if isinstance(item, float | np.floating) and not np.isfinite(item):
                return f"{item} as output {output}"
    return f"{returned!r:.60}"
