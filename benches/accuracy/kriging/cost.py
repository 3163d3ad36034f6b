"""What a fit costs: against kriging at a usual size, and alone with very many runs."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

from ..model import cube
from ..models import BY_NAME
from . import functions, ours, rival, tables
from .problem import SEEDS, Split, at_protocol, model_split
from .report import head, row

_TIMED_TABLE, _TIMED_RUNS = "heart_atrial_cell", 200
_TIMED_MODEL = at_protocol(cube(18, -1, 1), functions.tolerance_stack)
_LEAST_TEST_RUNS = 150
# No polynomial fits it exactly, so that the error shows whether the added runs are used.
_SCALED_MODEL, _SCALED_RUNS = "piston", (5_000, 50_000)


def timed_split(runs: int, seed: int) -> Split:
    """Runs of 18 inputs: a real table's, as far as it has them, or else a formula's."""
    if (folder := tables.folder()) is None:
        return model_split(_TIMED_MODEL, runs, seed)
    X, Y = tables.read(folder, _TIMED_TABLE)
    return tables.split(X, Y[:, 0], seed, min(runs, len(X) - _LEAST_TEST_RUNS))


def timing(entrant: str) -> None:
    """Both take turns on the same runs, so that they meet the same states of a shared machine."""
    theirs, own, summarized = [], [], []
    for seed in SEEDS:
        split = timed_split(_TIMED_RUNS, seed)
        start = time.perf_counter()
        kriging = rival.fit(split.X, split.y)
        theirs.append((time.perf_counter() - start, split.error(kriging.predict)))
        fit, seconds = ours.fit(entrant, split.X, split.y, None)
        start = time.perf_counter()
        fit.summary()
        summarized.append((seconds + time.perf_counter() - start, split.error(fit.predict)))
        own.append((seconds, summarized[-1][1]))
    source = _TIMED_TABLE if tables.folder() else _TIMED_MODEL.name
    title = f"{source}, {_TIMED_RUNS} runs of {split.X.shape[1]} inputs"
    head(title, "seconds", "over kriging's", "error")
    unit = median(seconds for seconds, _ in theirs)
    for name, results in (("kriging", theirs), (entrant, own), ("with its summary", summarized)):
        seconds, error = map(median, zip(*results, strict=True))
        row(name, f"{seconds:.2f}", f"{seconds / unit:.2f}", f"{error:.1e}")


def scale(entrant: str) -> None:
    """Each size has a fresh process, so that the peak of memory is its own."""
    model = BY_NAME[_SCALED_MODEL]
    head(f"runs of {model.name}", "seconds to fit", "peak MB", "peak MB before the fit", "error")
    for runs in _SCALED_RUNS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            split = model_split(model, runs, 0)
            row(f"{runs:,}", *pool.submit(_measure, entrant, split).result())


def _measure(entrant: str, split: Split) -> tuple[str, ...]:
    before = _peak_megabytes()
    fit, seconds = ours.fit(entrant, split.X, split.y, BY_NAME[_SCALED_MODEL].marginals)
    error = split.error(fit.predict)
    return f"{seconds:.1f}", f"{_peak_megabytes():.0f}", f"{before:.0f}", f"{error:.1e}"


def _peak_megabytes() -> float:
    # Linux hands a parent's ru_maxrss down to its child.
    if sys.platform == "linux":
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
