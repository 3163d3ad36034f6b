"""Refusals past the stated limits, in an interpreter with a cap on its memory and time.

Run as a script, this file tries the cases in turn, and prints each outcome as it comes.
"""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from process_driver import pooled_fit, problem

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

HEADROOM, TIGHT_HEADROOM = 400 << 20, 20 << 20
LIMIT, CAP = (
    "InputError: .*above the limit of 8 GiB",
    "InputError: .*more than is avail|MemoryError",
)


def chaos(rows, dimension, outputs=1, **options):
    return cf.fit_chaos(*problem(rows, dimension, outputs), **options)


def points(rows, dimension):
    return np.broadcast_to(0.5, (rows, dimension))


def hat_matrix(rows):
    return cf.LeastSquares(np.ones((rows, 1))).hat_matrix()


CASES = {
    "terms": (lambda: cf.multi_indices(50, 10), "InputError: .*2,000,000"),
    "terms, uncountably": (lambda: cf.multi_indices(100_000, 1000), "InputError: .*2,000,000"),
    "terms, hyperbolic": (lambda: cf.multi_indices(300, 60, q=0.5), "InputError: .*2,000,000"),
    "terms of a fit": (lambda: chaos(20, 40, degree=9), "InputError: .*2,000,000"),
    "monomials": (lambda: cf.fit_linear(*problem(20, 40)[:2], basis=9), "InputError: .*2,000,000"),
    "degree": (lambda: chaos(20, 3, degree=1001), "InputError: .*limit of 1,000"),
    "degree of a term": (lambda: chaos(20, 3, terms=[[10**9, 0, 0]]), "InputError: .* to 1000"),
    "inputs": (lambda: cf.multi_indices(100_001, 1), "InputError: .*limit of 100,000"),
    "inputs of a fit": (
        lambda: cf.fit_linear(points(2, 100_001), [0, 1]),
        "InputError: .*100,?000",
    ),
    "indices, limit": (lambda: cf.multi_indices(100_000, 1), LIMIT),
    "indices, cap": (lambda: cf.multi_indices(15_000, 1), CAP),
    "hat matrix, limit": (lambda: hat_matrix(40_000), LIMIT),
    "hat matrix, cap": (lambda: hat_matrix(15_000), CAP),
    "design, limit": (lambda: chaos(400, 3, degree=9).design(points(5_000_000, 3)), LIMIT),
    "design, cap": (lambda: chaos(400, 3, degree=9).design(points(1_000_000, 3)), CAP),
    "factorized design, cap": (lambda: cf.LeastSquares(points(1_000_000, 100)), CAP),
    "Gram matrix, limit": (lambda: chaos(50_000, 30, degree=4, method="cholesky"), LIMIT),
    "Gram matrix, cap": (lambda: chaos(20_000, 20, degree=4, method="cholesky"), CAP),
    "auto, limit": (lambda: chaos(50_000, 30, degree=4), LIMIT),
    "auto, cap": (lambda: chaos(20_000, 20, degree=4), CAP),
    "triangle, limit": (lambda: chaos(50_000, 30, degree=4, method="qr"), LIMIT),
    "triangle, cap": (lambda: chaos(20_000, 20, degree=4, method="svd"), CAP),
    "lars, limit": (lambda: chaos(30_000, 30, degree=4, select="lars"), LIMIT),
    "lars, cap": (lambda: chaos(5000, 30, degree=4, select="lars"), CAP),
    "stepwise, cap": (lambda: chaos(5000, 30, degree=4, select="stepwise"), CAP),
    "backward, cap": (lambda: chaos(20_000, 20, degree=4, select="backward"), CAP),
    "predictions, cap": (lambda: chaos(20, 3, 500, degree=1).predict(points(500_000, 3)), CAP),
    "gradients, cap": (lambda: chaos(20, 3, 500, degree=1).gradient(points(200_000, 3)), CAP),
    "pairs of inputs, cap": (
        lambda: chaos(20, 9000, terms=np.eye(2, 9000)).sobol().second,
        CAP,
    ),
    # Within the limit on terms, but memory runs out while they are listed.
    "listing terms, tight cap": (lambda: cf.multi_indices(12, 11), CAP),
    "building a basis, tight cap": (lambda: chaos(20, 12, degree=11), CAP),
    "a fit that fits": (pooled_fit, "^done$"),
}


def try_cases(names):
    import resource

    # The pool's stacks and the libraries are mapped first, as their size varies with the machine.
    cf.set_threads(2)
    pooled_fit()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for name in names:
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        start = time.process_time()
        room = TIGHT_HEADROOM if "tight" in name else HEADROOM
        caps = {resource.RLIMIT_AS: pages * resource.getpagesize() + room}
        for kind, cap in (caps | {resource.RLIMIT_CPU: int(start) + 20}).items():
            resource.setrlimit(kind, (cap, resource.getrlimit(kind)[1]))
        try:
            CASES[name][0]()
            outcome = "done"
        except MemoryError:
            outcome = "MemoryError"
        except Exception as error:
            outcome = f"{type(error).__name__}: {error}"
        print(json.dumps([outcome, time.process_time() - start]), flush=True)


@pytest.fixture(scope="module")
def outcomes():
    """A case that kills its interpreter fails alone: a new one takes the rest."""
    found = []
    while rest := list(CASES)[len(found) :]:
        done = subprocess.run(
            [sys.executable, __file__, *rest], capture_output=True, text=True, timeout=600
        )
        found += map(json.loads, done.stdout.splitlines())
        if done.returncode:
            found.append([f"status {done.returncode}: {done.stderr[:500]}", 0.0])
    return dict(zip(CASES, found, strict=True))


@pytest.mark.parametrize("name", CASES)
def test_what_is_too_large_is_refused_quickly(outcomes, name):
    outcome, seconds = outcomes[name]
    assert re.match(CASES[name][1], outcome), outcome
    assert seconds < 5.0


if __name__ == "__main__":
    try_cases(sys.argv[1:])
