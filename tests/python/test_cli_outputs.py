"""The files that `chaosfit run` writes, and where."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._cli.folder import claim
from cli_driver import (
    X,
    call,
    contents,
    document,
    quiet,
    read_csv,
    refusal,
    simulate,
    skip_drawing,
    write_study,
    write_table,
)

USUAL = {
    "summary.txt",
    "results.json",
    "coefficients.csv",
    "sobol.csv",
    "fitted.csv",
    "model.chaosfit",
}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_files_agree_with_the_report():
    y = np.column_stack([simulate(X), X[:, 1] ** 2])
    found = document("run", write_study(y=y, names="lift drag"))
    assert set(contents("outputs")) == USUAL
    assert json.loads(Path("outputs/results.json").read_text()) == found
    totals = {(r["output"], r["input"]): float(r["total"]) for r in read_csv("outputs/sobol.csv")}
    assert totals == pytest.approx(
        {("lift", "a"): 3 / 7, ("lift", "b"): 4 / 7, ("drag", "a"): 0, ("drag", "b"): 1}
    )
    row = read_csv("outputs/coefficients.csv")[-1]
    assert (row["output"], row["term"], float(row["coefficient"])) == (
        "drag",
        "b^2",
        pytest.approx(2**0.5),
    )
    assert cf.load("outputs/model.chaosfit")["drag"].predict([[0, 3]]) == pytest.approx([9])


def test_earlier_results_are_kept():
    study = write_study()
    first = quiet("run", study)
    before = contents("outputs")
    for number in (2, 3):
        assert quiet("run", study) == f"{first.rstrip()}{os.sep}run-{number}\n"
        assert set(contents(f"outputs/run-{number}")) == USUAL
    assert before.items() <= contents("outputs").items()


def test_a_users_own_file_is_kept_too():
    Path("sobol.csv").write_text("mine")
    assert document("run", write_study(), "--output-directory", ".")["output_directory"] == "run-2"
    assert Path("sobol.csv").read_text() == "mine"


def test_force_replaces_results_and_points_out_what_is_left():
    quiet("run", write_study(y=simulate(X)), "--stats")
    assert Path("outputs/formula.txt").read_text() == "lift = 1 + 3*a + 2*b\n"
    outcome = call("run", "study", "--order", "1", "--force")
    assert json.loads(Path("outputs/results.json").read_text())["terms"] == 3
    assert "still holds 'formula.txt' from an earlier run" in outcome.err


def test_a_formula_that_overflows_costs_no_other_file():
    table = write_table(a=1e-200 * X[:, 0], y=X[:, 0] ** 2)
    found = document("run", table, "--response", "y", "--order", "2", "--stats")
    assert found["warnings"][0].startswith("the formula is left out")
    assert set(contents("outputs")) == USUAL | {"inputs.txt"}


def test_runs_at_the_same_time_never_share_a_folder():
    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(lambda k: claim(Path("outputs"), str(k), False), range(8)))
    assert [(folder / "summary.txt").read_text() for folder in folders] == list("01234567")


def test_a_read_only_study_is_left_as_it_is(monkeypatch):
    study = write_study().absolute()
    before = contents(study)
    study.chmod(0o555)
    assert quiet("run", study).endswith("Files are in outputs\n")
    monkeypatch.chdir(study)
    outcome = call("run")
    assert (outcome.status, "Excellent fit" in outcome.out) == (0, True)
    assert "name another place with --output-directory" in outcome.err
    assert document("run")["output_directory"] is None
    assert "read-only" in refusal("run", "--output-directory", "here")
    assert "--output-directory" in refusal("run", "--report")
    assert contents(study) == before
    study.chmod(0o755)


def test_names_stay_text():
    study = write_study("order: 1", y=simulate(X), names='"=../<b>$1"')
    path = study / "input.yaml"
    path.write_text(path.read_text().replace("name: a", "name: '@SUM(../a)'"))
    quiet("run", study, "--plot", "--report", "--case", "<script>")
    assert sorted(os.listdir()) == ["outputs", "study"]
    row = read_csv("outputs/sobol.csv")[0]
    assert (row["output"], row["input"]) == ("'=../<b>$1", "'@SUM(../a)")
    files = contents("outputs")
    assert files["plots/b_1.slice-SUM_a.png"].startswith(b"\x89PNG")
    assert b"&lt;script&gt;" in files["report.html"]
    assert b"<b>$1" not in files["report.html"]


def test_standardized_plots_come_beside_the_others(monkeypatch):
    drawn = skip_drawing(monkeypatch)
    quiet("run", write_study("plot: true, plot_stand: true"))
    plots = {"lift.sobol.png", "lift.residuals-a.png", "lift.standardized-residuals-a.png"}
    assert plots <= set(os.listdir("outputs/plots"))
    assert len(drawn) == len(os.listdir("outputs/plots"))
    assert sum(chart.ylabel.startswith("standardized") for chart in drawn) == 5
