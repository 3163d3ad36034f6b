"""The machine's measured peak, and the operations that each case cannot do without."""

import ctypes
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from math import comb
from pathlib import Path
from typing import NoReturn

import chaosfit as cf

_SOURCE = Path(__file__).with_suffix(".c")
_FOLDER = _SOURCE.parents[2] / "target" / "bench-cache"
_HIDDEN = "CHAOSFIT_BENCH_AVX2"


def _built(is_avx2: bool) -> Path:
    flags = ["-mavx2", "-mfma", "-DHIDE_AVX512"] if is_avx2 else ["-march=native"]
    _FOLDER.mkdir(parents=True, exist_ok=True)
    library = _FOLDER / f"machine-{'avx2' if is_avx2 else 'native'}.so"
    command = ["cc", "-O2", "-ffp-contract=fast", "-shared", "-fPIC", *flags]
    subprocess.run([*command, str(_SOURCE), "-o", str(library)], check=True)
    return library


def is_avx2() -> bool:
    return _HIDDEN in os.environ


def restart_as_avx2() -> NoReturn:
    """Start the same command again, with AVX-512 hidden from us and from every peer."""
    library = str(_built(True))
    os.execve(sys.executable, sys.orig_argv, os.environ | {"LD_PRELOAD": library, _HIDDEN: library})


@cache
def peak() -> float:
    """Operations in a second, on all our threads at once."""
    work = ctypes.CDLL(os.environ.get(_HIDDEN) or str(_built(False))).multiply_adds
    work.argtypes, work.restype = [ctypes.c_long], ctypes.c_double

    def rate(pool: ThreadPoolExecutor) -> float:
        start = time.perf_counter()
        return sum(pool.map(work, [20_000_000] * cf.get_threads())) / (time.perf_counter() - start)

    with ThreadPoolExecutor(cf.get_threads()) as pool:
        # Virtual cores may share a real one for seconds at a time.
        return max(rate(pool) for _ in range(100))


def share(operations: float, seconds: float) -> str:
    return f"{operations / seconds / peak():.0%}"


def operations_of_fit(dimension: int, degree: int, runs: int) -> float:
    """With the leverages, by the dense Gram matrix or by moments, whichever needs fewer."""
    terms, doubled = (comb(dimension + top, dimension) for top in (degree, 2 * degree))
    return min(2 * runs * terms**2 + 2 * terms**3 / 3, 4 * runs * doubled + terms**3)
