"""Results that mark failed runs, and outputs that were taken for inputs."""

import itertools

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._cli.determined import determined_columns
from chaosfit._questions.marker import failure_marker
from chaosfit._surrogate.runs import Runs
from cli_driver import call, document, refusal, write_study, write_table
from scipy.stats import qmc

U = np.random.default_rng(0).random((100, 4))
A, B, C, D = U.T
SMOOTH = 20 + 5 * A + 5 * B
FAILS = np.argsort(np.argsort(C)) < 29


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def marker(y, X=U, weights=None):
    return failure_marker(Runs(X, y[:, None], weights, (), ("y",), True))


@pytest.mark.parametrize(
    ("good", "text"),
    [
        *[(SMOOTH, text) for text in ("-1", "0", "-999.25", "9999", "1e+30", "9.96921e+36")],
        (np.exp(9 * A), "-1"),
        (100 * (A - B), "-1"),
    ],
)
def test_a_marker_is_named_with_its_count(good, text):
    assert f"29 of the 100 results are exactly {text}," in marker(
        np.where(FAILS, float(text), good)
    )


def test_two_markers_one_of_them_rare():
    y = np.where(FAILS, -1, SMOOTH)
    y[C.argmax()] = -9999
    assert "1 of the 100 results is exactly -9999" in marker(y)
    assert "29 of the 100 results are exactly -1," in marker(y)


@pytest.mark.parametrize(
    "y",
    [
        np.maximum(A - 0.3, 0),
        np.sqrt(np.maximum(A - 0.8, 0)),
        np.minimum(10 ** (9 * A), 1e6),
        np.clip(4 * (A - B), -1, 1),
        np.where(abs(A - B) < 0.2, 0, A - B),
        np.where(FAILS, -1.0, 1.0),
        np.round(20 * A**4),
        np.ones(100),
    ],
)
def test_floors_ceilings_and_steps_are_not_failures(y):
    assert marker(y) is None


def test_repeats_of_one_run_and_runs_of_no_weight_are_not_failures():
    y = np.where(FAILS, -1, SMOOTH)
    assert marker(y, X=np.where(FAILS[:, None], 0.5, U)) is None
    assert marker(y, weights=1.0 * ~FAILS) is None


@pytest.mark.parametrize("fit", [cf.fit_chaos, cf.fit_linear])
def test_a_summary_names_the_marker(fit):
    summary = " ".join(fit(U, np.where(FAILS, -1, SMOOTH)).summary().split())
    assert "29 of the 100 results are exactly -1," in summary


@pytest.mark.parametrize("value", ["-1", "-1e+30"])
def test_the_command_names_the_flag_that_leaves_marked_runs_out(value):
    table = write_table(a=A, b=B, y=np.where(FAILS, float(value), SMOOTH))
    command = ["run", table, "--response", "y", "--model", "linear"]
    assert f"leave them out with --failed-value {value}\n" in call(*command).err
    found = document(*command, "--failed-value", value, "--failed-value", "7")
    assert found["outputs"][0]["coefficients"] == pytest.approx([20, 5, 5])
    assert found["failed_runs"] == list(np.flatnonzero(FAILS) + 1)
    assert [each[-27:] for each in found["warnings"]] == ["29 of 100 runs are left out"]


def test_a_study_may_state_its_markers():
    y = np.where(FAILS, -1, SMOOTH)
    assert document("run", write_study("failed_value: [-1, 0]", y, U[:, :2]))["runs"] == 71
    y[0] = np.nan
    assert "--drop-failed" in refusal("run", write_study("failed_value: -1", y, U[:, :2]))


OUTPUTS = {
    "y2": A + 2 * B - C,
    "y3": (A - 0.5) * (B - 0.5),
    "y4": np.exp(3 * C) / (1 + D),
    "y5": np.sin(6 * A) + D**2,
    "y6": B - D + 0.02 * np.random.default_rng(1).normal(size=100),
}


@pytest.mark.parametrize("outputs_first", [False, True])
def test_other_outputs_are_named(outputs_first):
    inputs, outputs = dict(zip("abcd", U.T, strict=True)), {"y1": SMOOTH} | OUTPUTS
    table = write_table(**(outputs | inputs if outputs_first else inputs | outputs))
    command = ["run", table, "--response", "y1", "--model", "linear"]
    warning = call(*command).err.splitlines()[0]
    assert "columns 'y2', 'y3', 'y4', 'y5', 'y6'; if each is an output" in warning
    assert "--ignore" in warning
    assert call(*command, *(f"--ignore={name}" for name in OUTPUTS)).err == ""


def test_true_inputs_are_not_named():
    random = np.random.default_rng(0)
    half = np.array([[*row, np.prod(row)] for row in itertools.product([-1, 1], repeat=5)])
    designs = [
        half,
        np.kron(np.eye(3), np.linspace(-1, 1, 20)[:, None]),
        np.repeat(random.random((15, 5)), 6, axis=0),
        random.lognormal(sigma=3, size=(30, 20)),
        random.multivariate_normal(np.zeros(3), 0.8 + 0.2 * np.eye(3), 200),
        *(qmc.Sobol(40, seed=seed).random(64) for seed in range(5)),
    ]
    assert [determined_columns(X) for X in designs] == [[]] * len(designs)


def test_real_tables(reference):
    for path in sorted(reference.glob("runs/*.csv")):
        table = np.genfromtxt(path, delimiter=",", names=True)
        names = [name for name in table.dtype.names if name != "y1"]
        X = np.column_stack([table[name] for name in names])
        is_input = np.array([name[0] == "x" for name in names])
        assert determined_columns(X[:, is_input]) == []
        assert marker(table["y1"], X) is None
        if path.stem in ("heart_passive", "heart_atrial_cell", "b777_engine", "diamond_relief"):
            assert determined_columns(X) == list(np.flatnonzero(~is_input))


def test_the_report_has_the_warning_of_another_output(tmp_path):
    rows = "".join(f"{a},{b},{a + b},{a * b}\n" for a, b in zip(A, B, strict=True))
    (tmp_path / "runs.csv").write_text(f"a,b,total,y\n{rows}")
    call("run", "runs.csv", "--response", "y", "--order", 2, "--report")
    page = (tmp_path / "outputs" / "report.html").read_text(encoding="utf-8")
    assert page.count("all but determine") == 1
