"""Problems from tables of real simulator runs, which their licences keep out of the project."""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np

from ..model import Floats
from .problem import Problem, Split, protocol_runs

UNSET = "The tables are skipped: CHAOSFIT_REFERENCE_DATA is unset."
# The index lists diamond_relief as a curve; its five ordinates serve here as five outputs.
HELD_OUT = (
    "diamond_relief",
    "flyer_plate",
    "genie_climate",
    "heart_passive",
    "heart_ventricular_cell",
)
_OTHER_OUTPUTS = 3


def folder() -> Path | None:
    """Where the tables are, if anywhere."""
    if not (root := os.environ.get("CHAOSFIT_REFERENCE_DATA")):
        return None
    runs = Path(root) / "runs"
    if not (runs / "index.json").is_file():
        raise SystemExit(f"CHAOSFIT_REFERENCE_DATA is set, but {runs / 'index.json'} is missing")
    return runs


def read(runs: Path, name: str) -> tuple[Floats, Floats]:
    """A table's inputs and outputs, each with a run to a row."""
    header, *rows = (runs / f"{name}.csv").read_text().splitlines()
    roles = np.array([column[0] for column in header.split(",")])
    values = np.loadtxt(rows, delimiter=",")
    return values[:, roles == "x"], values[:, roles == "y"]


def split(X: Floats, y: Floats, seed: int, runs: int | None = None) -> Split:
    """Train on shuffled rows, by default as many as the protocol says, and test on the rest."""
    runs = runs or min(protocol_runs(X.shape[1]), 7 * len(X) // 10)
    train, test = np.split(np.random.default_rng(seed).permutation(len(X)), [runs])
    return Split(X[train], y[train], X[test], y[test], y[test])


def problems(runs: Path) -> list[Problem]:
    """Each table's main output, and a few others, evenly spaced from the second to the last."""
    found = []
    for name, entry in json.loads((runs / "index.json").read_text()).items():
        if entry["kind"] != "scalar" and name not in HELD_OUT:
            continue
        X, Y = read(runs, name)
        rest = Y.shape[1] - 1
        others = np.linspace(1, rest, min(rest, _OTHER_OUTPUTS)).round().astype(int)
        for column in (0, *others):
            group, splits = "other" if column else "table", partial(split, X, Y[:, column])
            found.append(Problem(f"{name}:y{column + 1}", group, name in HELD_OUT, splits))
    return found
