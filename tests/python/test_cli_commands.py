"""`chaosfit sample`, `suggest` and `predict`."""

import os
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from cli_driver import (
    YAML,
    X,
    call,
    contents,
    document,
    quiet,
    read_csv,
    refusal,
    simulate,
    write_study,
    write_table,
)

INPUTS = cf.Inputs({"a": cf.Uniform(-1, 1), "b": cf.Normal(0, 1)})
MODEL = "outputs/model.chaosfit"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def unrun(_in_a_new_folder):
    Path("input.yaml").write_text(YAML)


@pytest.mark.parametrize("method", ["lhs", "random", "sobol", "halton"])
def test_scattered_runs(unrun, method):
    quiet("sample", "--method", method, "--runs", "16", "--seed", "5")
    np.testing.assert_array_equal(np.loadtxt("run_matrix.dat"), INPUTS.sample(16, method, 5))


@pytest.mark.parametrize(("method", "runs"), [("D", [-1, -1, 0, 0, 1, 1]), ("a", [-1, 0, 0, 1])])
def test_optimal_runs(method, runs):
    Path("input.yaml").write_text(YAML.splitlines()[0])
    allowed = write_table(a=[-1, -0.5, 0, 0.5, 1])
    quiet("sample", "--method", method, "--runs", len(runs), "--candidates", allowed)
    assert sorted(np.loadtxt("run_matrix.dat")) == runs


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        ("", (12, 0)),
        ("--order auto", (12, 0)),
        ("--order 3 --over-samp-ratio 1.1 --verify --method D", (11, 5)),
        ("--verify --verify-over-samp-ratio 2", (12, 12)),
        ("--runs 20 --verification-runs 7", (20, 7)),
    ],
)
def test_the_number_of_runs(unrun, flags, counts):
    found = document("sample", *flags.split())
    assert (found["runs"], found["verification_runs"]) == counts
    assert len(np.loadtxt(found["matrix_file"])) == counts[0]
    assert os.path.exists("verification_run_matrix.dat") == bool(counts[1])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method sobel", "did you mean 'sobol'"),
        ("--method D --runs 5", "6 terms need at least 6 runs"),
        ("--runs 0", "--runs must be a whole number of 1 or more"),
        ("--over-samp-ratio 1e308", "above the limit"),
        ("--candidates input.yaml", "needs --method D"),
        ("-m runs.xlsx", "name a .csv file"),
        ("--verification-matrix-file run_matrix.dat", "a file each"),
    ],
)
def test_samples_that_cannot_be_made(unrun, flags, message):
    assert message in refusal("sample", *flags.split())
    assert os.listdir() == ["input.yaml"]


def test_candidates_may_use_the_labels_of_the_inputs():
    study = write_study()
    (study / "input.yaml").write_text(YAML.replace("name: a, ", "").replace("name: b, ", ""))
    flags = ["--candidates", write_table(B=[0.25, 0.5, 1], A=[-1, 0, -0.5]), "--runs", 3, "-o", 1]
    allowed = {(-1, 0.25), (0, 0.5), (-0.5, 1)}
    assert set(map(tuple, document("suggest", study, *flags)["points"])) <= allowed
    quiet("sample", study, "--method", "D", "-m", "new.dat", *flags)
    assert set(map(tuple, np.loadtxt("new.dat"))) == allowed


def test_too_few_runs_are_pointed_out(unrun):
    assert "6 runs cannot give a checked fit of 6 terms" in call("sample", "--runs", "6").err


def test_a_matrix_is_replaced_only_by_force():
    study = write_study()
    before = contents(study)
    assert "--force" in refusal("sample", study, "--verify")
    quiet("sample", study, "--output-directory", "new")
    quiet("sample", study, "-m", "run_matrix.dat")
    assert contents(study) == before
    assert contents("new") == {"run_matrix.dat": Path("run_matrix.dat").read_bytes()}
    assert "results.dat belongs to other runs" in call("sample", study, "--force").err
    assert len(np.loadtxt(study / "run_matrix.dat")) == 12


def test_runs_written_elsewhere_leave_the_studys_results_valid():
    study = write_study()
    assert quiet("sample", study, "-m", "more.dat") == "Wrote 12 runs to more.dat\n"
    own = study / "run_matrix.dat"
    assert "results.dat belongs to other runs" in call("sample", study, "-m", own, "--force").err


def test_a_study_that_verifies_keeps_its_verification_runs(unrun):
    Path("input.yaml").write_text(YAML + "Settings: {verify: true}")
    assert document("sample")["verification_runs"] == 3
    assert document("sample", "--force")["verification_runs"] == 0


def test_from_sampling_to_prediction(unrun):
    quiet("sample", "--verification-runs", "12")
    points = [np.loadtxt(f"{prefix}run_matrix.dat") for prefix in ("", "verification_")]
    assert not np.isin(*points).any()
    np.savetxt("results.dat", simulate(points[0]))
    np.savetxt("verification_results.dat", simulate(points[1]))
    assert document("run")["outputs"][0]["verification_error"] < 1e-12
    found = document("predict", MODEL, "verification_run_matrix.dat")
    assert found["outputs"][0]["prediction"] == pytest.approx(simulate(points[1]))


def test_suggested_runs():
    study = write_study()
    found = document("suggest", study, "--runs", "4", "--seed", "2")
    fit = cf.fit_chaos(X, np.loadtxt(study / "results.dat"), INPUTS, degree=2)
    np.testing.assert_array_equal(np.loadtxt(found["file"]), fit.suggest(4, 2))
    assert found["points"] == fit.suggest(4, 2).tolist()
    assert "--force" in refusal("suggest", study)
    assert "Wrote 10 runs" in quiet("suggest", study, "--force")


def test_suggested_runs_for_a_table_come_from_the_candidates():
    table = write_table(x=[0, 0.1, 0.2, 0.3], y=[1, 3, 2, 5])
    allowed = write_table("allowed.csv", x=[0.15, 9, 0.25])
    flags = f"--response y --model linear --runs 1 --candidates {allowed} --output next.csv"
    quiet("suggest", table, *flags.split())
    assert read_csv("next.csv") == [{"x": "9.0"}]


@pytest.fixture
def line(_in_a_new_folder):
    document(
        "run", write_table(x=range(5), y=[1, 3, 2, 5, 4]), "--response", "y", "--model", "linear"
    )
    return write_table("new.csv", x=[5])


def test_predictions_have_both_intervals(line):
    _, out, err = call("predict", MODEL, line)
    header, row = out.splitlines()
    assert header == '"x","y","y_mean_low","y_mean_high","y_prediction_low","y_prediction_high"'
    expected = [5, 5.4, 5.4 - 3.656352, 5.4 + 3.656352, 5.4 - 5.051977, 5.4 + 5.051977]
    assert list(map(float, row.split(","))) == pytest.approx(expected, abs=1e-6)
    assert "'x' is 5 at line 2, but the runs reach only from 0 to 4" in err
    narrower = document("predict", MODEL, line, "-s", "0.5")["outputs"][0]
    assert 5.4 < narrower["mean_high"][0] < 7


def test_predictions_in_a_file(line):
    quiet("predict", MODEL, "runs.csv", "--output", "p.csv")
    assert [float(row["y"]) for row in read_csv("p.csv")] == pytest.approx([1.4, 2.2, 3, 3.8, 4.6])
    assert "--force" in refusal("predict", MODEL, "runs.csv", "--output", "p.csv")
    quiet("predict", MODEL, "runs.csv", "--output-directory", "more")
    assert contents("more") == {"predictions.csv": Path("p.csv").read_bytes()}


def test_a_later_model_is_pointed_out(line):
    document("run", "runs.csv", "--response", "y", "--basis", "2")
    later = os.path.join("outputs", "run-2", "model.chaosfit")
    assert f"a later run wrote {later}" in call("predict", MODEL, "runs.csv").err
    assert quiet("predict", later, "runs.csv").count("\n") == 6


def test_points_are_matched_by_name():
    quiet("run", write_study(y=np.column_stack([simulate(X), X[:, 0]]), names="lift drag"))
    found = document("predict", MODEL, write_table(B=[1], other=[9], A=[0.5]))
    predictions = {each["name"]: each["prediction"][0] for each in found["outputs"]}
    assert predictions == pytest.approx({"lift": 4.5, "drag": 0.5})
    assert "no column 'b'" in refusal("predict", MODEL, write_table(a=[1], c=[1]))
    assert "outside its support" in call("predict", MODEL, write_table(a=[3], b=[0])).err
