"""The waits that users feel, in this build and in the first release, which take turns.

Each turn is a fresh process, and each time is the least of a side's turns. The exit status is 1 if
an answer is worse than the first release's. The runs are a real simulator's where
CHAOSFIT_REFERENCE_DATA is set, and otherwise a formula's. Linux and macOS only.
"""

import argparse
import compileall
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..accuracy.kriging import cost
from ..accuracy.kriging.report import head, row
from ..accuracy.model import Floats
from ..speed.problems import Problem
from ..speed.timing import duration
from . import baseline

# A side that has had this long sits out the later rounds.
_MOST_SECONDS = 150.0
_LAWS = (
    *(stats.norm(5, 2), stats.uniform(1, 3), stats.lognorm(0.5), stats.gamma(3), stats.t(4)),
    *(stats.weibull_min(2), stats.gumbel_r(), stats.beta(2, 5), stats.triang(0.3), stats.expon()),
)


class Turn(NamedTuple):
    seconds: float
    processor: float
    losses: list[float]


class Case(NamedTuple):
    title: str
    turn: Callable[[Path], Turn]
    """From the folder of a build's package."""
    target: float
    loss: str
    share: float = 0.0
    """By how much of itself a loss may rise, and by what `amount` beyond that."""
    amount: float = 0.0


def _installed(package: Path, folder: Path) -> Path:
    """A copy with its bytecode, as pip leaves it, whatever PYTHONDONTWRITEBYTECODE says."""
    shutil.copytree(package / "chaosfit", folder / "chaosfit")
    compileall.compile_dir(folder, quiet=1, force=True)
    return folder


def _python(package: Path, *arguments: object) -> str:
    command, own = [sys.executable, *map(str, arguments)], {"PYTHONPATH": str(package)}
    done = subprocess.run(command, env=os.environ | own, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"the build in {package} failed:\n{done.stderr}")
    return done.stdout


def _call(wait: str, runs: dict[str, Floats], package: Path) -> Turn:
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "runs.npz"), **runs)
        return Turn(*json.loads(_python(package, Path(__file__).with_name("timed.py"), wait, path)))


def _command(package: Path) -> Turn:
    def clocks() -> Floats:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), children.ru_utime + children.ru_stime])

    with tempfile.TemporaryDirectory() as folder:
        options = ("--report", "--force", "--output-directory", folder)
        start = clocks()
        _python(package, "-m", "chaosfit", "run", baseline.ROOT / "examples" / "wing", *options)
        seconds = clocks() - start
        path = Path(folder, "verification.csv")
        observed, predicted = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3)).T
    return Turn(*seconds, [np.mean((predicted - observed) ** 2) / np.var(observed)])


def _fit(runs: int) -> Case:
    split = cost.timed_split(runs, 0)
    title = f"automatic fit with its summary, {len(split.X):,} runs"
    return Case(title, partial(_call, "fit", vars(split)), 4, "test error", 0.1)


def _suggest() -> Case:
    split = cost.timed_split(1_500, 0)
    title = f"`suggest(10)` after {len(split.X):,} runs"
    return Case(title, partial(_call, "suggest", vars(split)), 8, "runs for a nat", 0.1)


def _infer(X: Floats) -> Case:
    title = f"`infer_inputs`, {len(X):,} × {X.shape[1]}"
    # The report rounds a criterion to 0.1.
    return Case(title, partial(_call, "infer", {"X": X}), 10, "mean BIC", amount=0.15)


def _many_terms() -> Case:
    problem = Problem(153, 2, 30_000)
    turn = partial(_call, "quadratic", {"X": problem.X, "y": problem.y})
    return Case("11,935 terms, 30,000 runs", turn, 2, "leave-one-out error", 1e-9)


def _many_laws() -> Floats:
    rng = np.random.default_rng(0)
    return np.column_stack([law.rvs(1_000, rng) for law in _LAWS * 5])


CASES: dict[str, Callable[[], Case]] = {
    "fit-few": lambda: _fit(200),
    "fit-many": lambda: _fit(1_500),
    "suggest": _suggest,
    "infer-few": lambda: _infer(cost.timed_split(200, 0).X),
    "infer-many": lambda: _infer(_many_laws()),
    "terms": _many_terms,
    "report": lambda: Case("the wing's `run --report`", _command, 2, "test error", 0.1),
}


def _compare(case: Case, packages: list[Path], rounds: int) -> bool:
    """Prints the case's row, and returns whether the answer is no worse."""
    sides: tuple[list[Turn], list[Turn]] = ([], [])
    for _ in range(rounds):
        for package, turns in zip(packages, sides, strict=True):
            if sum(turn.seconds for turn in turns) < _MOST_SECONDS:
                turns.append(case.turn(package))
    old, new = (min(turns) for turns in sides)
    old_busy, new_busy = (min(turn.processor for turn in turns) for turns in sides)
    losses = np.array([old.losses, new.losses])
    sound = bool(np.all(losses[1] <= losses[0] * (1.0 + case.share) + case.amount))
    before, after = losses[:, np.isfinite(losses).all(axis=0)].mean(axis=1)
    ratios = (f"{ratio:.1f}×" for ratio in (old.seconds / new.seconds, old_busy / new_busy))
    answer = f"{case.loss} {before:.5g}, now {after:.5g}" + ("" if sound else ": WORSE")
    row(
        case.title, duration(old.seconds), duration(new.seconds), *ratios, f"{case.target}×", answer
    )
    return sound


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benches.waits", description=__doc__)
    known = [*CASES, "emulator"]
    parser.add_argument("cases", nargs="*", help=f"only these, of {', '.join(known)}")
    parser.add_argument("--baseline", type=Path, help="a built tree of the first release")
    parser.add_argument("--rounds", type=int, default=3, help="turns of each side (default: 3)")
    options = parser.parse_args()
    names = options.cases or known
    if options.rounds < 1 or set(names) - set(known):
        parser.error(f"--rounds is at least 1, and the cases are {', '.join(known)}")
    sound = []
    if compared := [name for name in names if name in CASES]:
        sources = baseline.package(options.baseline), baseline.ROOT / "python"
        head("wait", baseline.COMMIT, "now", "speed ratio", "by processor time", "target", "answer")
        with tempfile.TemporaryDirectory() as folder:
            packages = [_installed(each, Path(folder, str(k))) for k, each in enumerate(sources)]
            sound = [_compare(CASES[name](), packages, options.rounds) for name in compared]
    if "emulator" in names:
        cost.timing("emulator")
    return 0 if all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
