"""The command, run in this process, and a small study to run it on."""

import contextlib
import csv
import io
import json
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from chaosfit._cli import main

YAML = """\
A: {name: a, distribution: uniform, interval_low: -1, interval_high: 1}
B: {name: b, distribution: normal, mean: 0, stdev: 1}
"""
_RANDOM = np.random.default_rng(0)
X = np.column_stack([_RANDOM.uniform(-1, 1, 40), _RANDOM.normal(size=40)])
NOISE = 0.05 * _RANDOM.normal(size=40)


def simulate(X):
    """Mean 1 and variance 7, of which a has 3 and b has 4."""
    return 1 + 3 * X[:, 0] + 2 * X[:, 1]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def call(*argv):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(each) for each in argv])
    return Outcome(status, out.getvalue(), err.getvalue())


def quiet(*argv):
    """What a command prints, which must succeed without a warning."""
    status, out, err = call(*argv)
    assert (status, err) == (0, "")
    return out


def document(*argv):
    """What a command prints with --json, which must be strict JSON and nothing else."""
    status, out, err = call(*argv, "--json")
    assert status == 0, err
    return json.loads(out, parse_constant=lambda word: 1 / 0)


def refusal(*argv):
    """The one line with which a command is refused."""
    status, out, err = call(*argv)
    assert (status, out, err.count("\n")) == (2, "", 1), err
    assert err.startswith("chaosfit: error: ")
    return err


def write_study(settings="", y=None, X=X, names="lift", folder="study"):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    (folder / "input.yaml").write_text(f"{YAML}Settings: {{{settings}}}\n", encoding="utf-8")
    np.savetxt(folder / "run_matrix.dat", X)
    y = simulate(X) + NOISE[: len(X)] if y is None else y
    np.savetxt(folder / "results.dat", y, header=names, encoding="utf-8")
    return folder


def write_table(path="runs.csv", **columns):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="", encoding="utf-8")
    return path


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def skip_drawing(monkeypatch):
    """Gather each chart in the list returned, as drawing them all would take minutes."""
    drawn = []

    def figure(chart, *_):
        drawn.append(chart)
        return SimpleNamespace(savefig=lambda file, **_: file.write(b"<svg/>"))

    monkeypatch.setattr("chaosfit._presentation.plots.chart.Chart.figure", figure)
    return drawn


def contents(folder):
    """Every file below `folder`, with its bytes."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
