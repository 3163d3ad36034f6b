"""UQPCE's own studies, run as they are."""

import json
import os
from pathlib import Path

import pytest
from cli_driver import document, skip_drawing

STUDIES = [
    "naca_0012",
    "OneraM6",
    "analytical",
    "analytical_with_error",
    "discrete_parabola",
    "general_variable_analytical",
    "high_order_analytical",
    "small_mean",
]
FEW_SAMPLES = ["--aleat-samp-size", "1000"]
BOXES = {"naca_0012": ([0.1843, 0.2484], 0.002), "analytical": ([5.6365, 15.5405], 0.05)}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(found, study):
    expected = json.loads((study / "expected.json").read_text())
    outputs = zip(found["outputs"], expected.pop("outputs"), strict=True)
    assert expected.items() <= found.items()
    tolerance = 1e-8 if study.name in STUDIES[:2] else 1e-7
    for ours, theirs in outputs:
        assert ours["name"] == theirs.pop("name")
        assert ours["exact_fit"] == theirs.pop("exact_fit", False)
        for key in theirs.keys() - {"jackknife"}:
            assert ours[key] == pytest.approx(theirs[key], rel=tolerance, abs=0), key
        for key, pair in theirs.get("jackknife", {}).items():
            assert ours["jackknife"][key] == pytest.approx(pair, rel=1e-6, abs=0), key


@pytest.mark.parametrize("name", STUDIES)
def test_the_known_answers(reference, name):
    study = reference / "studies" / name
    samples = [] if name in BOXES else FEW_SAMPLES
    found = document("run", study, "--stats", "--no-plot", "--no-plot-stand", *samples)
    check(found, study)
    if name in BOXES:
        ends, tolerance = BOXES[name]
        assert found["outputs"][0]["interval"] == pytest.approx(ends, abs=tolerance)


@pytest.mark.parametrize("name", STUDIES)
def test_with_all_further_output(reference, name, monkeypatch):
    skip_drawing(monkeypatch)
    study = reference / "studies" / name
    flags = ["--stats", "--model-conf-int", "--verify", "--plot", "--report", *FEW_SAMPLES]
    found = document("run", study, *flags)
    check(found, study)
    assert not [each for each in found["warnings"] if "left out" in each]
    for output in found["outputs"]:
        assert output["interval_with_model_error"][0] <= output["interval"][0]
        assert f"{output['name']}.sobol.png" in os.listdir("outputs/plots")
    assert "Sobol" in Path("outputs/report.html").read_text("utf-8")
