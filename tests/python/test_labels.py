"""Categories beyond the fit: in exported files, OpenMDAO, programs and plots."""

import json
import re
import sys
from pathlib import Path

import chaosfit as cf
import numpy as np
import pandas as pd
import pytest
from chaosfit._study import load_study
from chaosfit._study.ledger import append_runs, open_ledger
from cli_driver import call, document, quiet
from exported import assert_exports, in_c, in_python
from numpy.testing import assert_allclose
from scipy import stats

WOODS = ["teak", "ash", "oak"]
INPUTS = cf.Inputs(
    {
        "wood": cf.Categorical(WOODS, [0.25, 0.25, 0.5]),
        "t": cf.Uniform(0, 1),
        "ply": cf.Categorical([8, 2.5]),
    }
)
X, NEW = INPUTS.sample(48), INPUTS.sample(20, seed=1)


def truth(X):
    return np.array([5.0, -1.0, 2.0])[X[:, 0].astype(int)] * (1 + X[:, 1]) + 0.1 * X[:, 2]


def framed(X):
    return pd.DataFrame(
        {"wood": pd.Categorical.from_codes(X[:, 0].astype(int), WOODS), "t": X[:, 1]}
    ).assign(ply=pd.Categorical(X[:, 2], [8, 2.5]))


Y = truth(X) + 0.05 * np.random.default_rng(0).normal(size=len(X))
GAPS = np.where(np.arange(48)[:, None] % 7 == [0, 3], np.nan, np.c_[Y, np.exp(Y / 9)])
CHAOS = cf.fit_chaos(X, truth(X), INPUTS, degree=2)
LINEAR = cf.fit_linear(framed(X), Y, basis="quadratic")
FITS = {
    "chaos": lambda y, **more: cf.fit_chaos(X, y, INPUTS, degree=3, **more),
    "automatic": lambda y, **more: cf.fit_chaos(framed(X), y, INPUTS, **more),
    "selected": lambda y, **more: cf.fit_linear(framed(X), y, basis=2, select="forward", **more),
    "formulas": lambda y, **more: cf.fit_linear(framed(X), y, basis=["wood*exp(t)", "ply"], **more),
    "emulator": lambda y, **more: cf.fit_emulator(X, y, INPUTS, **more),
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::chaosfit.FitWarning")
@pytest.mark.parametrize("kind", FITS)
def test_every_kind_is_exported_though_its_outputs_have_different_runs(kind, tmp_path):
    assert_exports(FITS[kind](GAPS, missing="drop"), NEW, tmp_path)


@pytest.mark.filterwarnings("ignore::chaosfit.FitWarning")
def test_a_category_is_exported_beside_correlated_inputs(tmp_path):
    laws = {"a": stats.gamma(3), "on": cf.Categorical([True, False]), "b": cf.Uniform(0, 1)}
    inputs = cf.Inputs(laws, correlation=[[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]])
    X = inputs.sample(60)
    fit = cf.fit_chaos(X, X[:, 0] * X[:, 1] + X[:, 2], inputs, degree=2)
    assert_exports(fit, inputs.sample(20, seed=1), tmp_path)


def test_an_exported_file_takes_labels_and_refuses_what_is_no_level(tmp_path):
    module = in_python(CHAOS, tmp_path)
    for given in (framed(NEW).iloc[:, ::-1], framed(NEW).to_numpy().astype(str), NEW):
        assert_allclose(module.predict(given), truth(NEW))
    assert not module.gradient(NEW)[:, [0, 2]].any()
    with pytest.raises(ValueError, match="'wood' is 'elm' at row 1"):
        module.predict([["ash", 0.5, 8], ["elm", 0.5, 8]])
    # Even where no term has the category.
    for fit in (CHAOS, LINEAR, cf.fit_chaos(X, Y, INPUTS, degree=0)):
        compiled, module = in_c(fit, tmp_path), in_python(fit, tmp_path)
        for point in ([3, 0.5, 8], [0.5, 0.5, 8], [1, 0.5, 0]):
            assert np.isnan(np.append(compiled.predict([point]), compiled.gradient([point]))).all()
            with pytest.raises(ValueError, match="none of its levels"):
                module.gradient([point])


def test_exported_labels_stay_text(tmp_path):
    labels = ["*/ #error ??/\n", '"""\\ é $x', "0"]
    fit = cf.fit_chaos([0, 1, 2] * 2, [4, 5, 6] * 2, {"k": cf.Categorical(labels)}, degree=1)
    assert_allclose(in_c(fit, tmp_path).predict([[0], [1], [2]]), [4, 5, 6])
    listed = re.findall(r'(\d) for (".*")', Path("model.c").read_text())
    assert [(int(code), json.loads(text)) for code, text in listed] == list(enumerate(labels))
    module = in_python(fit, tmp_path)
    assert_allclose(module.predict(labels), [4, 5, 6])
    with pytest.raises(ValueError, match="labels or codes"):
        module.predict(pd.DataFrame({"k": [0]}))


def solved(component, **values):
    import openmdao.api as om

    problem = om.Problem(reports=False)
    problem.model.add_subsystem("own", component, promotes=["*"])
    problem.setup(force_alloc_complex=True)
    for name, value in values.items():
        problem.set_val(name, value)
    problem.run_model()
    return problem


def test_a_category_is_a_discrete_input_of_a_component():
    pytest.importorskip("openmdao.api")
    from chaosfit.openmdao import FitComp

    problem = solved(FitComp(CHAOS, vec_size=2), wood=["ash", "teak"], t=[0.5, 0.25], ply=8)
    assert_allclose(problem["y"], [-0.7, 7.05])
    assert_allclose(problem.compute_totals("y", "t")["y", "t"], [[-1, 0], [0, 5]])
    checked = problem.check_partials(out_stream=None)["own"]["y", "t"]
    assert_allclose(checked["J_fd"], [[-1, 0], [0, 5]], atol=1e-6)
    alone = cf.fit_linear(["a", "b", "a", "b"], [1, 3, 1, 3])
    assert_allclose(solved(FitComp(alone), x0="b")["y"], 3)
    for wood, cause in (("elm", "'wood' is 'elm'"), (["ash", "oak"], "vec_size is 1")):
        with pytest.raises(cf.InputError, match=cause):
            solved(FitComp(CHAOS), wood=wood)
    with pytest.raises(cf.InputError, match="'ply' is a category"):
        FitComp(CHAOS, units={"ply": "m"})


def test_the_statistics_of_a_component_weigh_the_levels():
    pytest.importorskip("openmdao.api")
    from chaosfit.openmdao import StatisticsComp

    y = 10 * (X[:, 0] == 0) + X[:, 1]
    for given in (X, framed(X)):
        problem = solved(StatisticsComp(given, INPUTS, degree=1), y=y)
        found = [problem[name].item() for name in ("mean", "variance", "lower", "upper")]
        assert_allclose(found, [3, 18.75 + 1 / 12, 0.025 / 0.75, 10.9], atol=2e-3)


def test_a_level_reaches_a_program_as_its_label():
    Path("deck").write_text("{{wood:>5}} {{t}} {{ply}} {{ply:.2f}}")
    program = cf.Program(
        [sys.executable, "-S", "-c", "print(1)"], INPUTS, templates=["deck"], outputs={"y": "(1)"}
    )
    cf.evaluate(program, [[1, 0.5, 8]])
    program(["oak", 0.25, 2.5])
    decks = [path.read_text() for path in sorted(Path("runs").glob("*/deck"))]
    assert decks == ["  ash 0.5 8 8.00", "  oak 0.25 2.5 2.50"]
    for row, cause in ((["elm", 0, 8], "'wood' is 'elm'"), ([0, 0, 1], "'ply' is 1 ")):
        with pytest.raises(cf.InputError, match=cause):
            program(row)


GRADES = ["1.5 nan, hard", "=soft", "NA"]


def write_study(home):
    (home / "input.yaml").write_text(
        f"A: {{name: grade, distribution: categorical, levels: {json.dumps(GRADES)}}}\n"
        "B: {name: ply, distribution: categorical, levels: [8, 2.5]}\n"
        "C: {name: t, distribution: uniform, interval_low: 0, interval_high: 1}\n"
    )
    code = "import sys; print(len(sys.argv[1]) * {{ply}} + {{t}})"
    command = json.dumps([sys.executable, "-S", "-c", code, "{{grade}}"])
    (home / "simulator.yaml").write_text(f"command: {command}\noutputs: {{y: '(\\S+)'}}\n")


@pytest.mark.filterwarnings("ignore:the earlier:chaosfit.FitWarning")
@pytest.mark.parametrize("name", ["run_matrix.dat", "matrix.csv"])
def test_a_study_with_labels_is_simulated_and_extended(name, tmp_path):
    write_study(tmp_path)
    with (tmp_path / "input.yaml").open("a") as file:
        file.write(f"Settings: {{matrix_file: {name}}}\n")
    call("sample", tmp_path, "--runs", 6)
    before = Path(name).read_text()
    quiet("simulate", tmp_path)
    study = load_study(tmp_path)
    earlier = open_ledger(study, ["y"]).X
    append_runs(study, earlier, np.array([[0, 2.5, 0.5]]))
    if name.endswith(".dat"):
        assert Path(name).read_text() == before + '"1.5 nan, hard" 2.5 0.5\n'
    assert document("simulate", tmp_path)["earlier"] == 6
    X, y = load_study(tmp_path).runs.X, np.loadtxt("results.dat")
    assert_allclose(y, np.array([13, 5, 2])[X[:, 0].astype(int)] * X[:, 1] + X[:, 2])
    assert y[-1] == 33


def test_results_from_elsewhere_are_paired_with_the_first_labelled_rows(tmp_path):
    write_study(tmp_path)
    Path("run_matrix.dat").write_text("NA 8 0\n=soft 8 0.5\n")
    Path("results.dat").write_text("7\n")
    assert call("simulate", tmp_path).status == 0
    assert np.loadtxt("results.dat").tolist() == [7, 40.5]


def drawn(draw, *arguments, **options):
    ax = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    return draw(*arguments, ax=ax, **options)


def ticks(axis):
    return [text.get_text() for text in axis.get_ticklabels()]


@pytest.mark.parametrize("fit", [CHAOS, cf.fit_linear(framed(X), truth(X), basis="quadratic")])
def test_slices_show_levels_and_take_labels(fit):
    ax = drawn(fit.plot.slice, "wood", at={"t": 0, "ply": 8})
    assert (ticks(ax.xaxis), ax.lines[0].get_linestyle()) == (WOODS, "None")
    assert_allclose(ax.lines[0].get_xydata(), [[0, 5.8], [1, -0.2], [2, 2.8]])
    ax = drawn(fit.plot.slice, "ply", at={"t": 0, "wood": "ash"})
    assert (ticks(ax.xaxis), ax.texts[0].get_text()) == (["8", "2.5"], "At wood = ash, t = 0.")
    assert_allclose(ax.lines[0].get_xydata(), [[0, -0.2], [1, -0.75]])
    assert "wood = oak" in drawn(fit.plot.slice, "t").texts[0].get_text()
    for at in ({"wood": "elm"}, {"ply": 1}):
        with pytest.raises(cf.InputError, match=r"at\[.*not one of its levels"):
            drawn(fit.plot.slice, "t", at=at)


def test_runs_are_drawn_apart_at_their_levels():
    ax = drawn(LINEAR.plot.design, "wood", "ply")
    points = np.array(ax.collections[0].get_offsets())
    assert (ticks(ax.xaxis), ticks(ax.yaxis)) == (WOODS, ["8", "2.5"])
    assert_allclose(np.rint(points), np.c_[X[:, 0], X[:, 2] == 2.5])
    assert len(np.unique(points, axis=0)) == len(X)
    ax = drawn(LINEAR.plot.residuals, "ply")
    assert ticks(ax.xaxis) == ["8", "2.5"]
    assert_allclose(np.rint(ax.collections[0].get_offsets()[:, 0]), X[:, 2] == 2.5)
    assert drawn(LINEAR.plot.slice).get_xlabel() == "wood"  # It moves the output most.


def test_the_report_lists_levels_and_no_range_of_codes(monkeypatch):
    monkeypatch.setattr("chaosfit._presentation.report.page.can_draw", lambda: False)
    for fit in (CHAOS, LINEAR):
        fit.report("page.html")
        row = Path("page.html").read_text().rpartition(">wood<")[2].partition("</tr>")[0]
        assert "teak" in row
        assert not re.search(r">[02]<", row)
