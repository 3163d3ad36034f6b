"""Performance tests that noise cannot break: `python -m benches.budget`, which needs valgrind.

They count instructions, under callgrind on one thread, and the heap's peak. Six inputs throughout.
"""

import json
import re
import subprocess
import tempfile
from functools import cache
from typing import NamedTuple


class Cost(NamedTuple):
    instructions: int
    bytes: int
    terms: int


@cache
def _program() -> str:
    # The whole workspace, so that the features, and with them the compiled code, are the tests'.
    build = "cargo build --release --locked --workspace --bench workload --message-format json"
    lines = subprocess.run(
        build.split(), check=True, stdout=subprocess.PIPE, text=True
    ).stdout.splitlines()
    return str(next(path for line in lines if (path := json.loads(line).get("executable"))))


@cache
def cost(kind: str, runs: int, degree: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        tool = [
            "valgrind",
            "--tool=callgrind",
            f"--callgrind-out-file={folder}/counts",
            "--toggle-collect=workload::measured*",
        ]
        done = subprocess.run(
            [*tool, _program(), kind, str(runs), str(degree)],
            check=True,
            capture_output=True,
            text=True,
        )
    counted = re.search(r"Collected : ([1-9]\d*)", done.stderr)
    if counted is None:
        raise SystemExit(f"callgrind counted nothing:\n{done.stderr}")
    return Cost(int(counted[1]), *map(int, done.stdout.split()))


def checks() -> list[tuple[str, float, float]]:
    """Each figure with its limit."""
    tall, dense, predict = (
        cost("auto", 30_000, 4),
        cost("cholesky", 30_000, 4),
        cost("predict", 100_000, 4),
    )
    few_qr, many_qr, plain = cost("qr", 3_000, 3), cost("qr", 30_000, 3), cost("qr", 1_000, 3)
    return [
        (
            "instructions for 10× the runs, auto",
            cost("auto", 300_000, 4).instructions / tall.instructions,
            10.5,
        ),
        ("instructions for 10× the runs, QR", many_qr.instructions / few_qr.instructions, 10.5),
        ("instructions of auto over dense Cholesky", tall.instructions / dense.instructions, 0.3),
        (
            "instructions of stepwise over a plain fit",
            cost("stepwise", 1_000, 3).instructions / plain.instructions,
            1.5,
        ),
        (
            "instructions for each predicted point and term",
            predict.instructions / 100_000 / predict.terms,
            1.5,
        ),
        (
            "heap for each run, in bytes, auto",
            (cost("auto", 300_000, 4).bytes - tall.bytes) / 270_000,
            40,
        ),
        ("heap over the design's size, QR", many_qr.bytes / (8 * 30_000 * many_qr.terms), 0.1),
        ("heap for each predicted point, in bytes", predict.bytes / 100_000, 10),
    ]


def main() -> None:
    broken = False
    for name, figure, limit in checks():
        broken |= figure > limit
        print(
            f"{name:50}{figure:8.2f}  {'ABOVE THE LIMIT' if figure > limit else 'limit'} {limit:g}"
        )
    raise SystemExit(broken)


if __name__ == "__main__":
    main()
