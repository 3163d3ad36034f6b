"""What a `Program` adds to each run: `python -m benches.program [--runs N] [--jobs N]`.

`cat` stands in for a solver, and prints its deck. The same number of bare calls of it is timed
first and taken off. The exit status is 1 if a result is wrong or the overhead passes the target.
Linux and macOS only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chaosfit as cf
import numpy as np

TARGET_MS = 10.0


def cost(work: Callable[[], object], runs: int) -> np.ndarray:
    """The milliseconds a run, on the clock and on the processors, with those of all children."""
    start, used = time.perf_counter(), sum(os.times()[:4])
    work()
    return np.array([time.perf_counter() - start, sum(os.times()[:4]) - used]) * 1000 / runs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    runs, X = options.runs, np.random.default_rng(0).normal(size=(options.runs, 4))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        deck = Path(folder, "deck.in")
        deck.write_text("* a comment\n" * 100 + "".join(f"{n} = {{{{{n}}}}}\n" for n in "abcd"))
        program = cf.Program(
            ["cat", "deck.in"],
            list("abcd"),
            templates=[deck],
            outputs={name: rf"^{name} = (\S+)" for name in "abcd"},
            directory=Path(folder, "runs"),
            timeout=60,
        )
        executor = pool if options.jobs > 1 else None

        def bare(_: object) -> None:
            subprocess.run(["cat", deck], stdout=subprocess.DEVNULL, check=True)

        def study() -> None:
            y = cf.evaluate(program, X, executor=executor, checkpoint=Path(folder, "checkpoint"))
            if not np.array_equal(y, X):
                sys.exit("a value did not come back bit for bit")

        alone = cost(lambda: list((pool.map if executor else map)(bare, X)), runs)
        whole, again = cost(study, runs), cost(study, runs)
    print(f"{runs:,} runs, {options.jobs} at a time\n{'ms a run':28}{'clock':>8}{'CPU':>8}")
    rows = {
        "the program alone": alone,
        "with folder and checkpoint": whole,
        "overhead": whole - alone,
        "resuming when all is done": again,
    }
    for name, (clock, cpu) in rows.items():
        print(f"{name:28}{clock:8.2f}{cpu:8.2f}")
    return int(rows["overhead"][0] > TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
