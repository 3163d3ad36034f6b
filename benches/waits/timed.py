"""One wait, in whichever build is on the path: `python timed.py WAIT RUNS.npz`.

It prints the seconds, on the clock and of the processor, and the losses: figures of the answer, of
which less is better. Imports are done before the clock starts.
"""

import json
import re
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import chaosfit as cf
import numpy as np

Runs = Mapping[str, Any]
# The work to time, and the losses of what it returns.
Wait = tuple[Callable[[], Any], Callable[[Any], list[float]]]


def fit(runs: Runs) -> Wait:
    def work() -> Any:
        fitted = cf.fit_chaos(runs["X"], runs["y"], progress=False)
        fitted.summary()
        return fitted

    def error(fitted: Any) -> list[float]:
        return [np.mean((fitted.predict(runs["Xt"]) - runs["yt"]) ** 2) / np.var(runs["yt"])]

    return work, error


def suggest(runs: Runs) -> Wait:
    X = runs["X"]
    fitted = cf.fit_chaos(X, runs["y"], progress=False)

    def products(points: Any) -> Any:
        z = np.column_stack([np.ones(len(points)), (points - X.mean(axis=0)) / X.std(axis=0)])
        first, second = np.triu_indices(z.shape[1])
        return z[:, first] * z[:, second]

    def runs_for_a_nat(points: Any) -> list[float]:
        """Judged by a full quadratic, which is neither build's own criterion."""
        old, new = products(X), products(points)
        shared = new @ np.linalg.solve(old.T @ old, new.T)
        return [2 * len(new) / np.linalg.slogdet(np.eye(len(new)) + shared)[1]]

    return lambda: fitted.suggest(10), runs_for_a_nat


def quadratic(runs: Runs) -> Wait:
    X, y = runs["X"], runs["y"]
    inputs = cf.Inputs([cf.Uniform(-1, 1)] * X.shape[1])
    return lambda: cf.fit_chaos(X, y, inputs, degree=2, progress=False), lambda fit: [fit.loo.mse]


def infer(runs: Runs) -> Wait:
    def criteria(inputs: Any) -> list[float]:
        """The chosen law's BIC in each column; infinite where no family passes."""
        columns = inputs.report.split("\n\n")[1 : 1 + len(inputs)]
        chosen = (re.search(r"(\S+) +\S+  chosen", column) for column in columns)
        return [float(found[1]) if found else np.inf for found in chosen]

    return lambda: cf.infer_inputs(runs["X"], progress=False), criteria


def main() -> None:
    warnings.simplefilter("ignore", cf.FitWarning)
    few = np.random.default_rng(0).gamma(2.0, size=(30, 1))
    cf.fit_chaos(few, few[:, 0], degree=1, progress=False).summary()
    wait = {"fit": fit, "suggest": suggest, "quadratic": quadratic, "infer": infer}[sys.argv[1]]
    work, losses = wait(dict(np.load(sys.argv[2])))
    wall, processor = time.perf_counter(), time.process_time()
    answer = work()
    print(json.dumps([time.perf_counter() - wall, time.process_time() - processor, losses(answer)]))


if __name__ == "__main__":
    main()
