"""A fit of generated rows on a local Dask cluster: `python -m benches.cluster [--rows N]`.

It prints each worker's peak memory, the time, what one chunk costs, and how that compares with a
fit in memory. The exit status is 1 if the coefficients are not the known ones, or a worker passed
the target of memory. Linux and macOS only.
"""

import argparse
import resource
import sys
import tempfile
import time
from typing import Any

import chaosfit as cf
import dask.array as da
import numpy as np
from distributed import LocalCluster, wait
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

INPUTS, DEGREE, WORKERS = 6, 4, 2
NOISE = 0.01
TARGET_BYTES = 10**9
TARGET_RATIO, COMPARED_ROWS, ROUNDS = 1.5, 4_000_000, 3
# The chance that one of 210 right coefficients is this many standard errors off is 1e-4.
MOST_ERRORS = 5.0

INDICES = cf.multi_indices(INPUTS, DEGREE)
TERMS = len(INDICES)
# Few terms are present, so that generating the rows costs far less than fitting them.
KNOWN = np.zeros(TERMS)
KNOWN[::19] = 1.0 / np.arange(1, len(KNOWN[::19]) + 1)


def response(X: NDArray[np.float64]) -> NDArray[np.float64]:
    """The known expansion, from NumPy's Legendre polynomials and not from chaosfit's."""
    norms = np.sqrt(2 * np.arange(DEGREE + 1) + 1)
    y = np.zeros(len(X))
    tables = [legvander(column, DEGREE) * norms for column in X.T]
    for term in np.flatnonzero(KNOWN):
        factors = [table[:, k] for table, k in zip(tables, INDICES[term], strict=True) if k]
        y += KNOWN[term] * np.prod(factors, axis=0)
    return y


def generated(rows: int, chunk: int) -> tuple[Any, Any]:
    rng = da.random.default_rng(0)
    X = rng.uniform(-1.0, 1.0, (rows, INPUTS), chunks=(chunk, INPUTS))
    exact = da.blockwise(response, "i", X, "ij", concatenate=True, meta=np.empty(0))
    return X, exact + rng.normal(0.0, NOISE, rows, chunks=chunk)


def usage() -> tuple[int, float]:
    """This process's peak resident bytes, and its processor seconds."""
    own = resource.getrusage(resource.RUSAGE_SELF)
    return own.ru_maxrss * (1 if sys.platform == "darwin" else 1024), own.ru_utime + own.ru_stime


def against_memory(client: Any, X: Any, y: Any, inputs: cf.Inputs) -> list[float]:
    """The processor seconds, over all processes, of a fit of the same rows on the workers and here.

    The rows are made beforehand for both, which take turns.
    """

    def seconds(runs: Any) -> float:
        def clock() -> float:
            return sum(busy for _, busy in (usage(), *client.run(usage).values()))

        start = clock()
        cf.fit_chaos(*runs, inputs, degree=DEGREE, progress=False)
        return clock() - start

    stored = client.persist([X, y])
    wait(stored)
    sides = stored, [each.compute() for each in stored]
    cf.set_threads(1)
    return np.min([list(map(seconds, sides)) for _ in range(ROUNDS)], axis=0).tolist()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--chunk", type=int, default=250_000, help="the rows in a chunk")
    options = parser.parse_args()
    if min(options.rows, options.chunk) <= TERMS:
        parser.error(f"--rows and --chunk must be above the {TERMS} terms")
    chunk = min(options.chunk, options.rows)
    X, y = generated(options.rows, chunk)
    inputs = cf.Inputs([cf.Uniform(-1.0, 1.0)] * INPUTS)
    began: dict[str, float] = {}
    passes: dict[str, float] = {}

    def clock(stage: str, done: int, total: int) -> None:
        now = time.perf_counter()
        passes[stage] = now - began.setdefault(stage, now)

    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=folder,
        ) as cluster,
        cluster.get_client() as client,
    ):
        before, start = client.run(usage), time.perf_counter()
        fit = cf.fit_chaos(X, y, inputs, degree=DEGREE, progress=clock)
        seconds, after = time.perf_counter() - start, client.run(usage)
        compared = min(options.rows, COMPARED_ROWS)
        there, here = against_memory(client, X[:compared], y[:compared], inputs)
    if before.keys() != after.keys():
        sys.exit("a worker was restarted, so its peak memory is not known")

    peaks = [peak for peak, _ in after.values()]
    busy = sum(after[worker][1] - before[worker][1] for worker in after) / X.npartitions
    errors = np.abs(fit.coefficients - KNOWN)
    worst = float(np.max(errors / fit.std_errors))
    right = worst < MOST_ERRORS and abs(fit.sigma2 / NOISE**2 - 1) < 8 / np.sqrt(fit.runs - TERMS)
    lines = {
        "problem": f"{fit.runs:,} rows × {TERMS} terms, in {X.npartitions} chunks",
        "time": f"{seconds:.1f} s on {WORKERS} one-thread workers",
        **{f"  {stage}": f"{taken:.1f} s" for stage, taken in passes.items()},
        "peak memory": ", ".join(f"{peak / 1e6:.0f} MB" for peak in peaks)
        + f" (target: each under {TARGET_BYTES / 1e6:.0f} MB)",
        "each chunk": f"{chunk:,} rows",
        "  reads": f"{8 * chunk * (INPUTS + 1) / 1e6:.1f} MB in each of 2 passes",
        "  sends": f"{8 * TERMS * (TERMS + 1) / 1e3:.0f} kB",
        "  work": f"{busy:.2f} s of a core with its generation",
        "against memory": f"{there / here:.2f}× (target: {TARGET_RATIO}×): {there:.2f} s of a core "
        f"against {here:.2f} s, for {compared:,} stored rows",
        "coefficients": f"off by at most {errors.max():.1e}, and {worst:.1f} standard errors",
        "noise": f"{np.sqrt(fit.sigma2):.6f} for {NOISE}",
        "answer": "right" if right else "WRONG",
    }
    for label, text in lines.items():
        print(f"{label:<23}{text}")
    return 0 if right and max(peaks) < TARGET_BYTES else 1


if __name__ == "__main__":
    sys.exit(main())
