"""Tables and studies as other programs write them."""

import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from chaosfit import InputError
from chaosfit._files import read_table, table_runs
from cli_driver import X, call, document, quiet, refusal, simulate, write_study, write_table

Y = simulate(X)
LINEAR = ("--model", "linear")


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="t.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def bare(name, *columns):
    np.savetxt(name, np.column_stack(columns))
    return name


def line_of(*argv):
    """The inputs and first output of a linear fit, which must be 1 + 3 a + 2 b."""
    found = document("run", *argv, *LINEAR)
    assert found["outputs"][0]["coefficients"] == pytest.approx([1, 3, 2])
    return found["inputs"], found["outputs"][0]


@pytest.mark.parametrize(
    ("head", "starts"),
    [
        ("%eval_id interface", ["1 NO_ID", "2 NO_ID", "3 NO_ID"]),
        ("%eval_id interface", ["1 coarse", "2 coarse", "1 fine"]),
        ("%eval_id", ["1", "2", "3"]),
        ("%mc_id interface", ["1 NO_ID", "2 NO_ID", "3 NO_ID"]),
        ("StdOrder RunOrder PtType", ["3 1 1", "1 2 0", "2 3 1"]),
        ("Trial", ["1", "2", "3"]),
        ("Pattern", ["+−+", "000", "a00"]),
        ("Pattern", ["000", "---", "+00"]),
        ("Pattern", ["213", "111", "122"]),
        ("Pattern", ["1+−", "0", "#NAME?"]),
        ("Muster", ["00", "00", "0A"]),
    ],
)
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_programs_bookkeeping_is_no_input(head, starts, separator):
    rows = [f"{start} {k}.5 {k * k} 1{k}" for k, start in enumerate(starts)]
    text = "\n".join([f"{head} x1 x2 response_fn_1", *rows]).replace(" ", separator)
    runs = table_runs(read_table(saved(text)), ["response_fn_1"])
    assert (runs.inputs, runs.X.tolist()) == (("x1", "x2"), [[0.5, 0], [1.5, 1], [2.5, 4]])
    assert runs.y.tolist() == [[10], [11], [12]]


def test_a_quantity_called_pattern_is_an_input():
    assert table_runs(read_table(saved("pattern,y\n0.5,1\n2,3\n")), ["y"]).inputs == ("pattern",)


@pytest.mark.parametrize("flags", ["--ignore 1", "--input 2 --input 4"])
def test_columns_by_position(flags):
    log = bare("log.dat", np.arange(40), X[:, 0], Y, X[:, 1])
    held = bare("held.dat", np.arange(5), X[:5, 0], Y[:5] + 0.5, X[:5, 1])
    inputs, output = line_of(
        log, "--response", 3, *flags.split(), "--verification-matrix-file", held
    )
    assert (inputs, output["name"]) == (["x2", "x4"], "y3")
    assert output["verification_error"] == pytest.approx(0.5)


def test_positions_in_a_table_with_names():
    assert line_of(write_table(y=Y, a=X[:, 0], b=X[:, 1]), "--response", 1)[1]["name"] == "y"
    assert read_table(saved("a,b,c\n1.5,2,3\n")).column("3") == 2


def test_faults_of_a_bare_log():
    log = bare("log.dat", np.arange(40), X, Y)
    assert "its position, from 1" in refusal("run", log)
    assert "give a position from 1 to 4" in refusal("run", log, "--response", "y")
    for position in (0, 5):
        assert "has the columns 1 to 4" in refusal("run", log, "--response", position)
    assert "column 1 only counts the rows" in call("run", log, "--response", 4, *LINEAR).err


def test_a_matrix_and_its_results_need_no_yaml():
    matrix = write_table("X.csv", run=np.arange(40), a=X[:, 0], b=X[:, 1])
    results = write_table("y.csv", run=np.arange(40), a=X[:, 0], drag=Y**2, lift=Y)
    both = document("run", matrix, "--results-file", results)
    assert [each["name"] for each in both["outputs"]] == ["drag", "lift"]
    joined = write_table(a=X[:, 0], b=X[:, 1], lift=Y)
    (alone,) = document("run", joined, "--response", "lift")["outputs"]
    assert both["outputs"][1]["variance"] == pytest.approx(alone["variance"])
    for flags in ("--response lift", "--response 4", "--ignore drag"):
        inputs, output = line_of(matrix, "-r", results, *flags.split())
        assert (inputs, output["name"]) == (["a", "b"], "lift")


def test_bare_matrices_with_verification():
    held = ["--verification-matrix-file", bare("V.dat", X[:5], X[5:10, 0])]
    held += ["--verification-results-file", bare("v.txt", X[:5, 0], Y[:5] + 0.5)]
    matrix, results = bare("X.dat", X, X[::-1, 0]), bare("y.txt", Y**2, Y)
    inputs, output = line_of(matrix, "-r", results, "--ignore", 3, "--response", 2, *held)
    assert (inputs, output["verification_error"]) == (["x1", "x2"], pytest.approx(0.5))
    assert "has 40 runs, but" in refusal("run", matrix, "-r", "v.txt")


def test_a_study_of_uqpces():
    saved(
        """\
A: {distribution: discrete, pdf: 3**x/x!, interval_low: 0, interval_high: oo}
B:
  distribution: continuous
  pdf: Piecewise((x, x < 1), (2 - x, True))
  interval_low: 0
  interval_high: 2
C: {distribution: poisson, lambda: 0.5, interval_low: 2.0}
D: {distribution: normal, mean: 1, stdev: 2, type: epistemic}
E: {distribution: poisson, lambda: 1, interval_low: 0.25}
Settings: {order: [1], over_samp_ratio: 9, version_num: 1.0.0, notes: {by: me}, plott: true}
""",
        "input.yaml",
    )
    flags = ["-b", "Agg", "-v", "-f", "x0 + x1 + x2 + x3 + x4"]
    count = document("sample")["runs"]
    found = document("run", *flags)
    (output,) = found["outputs"]
    assert (found["runs"], found["order"]) == (count, 1)
    assert (output["mean"], output["variance"]) == pytest.approx((8.75, 8.5 + 1 / 6))
    epistemic, *settings = found["warnings"]
    assert "line 8: input 'D': type epistemic is ignored" in epistemic
    assert [warning.split("'")[1] for warning in settings] == ["version_num", "notes", "plott"]
    assert settings[2].endswith("is ignored; did you mean 'plot'?")
    assert call("run", *flags).out.startswith(quiet("-v"))


def workbook(rows, *changes):
    """A workbook as openpyxl writes it, with these replacements in its XML."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("draft.xlsx")
    with zipfile.ZipFile("draft.xlsx") as draft, zipfile.ZipFile("t.xlsx", "w") as final:
        for name in draft.namelist():
            text = draft.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for old, new in changes:
                text = text.replace(old, new)
            final.writestr(name, text)
    return "t.xlsx"


FORMULAS = [["a", "b", "y"], [1.5, "=A2*2", 4], [2.5, "=A3*3", 5]]


@pytest.mark.parametrize("value", ["", "0"])
def test_formulas_that_were_never_computed(value):
    table = read_table(workbook(FORMULAS, ("<v></v>", f"<v>{value}</v>")))
    for response in "yb":
        with pytest.raises(InputError, match=r"line 2: in column 'b', a formula has no .*save it"):
            table_runs(table, [response])
    assert table_runs(table, ["y"], ["a"]).X.tolist() == [[1.5], [2.5]]


@pytest.mark.parametrize("rows", [[["y"], ["=1+1"]], [["a", "=A1"], [1.5, 2], [2.5, 3]]])
def test_formulas_in_place_of_all_numbers_or_of_a_name(rows):
    with pytest.raises(InputError, match="a formula has no saved value"):
        read_table(workbook(rows))


def test_formulas_with_saved_values_are_read():
    values = [("*2</f><v>", "*2</f><v>0"), ("*3</f><v>", "*3</f><v>7.5")]
    assert read_table(workbook(FORMULAS, *values)).numbers([1]).tolist() == [[0], [7.5]]
    empty = read_table(workbook(FORMULAS, ('r="B2"', 'r="B2" t="str"'), values[1]))
    np.testing.assert_equal(empty.numbers([1]), [[np.nan], [7.5]])


def test_other_kinds_of_workbook_are_named():
    strict = "schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"
    with pytest.raises(InputError, match=r'Strict Open XML.*save it as "Excel Workbook'):
        read_table(workbook([[1]], strict))
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match="OpenDocument"):
        read_table("t.ods")


def test_windows_writes_in_a_folder_marked_read_only(monkeypatch):
    study, folder = write_study(), Path("marked")
    folder.mkdir()
    stat = folder.stat()

    class Windows:
        """Shows the attribute as a mode with no right to write."""

        def __getattr__(self, name):
            return getattr(sys.modules["os"], name)

        def stat(self, _):
            return type(stat)((0o40555, *stat[1:]))

    monkeypatch.setattr("chaosfit._files.write.os", Windows())
    monkeypatch.setattr(
        "chaosfit._files.write.sys", SimpleNamespace(**vars(sys) | {"platform": "win32"})
    )
    quiet("run", study, "--output-directory", folder)
    assert (folder / "results.json").exists()
