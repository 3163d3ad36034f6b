"""Performance tests that noise cannot break: `python -m benches.budget`, which needs valgrind.

They count instructions, under callgrind on one thread, and the heap's peak. Six inputs throughout.
The sizes are small, as valgrind is very slow at fused multiply-adds.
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
    few, many = cost("auto", 4_000, 3), cost("auto", 40_000, 3)
    few_qr, many_qr = cost("qr", 2_000, 2), cost("qr", 20_000, 2)
    dense, predict = cost("cholesky", 4_000, 3), cost("predict", 20_000, 3)
    stepwise, plain = cost("stepwise", 500, 3), cost("qr", 500, 3)
    inferred = cost("infer", 1_000, 1)
    added = (many.instructions - few.instructions) / 36_000
    return [
        ("instructions for 10× the runs, auto", many.instructions / few.instructions, 10.5),
        ("instructions for 10× the runs, QR", many_qr.instructions / few_qr.instructions, 10.5),
        ("instructions for a run, auto over Cholesky", added / (dense.instructions / 4_000), 0.6),
        (
            "instructions of stepwise over a plain fit",
            stepwise.instructions / plain.instructions,
            2.0,
        ),
        (
            "instructions for a predicted point and term",
            predict.instructions / 20_000 / predict.terms,
            3.5,
        ),
        ("instructions for a value, inferring its law", inferred.instructions / 1_000, 22_000),
        ("millions of instructions, automatic fit", cost("search", 40, 1).instructions / 1e6, 180),
        ("millions of instructions, emulator", cost("emulator", 15, 1).instructions / 1e6, 2_100),
        ("heap for a run, in bytes, auto", (many.bytes - few.bytes) / 36_000, 32),
        ("heap for a run, in bytes, QR", (many_qr.bytes - few_qr.bytes) / 18_000, 32),
        ("heap for a predicted point, in bytes", predict.bytes / 20_000, 12),
    ]


def main() -> None:
    broken = False
    for name, figure, limit in checks():
        broken |= figure > limit
        print(
            f"{name:50}{figure:9.2f}  {'ABOVE THE LIMIT' if figure > limit else 'limit'} {limit:g}"
        )
    raise SystemExit(broken)


if __name__ == "__main__":
    main()
