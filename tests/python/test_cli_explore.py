"""`chaosfit explore`. The filter example is in test_cli_simulate.py."""

import json
import os
import signal
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._study import load_study
from cli_driver import call, contents, document, quiet
from evaluate_driver import wait_until
from numpy.testing import assert_array_equal
from program_driver import answers, design, noted, started, tell, write_study

SUM = ["--response", "sum"]


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A study with no runs, of the sum and the product of two inputs from 0 to 10."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    write_study(tmp_path / "study", 0)
    (tmp_path / "study/run_matrix.dat").unlink()
    return tmp_path / "study"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def tables(home):
    return np.loadtxt(home / "run_matrix.dat"), np.loadtxt(home / "results.dat")


def assert_each_run_was_made_once(home, runs):
    X, y = tables(home)
    assert len(X) == runs
    assert_array_equal(y, answers(X))
    assert noted(home, "finished") == sorted(X[:, 0])


def test_a_probability_is_settled_and_the_other_commands_go_on_from_it(home):
    found = document("explore", home, "--runs", 30, *SUM, "--above", 16, "--jobs", 2)
    assert found["converged"]
    assert found["probability"]["value"] == pytest.approx(4**2 / 2 / 100, rel=0.05)
    assert [stage["runs"] for stage in found["history"][:2]] == [10, 12]
    assert found == json.loads(Path("outputs/results.json").read_text())
    assert cf.load("outputs/model.chaosfit").predict([[1, 2]]) == pytest.approx(3)
    assert "0 new" in quiet("simulate", home)
    assert document("run", home)["runs"] == found["runs"] < 30
    assert_each_run_was_made_once(home, found["runs"])


def test_an_optimum_over_one_input_leaves_the_other_random(home):
    flags = ["--response", 1, "--maximize", "--over", "a", "--of", 0.9]
    best = document("explore", home, "--runs", 8, *flags)["optimum"]
    assert best["design"] == {"a": 10}
    assert best["value"] == pytest.approx(19, abs=0.05)


def test_categories_reach_the_deck_and_the_matrix_as_labels(home):
    with (home / "input.yaml").open("a") as file:
        file.write("C: {name: steel, distribution: categorical, levels: [mild, very hard]}\n")
    edit(home / "deck.in", "{{b}}", "{{b}} = {{steel}}")
    edit(home / "solver.py", 'print("sum =", a + b)', 'print("sum =", a + b - 5 * is_hard)')
    edit(home / "solver.py", "home =", 'is_hard = "very hard" in open("deck.in").read()\nhome =')
    best = document("explore", home, "--runs", 14, *SUM, "--minimize")["optimum"]
    assert best["design"] == {"a": 0, "b": 0, "steel": "very hard"}
    assert best["value"] == pytest.approx(-5, abs=0.01)
    assert "very hard" in (home / "run_matrix.dat").read_text()
    assert "0 new" in quiet("simulate", home)


def test_earlier_runs_count_but_verification_runs_do_not(home):
    quiet("sample", home, "--runs", 10, "--verification-runs", 3)
    quiet("simulate", home)
    before = contents(home)
    found = document("explore", home, "--runs", 12, "--batch", 2)
    assert (found["runs"], found["earlier"], found["outputs"]) == (12, 10, ["sum", "product"])
    assert len(noted(home, "begun")) == 15
    after = contents(home)
    for name in ("run_matrix.dat", "results.dat", "verification_results.dat"):
        assert after[name].startswith(before[name])
    assert not list(home.glob("*.old-*"))
    assert document("explore", home, "--runs", 12)["earlier"] == 12
    assert contents(home) == after


def test_files_that_someone_else_wrote_are_used_and_kept(home):
    theirs = "b,a\n2,1\n4,3\n1,7\n9,5\n"
    (home / "run_matrix.dat").write_text(theirs)
    (home / "results.dat").write_text("product sum\n2 3\n12 7\n")
    assert document("explore", home, "--runs", 6, *SUM)["earlier"] == 2
    X, y = tables(home)
    assert X[:4].tolist() == [[1, 2], [3, 4], [7, 1], [5, 9]]
    assert_array_equal(y, answers(X))
    assert noted(home, "begun") == sorted(X[2:, 0])
    assert (home / "run_matrix.dat.old-1").read_text() == theirs


def test_a_tolerance_that_is_missed_is_said_plainly(home):
    text = quiet("explore", home, "--runs", 5, "--response", "product", "--tolerance", 1e-30)
    assert "Command: " in text
    assert "The tolerance of 1e-30 is NOT met" in text
    assert "no such case at all" in quiet("explore", home, "--runs", 5, *SUM, "--above", 1e6)


def test_bounds_that_an_interval_widens_are_not_said_to_meet_the_tolerance(home):
    edit(home / "input.yaml", "name: b,", "name: b, type: epistemic,")
    text = quiet("explore", home, "--runs", 8, *SUM, "--above", 16)
    assert "met by the fit; the bounds also allow for" in text


@pytest.mark.skipif(os.name == "nt", reason="it kills a process group")
@pytest.mark.parametrize("is_released", [False, True], ids=["mid-run", "as the run ends"])
def test_the_same_command_finishes_after_a_kill(home, is_released):
    held = 'len(open(f"{home}/begun").readlines()) == 7 and told("wait")'
    edit(home / "solver.py", 'while told("wait")', f"while {held}")
    tell(home, "wait-all")
    command = ["explore", home, "--runs", 8, *SUM]
    with started("-m", "chaosfit", *command) as process:
        wait_until(lambda: len(noted(home, "begun")) == 7)
        assert "in use" in call(*command).err
        if is_released:  # The run finishes, but its result is never recorded.
            process.send_signal(signal.SIGSTOP)
            (home / "wait-all").unlink()
            wait_until(lambda: len(noted(home, "finished")) == 7)
        process.kill()
        process.wait()
        wait_until(lambda: "failure" in (home / "runs/00007/chaosfit-run.jsonl").read_text())
    (home / "wait-all").unlink(missing_ok=True)
    quiet(*command)
    assert_each_run_was_made_once(home, 8)
    assert len(noted(home, "begun")) == (8 if is_released else 9)


def test_a_failed_run_costs_only_itself(home):
    np.savetxt(home / "run_matrix.dat", [[a, a * a % 7] for a in range(7)])
    tell(home, "fail-2", "overflow-3")
    status, out, err = call("explore", home, "--runs", 8, *SUM)
    assert (status, "2 failed" in out, "mesh is tangled" in err) == (1, True, True)
    assert json.loads(call("explore", home, "--runs", 9, "--json").out)["failed_runs"] == [3, 4]
    assert len(noted(home, "begun")) == 9
    assert_array_equal(tables(home)[1][2:4], [[np.nan, np.nan], [5, np.nan]])
    (home / "fail-2").unlink(), (home / "overflow-3").unlink()
    assert "2 new, 7 earlier" in quiet("simulate", home)


@pytest.mark.parametrize(("runs", "made"), [(8, 4), (20, 5)])
def test_it_stops_if_the_first_runs_all_fail_and_tries_them_again(home, runs, made):
    tell(home, "fail-all")
    command = ["explore", home, "--runs", runs, *SUM, "--tolerance", 0.1]
    status, _, err = call(*command)
    assert (status, err.count("mesh is tangled"), len(noted(home, "begun"))) == (2, made, made)
    (home / "fail-all").unlink()
    assert_each_run_was_made_once(home, document(*command)["runs"])


def test_a_changed_deck_needs_force(home):
    command = ["explore", home, "--runs", 4, *SUM]
    quiet(*command)
    edit(home / "deck.in", "{{b}}", "-{{b}}")
    before = contents(home)
    assert "the template deck.in has changed" in call(*command).err
    assert contents(home) == before
    assert call(*command, "--force").status == 0
    runs = load_study(home).runs
    assert_array_equal(runs.y, answers(runs.X * [1, -1]))
    assert (home / "results.dat.old-1").read_bytes() == before["results.dat"]


def test_a_dry_run_writes_one_folder_and_runs_nothing(home):
    before = contents(home)
    text = quiet("explore", home, "--runs", 9, *SUM, "--below", -1e-3, "--jobs", 3, "--dry-run")
    assert "sum is under -0.001" in text
    assert "chosen 3 at a time" in text
    new = contents(home).keys() - before.keys()
    assert {name.rpartition("/")[0] for name in new} == {"runs/dry-run"}


def test_on_a_cluster_the_batch_fills_its_threads(home):
    distributed = pytest.importorskip("distributed")
    shape = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "protocol": "tcp"}
    with distributed.LocalCluster(**shape, host="127.0.0.1", dashboard_address=None) as cluster:
        found = document("explore", home, "--runs", 8, "--scheduler", cluster.scheduler_address)
    assert [stage["runs"] for stage in found["history"]][:2] == [4, 6]
    assert_each_run_was_made_once(home, found["runs"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "needs --runs N"),
        ("--runs 3", "--runs must be a whole number of 4 or more"),
        ("--runs 9 --above 1", "choose among 'sum', 'product' with --response"),
        ("--runs 9 --response summ", "did you mean 'sum'?"),
        ("--runs 9 --above 2 --below 1", "must be under"),
        ("--runs 9 --minimize --below 1", "--minimize and --below are two goals"),
        ("--runs 9 --minimize --maximize", "two goals"),
        ("--runs 9 --minimize sum", "--response names the output"),
        ("--runs 9 --over a", "--over needs --minimize"),
        ("--runs 9 --minimize --over c", "'c'"),
        ("--runs 9 --minimize --of 0.9", "leaves random, and there is none"),
        ("--runs 9 --minimize --over a --of 95", "a quantile such as 0.95"),
        ("--runs 9 --tolerance -1", "--tolerance must be a share"),
        ("--runs 9 --batch 0", "--batch must be"),
        ("--runs 9 --output-directory study/deck.in", "not a folder"),
    ],
)
def test_mistakes_show_before_any_run(home, flags, words):
    before = contents(home)
    status, _, err = call("explore", home, *flags.split())
    assert (status, words in err) == (2, True), err
    assert contents(home) == before


def test_files_that_do_not_suit_are_refused_before_any_run(home):
    (home / "results.dat").write_text("1 2\n")
    assert "but the matrix of its runs" in call("explore", home, "--runs", 9).err
    np.savetxt(home / "run_matrix.dat", design(12))
    assert "11 are still to be made, but --runs allows 9" in call("explore", home, "--runs", 9).err
    assert not noted(home, "begun")
