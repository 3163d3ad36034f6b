"""Categorical inputs in studies, in tables and at the command line."""

import csv
import io
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._cli.skipped import telling_columns
from chaosfit._files import Runs
from cli_driver import call, document, quiet, refusal
from numpy.testing import assert_allclose

RANDOM = np.random.default_rng(0)
T, LEVEL, NOISE = RANDOM.random(45), np.arange(45) % 3, 0.05 * RANDOM.normal(size=45)
MATERIALS = np.array(["steel", "brass", "wood"])[LEVEL]
THICKNESS = "B: {name: t, distribution: uniform, interval_low: 0, interval_high: 1}\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path="runs.csv", **columns):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return path


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def study(levels, more=THICKNESS):
    text = f"A: {{name: material, distribution: categorical, {levels}}}\n{more}"
    Path("input.yaml").write_text(text, "utf-8")


@pytest.mark.parametrize("suffix", ["dat", "csv"])
@pytest.mark.parametrize("more", [THICKNESS, ""])
@pytest.mark.parametrize(
    "levels",
    [
        "[steel, brass, wood]",
        "[8, 4, 6.5]",
        "['304', 316L, '007']",
        "['01', '02', '03']",
        "[none, NA, average]",
        "['-', +, '=1']",
        """['a "b", c', "# é<", 'x;  y']""",
    ],
)
def test_a_study_writes_labels_and_reads_them_back(levels, more, suffix):
    study(f"levels: {levels}, probabilities: [1/2, 0.25, 0.25]", more)
    matrix = f"run_matrix.{suffix}"
    quiet("sample", "--runs", 24, "--matrix-file", matrix)
    inputs = [cf.Categorical([0, 1, 2] if "8" not in levels else [8, 4, 6.5], [0.5, 0.25, 0.25])]
    X = cf.Inputs(inputs + [cf.Uniform(0, 1)] * bool(more)).sample(24)
    y = 4.0 * (X[:, 0] == inputs[0].levels[1])
    np.savetxt("results.dat", y)
    found = document("run", "--order", 1)["outputs"][0]
    assert_allclose([found["mean"], found["variance"], found["r2"]], [1, 3, 1])
    Path("predicted.csv").write_text(
        text := quiet("predict", "outputs/model.chaosfit", matrix), "utf-8"
    )
    assert_allclose([float(row["y"]) for row in rows_of(text)], y, atol=1e-12)
    assert quiet("predict", "outputs/model.chaosfit", "predicted.csv") == text


def test_a_study_takes_a_bare_matrix_and_a_formula_of_levels():
    study("levels: [steel, brass, wood]")
    Path("run_matrix.dat").write_text(
        "".join(f"{m} {t}\n" for m, t in zip(MATERIALS, T, strict=True))
    )
    formula = "3*material[brass] + 6*material[wood] + 6*t"
    assert_allclose(document("run", "-f", formula)["outputs"][0]["sobol_first"], [2 / 3, 1 / 3])
    assert "name a level, as in material[steel]" in refusal("run", "-f", "material + t")
    quiet("run", "-f", formula, "--generate-samples", "--output-directory", "made")
    assert {row["material"] for row in rows_of(Path("made/generated_runs.csv").read_text())} == {
        *MATERIALS
    }
    points = document("suggest", "-f", formula, "--runs", 9)["points"]
    assert {label for label, _ in points} == {*MATERIALS}
    assert Path("outputs/suggested_runs.dat").read_text().split()[3] == points[0][0]


def test_a_table_s_text_is_skipped_with_a_warning_until_it_is_taken_in():
    path = table(t=T, material=MATERIALS, y=3 * LEVEL + 6 * T + NOISE)
    flags = ("run", path, "--response", "y")
    skipped = document(*flags)
    assert skipped["inputs"] == ["t"]
    assert any("--categorical material" in warning for warning in skipped["warnings"])
    assert "--categorical" not in call(*flags, "--ignore", "material").err
    assert "--categorical material" in call("suggest", path, "--response", "y").err
    taken = document(*flags, "--categorical", "material", "--verification-matrix-file", path)
    assert taken["inputs"] == ["t", "material"]
    assert min(taken["outputs"][0][key] for key in ("r2", "verification_q2")) > 0.999
    linear = document(*flags, "--categorical", "2", "--basis", "t, material")["outputs"][0]
    assert linear["term_names"] == ["1", "t", "material[steel]", "material[wood]"]
    assert_allclose(linear["coefficients"], [3, 6, -3, 3], atol=0.06)
    offered = table("offered.csv", material=["wood"], t=[0.5])
    more = ("--categorical", "material", "--runs", 1, "--candidates", offered, "--force")
    assert document("suggest", path, "--response", "y", *more)["points"] == [[0.5, "wood"]]


def test_a_column_of_numbers_may_be_a_category():
    path = table(gear=np.array([5, 10, 2.5])[LEVEL], t=T, y=3 * (LEVEL == 0) + T)
    flags = ("--categorical", "gear", "--model", "linear")
    found = document("run", path, "--response", "y", *flags)["outputs"][0]
    assert found["term_names"] == ["1", "gear[5]", "gear[10]", "t"]
    assert_allclose(found["coefficients"], [0, 3, 0, 1], atol=1e-12)
    error = refusal("predict", "outputs/model.chaosfit", table("new.csv", gear=[5, 1], t=[0, 0]))
    assert "line 3: column 'gear' has '1', which is not one of its levels 2.5, 5, 10" in error


def test_a_level_whose_runs_all_failed_is_no_level_of_a_table():
    path = table(material=MATERIALS, t=T, y=np.where(LEVEL == 2, np.nan, LEVEL + T))
    flags = ("--categorical", "material", "--drop-failed", "--order", 1)
    names = document("run", path, "--response", "y", *flags)["outputs"][0]["term_names"]
    assert names == ["1", "material[steel]", "t"]


def test_blanks_do_not_split_a_level_and_letter_case_is_pointed_out():
    labels = ["mild\xa0steel", "Brass", *["mild steel", "brass", "mild  steel"] * 14, "brass"]
    path = table(material=labels, t=T, y=T)
    found = document(
        "run", path, "--response", "y", "--categorical", "material", "--basis", "material"
    )
    assert found["outputs"][0]["term_names"] == ["1", "material[brass]", "material[mild steel]"]
    assert any("'Brass', 'brass' are levels apart" in warning for warning in found["warnings"])


def alarms(effect, options, count):
    found = 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        X, level = rng.uniform(-1, 1, (24, 3)), rng.permutation(24) % 3
        y = np.exp(X[:, 0]) + X[:, 1] * X[:, 2] + effect(level, X) + 0.1 * rng.normal(size=24)
        fit = cf.fit_chaos(X, y, [cf.Uniform(-1, 1)] * 3, **options)
        cells = {
            "shift": [*map(str, level)],
            "id": [f"r{k}" for k in range(24)],
            "site": ["a"] * 24,
        }
        runs = Runs(X, y, fit.input_names, ("y",), np.arange(24), skipped=cells)
        named = [name for name, _ in telling_columns(fit._subject, runs)]
        assert named in ([], ["shift"])
        found += len(named)
    return found / count


@pytest.mark.parametrize("options", [{"degree": 1}, {"degree": 2}, {}], ids=str)
def test_the_warning_is_rare_by_chance_and_usual_with_cause(options):
    assert alarms(lambda level, X: 0, options, 300 if options else 60) <= 0.035
    assert alarms(lambda level, X: 2 * level, options, 20) >= 0.5


def test_the_warning_sees_a_level_that_changes_only_a_slope():
    t, level = np.repeat(np.linspace(-1, 1, 15), 3), LEVEL
    path = table(material=MATERIALS, t=t, y=level * t + NOISE)
    assert "--categorical material" in call("run", path, "--response", "y", "--order", 1).err


def test_mistakes_name_their_cause():
    labels = [f"r{k}" for k in range(45)]
    path = table(id=labels, material=["", *MATERIALS[1:]], t=T, y=T)
    flags = ("run", path, "--response", "y", "--categorical")
    assert "45 different values in 45 runs" in refusal(*flags, "id")
    assert "line 2: column 'material' is empty" in refusal(*flags, "material")
    assert "both an input and a response" in refusal(*flags, "y")
    assert "--categorical and --ignore both" in refusal(*flags, "t", "--ignore", "t")
    study("levels: steel")
    assert "levels must be a list" in refusal("sample")
    study("levels: [steel, brass, wood, tin]")
    assert "is a study" in refusal("run", "--categorical", "material")
    table("run_matrix.csv", material=MATERIALS, t=T)
    assert "no runs at its level 'tin'" in refusal("run", "-f", "t")
    table("run_matrix.csv", material=LEVEL, t=T)
    assert "line 2: column 'material' has '0', which is not one" in refusal("run", "-f", "t")
    assert "a fit needs every level" in call("sample", "--runs", 3, "--force").err
