import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
from chaosfit import FitWarning, InputError
from chaosfit._inputs import Constant, Density, Interval, Normal, Uniform
from chaosfit._study import SETTINGS, load_study, make_settings

UNIT = "distribution: uniform, interval_low: 0, interval_high: 9"
TWO = f"A: {{{UNIT}, name: a}}\nB: {{{UNIT}, name: b}}\n"
MATRIX = "1 2\n3 4\n"


@pytest.fixture
def study(tmp_path):
    def study(text, flags=None, **tables):
        (tmp_path / "input.yaml").write_text(text, encoding="utf-8")
        for name, content in tables.items():
            (tmp_path / f"{name}.dat").write_text(content)
        return load_study(tmp_path, flags)

    return study


def section(keys):
    return "Load:\n" + "".join(f"  {key}\n" for key in keys.split("; "))


@pytest.mark.parametrize(
    ("keys", "mean", "variance"),
    [
        ("beta; alpha: 1; beta: 3", 0.25, 0.0375),
        ("beta; alpha: 1; beta: 1; interval_low: 2; interval_high: 8", 5, 3),
        ("exponential; lambda: 4; interval_low: 1", 1.25, 1 / 16),
        ("gamma; alpha: 2; theta: 3; interval_low: -1", 5, 18),
        ("lognormal; mu: 1; stdev: 2", math.e**3, math.e**10 - math.e**6),
        ("lognormal; mean: 1; stdev: 2; interval_low: 1", 1 + math.e**3, math.e**10 - math.e**6),
        ("Discrete Uniform; interval_low: 1; interval_high: 6", 3.5, 35 / 12),
        ("poisson; lambda: 0.7; interval_low: 2", 2.7, 0.7),
        ("poisson; lambda: 0.7; interval_low: 2.0", 2.7, 0.7),
        ("negative_binomial; r: 5; p: 0.25; interval_low: 1", 16, 60),
        ("hypergeometric; M: 6; n: 4; N: 5; interval_low: -6", -4, 2 / 3),
    ],
)
def test_laws_have_their_moments(study, keys, mean, variance):
    law = study(section(f"distribution: {keys}")).inputs["x0"]
    assert (law.mean(), law.var()) == pytest.approx((mean, variance))


RANGE = "interval_low: 0; interval_high: 2"


@pytest.mark.parametrize(
    ("keys", "marginal"),
    [
        ("NORMAL; Mean: 010; STDEV: 1e-3; Type: Aleatory", Normal(10, 0.001)),
        ("normal; mean: -0,5; stdev: 1.0D+01", Normal(-0.5, 10)),
        ("normal; mean: 35_000; stdev: 101.5-100", Normal(35000, 1.5)),
        ("uniform; interval-low: -pi; interval high: 2*pi", Uniform(-math.pi, 2 * math.pi)),
        (f"uniform; {RANGE}; type: epistemic", Interval(0, 2)),
        (f"epistemic; {RANGE}", Interval(0, 2)),
        (f"continuous_epistemic; {RANGE}", Interval(0, 2)),
        (f"discrete_uniform; {RANGE}; type: epistemic", Interval(0, 2, integer=True)),
        (f"discrete_epistemic; {RANGE}", Interval(0, 2, integer=True)),
        (f"discrete; pdf: 1 + x; {RANGE}", Density("1 + x", 0, 2, discrete=True)),
        (
            "continuous; pdf: exp(-x**2); interval_low: -oo; interval_high: .inf",
            Density("exp(-x**2)", -math.inf, math.inf),
        ),
        ("constant; value: 3", Constant(3)),
    ],
)
def test_marginals(study, keys, marginal):
    assert study(section(f"distribution: {keys}")).inputs["x0"] == marginal


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("nromal", "line 2: input 'Load': unknown distribution 'nromal'; did you mean 'normal'"),
        ("normal; mean: 0; stddev: 1", "line 4: .*did you mean 'stdev'"),
        ("normal; mean: 0", "needs stdev"),
        ("normal; name: no; mean: 0; stdev: -1", "line 5: input 'no': stdev must be positive"),
        ("normal; mean: 1,250; stdev: 1", "may group thousands"),
        ("normal; mean: 1:30; stdev: 1", "mean must be a number"),
        ("normal; mean: 0/0; stdev: 1", "undefined"),
        ("normal; mean: [1]; stdev: 1", "one value"),
        ("normal; mean:; stdev: 1", "mean has no value"),
        ("normal; mean: 0; Mean: 1", "mean is given again"),
        (f"epistemic; {RANGE}; type: aleatory", "contradicts"),
        (f"uniform; {RANGE}; type: epistemc", "did you mean 'epistemic'"),
        (f"uniform; {RANGE}; order: 1.5", "order must be a whole number"),
        ("beta; alpha: 1; beta: 1; interval_low: 3", r"interval_low \(3\) must be below"),
        ("lognormal; mu: 35000; stdev: 1", "mean of the logarithm"),
        ("hypergeometric; M: 1; n: 2; N: 4", "N must be from 1 to M"),
        (f"continuous; pdf: x - 1; {RANGE}", "input '(Load|x0)'.*negative"),
    ],
)
def test_faulty_inputs(study, keys, message):
    with pytest.raises(InputError, match=message):
        study(section(f"distribution: {keys}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a section for each input"),
        ("Settings:\n  order: 2\n", "has no inputs"),
        (section("distrbution: normal"), "did you mean 'distribution'"),
        (TWO + "Setings: {order: 3}", "did you mean 'Settings'"),
        (TWO + "order: 3", "under Settings"),
        (TWO + "Settings: {}\nsettings: {}", "line 4: Settings is given again"),
        (TWO + "Settings: {oder: 3}", "line 3: unknown setting 'oder'; did you mean 'order'"),
        (TWO + r'Settings: {output_directory: "runs\01"}', "output_directory has a null"),
        (TWO + "Settings: {plot: maybe}", "true or false"),
        (TWO + "Settings: {significance: 5}", "between 0 and 1"),
        (TWO + "Settings: {select: lars, backward_elimination: true}", "contradicts"),
        (TWO + "Settings: {select: stepwise, alpha_in: 0.2, alpha_out: 0.1}", "above alpha_out"),
        (TWO + "Settings: {user_func: x2}", "user_func: .*unknown name 'x2'"),
        (TWO.replace("name: b", "name: a"), "line 2: the input at line 1 is also 'a'"),
    ],
)
def test_faulty_documents(study, text, message):
    with pytest.raises(InputError, match=message):
        study(text)


def test_flags_win_over_the_file(study):
    text = TWO + "SETTINGS: {Order: 3, plot: Yes, stats: on, seed: true, backward-elimination: 1}"
    settings = study(text, {"order": "auto", "plot": False, "stats": None}).settings
    assert (settings.order, settings.plot, settings.stats, settings.seed) == (None, False, True, 0)
    assert study(text).settings.select == "backward"
    assert study(text, {"select": "lars"}).settings.select == "lars"
    assert study(text, {"backward_elimination": False}).settings.select is None
    with pytest.raises(InputError, match=r"^--alpha-in must"):
        study(text, {"alpha_in": "2"})


def test_one_threshold_carries_the_other():
    assert make_settings({"select": "stepwise", "alpha_out": "0.05"}).alpha_in == 0.05
    assert make_settings({"select": "stepwise", "alpha_in": "0.3"}).alpha_out == 0.3
    assert make_settings({"select": "forward", "alpha_out": "0.05"}).alpha_in == 0.15


def test_degrees(study):
    own = TWO.replace("name: b", "order: 4")
    assert (study(TWO).degree, study(own, {"order": 3}).degree) == (2, (3, 4))
    with pytest.warns(FitWarning, match="not used"):
        assert study(own, {"order": "auto"}).degree is None


def test_tables_are_read_when_needed(study):
    loaded = study(TWO, run_matrix=MATRIX)
    assert (loaded.inputs.names, loaded.has_verification) == (("a", "b"), False)
    with pytest.raises(InputError, match=r"results\.dat does not exist"):
        _ = loaded.runs


def test_a_matrix_may_use_the_labels(study):
    runs = study(f"p: {{{UNIT}}}\nq: {{{UNIT}}}", run_matrix="q p\n1 2\n", results="3").runs
    assert (runs.inputs, runs.X.tolist()) == (("x0", "x1"), [[2, 1]])


@pytest.mark.parametrize("matrix", ["x0 x1\n1 2\n", "x2 x1\n2 1\n"])
def test_labels_that_look_like_positions(study, matrix):
    runs = study(f"x1: {{{UNIT}}}\nx2: {{{UNIT}}}", run_matrix=matrix, results="3").runs
    assert runs.X.tolist() == [[1, 2]]


@pytest.mark.parametrize("text", ["5 6\n7 8\n", "cd cl\n6 5\n8 7\n"])
def test_verification_has_the_fitted_outputs(study, text):
    tables = {"results": "CL CD\n1 2\n3 4\n", "verification_results": text}
    loaded = study(
        TWO, {"response": ["CD"]}, run_matrix=MATRIX, verification_run_matrix=MATRIX, **tables
    )
    assert (loaded.verification.outputs, loaded.verification.y.tolist()) == (("CD",), [[6], [8]])


def test_a_formula_stands_in_for_results(study):
    loaded = study(TWO, {"user_func": "x0 + b^2"}, run_matrix=MATRIX, verification_run_matrix="0 3")
    assert (loaded.runs.y.tolist(), loaded.verification.y.tolist()) == ([[5], [19]], [[9]])
    with pytest.raises(InputError, match="is inf at run 2"):
        _ = study(TWO, {"user_func": "1/(a - 3)"}).runs


def test_a_formula_among_inputs_named_from_x1(study):
    text = TWO.replace("name: a", "name: x1").replace("name: b", "name: x2")
    for formula in ("x0 - x1", "x1 - x2"):
        assert study(text, {"user_func": formula}, run_matrix="5 3").runs.y.tolist() == [[2]]
    with pytest.raises(InputError, match="two ways"):
        study(text, {"user_func": "x1"})


def test_where_files_are_looked_for(study, tmp_path):
    (tmp_path / "Results.CSV").touch()
    paths = study(TWO + r"Settings: {matrix_file: data\m.dat}", {"output_directory": "out"}).paths
    assert paths["matrix_file"] == tmp_path / "data" / "m.dat"
    assert paths["results_file"] == tmp_path / "Results.CSV"
    assert paths["output_directory"] == Path("out")
    assert load_study(tmp_path / "input.yaml").paths["output_directory"] == Path("outputs")


def test_results_go_beside_a_study_only_if_it_asks_and_is_the_users_own(
    study, tmp_path, monkeypatch
):
    text = TWO + "Settings: {output_directory: out}"
    assert study(text).paths["output_directory"] == tmp_path / "out"
    tmp_path.chmod(0o555)
    assert load_study(tmp_path).paths["output_directory"] == Path("out")
    tmp_path.chmod(0o755)
    monkeypatch.setattr("os.getuid", lambda: tmp_path.stat().st_uid + 1, raising=False)
    assert load_study(tmp_path).paths["output_directory"] == Path("out")


def test_the_table_of_settings_imports_nothing_heavy():
    code = "import sys, chaosfit._study; print(sorted({'scipy', 'yaml'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs/reference/studies.md").read_text(encoding="utf-8")
    assert [name for name in SETTINGS if f"`{name}`" not in page] == []


def test_reference_studies_load(reference):
    folders = sorted(path.parent for path in reference.glob("studies/*/input.yaml"))
    assert len(folders) == 8
    for folder in folders:
        expected = json.loads((folder / "expected.json").read_text())
        loaded = load_study(folder)
        count = len(expected["outputs"][0]["sobol_first"])
        assert (loaded.degree, loaded.runs.X.shape) == (
            expected["order"],
            (expected["runs"], count),
        )
        assert loaded.verification.y.shape[1] == len(expected["outputs"])
        if len(expected["outputs"]) > 1:
            assert list(loaded.runs.outputs) == [output["name"] for output in expected["outputs"]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("hypergeometric; M: 1e15; n: 3; N: 3", "above the limit"),
        ("negative_binomial; r: 2**53; p: 0.5", "above the limit"),
        ("negative_binomial; r: 3; p: 1e-300", "above the limit"),
        ("gamma; alpha: 3; theta: 1e308", "beyond the limits"),
        ("continuous; pdf: 1; interval_low: 0; interval_high: 1e-320", "must be below"),
    ],
)
def test_laws_too_extreme_to_compute_with_are_refused_at_once(study, keys, message):
    with pytest.raises(InputError, match=f"input 'Load': .*{message}"):
        study(section(f"distribution: {keys}"))
