"""`chaosfit simulate`, the study's files, and the filter example."""

import runpy
import shutil
import socket
import sys
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._study import load_study
from cli_driver import call, contents, document, quiet, skip_drawing
from numpy.testing import assert_allclose, assert_array_equal
from program_driver import answers, design, noted, tell, write_study

FILTER = Path(__file__).parents[2] / "examples" / "filter"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    write_study(tmp_path / "study", 3)
    return tmp_path / "study"


def results(home):
    return np.loadtxt(home / "results.dat")


def error(*argv):
    status, _, err = call("simulate", *argv)
    assert status == 2, err
    return err


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_only_rows_without_a_result_are_run(home):
    assert "solver.py" in quiet("simulate", home)
    np.savetxt(home / "run_matrix.dat", design(5))
    np.savetxt(home / "verification_run_matrix.dat", [[9, 2]])
    assert document("simulate", home, "--jobs", 2)["earlier"] == 3
    assert_array_equal(results(home), answers(design(5)))
    assert (home / "verification_results.dat").read_text() == "# sum product\n11.0 18.0\n"
    moved = home.rename("moved")
    (moved / "results.dat").unlink()
    assert "0 new, 6 earlier" in quiet("simulate", moved)
    assert_array_equal(results(moved), answers(design(5)))
    assert noted(moved, "begun") == [0, 1, 2, 3, 4, 9]


def test_a_new_matrix_is_not_paired_with_old_results(home):
    quiet("simulate", home)
    np.savetxt(home / "run_matrix.dat", [[7, 2], [1, 0.5]])
    quiet("simulate", home)
    assert results(home).tolist() == [[9, 14], [1.5, 0.5]]


@pytest.mark.parametrize("name", ["results.dat", "results.csv", "results.tsv"])
@pytest.mark.parametrize("decimal", ["point", "comma"])
def test_failed_rows_are_what_run_knows_as_failed_and_are_tried_again(home, name, decimal):
    (home / "run_matrix.dat").write_text("".join(f"{a} {a * a % 5}\n" for a in range(7)))
    flags = [home, "--results-file", home / name, "--decimal", decimal]
    tell(home, "fail-0", "overflow-6")
    status, _, err = call("simulate", *flags)
    assert status == 1
    for words in ("run 1 (line 1 of", "mesh is tangled", "00001", "2 of 7 runs failed"):
        assert words in err
    assert "run 1 (line 2), run 7 (line 8)" in call("run", *flags, "--order", 1).err
    study = load_study(home, {"results_file": str(home / name), "decimal": decimal})
    (home / "fail-0").unlink(), (home / "overflow-6").unlink()
    quiet("simulate", *flags)
    assert_array_equal(study.runs.y, answers(study.runs.X))
    assert noted(home, "begun") == [0, 0, 1, 2, 3, 4, 5, 6, 6]


def test_the_study_stops_if_its_first_runs_all_fail(home):
    np.savetxt(home / "run_matrix.dat", design(40))
    tell(home, "fail-all")
    err = error(home)
    assert "the first 5 runs all failed, so the other 35 were not made" in err
    assert "mesh is tangled" in err
    assert len(noted(home, "begun")) == 5
    assert not (home / "results.dat").exists()


def test_a_dry_run_writes_one_folder_and_runs_nothing(home):
    edit(home / "simulator.yaml", '"solver.py", ', '"solver.py", "--b={{b:.2f}}", ')
    before = contents(home)
    assert "--b=0.50" in quiet("simulate", home, "--dry-run")
    new = contents(home).keys() - before.keys()
    assert {name.rpartition("/")[0] for name in new} == {"runs/dry-run"}
    assert (home / "runs/dry-run/deck.in").read_text() == "a = 0\nb = 0.5\n"


def test_no_other_command_runs_the_program(home):
    quiet("sample", home, "--runs", 9, "--force")
    np.savetxt(home / "results.dat", np.arange(9))
    assert [call(command, home).status for command in ("run", "suggest")] == [0, 0]
    assert not (home / "runs").exists()


def test_a_changed_deck_needs_force_which_keeps_the_old_results(home):
    quiet("simulate", home)
    old = (home / "results.dat").read_bytes()
    edit(home / "deck.in", "{{b}}", "-{{b}}")
    before = contents(home)
    assert "the template deck.in has changed; undo that, or use --force" in error(home)
    assert contents(home) == before
    for _ in range(2):
        assert call("simulate", home, "--force").status == 0
    assert_array_equal(results(home), answers([[a, -0.5] for a in range(3)]))
    assert (home / "results.dat.old-1").read_bytes() == old
    assert noted(home, "begun") == [0, 0, 1, 1, 2, 2]


def test_results_made_elsewhere_are_kept_with_a_warning(home):
    theirs = "product sum\nNaN NaN\n20 10\n"
    (home / "results.dat").write_text(theirs)
    status, _, err = call("simulate", home)
    assert (status, "1 run that simulate did not make" in err) == (0, True)
    quiet("simulate", home)
    assert results(home).tolist() == [[0.5, 0], [10, 20], [2.5, 1]]
    assert (home / "results.dat.old-1").read_text() == theirs
    assert noted(home, "begun") == [0, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lift drag\n1 2\n", "holds 'lift', 'drag', but the outputs are"),
        ("1 2\n" * 4, "4 rows, which cannot be matched"),
        ("1 2\n\n3 4\n", "2 rows, which cannot be matched"),
        ("1.5 0.5\n77 77\n", "has been edited, and its line 1 is not"),
    ],
)
def test_results_that_cannot_be_placed_are_refused(home, text, words):
    quiet("simulate", home)
    (home / "results.dat").write_text(text)
    assert words in error(home)
    assert call("simulate", home, "--force").status == 0
    assert_array_equal(results(home), answers(design(3)))
    assert (home / "results.dat.old-1").read_text() == text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("templates:", "template:", "line 2: unknown key 'template'; did you mean 'templates'?"),
        ("command: ", "command: solver deck.in #", "as a list: [solver, deck.in]"),
        ("command: ", "command: [solver, {{a}}] #", "in quotes, as in '{{x}}'"),
        ("command: ", "command: [no-such-solver] #", "not found on the PATH"),
        ("command: ", "# ", "has no command"),
        ("files: ", "timeout: soon\nfiles: ", "line 3: timeout must be a number"),
        ("outputs: ", "outputs: {y: [a, b, c]} #", "[file, 'expression']"),
        ("outputs: ", "outputs: {y: !!python/name:os.getcwd ''} #", "is not allowed"),
        ('"sum"', '"a"', "'a' is both an input and an output"),
    ],
)
def test_mistakes_in_the_file_are_named(home, old, new, words):
    edit(home / "simulator.yaml", old, new)
    assert words in error(home)
    assert not (home / "runs").exists()


def test_mistakes_in_the_command_are_named(home):
    assert "--jobs must be a whole number of 1 or more" in error(home, "--jobs", 0)
    assert "give only one" in error(home, "--jobs", 2, "--scheduler", "tcp://127.0.0.1:1")
    assert "needs --results-file" in error(home, "--matrix-file", "run_matrix.dat")
    assert "a file of their own" in error(home, "--results-file", "run_matrix.dat")
    (home / "run_matrix.dat").unlink()
    assert "chaosfit sample writes it" in error(home)
    (home / "simulator.yaml").unlink()
    assert "simulator.yaml does not exist" in error(home)


def test_a_scheduler_that_does_not_answer_is_named(home):
    dask = pytest.importorskip("dask")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"no Dask scheduler answers at {address}" in error(home, "--scheduler", address)


def closed_form(X):
    """The corner and the droop of H(s) = 1 / (1 + s C2 (R1 + R2) + s² R1 R2 C1 C2)."""
    R1, R2, C1, C2 = X.T
    p, q = C2 * (R1 + R2), R1 * R2 * C1 * C2
    # 1 / |H|² = 1 + (p² - 2q) w² + q² w⁴, which is 2 at the corner.
    slope, w = p**2 - 2 * q, 2 * np.pi * 500
    corner = np.sqrt((np.sqrt(slope**2 + 4 * q**2) - slope) / (2 * q**2)) / (2 * np.pi)
    return np.column_stack([corner, -10 * np.log10(1 + slope * w**2 + q**2 * w**4)])


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_filter_agrees_with_its_closed_form(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    made = shutil.ignore_patterns("runs", "*.dat*", "*.checkpoint*")
    shutil.copytree(FILTER, "filter", ignore=made)
    skip_drawing(monkeypatch)
    quiet("sample", "filter", "--runs", 80, "--verification-runs", 20)
    quiet("simulate", "filter", "--jobs", 2)
    assert call("run", "filter", "--report").status == 0
    assert Path("outputs/report.html").exists()
    runs = load_study("filter").runs
    assert_allclose(runs.y, closed_form(runs.X), rtol=1e-5, atol=2e-5)

    spread = np.random.default_rng(0).uniform(-1, 1, (10**6, 4)) * [0.01, 0.01, 0.05, 0.05]
    truth = closed_form((1 + spread) * [11.3e3, 11.3e3, 20e-9, 10e-9])
    fit = cf.load("outputs/model.chaosfit")
    assert_allclose([fit.mean, fit.std], [truth.mean(axis=0), truth.std(axis=0)], rtol=2e-3)
    monkeypatch.setattr(sys, "argv", ["share_in_spec.py"])
    runpy.run_path("filter/share_in_spec.py")
    share = np.mean((abs(truth[:, 0] - 1000) < 40) & (truth[:, 1] > -0.4))
    assert float(capsys.readouterr().out.split()[1][:-1]) == pytest.approx(100 * share, abs=0.3)

    goal = ["--response", "corner", "--above", 960, "--below", 1040, "--tolerance", 0.01]
    shutil.copytree(FILTER, "afresh", ignore=made)
    share = np.mean(abs(truth[:, 0] - 1000) < 40)
    for study, earlier, most in (("filter", 80, 82), ("afresh", 0, 40)):
        found = document("explore", study, "--runs", 100, "--jobs", 2, *goal)
        assert (found["converged"], found["earlier"]) == (True, earlier)
        assert found["runs"] <= most
        assert found["probability"]["low"] < share < found["probability"]["high"]
        assert found["probability"]["value"] == pytest.approx(share, abs=0.01)
