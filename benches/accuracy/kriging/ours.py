"""Our entrants, fitted as a user would: with no settings."""

import time
from typing import Any

import chaosfit as cf

from ..model import Floats

FUNCTIONS = {"emulator": "fit_emulator", "chaos": "fit_chaos"}


def fit(entrant: str, X: Floats, y: Floats, inputs: tuple[Any, ...] | None) -> tuple[Any, float]:
    """The fit, and the seconds that it took."""
    function = getattr(cf, FUNCTIONS[entrant])
    # A bar would break up the table of results.
    quiet = {"progress": False} if entrant == "chaos" else {}
    start = time.perf_counter()
    fitted = function(X, y, inputs, **quiet)
    return fitted, time.perf_counter() - start
