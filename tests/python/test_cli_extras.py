"""--coordinates, --gradients and the cheap runs' files."""

from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from cli_driver import (
    YAML,
    X,
    call,
    document,
    quiet,
    read_csv,
    refusal,
    skip_drawing,
    write_study,
    write_table,
)
from scipy import stats

TIMES = np.linspace(0.5, 2, 16)
NAMES = [f"T{k}" for k in range(16)]
A, B = X[:6].T
# A cubic has 10 terms, so these 6 runs need their gradients. Its mean is 1.
CUBIC = {"a": A, "b": B, "y": 1 + A * A * B + 2 * A + B / 2}
BY_A, BY_B = 2 * A * B + 2, A * A + 0.5
VARIANCE = 4 / 3 + 1 / 5 + 1 / 3 + 1 / 4
SLOPED = ["run", "cubic.csv", "--response", "y", "-i", "input.yaml", "--order", 3, "--gradients"]


def history(X):
    """Its mean is t; a gives it the variance 3, and b the variance t²."""
    return 3 * X[:, :1] + (1 + X[:, 1:]) * TIMES


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("input.yaml").write_text(YAML)
    write_study(y=history(X[:30]), X=X[:30], names="")
    write_table("study/times.csv", t=TIMES)
    write_table(a=X[:30, 0], b=X[:30, 1], **dict(zip(NAMES, history(X[:30]).T, strict=True)))
    write_table("cubic.csv", **CUBIC)


def column(rows, key):
    return np.array([row[key] for row in rows], float)


@pytest.mark.parametrize(
    "words",
    [
        "study",
        "study --order auto",
        "study --model emulator",
        "runs.csv -i input.yaml",
        "runs.csv -i input.yaml --response T0:T15",
        "runs.csv -i input.yaml --response 3:10 --response T8:18",
    ],
)
def test_a_curve(words):
    found = document("run", *words.split(), "--coordinates", "study/times.csv")
    outputs, whole = found["outputs"], found["curve"]
    assert column(outputs, "coordinate") == pytest.approx(TIMES)
    assert column(outputs, "mean") == pytest.approx(TIMES, abs=0.01)
    assert column(outputs, "variance") == pytest.approx(3 + TIMES**2, rel=0.01)
    assert column(outputs, "sobol_total")[:, 0] == pytest.approx(3 / (3 + TIMES**2), abs=0.01)
    assert whole["sobol_first"][0] == pytest.approx(3 / np.mean(3 + TIMES**2), abs=0.01)
    assert whole["q2"] > 0.999
    assert whole["modes"] == (2 if "--" in words and "study" in words else None)
    rows = read_csv("outputs/curve.csv")
    assert column(rows, "std") ** 2 == pytest.approx(column(outputs, "variance"))
    assert column(rows, "coordinate") == pytest.approx(TIMES)
    assert column(read_csv("outputs/fitted.csv"), "observed") == pytest.approx(
        history(X[:30]).T.ravel()
    )
    assert column(read_csv("outputs/sobol.csv"), "total") == pytest.approx(
        column(outputs, "sobol_total").ravel()
    )
    assert Path("outputs/summary.txt").read_text("utf-8").count(" fit: Q²") == 1

    write_table("points.csv", b=X[30:, 1], a=X[30:, 0])
    predicted = document("predict", "outputs/model.chaosfit", "points.csv")["outputs"]
    assert pytest.approx(history(X[30:]), abs=0.02) == column(predicted, "prediction").T
    assert column(predicted, "coordinate") == pytest.approx(TIMES)


def test_a_curves_verification_probability_and_pictures(monkeypatch):
    drawn = skip_drawing(monkeypatch)
    np.savetxt("study/verification_run_matrix.dat", X[30:])
    np.savetxt("study/verification_results.dat", history(X[30:]) + 0.01)
    write_table("study/two.csv", t=TIMES[[0, -1]])
    flags = "--response 1 --response 16 --coordinates two.csv --above 3 --report --plot --stats"
    found = document("run", "study", *flags.split())
    assert found["warnings"] == ["--stats has no effect with --coordinates"]
    assert column(found["outputs"], "verification_rmse") == pytest.approx([0.01, 0.01])
    a = np.linspace(-1, 1, 2001)[:, None]
    chances = stats.norm.sf((3 - 3 * a) / TIMES[[0, -1]] - 1).mean(axis=0)
    assert [own["probability"]["value"] for own in found["outputs"]] == pytest.approx(
        chances, rel=0.1
    )
    for name in ("summary.txt", "report.html"):
        text = Path("outputs", name).read_text("utf-8")
        assert "likeliest at 2." in text
        assert "Verification on 10 other runs" in text
    assert len(drawn) == 8
    plots = {path.name for path in Path("outputs/plots").iterdir()}
    assert plots == {f"curve.{kind}.png" for kind in ("mean", "sobol", "error", "runs")}


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("0.5 1 4\n", [0.5, 1, 4]),
        ("index\n1\n2\n3\n", [1, 2, 3]),
        ("id;x;y\n1;0,5;0\n2;1,5;0\n3;0,5;2\n", [[0.5, 0], [1.5, 0], [0.5, 2]]),
        ("gauge,x\nT2,4\nT0,0.5\nT1,1\n", [0.5, 1, 4]),
    ],
)
def test_ways_to_write_coordinates(text, places):
    Path("at.txt").write_text(text)
    quiet("run", "runs.csv", "-i", "input.yaml", "--response", "T0:T2", "--coordinates", "at.txt")
    assert cf.load("outputs/model.chaosfit").coordinates.tolist() == places


@pytest.mark.parametrize(
    "columns",
    [
        {"dy/db": BY_B, "dy/da": BY_A},
        {"run": np.arange(6), "b": BY_B, "a": BY_A},
        CUBIC | {"dy_db": BY_B, "d(y)/d(a)": BY_A},
        None,
    ],
)
def test_gradients_make_up_for_few_runs(columns):
    if columns:
        write_table("g.csv", **columns)
    else:
        np.savetxt("g.csv", np.column_stack([BY_A, BY_B]))
    found = document(*SLOPED, "g.csv")
    assert (found["gradients_used"], found["warnings"]) == (12, [])
    assert [found["outputs"][0][key] for key in ("mean", "variance")] == pytest.approx(
        [1, VARIANCE]
    )
    assert "The gradients are rows" in Path("outputs/summary.txt").read_text("utf-8")
    predicted = document("predict", "outputs/model.chaosfit", "runs.csv")["outputs"][0]
    a, b = X[:30].T
    assert predicted["prediction"] == pytest.approx(1 + a * a * b + 2 * a + b / 2)


def test_suggest_fits_the_gradients_too():
    write_table("g.csv", a=BY_A, b=BY_B)
    assert len(document("suggest", *SLOPED[1:], "g.csv", "--runs", 2)["points"]) == 2


def test_gradients_of_a_study_with_two_outputs_and_a_failed_run():
    a, b = X[:12].T
    y = np.column_stack([a * b, a + b * b])
    y[3] = np.nan
    write_study(X=X[:12], y=y, names="p q", folder="two")
    table = np.column_stack([b, a, np.ones(12), 2 * b])
    table[5, 1] = np.nan
    np.savetxt("two/g.dat", table)
    found = document("run", "two", "--gradients", "g.dat", "--drop-failed", "--stats")
    assert found["gradients_used"] == 43
    assert "in order as 'dp/da', 'dp/db', 'dq/da'" in " ".join(found["warnings"])
    assert column(found["outputs"], "variance") == pytest.approx([1 / 3, 1 / 3 + 2])


def test_gradients_beside_the_results_and_of_the_wrong_sign():
    a, b = X.T
    write_table("all.csv", a=a, b=b, y=a + np.sin(b), **{"dy/da": -np.ones(40), "dy/db": np.cos(b)})
    words = ["run", "all.csv", "--response", "y", "--gradients", "all.csv"]
    assert "leave them out of the fit with --ignore" in call(*words).err
    found = document(*words, "--input", "a", "--input", "b")
    assert found["gradients_used"] == 40
    assert "along 'a'" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    "words",
    [
        "few --cheap-matrix-file X.dat --cheap-results-file y.dat",
        "few.csv --response lift -i input.yaml --cheap-matrix-file cheap.csv",
    ],
)
def test_cheap_runs(words):
    def coarse(X):
        return np.sin(3 * X[:, 0]) + 0.3 * X[:, 1]

    write_study(X=X[:6], y=2 * coarse(X[:6]) + 1, folder="few")
    write_table("few.csv", a=A, b=B, lift=2 * coarse(X[:6]) + 1)
    write_table("cheap.csv", lift=coarse(X[6:]), b=X[6:, 1], a=X[6:, 0])
    np.savetxt("X.dat", X[6:])
    np.savetxt("y.dat", coarse(X[6:]))
    found = document("run", *words.split())
    assert (found["model"], found["runs"], found["cheap_runs"]) == ("emulator", 6, 34)
    assert "34 cheap runs help" in found["outputs"][0]["notes"][0]
    predicted = document("predict", "outputs/model.chaosfit", "X.dat")["outputs"][0]
    assert predicted["prediction"] == pytest.approx(2 * coarse(X[6:]) + 1, abs=0.05)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "study --coordinates g.csv",
            "g.csv has 6 rows of 3 numbers, but needs a row for each of the 16 outputs of study",
        ),
        ("study --coordinates gap.csv", "gap.csv, line 5: column 't' is empty"),
        ("study --coordinates times.csv --response 1", "a curve needs several outputs"),
        ("study --coordinates times.csv --model linear", "not a linear model"),
        ("study --coordinates times.csv -f a+b", "not for those of user_func"),
        ("study --coordinates absent.csv", "absent.csv"),
        ("runs.csv --coordinates gap.csv", "--response FIRST:LAST"),
        ("runs.csv --response T9:T2", "'T9' stands after 'T2'"),
        (
            "cubic.csv --response y --gradients g.csv",
            "g.csv has 3 columns of slopes, but needs 2, for 2 inputs and 1 output",
        ),
        (
            "cubic.csv --response y --gradients short.csv",
            "cubic.csv has 6 runs, but short.csv has gradients for 5",
        ),
        (
            "cubic.csv --response y --gradients turned.csv",
            "line 2: column 'a' differs from that row of cubic.csv",
        ),
        ("cubic.csv --response y --gradients other.csv", "column 'a' differs from that row"),
        ("study --cheap-results-file g.csv", "--cheap-matrix-file"),
        ("study --cheap-matrix-file runs.csv --model chaos", "is for --model emulator"),
        (
            "study --cheap-matrix-file runs.csv --cheap-results-file wide.dat",
            "wide.dat has 17 columns of results, but study",
        ),
        (
            "study/run_matrix.dat -r study/results.dat --cheap-matrix-file study/run_matrix.dat "
            "--cheap-results-file wide.dat",
            "wide.dat has 17 columns of results, but 16 of study",
        ),
        (
            "study --cheap-matrix-file cubic.csv --cheap-results-file study/results.dat",
            "cubic.csv has 6 runs, but study",
        ),
    ],
)
def test_files_that_do_not_match_are_named(words, message):
    write_table("g.csv", p=A, q=B, r=A * B)
    write_table("gap.csv", t=np.where(np.arange(16) == 3, np.nan, TIMES))
    np.savetxt("short.csv", X[:5])
    write_table("turned.csv", a=A[::-1], **{"dy/da": BY_A[::-1]})
    write_table("other.csv", a=A + 1, b=B + 1, g1=BY_A, g2=BY_B)
    np.savetxt("wide.dat", np.ones((30, 17)))
    assert message in refusal("run", *words.split())
