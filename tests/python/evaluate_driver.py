"""Simulators that worker processes can import, and a driver for the tests to kill.

Usage: evaluate_driver.py FOLDER serial|processes|SCHEDULER_ADDRESS
"""

import os
import sys
import threading
import time
import uuid
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from chaosfit import evaluate

RUNS, QUICK_RUNS = 8, 4


class Diverged(Exception):
    """Its two arguments keep it from being rebuilt in another process."""

    def __init__(self, step, residual):
        super().__init__(f"residual {residual} at step {step}")


def troubled(x):
    if x[0] == 1:
        raise Diverged(7, 1e9)
    if x[0] == 2:
        sys.exit(3)
    if x[0] == 3:
        raise KeyError("mesh")
    return (value for value in x) if x[0] == 4 else x[0]


def locked_out(x):
    """Its exception holds something that cannot leave this process."""
    error = OSError("no licence")
    error.lock = threading.Lock()
    raise error


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(0.01)


def gated(folder, x):
    """Leave a mark of the run; all but the quick ones then wait for the file `go`."""
    (folder / f"began-{int(x[0])}-{uuid.uuid4().hex}-{os.getpid()}").touch()
    if x[0] >= QUICK_RUNS:
        wait_until((folder / "go").exists)
    return x[0] ** 2


def begun(folder):
    return sorted(int(mark.name.split("-")[1]) for mark in folder.glob("began-*"))


def open_executor(kind):
    if kind == "serial":
        return nullcontext()
    if kind == "processes":
        return ProcessPoolExecutor(2)
    from distributed import Client

    return Client(kind)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with open_executor(sys.argv[2]) as executor:
        evaluate(
            partial(gated, folder),
            range(RUNS),
            executor=executor,
            checkpoint=folder / "runs",
            progress=lambda stage, done, total: (folder / f"done-{done}").touch(),
        )
