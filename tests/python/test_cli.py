"""Flags, help, and how the command ends."""

import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import chaosfit as cf
import pytest
from chaosfit._cli import main
from chaosfit._cli.flags import COMMANDS, FLAGS, OVERVIEW
from chaosfit._cli.parser import parse, setting_flags, spelt
from chaosfit._study import SETTINGS
from cli_driver import X, call, document, quiet, refusal, simulate, write_study, write_table

DOCS = Path(__file__).parents[2] / "docs/reference"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_and_version():
    assert quiet() == quiet("--help") == quiet("help")
    assert all(name in quiet() for name in COMMANDS)
    assert quiet("--version") == f"chaosfit {cf.__version__}\n"
    for name in COMMANDS:
        assert f"examples:\n  chaosfit {name} " in quiet(name, "-h") == quiet("help", name)


def test_help_does_not_wait_for_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "chaosfit", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--order" in done.stdout
    assert not re.search("numpy|scipy|yaml", done.stderr)


def test_the_examples_in_the_help_and_the_manual_are_understood():
    texts = [OVERVIEW, (DOCS / "command-line.md").read_text("utf-8")]
    texts += [command.examples for command in COMMANDS.values()]
    lines = re.findall(r"(?m)^ *chaosfit ([a-z]+ .*?)(?:   .*)?$", "\n".join(texts))
    assert {parse(shlex.split(line)).command for line in lines} == set(COMMANDS)


@pytest.mark.parametrize("command", ["sample", "suggest", "predict"])
def test_each_commands_section_of_the_manual_has_its_flags(command):
    page = (DOCS / "command-line.md").read_text("utf-8")
    common, *sections = page.split("\n## ")
    text = common + next(each for each in sections if each.startswith(f"`{command}`"))
    names = " ".join(COMMANDS[command].groups.values()).split()
    assert [name for name in names if not re.search(f"`{spelt(name)}[` ]", text)] == []


def test_every_flag_is_in_the_manual():
    manual = "".join((DOCS / page).read_text("utf-8") for page in ("command-line.md", "studies.md"))
    assert [name for name in FLAGS if f"`{spelt(name)}" not in manual] == []
    assert [name for name in SETTINGS if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=list(SETTINGS))
def test_every_setting_is_a_flag_of_run(setting):
    for flag in setting.flags:
        words = [flag] if setting.kind == "switch" else [flag, "1"]
        assert list(setting_flags(parse(["run", *words]))) == [setting.name]


def test_the_flags_of_uqpces_machinery_are_accepted_quietly():
    flags = "--backend TkAgg --track-convergence-off --conv-threshold-percent 1 --seed "
    flags += "--aleat-sub-samp-size 5 --epist-sub-samp-size 5"
    assert "Excellent fit" in quiet("run", write_study(), *flags.split())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu", "did you mean 'run'"),
        ("study", "chaosfit run STUDY"),
        ("run study --oder 3", "did you mean '--order'"),
        ("run study --alpha_in=0.1", "did you mean '--alpha-in'"),
        ("run study --backward", "did you mean '--backward-elimination'"),
        ("run study --zzz", "see chaosfit run --help"),
        ("run study --runs 5", "--runs is a flag of sample and explore and suggest, not of run"),
        ("run study --response a b", "unexpected argument 'b'"),
        ("run study -f -x0", "--user-func=VALUE"),
        ("run study --order two", "--order must be a whole number or auto"),
        ("run study -s 95", "--significance must lie strictly between 0 and 1"),
        ("run study -s 1e-17", "leaves a confidence level of 1"),
        ("suggest study -s 0.1", "-s is a flag of run and explore and predict"),
        ("run study --order 9", "chosen with --select"),
        ("run study --select lasr", "did you mean 'lars'"),
        ("run study --select stepwise --alpha-in 0.3 --alpha-out 0.1", "must not be above"),
        ("run study --model liner", "did you mean 'linear'"),
        ("run study --model chaos --basis a", "--basis is for --model linear"),
        ("run study --model linear --order auto", "--order auto is for a chaos fit"),
        ("run study --basis a --order 2", "keep one"),
        ("run study --basis a,c", "unknown name 'c'"),
        ("run study --response lfit", "did you mean 'lift'"),
        ("run study --input input.yaml", "--input-file"),
        ("run study --verify", "verification_results.dat does not exist"),
        ("run study --output-directory runs.csv/out", "runs.csv is not a folder"),
        ("run studdy", "did you mean 'study'"),
        ("run", "input.yaml does not exist"),
        ("run runs.csv", "--response NAME: one of 'a', 'b', 'y'"),
        ("run runs.csv --response y --input c", "has no column 'c'"),
        ("run runs.csv --response y --input a --ignore a", "both name"),
        ("run runs.csv --response y -r results.dat", "--results-file is for a study"),
        ("run runs.csv --response y --verify", "--verification-matrix-file"),
        ("run study --no-track-convergence-off", "unknown flag"),
        ("suggest study --output=", "--output has no value"),
        ("sample study --force --method=", "--method has no value"),
        ("predict m runs.csv --output runs.csv/p.csv", "runs.csv is not a folder"),
        ("sample runs.csv", "sample needs a study"),
        ("predict", "required: MODEL, X"),
        ("predict study runs.csv", "is a folder"),
        ("predict runs.csv runs.csv", "cannot load runs.csv"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_file(line, message):
    write_study()
    write_table(a=X[:, 0], b=X[:, 1], y=simulate(X))
    assert message in refusal(*line.split())
    assert sorted(os.listdir()) == ["runs.csv", "study"]


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("run --alpha-in 0.1", "--alpha-in has no effect without --select stepwise or forward"),
        ("suggest --select forward --alpha-out 0.1", "--alpha-out has no effect without"),
        ("run -f a -r other.dat", "--results-file has no effect where user_func"),
        ("run -f a --response drag", "--response has no effect where user_func"),
        ("run -f a --generate-samples -m other.dat", "--matrix-file has no effect"),
        ("run --over-samp-ratio 3", "--over-samp-ratio has no effect without --generate-samples"),
        ("run --no-verify --verification-matrix-file v", "--verification-matrix-file has no"),
        ("sample -m new.dat --runs 9 --over-samp-ratio 3", "--over-samp-ratio has no effect with"),
        ("sample -m new.dat --no-verify --verification-runs 3", "--verification-runs has no"),
        ("sample -m new.dat --verification-runs 3 --verify-over-samp-ratio 1", "--verify-over"),
    ],
)
def test_a_flag_without_effect_is_pointed_out(line, warning):
    status, _, err = call(*line.split(), write_study())
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith(f"chaosfit: warning: {warning}")


def test_a_misspelt_key_gets_a_suggestion():
    assert "line 3: unknown setting 'oder'; did you mean" in refusal("run", write_study("oder: 3"))


def test_control_characters_do_not_reach_the_terminal():
    assert r"a\x1b[2J\nb" in refusal("run", "a\x1b[2J\nb")
    assert "\x1b" not in quiet("run", write_study(names="a\x1b[2J"), "--case", "\x1b[2J")


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (KeyboardInterrupt(), 130, "chaosfit: interrupted\n"),
        (MemoryError(), 2, "chaosfit: error: there is not enough memory"),
        (OSError(5, "Input/output error", "disk"), 2, "chaosfit: error: disk: Input/output error"),
    ],
)
def test_trouble_from_outside_gives_no_traceback(monkeypatch, error, status, line):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("chaosfit._cli.model.fit_chaos", fail)
    outcome = call("run", write_study())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert outcome.err.startswith(line)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGPIPE")
def test_a_closed_pipe_ends_the_command_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "chaosfit", "--help"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(("encoding", "shown"), [("ascii", "Q2 is"), ("cp1252", "Q² is")])
def test_a_terminal_without_utf8(monkeypatch, encoding, shown):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert main(["run", str(write_study(names="α"))]) == 0
    text = terminal.buffer.getvalue().decode(encoding)
    assert shown in text
    assert r"\u03b1: polynomial chaos" in text


@pytest.mark.skipif(os.name == "nt", reason="arguments are not bytes on Windows")
@pytest.mark.parametrize("typed", ["h\udcc3\udcb6he", "ho\u0308he"])
def test_names_typed_in_an_ascii_locale_or_with_loose_accents(typed):
    assert parse(["run", "--response", typed]).response == ["höhe"]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_progress_bar_only_on_a_terminal(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("chaosfit._base.progress._QUIET_SECONDS", 0.0)
    assert main(["run", str(write_study()), "--select", "stepwise", "--stats"]) == 0
    assert ("cross-validating" in stream.getvalue()) == is_terminal


def test_a_missing_extra_stops_a_flag_but_not_a_study(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install "chaosfit[plot]"' in refusal("run", write_study(), "--plot")
    assert "chaosfit[plot]" in document("run", write_study("plot: true"))["warnings"][0]
    assert "Files are in" in quiet("run", "study", "--no-plot")


def test_verbose_and_version_leave_the_json_alone():
    study = write_study("verbose: true, version: true")
    assert document("run", study)["version"] == cf.__version__
    outcome = call("run", study)
    assert outcome.out.startswith(f"chaosfit {cf.__version__}\n")
    assert "fitting 'lift' to 40 runs" in outcome.err
