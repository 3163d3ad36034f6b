"""A Program's decks, outputs, failures and checkpoint."""

import json
import os
import pickle
import re
import shutil
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from program_driver import OUTPUTS, PYTHON, answers, design, noted, solver, tell

NAN = np.nan
VERSION_1 = Path(__file__).parent / "data" / "program-v1.checkpoint"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def failure(*args, **options):
    with pytest.raises(cf.EvaluationError) as caught:
        cf.evaluate(*args, **options)
    return caught.value


def printing(text, outputs=None):
    """A program that prints `text`."""
    command = [*PYTHON, "-c", "import sys; print(sys.argv[1])", text, "{{x}}"]
    return cf.Program(command, ["x"], outputs=outputs or {"y": r"y =(.*)"})


def deck_for(template, x, names=("x",)):
    Path("deck.in").write_bytes(template)
    program = cf.Program([*PYTHON, "-V"], names, templates=["deck.in"], outputs={"y": lambda _: 0})
    program(x)
    return Path("runs/call/deck.in").read_bytes()


def test_each_run_keeps_a_folder_of_its_own(home):
    X = [[1, 2], [1, 2], [0.1, 1 / 3]]
    for _ in range(2):
        assert_array_equal(cf.evaluate(solver(home), X), answers(X))
    assert sorted(os.listdir("runs")) == [f"0000{k}{end}" for k in "123" for end in ("", "-2")]
    assert Path("runs/00003/deck.in").read_text() == "a = 0.1\nb = 0.3333333333333333\n"
    assert Path("runs/00001/stdout.txt").read_text() == "sum = 0\nsum = 3.0\nproduct = 2.0\n"


def test_a_program_can_be_called_and_pickled_without_its_files(home):
    program = solver(home, outputs={"sum": OUTPUTS["sum"]})
    twin = pickle.loads(pickle.dumps(program))
    os.remove("deck.in"), os.remove("solver.py")
    assert [twin([a, 2]) for a in range(5)] == [2, 3, 4, 5, 6]
    assert (twin.names, twin.outputs) == (("a", "b"), ("sum",))
    assert sorted(os.listdir("runs")) == ["call", "call-2", "call-3", "call-4", "call-5"]


def test_inputs_give_the_names_and_a_frame_is_matched_to_them(home):
    frame = pytest.importorskip("pandas").DataFrame({"b": [2.0], "a": [5.0]})
    inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
    cf.evaluate(solver(home, names=inputs), frame)
    assert noted(home, "begun") == [5]


@pytest.mark.parametrize(
    ("template", "x", "expected"),
    [
        ("{{x}} {{ x }} {{x:d}} {{x:03d}}", 12, "12 12 12 012"),
        ("{{x}}|{{x:.6e}}|{{x:8.2f}}|", -1e-7, "-1e-07|-1.000000e-07|   -0.00|"),
        ("{{{x}}*2} {{1, 2}} {{1},{2}} {x} $x %s \\1", 3, "{3*2} {{1, 2}} {{1},{2}} {x} $x %s \\1"),
    ],
)
def test_markers(template, x, expected):
    assert deck_for(template.encode(), x) == expected.encode()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32", "shift_jis"]
)
def test_all_other_bytes_of_a_deck_are_kept(encoding):
    text = "* 20 °C ± 1\r\n\tx = {{x}}  \r\r\nend\x1a"
    assert deck_for(text.encode(encoding), 0.5) == text.replace("{{x}}", "0.5").encode(encoding)


def test_a_label_reaches_the_deck_and_the_command_as_text():
    labels = ("steel", "$(touch made); {{x}} *")
    names = {"kind": labels, "x": None}
    assert deck_for(b"{{kind:>7}} {{x}}", [0, 2], names) == b"  steel 2"
    command = [*PYTHON, "-c", "import sys; print(len(sys.argv[1]))", "{{kind}}", "{{x}}"]
    program = cf.Program(command, names, outputs={"length": r"(\d+)"})
    assert cf.evaluate(program, [[1, 0], [0, 0]]).tolist() == [len(labels[1]), 5]
    for position in (2, 0.5, -1):
        with pytest.raises(cf.InputError, match=r"'kind'.* nor a position from 0 to 1"):
            cf.evaluate(program, [[0, 0], [position, 0]])


@pytest.mark.skipif(os.name != "posix", reason="needs a script that can be executed")
def test_folders_are_copied_and_a_copied_script_is_what_runs(home):
    Path("case/empty").mkdir(parents=True)
    Path("case/raw").write_text("{{x}}\n")
    Path("case/control").write_text("y = {{x}}\n")
    Path("go.sh").write_text("#!/bin/sh\ntest -d case/empty && cat case/control case/raw\n")
    arguments = {"templates": ["case/control"], "files": ["case", "go.sh"]}
    with pytest.raises(cf.InputError, match="not executable"):
        cf.Program(["./go.sh"], ["x"], outputs={"y": r"y = (\S+)"}, **arguments)
    Path("go.sh").chmod(0o755)
    program = cf.Program(["./go.sh"], ["x"], outputs={"y": r"y = (\S+)"}, **arguments)
    os.remove("go.sh")
    assert program(4) == 4
    assert Path("runs/call/stdout.txt").read_text() == "y = 4\n{{x}}\n"


def test_numbers_as_fortran_and_c_print_them():
    cells = {"1.0D+03": 1e3, "1.0-103": 1e-103, "-.25d1": -2.5, "2.5+100": 2.5e100, "+7.": 7}
    cells |= {"1Q-2": 0.01, "0.1E+001": 1, "12": 12}
    text = "".join(f"y{k} = {cell}\r\n" for k, cell in enumerate(cells))
    program = printing(text, {f"y{k}": rf"^y{k} = (\S+)$" for k in range(len(cells))})
    assert program(0).tolist() == list(cells.values())


@pytest.mark.parametrize(
    "cell", ["********", "NaN", "-Infinity", "1e999", "1,5", "1_000", "12-103", "1.0-10", "", "3 m"]
)
def test_a_last_match_that_is_no_number_fails_the_run(cell):
    with pytest.raises(RuntimeError, match=r"is not a number|too large"):
        printing(f"y = 1\ny = {cell}")(0)


@pytest.mark.parametrize("cell", ["1.5D+03", "1.5-103"])
def test_an_expression_that_drops_the_exponent_is_not_believed(cell):
    with pytest.raises(RuntimeError, match=re.escape(f"takes only 1.5 of {cell}")):
        printing(f"y = {cell}", {"y": "y = ([0-9.]+)"})(0)


def test_outputs_from_a_file_and_curves_from_a_function(home):
    def curve(folder):
        return np.arange(3) * float((folder / "deck.in").read_text().split()[2])

    outputs = {"b": ("deck.in", re.compile(r"B = (\S+)", re.IGNORECASE)), "curve": curve}
    y = cf.evaluate(solver(home, outputs=outputs), [[2, 7], [3, 8]])
    assert y.tolist() == [[7, 0, 2, 4], [8, 0, 3, 6]]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (("forces.dat", "(.+)"), "the file forces.dat is missing"),
        (r"drag = (\S+)", r"no match for 'drag = (\S+)' in stdout.txt"),
        (lambda folder: 1 / 0, "its function raised ZeroDivisionError"),
        (lambda folder: None, "its function returned nan"),
        (lambda folder: np.inf, "its function returned inf"),
        (lambda folder: "1", "what its function returned must hold real numbers"),
        (lambda folder: np.eye(2), "its function returned shape (2, 2)"),
    ],
)
def test_an_output_that_cannot_be_read_does_not_cost_the_others(home, source, words):
    error = failure(solver(home, outputs={"bad": source, "sum": OUTPUTS["sum"]}), [[1, 2]])
    assert f"output 'bad': {words}" in str(error)
    assert_array_equal(error.results, [[NAN, 3]])


def test_a_failure_costs_its_run_and_gives_cause_folder_and_log(home):
    tell(home, "fail-1", "overflow-2")
    error = failure(solver(home), design(4))
    assert_array_equal(error.results, [[0.5, 0], [NAN, NAN], [2.5, NAN], [3.5, 1.5]])
    assert error.rows == [1, 2]
    assert error.exceptions[1].folder == home / "runs" / "00002"
    for words in ("exit status 1", str(home / "runs" / "00002"), "mesh is tangled", "overflowed"):
        assert words in str(error)


def test_a_retry_has_a_new_folder(home):
    tell(home, "flaky-0", "fail-1")
    error = failure(solver(home, retries=2), design(3))
    assert error.rows == [1]
    assert "last of 3 attempts" in str(error)
    assert noted(home, "begun") == [0, 0, 1, 1, 1, 2]
    assert len(os.listdir("runs")) == 6


def test_five_failures_at_the_start_stop_the_call_and_the_next_goes_further(home):
    tell(home, *(f"fail-{a}" for a in range(5)))
    error = failure(solver(home), design(8), checkpoint="kept")
    assert_array_equal(error.results, np.full((8, 2), NAN), strict=True)
    assert "the first 5 runs all failed, so 3 more were not made" in str(error)
    assert (error.rows, noted(home, "begun")) == (list(range(8)), [0, 1, 2, 3, 4])
    error = failure(solver(home), design(8), checkpoint="kept")
    assert error.rows == [0, 1, 2, 3, 4]
    assert_array_equal(error.results[5:], answers(design(8))[5:])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"names": ["a", "B"]}, "deck.in, line 2: the marker '{{b}}' names no input; did you mean"),
        ({"names": ["a", "b", "c"]}, "no word of the command uses 'c'"),
        ({"names": ["a", "b", "a"]}, "names has 'a' twice"),
        ({"names": "ab"}, "names must be a list"),
        ({"command": "solver deck.in"}, "command must be a list of words"),
        ({"command": ["no-such-solver"]}, "'no-such-solver' is not found on the PATH"),
        ({"command": ["no-such-solver -b"]}, "an item of its own"),
        ({"command": ["bin/solver"]}, "solver does not exist"),
        ({"command": [*PYTHON, 4]}, "must be text or a path, not 4"),
        ({"command": [*PYTHON, "{{a*2}}"]}, "'{{a*2}}' names no input"),
        ({"command": [*PYTHON, "{{a.__class__}}"]}, "names no input"),
        ({"command": [*PYTHON, "{{a:%e}}"]}, "a format that cannot be used"),
        ({"command": [*PYTHON, "{{a:999999999f}}"]}, "a format that cannot be used"),
        ({"files": ["solve.py"]}, "does not exist; did you mean 'solver.py'"),
        ({"files": ["."]}, "which holds the runs"),
        ({"files": ["stdout.txt"]}, "each run writes its own stdout.txt"),
        ({"files": ["other/deck.in"]}, "would both be deck.in"),
        ({"outputs": {}}, "outputs must map"),
        ({"outputs": {"y": "y = .*"}}, "has 0 groups"),
        ({"outputs": {"y": "y = (.*"}}, "is no regular expression"),
        ({"outputs": {"y": ("../log", "(.*)")}}, "must lie in the run's folder"),
        ({"timeout": 0}, "timeout must be a positive"),
        ({"retries": -1}, "retries must be a whole number"),
    ],
)
def test_mistakes_show_before_any_run(home, change, words):
    with pytest.raises(cf.InputError, match=re.escape(words)):
        solver(home, **change)
    assert not os.path.exists("runs")


def test_a_design_that_does_not_suit_is_refused_before_any_run(home):
    with pytest.raises(cf.InputError, match="a row has 3 values"):
        cf.evaluate(solver(home), [[1, 2, 3]], checkpoint="kept")
    with pytest.raises(cf.InputError, match=r"2\.5 is not whole"):
        cf.evaluate(solver(home, command=[*PYTHON, "{{a:d}}"]), [[1, 0], [2.5, 0]])
    assert sorted(os.listdir()) == ["deck.in", "solver.py"]


def test_rows_may_be_added_moved_and_repeated(home):
    cf.evaluate(solver(home), design(3), checkpoint="kept")
    shutil.rmtree("runs")
    X = [[2, 0.5], [7, 0.5], [0, 0.5], [2, 0.5]]
    assert_array_equal(cf.evaluate(solver(home), X, checkpoint="kept"), answers(X))
    assert noted(home, "begun") == [0, 1, 2, 2, 7]


@pytest.mark.parametrize(
    "part", ["template deck.in", "file solver.py", "command", "list of inputs"]
)
def test_a_changed_simulator_is_refused(home, part):
    cf.evaluate(solver(home), design(1), checkpoint="kept")
    before = Path("kept").read_bytes()
    changes = {"command": {"command": [*PYTHON, "-u"]}, "list of inputs": {"names": ["b", "a"]}}
    if part not in changes:
        with open(part.split()[1], "a") as file:
            file.write("\n")
    with pytest.raises(cf.InputError, match=f"another simulator: the {part} has changed;"):
        cf.evaluate(solver(home, **changes.get(part, {})), design(2), checkpoint="kept")
    assert Path("kept").read_bytes() == before


def test_a_longer_limit_is_no_change_and_nor_is_mending_a_deck_that_never_ran(home):
    failure(solver(home, command=[*PYTHON, "slover.py"]), design(1), checkpoint="kept")
    cf.evaluate(solver(home), design(1), checkpoint="kept")
    cf.evaluate(solver(home, timeout=99, retries=1, directory="new"), design(1), checkpoint="kept")
    assert noted(home, "begun") == [0]


def test_changed_outputs_are_read_again_from_the_folders(home):
    def scaled(factor):
        return {"y": lambda folder: factor * float((folder / "stdout.txt").read_text().split()[5])}

    def results(outputs):
        return cf.evaluate(solver(home, outputs=outputs), design(2), checkpoint="kept").tolist()

    failure(solver(home, outputs={"y": r"total = (\S+)"}), design(2), checkpoint="kept")
    assert results(OUTPUTS) == answers(design(2))
    assert [results(scaled(2)), results(scaled(4))] == [[1, 3], [2, 6]]
    assert noted(home, "begun") == [0, 1]


def test_a_checkpoint_cut_anywhere_after_its_head_repeats_no_run(home, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    program, X = solver(home), [[1, 2], [1, 2], [3, 4]]
    cf.evaluate(program, X, checkpoint="kept")
    content = Path("kept").read_bytes()
    head = len(b"".join(content.splitlines(keepends=True)[:2]))
    for size in range(head, len(content)):
        Path("kept").write_bytes(content[:size])
        assert_array_equal(cf.evaluate(program, X, checkpoint="kept"), answers(X))
        assert Path("kept").read_bytes() == content
    assert noted(home, "begun") == [1, 1, 3]
    for size in (5, 29, 30, 35, head - 9):
        Path("kept").write_bytes(content[:size])
        assert cf.evaluate(program, X[:1], checkpoint="kept").tolist() == [[3, 2]]


def test_a_folder_that_a_power_cut_shortened_is_not_believed(home):
    program = solver(home, outputs={"sum": OUTPUTS["sum"]})
    cf.evaluate(program, [[1, 2]], checkpoint="kept")
    Path("kept").write_bytes(b"".join(Path("kept").read_bytes().splitlines(keepends=True)[:2]))
    Path("runs/00001/stdout.txt").write_text("sum = 0\n")
    assert cf.evaluate(program, [[1, 2]], checkpoint="kept").tolist() == [3]


def test_another_checkpoints_folders_are_left_alone(home):
    cf.evaluate(solver(home), [[5, 0]], checkpoint="second")
    cf.evaluate(solver(home), design(1), checkpoint="first")
    cf.evaluate(solver(home), design(1), checkpoint="second")
    assert noted(home, "begun") == [0, 0, 5]


def test_the_two_kinds_of_checkpoint_are_told_apart(home):
    cf.evaluate(lambda x: [8, 9], design(1), checkpoint="function")
    with pytest.warns(cf.FitWarning, match="changed deck goes unnoticed"):
        assert cf.evaluate(solver(home), design(1), checkpoint="function").tolist() == [[8, 9]]
    cf.evaluate(solver(home), design(1), checkpoint="program")
    with pytest.raises(cf.InputError, match="holds the runs of a Program"):
        cf.evaluate(np.sum, design(1), checkpoint="program")
    for content, words in (
        ("1 2", "not a chaosfit"),
        ("chaosfit program checkpoint 2\n", "upgrade"),
    ):
        Path("other").write_text(content)
        with pytest.raises(cf.InputError, match=words):
            cf.evaluate(solver(home), design(1), checkpoint="other")
        assert Path("other").read_text() == content


@pytest.mark.skipif(not shutil.which("echo"), reason="needs the program echo")
def test_a_version_1_file_opens():
    shutil.copy(VERSION_1, "kept")
    Path("deck.in").write_bytes(b"{{x}}\n")
    program = cf.Program(["echo", "{{x}}"], ["x"], templates=["deck.in"], outputs={"y": r"(\S+)"})
    assert cf.evaluate(program, [3, 0.5], checkpoint="kept").tolist() == [3, 0.5]
    assert os.listdir("runs") == ["00001"]
    assert json.loads(Path("kept").read_text().splitlines()[-1][9:])["x"] == [3]
