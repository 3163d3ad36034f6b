"""Work that tests run in an interpreter of its own: `process_driver.py FUNCTION [ARGUMENT …]`.

Each function's result is printed as JSON.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import chaosfit as cf
import numpy as np


def in_new_process(function, *arguments, timeout=300):
    command = [sys.executable, "-W", "error", __file__, function.__name__, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def problem(rows, dimension, outputs=1):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (rows, dimension))
    y = np.sin(2 * X[:, :1]) * X[:, 1:2] + X[:, 2:3] ** 2 + 0.1 * rng.normal(size=(rows, outputs))
    return X, y[:, 0] if outputs == 1 else y, cf.Inputs([cf.Uniform(-1, 1)] * dimension)


def pooled_fit():
    """The coefficients of a fit that is large enough for the thread pool."""
    return cf.fit_chaos(*problem(4000, 4), degree=5, method="qr").coefficients.tolist()


def fit_across_forks():
    """Whether a child, its own child, and then the parent again, all get the first answer."""
    import warnings

    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
    cf.set_threads(2)
    expected = pooled_fit()

    def in_child(depth):
        if not (child := os.fork()):
            signal.alarm(120)
            os._exit(0 if pooled_fit() == expected and (not depth or in_child(depth - 1)) else 1)
        return os.waitpid(child, 0)[1] == 0

    return [in_child(1), pooled_fit() == expected]


def _fit(rows, dimension, outputs=1, **options):
    return partial(cf.fit_chaos, *problem(rows, dimension, outputs), **options)


def _jackknife():
    return _fit(100_000, 3, 100, degree=3)().jackknife


def _prediction():
    fit = _fit(1200, 10, degree=4)()
    X = np.broadcast_to(0.5, (1_000_000, 10))
    fit.interval(X[:1])  # So that the signal does not fall in an import.
    return lambda progress: fit.interval(X)


# What to prepare, and the stage to interrupt. Left alone, each takes ten seconds or more.
LONG_WORK = {
    "qr": (partial(_fit, 400_000, 10, degree=5, method="qr"), "factorizing"),
    "cholesky": (
        partial(_fit, 200_000, 80, degree=2, method="cholesky"),
        "forming the Gram matrix",
    ),
    "svd": (partial(_fit, 2100, 9, degree=5, method="svd"), "decomposing"),
    "lars": (partial(_fit, 3000, 10, 100, degree=5, select="lars"), "selecting terms"),
    "stepwise": (partial(_fit, 3000, 10, 100, degree=5, select="stepwise"), "selecting terms"),
    "emulator": (lambda: partial(cf.fit_emulator, *problem(480, 30)), "learning"),
    "jackknife": (_jackknife, "jackknife"),
    "prediction": (_prediction, None),
}


def interrupt(name):
    """The seconds, of the processor and of the clock, from a SIGINT to its KeyboardInterrupt."""
    prepare, stage = LONG_WORK[name]
    cf.set_threads(2)
    work, begun, sent = prepare(), threading.Event(), []

    def send():
        if stage:
            begun.wait()
        start = time.process_time()
        while time.process_time() < start + 0.3:
            time.sleep(0.01)
        sent.extend([time.process_time(), time.monotonic()])
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=send, daemon=True).start()
    try:
        work(progress=lambda now, done, total: now == stage and begun.set())
    except KeyboardInterrupt:
        delays = {"processor": time.process_time() - sent[0], "clock": time.monotonic() - sent[1]}
        return delays | {"next fit": pooled_fit()}
    raise AssertionError("the work was not interrupted")


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
