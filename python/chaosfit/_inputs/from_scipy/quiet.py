"""Silence for scipy while it is probed far from where it is usually asked."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# catch_warnings swaps a global list: two threads inside it could leave the filter on for good.
_LOCK = threading.RLock()


@contextmanager
def quiet() -> Iterator[None]:
    """Ignore warnings and floating-point faults; the caller checks the values instead."""
    with _LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
