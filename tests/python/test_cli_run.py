"""What `chaosfit run` fits and reports."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._cli import main
from cli_driver import (
    NOISE,
    YAML,
    X,
    call,
    document,
    quiet,
    read_csv,
    refusal,
    simulate,
    write_study,
    write_table,
)
from scipy import stats

INPUTS = {"a": cf.Uniform(-1, 1), "b": cf.Normal(0, 1)}
Y = simulate(X) + NOISE
WING = Path(__file__).parents[2] / "examples" / "wing"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def output(*argv):
    return document("run", *argv)["outputs"][0]


def test_the_figures_of_a_known_function(monkeypatch):
    monkeypatch.chdir(write_study(y=simulate(X)))
    found = document("run")
    assert (found["runs"], found["terms"], found["inputs"]) == (40, 6, ["a", "b"])
    (lift,) = found["outputs"]
    assert (lift["name"], lift["exact_fit"]) == ("lift", True)
    figures = [lift[key] for key in ("mean", "variance", "r2", "q2", "press")]
    assert figures == pytest.approx([1, 7, 1, 1, 0])
    assert lift["sobol_first"] == pytest.approx([3 / 7, 4 / 7]) == lift["sobol_total"]


def test_undefined_figures_are_null():
    flat = output(write_study(y=np.full(40, 7.3)), "--stats", "--model-conf-int")
    assert (flat["mean"], flat["variance"]) == (pytest.approx(7.3), 0)
    assert (flat["q2"], flat["sobol_total"]) == (None, [None, None])
    bare = output(write_study(X=X[:6]), "--stats", "--model-conf-int")
    assert (bare["press"], bare["mean_interval"]) == (None, [None, None])


def test_each_warning_is_given_once_with_the_line_of_its_run():
    stray = X[:10].copy()
    stray[3, 0] = 2.5
    y = np.column_stack([simulate(stray), NOISE[:10]])
    _, out, err = call("run", write_study(y=y, X=stray, names="lift noise"), "--stats")
    lines = err.splitlines()
    assert len(lines) == 4 and "kurtosis of 'noise'" in lines[2]
    assert lines[0].startswith("chaosfit: warning: input 'a' is 2.5 at line 4, outside")
    assert "few runs" in lines[1]
    assert lines[3].startswith("chaosfit: warning: noise: ")
    assert "few runs" not in out
    assert Path("outputs/summary.txt").read_text("utf-8").count("few runs") == 1


def test_orders():
    study = write_study("order: 3")
    assert document("run", study)["terms"] == 10
    assert document("run", study, "-o", "1")["terms"] == 3
    (study / "input.yaml").write_text(YAML.replace("name: b", "name: b, order: 1"))
    assert output(study)["term_names"] == ["1", "a", "b", "a^2", "a*b"]


def test_an_automatic_fit_has_a_cross_validated_q2():
    found = document("run", write_study(), "--order", "auto")
    assert (found["order"], found["selection"]) == (None, "automatic")
    assert found["outputs"][0]["q2_cross_validated"] > 0.99
    assert found["outputs"][0]["variance"] == pytest.approx(7, rel=0.05)


@pytest.mark.parametrize(
    ("flags", "rule"),
    [
        ("--backward-elimination", cf.Backward()),
        ("--backward-elimination --alpha-out 0.9", cf.Backward(0.9)),
        ("--select stepwise --alpha-in 0.7 --alpha-out 0.8", cf.Stepwise(0.7, 0.8)),
        ("--select forward --alpha-in 0.001", cf.Forward(0.001)),
        ("--select lars", cf.Lars()),
        ("--select omp", cf.Omp()),
    ],
)
def test_selection(flags, rule):
    fit = cf.fit_chaos(X, Y, INPUTS, degree=4, select=rule)
    found = output(write_study("order: 4"), "--stats", *flags.split())
    assert found["term_names"] == fit.term_names
    assert found["q2_cross_validated"] == pytest.approx(fit.cross_validate().q2)


def test_the_settings_of_intervals():
    study = write_study()
    (study / "input.yaml").write_text(YAML.replace("uniform", "epistemic"))
    flags = "-s 0.2 --seed 3 --aleat-samp-size 500 --epist-samp-size 4 --model-conf-int"
    found = output(study, *flags.split())
    fit = cf.fit_chaos(X, Y, INPUTS | {"a": cf.Interval(-1, 1)}, degree=2)
    assert found["mean_interval"] == pytest.approx(fit.mean_interval(0.8))
    for key, widened in (("interval", False), ("interval_with_model_error", True)):
        box = fit.pbox(0.8, 3, samples=500, epistemic_samples=4, model_error=widened)
        assert found[key] == pytest.approx(box.interval)
    lows = [float(row["prediction_low"]) for row in read_csv("outputs/fitted.csv")]
    assert lows == pytest.approx(fit.interval(X, "prediction", 0.8).low)


def test_the_settings_of_the_summary():
    study = write_study(y=simulate(X) / 3)
    text = quiet("run", study, "-c", "Third try", "--sigfigs", "8", "--stats")
    assert text.startswith("Third try\n")
    assert " 0.77777778 " in text
    assert "Jackknife" in text
    assert "Jackknife" not in quiet("run", study)


def test_verification_runs_are_used_where_they_exist():
    study = write_study(y=simulate(X))
    np.savetxt(study / "verification_run_matrix.dat", X[:5])
    np.savetxt(study / "verification_results.dat", simulate(X[:5]) + 4)
    found = document("run", study)
    assert found["outputs"][0]["verification_error"] == pytest.approx(4)
    assert "errors on the verification runs are far larger" in found["warnings"][0]
    assert float(read_csv("outputs/verification.csv")[0]["residual"]) == pytest.approx(4)
    assert "verification_error" not in output(study, "--no-verify")
    (study / "verification_results.dat").write_text("1\n")
    assert "verification is left out" in document("run", study)["warnings"][0]
    assert "has 5 runs" in refusal("run", study, "--verify")


def test_verification_runs_named_by_a_flag_win_over_the_study():
    held = write_table("held.csv", a=[0.5, 0, -1], b=[1, 2, 3])
    study = write_study("verify: false, user_func: a + b")
    for flags in ([], ["--generate-samples"]):
        assert output(study, "--verification-matrix-file", held, *flags)["verification_runs"] == 3


def test_a_verification_run_outside_the_basis_is_named_by_its_own_line():
    study = write_study(X=np.abs(X))
    (study / "input.yaml").write_text(YAML.replace("normal", "lognormal"))
    (study / "verification_run_matrix.dat").write_text("# a b\n0 1\n0 -1\n")
    (study / "verification_results.dat").write_text("3\n-1\n")
    assert "verification runs, input 'b' is -1 at line 3" in refusal("run", study, "--verify")


def test_failed_runs_are_left_out_only_on_request():
    study = write_study(y=np.where(np.arange(40) == 2, np.nan, Y))
    assert "run 3 (line 4)" in refusal("run", study)
    found = document("run", study, "--drop-failed")
    assert (found["runs"], found["failed_runs"]) == (39, [3])


def test_a_formula_for_results_and_generated_runs():
    study = write_study()
    assert output(study, "-f", "x0 + b^2")["variance"] == pytest.approx(1 / 3 + 2)
    flags = "-f a*b --generate-samples --over-samp-ratio 3 --verify --verify-over-samp-ratio 1"
    found = document("run", study, "--force", *flags.split())
    assert (found["runs"], found["outputs"][0]["verification_runs"]) == (18, 6)
    assert found["outputs"][0]["variance"] == pytest.approx(1 / 3)
    assert len(read_csv("outputs/generated_runs.csv")) == 18
    np.testing.assert_array_equal(np.loadtxt(study / "run_matrix.dat"), X)


def test_generating_runs_never_replaces_a_matrix():
    study = write_study("generate_samples: true")
    assert "is used as it is" in document("run", study, "--force")["warnings"][0]
    for name in ("run_matrix.dat", "results.dat"):
        (study / name).unlink()
    assert "Wrote 12 runs" in quiet("run", study)
    assert np.loadtxt(study / "run_matrix.dat").shape == (12, 2)


def test_many_outputs_share_one_table():
    y = np.outer(Y, np.arange(1, 16))
    study = write_study(y=y, names=" ".join(f"c{k}" for k in range(15)))
    assert "--response NAME gives one output in full" in quiet("run", study)
    means = [each["mean"] for each in document("run", study)["outputs"]]
    assert means == pytest.approx(means[0] * np.arange(1, 16))


def test_a_table_needs_no_yaml():
    table = write_table(run=np.arange(40), a=X[:, 0], drag=Y**2, b=X[:, 1], lift=Y)
    found = document("run", table, "--response", "Lift", "--ignore", "drag")
    assert (found["inputs"], found["selection"]) == (["a", "b"], "automatic")
    assert "uniform" in Path("outputs/inputs.txt").read_text("utf-8").lower()
    assert found["outputs"][0]["q2_cross_validated"] > 0.99
    chosen = ["--response", "lift", "--input", "B", "--input", "a", "--model", "linear"]
    assert "Inputs: 'b', 'a'.\nNot used: column 'run', column 'drag'." in quiet(
        "run", table, *chosen
    )


def test_a_table_with_declared_inputs_and_verification():
    table = write_table(b=X[:, 1], lift=simulate(X), other=NOISE, a=X[:, 0])
    held = write_table("held.csv", a=X[:5, 0], b=X[:5, 1], lift=simulate(X[:5]) + 0.01)
    flags = ["-i", write_study() / "input.yaml", "--verification-matrix-file", held]
    found = output(table, "--response", "lift", *flags)
    assert (found["variance"], found["verification_error"]) == pytest.approx((7, 0.01))


def test_a_table_may_use_the_labels_of_declared_inputs():
    Path("input.yaml").write_text(YAML.replace("name: a, ", "").replace("name: b, ", ""))
    table = write_table(B=X[:, 1], A=X[:, 0], lift=simulate(X))
    flags = ["--response", "lift", "-i", "input.yaml", "--verification-matrix-file", table]
    found = document("run", table, *flags)
    (lift,) = found["outputs"]
    assert (found["inputs"], lift["sobol_total"]) == (["x0", "x1"], pytest.approx([3 / 7, 4 / 7]))
    assert lift["verification_error"] == pytest.approx(0)


def test_a_table_is_not_replaced_by_the_formula_of_its_yaml_file():
    described = write_study("user_func: a, generate_samples: true") / "input.yaml"
    table = write_table(a=X[:, 0], b=X[:, 1], lift=simulate(X))
    found = document("run", table, "--response", "lift", "-i", described)
    assert (found["outputs"][0]["variance"], found["warnings"]) == (pytest.approx(7), [])
    assert not Path("outputs/generated_runs.csv").exists()


@pytest.mark.parametrize(
    ("flags", "terms"),
    [
        (["--model", "linear"], {"1": 1.4, "x": 0.8}),
        (["--no-intercept"], {"x": 19 / 15}),
        (["--basis", "quadratic"], {"1": 39 / 35, "x": 48 / 35, "x^2": -1 / 7}),
        (["--basis", "2"], {"1": 39 / 35, "x": 48 / 35, "x^2": -1 / 7}),
        (["--model", "linear", "-o", "2"], {"1": 39 / 35, "x": 48 / 35, "x^2": -1 / 7}),
        (["--basis", "max(x, 0), x^2"], {"1": 39 / 35, "max(x, 0)": 48 / 35, "x^2": -1 / 7}),
        (["--model", "linear", "--backward-elimination", "--alpha-out", "0.1"], {"1": 3}),
    ],
)
def test_linear_models(flags, terms):
    found = output(write_table(x=range(5), y=[1, 3, 2, 5, 4]), "--response", "y", "--stats", *flags)
    assert dict(zip(found["term_names"], found["coefficients"], strict=True)) == pytest.approx(
        terms
    )
    assert (found["mean"], found["sobol_first"]) == (None, None)


def test_the_wing_example_is_what_its_script_makes():
    runpy.run_path(str(WING / "make_study.py"))["make_study"](Path())
    assert Path("input.yaml").read_text() == (WING / "input.yaml").read_text()
    for study in (WING, "."):
        found = document("run", study)
        (weight,) = found["outputs"]
        assert (found["runs"], found["warnings"]) == (150, [])
        assert (weight["mean"], weight["std"]) == pytest.approx((268.07, 48.08), rel=0.01)
        assert weight["verification_q2"] > 0.995


def test_limits_shapley_effects_and_calibration_reach_every_output(tmp_path, capsys):
    inputs = cf.Inputs([cf.Normal(0, 1)] * 2)
    X = inputs.sample(20).repeat(2, axis=0)
    y = X @ [3, 4] + np.tile([1e-3, -1e-3], 20)
    laws = "".join(
        f"Variable {k}:\n  distribution: normal\n  mean: 0\n  stdev: 1\n" for k in (0, 1)
    )
    (tmp_path / "input.yaml").write_text(laws)
    np.savetxt(tmp_path / "run_matrix.dat", X)
    np.savetxt(tmp_path / "results.dat", y)
    flags = ["--order", "1", "--below", "-25", "--calibrate", "--stats", "--report"]
    assert main(["run", str(tmp_path), *flags, "--output-directory", str(tmp_path / "out")]) == 0
    (found,) = json.loads((tmp_path / "out" / "results.json").read_text())["outputs"]
    assert found["probability"]["value"] == pytest.approx(stats.norm.sf(5), rel=0.06)
    assert found["shapley"]["effects"] == pytest.approx([0.36, 0.64]) and found["calibrated"]
    assert found["kurtosis"] == pytest.approx(0, abs=1e-9) and found["lack_of_fit"]["p_value"] > 0.9
    assert "y < -25" in capsys.readouterr().out
    assert "probability of y &lt; -25" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_wings_report_does_not_import_scipy_stats(tmp_path):
    wing = Path(__file__).parents[2] / "examples" / "wing"
    command = [sys.executable, "-X", "importtime", "-m", "chaosfit", "run", wing, "--report"]
    done = subprocess.run(
        [*command, "--output-directory", tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0 and ">normality<" in (tmp_path / "report.html").read_text("utf-8")
    assert "matplotlib.axes" in done.stderr and "scipy.stats" not in done.stderr
