import zipfile

import numpy as np
import openpyxl
import pytest
from chaosfit import FitWarning, InputError
from chaosfit._files import read_table

NAMES = ("mach", "alpha", "CL")
VALUES = [[0.8, -1.5, 0.002], [0.75, 2.0, 1250.5], [0.7, 3.25, 4.0]]
BODY = "0.8,-1.5,0.002\n0.75,2,1250.5\n0.7,3.25,4\n"
CLEAN = "mach,alpha,CL\n" + BODY
BLANKS = CLEAN.replace(",", " ")
TABS = CLEAN.replace(",", "\t")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def numbers(table):
    return table.numbers(table.data_columns()).tolist()


SPELLINGS = {
    "commas": CLEAN,
    "blanks": BLANKS.replace(" ", "   "),
    "tabs": TABS,
    "bars": CLEAN.replace(",", " | "),
    "padded commas": CLEAN.replace(",", ", "),
    "commas and tabs": CLEAN.replace(",", ",\t"),
    "aligning tabs": TABS.replace("0.8\t", "0.8 \t\t ").replace("mach", "mach\t\t"),
    "blanks and tabs": BLANKS.replace("0.8 ", "0.8\t"),
    "unbreakable blanks": BLANKS.replace(" ", "\xa0"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and blanks": GERMAN.replace(";", " "),
    "decimal commas in quotes": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands by points": GERMAN.replace("1250", "1.250"),
    "thousands by blanks": GERMAN.replace("1250", "1\u202f250"),
    "stated separator": "sep=;\n" + GERMAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in a comment": ("# 20 °C\n" + CLEAN).encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "comments": "% by hand\n" + CLEAN.replace("\n0.7,", " # rerun\n! 1,2,3\n0.7,"),
    "names in a comment": "# a wing\n# " + BLANKS,
    "comment below the names": BLANKS.replace("CL\n", "CL\n# first three runs\n"),
    "title": "Wing study 3, May\n\n" + CLEAN,
    "title of three words": "The wing study\n" + BLANKS,
    "padded title": "Wing study,,\nRuns,3,\n,,\n" + CLEAN,
    "units": CLEAN.replace("CL\n", "CL\n-,deg,[1]\n"),
    "dashes for units": CLEAN.replace("CL\n", "CL\n-,,-\n"),
    "notes below names in a comment": "# " + BLANKS.replace("CL\n", "CL\n# Source: wind tunnel\n"),
    "whole rows in quotes": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "blanks and commas": BLANKS.replace("\n", ",\n"),
    "rule": BLANKS.replace("CL\n", "CL\n---- ----- --\n"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "some trailing separators": CLEAN.replace("4\n", "4,,\n"),
    "leading separators": "," + CLEAN.replace("\n", "\n,"),
    "repeated header": CLEAN.replace("0.7,", "mach,alpha,CL\n0.7,"),
    "fortran": BLANKS.replace("0.002", "2.0D-03").replace("0.8", "8.-001"),
    "stale stated separator": "sep=,\n" + BLANKS,
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("0.8,-1", "０．８,－１"),
    "typeset minus": CLEAN.replace("-", "−"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_clean_table(read, spelling):
    table = read(SPELLINGS[spelling])
    assert (table.names, numbers(table)) == (NAMES, VALUES)


@pytest.mark.parametrize(
    "above", ["", "Wing study\n", "Wing study results\n\n", "# 1,2,3\n", "# runs made: today\n"]
)
@pytest.mark.parametrize("separator", [",", " "])
def test_a_title_is_not_a_header(read, above, separator):
    table = read(above + BODY.replace(",", separator))
    assert (table.names, numbers(table)) == (None, VALUES)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ('"a, b","say ""c"""\n1.5,2\n', ("a, b", 'say "c"')),
        ('"lift\n(N)",b\n1.5,2\n', ("lift (N)", "b")),
        ('"Mach number" b\n1.5 2\n', ("Mach number", "b")),
        ("Mach number   b\n1.5 2\n", ("Mach number", "b")),
        ("a [m] b [s]\n1.5 2\n", ("a [m]", "b [s]")),
        ("# a, b\n1.5 2\n", ("a", "b")),
    ],
)
def test_names_with_blanks_and_punctuation(read, text, names):
    table = read(text)
    assert (table.names, numbers(table)) == (names, [[1.5, 2]])


def test_columns_numbered_by_a_data_frame_are_pointed_out(read):
    with pytest.warns(FitWarning, match="line 1: 0, 1, ... is taken as a run"):
        read("0,1\n0.5,2.5\n")


def test_names_need_not_cover_a_column_of_remarks(read):
    table = read("# CL CD\n1.5 2 rerun\n2.5 3 checked\n")
    assert (table.names, numbers(table)) == (("CL", "CD", ""), [[1.5, 2], [2.5, 3]])


def test_a_date_saved_as_a_number_is_not_data(read):
    assert numbers(read("a,Date\n1.5,45352\n2.5,45352\n")) == [[1.5], [2.5]]


def test_rows_know_their_lines(read):
    table = read('# note\n"a\n[m]",b\n1,2.5\n\n# note\n3,4\n')
    assert (table.lines.tolist(), table.empty_lines) == ([4, 7], (5,))


@pytest.mark.parametrize(
    "word", ["", "NaN", "-nan(ind)", "#N/A", "#DIV/0!", "****", "inf", "1e999"]
)
@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_missing_values_keep_their_place(read, word, separator):
    text = f"{word},1.5\n2.5,{word}\n3,4.5\n".replace(",", separator)
    np.testing.assert_equal(numbers(read(text)), [[np.nan, 1.5], [2.5, np.nan], [3, 4.5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no data"),
        ("a,b\n", "no rows of numbers"),
        ("a,b,c\n#,1.5,2\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04", "cannot be read as an xlsx"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (BLANKS.replace(" 2 ", " "), "line 3: other rows have 3 cells, but this has 2"),
        ("1 2\n" + BODY.replace(",", " "), "line 1: .*this has 2"),
        (CLEAN.replace("3.25", "3,25"), "line 4: .*this has 4"),
        ("a,b\n1,5,2,5\n", "line 1: there are 2 names for 4 columns"),
        (CLEAN.replace("3.25", "3.2S"), "line 4: in column 'alpha', '3.2S' is not a number"),
        (BODY.replace("0.8", "O.8"), "line 1: in column 1, 'O.8' is not a number"),
        ("0.8x\n0.5\n0.25\n", "line 1: .*'0.8x' is not a number"),
        ("a,b\n1.5,5%\n2.5,6%\n", "line 2: in column 'b', '5%' is not"),
        ("a;b\n1.5;2.5 as checked\n", "'2.5 as checked' is not"),
        ("a\n1_0\n2\n", "'1_0' is not a number"),
        ("a;b\n0,5;1\n0.5;2\n", "line 3: .*one mark throughout"),
        ("id,a\nr1,1.5\nr2,2\nTotal,3.5\n", "line 4: 'Total' is not a run"),
        ("1," * 50_000, "above the limit"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_faults_are_refused_with_their_line(read, content, message):
    with pytest.raises(InputError, match=message):
        numbers(read(content))


@pytest.mark.parametrize(
    ("text", "by_point", "by_comma"),
    [
        ("1,5\n2,25\n", [[1, 5], [2, 25]], [[1.5], [2.25]]),
        ("a;b\n1.250;2\n", [[1.25, 2]], [[1250, 2]]),
        ('a,b\n"1,250",2\n', [[1250, 2]], [[1.25, 2]]),
    ],
)
def test_an_open_decimal_mark_is_asked_for(read, text, by_point, by_comma):
    with pytest.raises(InputError, match=r"line \d: .*--decimal"):
        numbers(read(text))
    assert numbers(read(text, decimal="point")) == by_point
    assert numbers(read(text, decimal="comma")) == by_comma


def test_what_settles_one_comma_to_a_row(read):
    assert numbers(read("a,b\n1,5\n")) == numbers(read("1,5\n", columns=2)) == [[1, 5]]
    assert numbers(read("y\n1,5\n")) == numbers(read("1,5\n", columns=1)) == [[1.5]]
    assert numbers(read("1,5\n2,05\n")) == [[1.5], [2.05]]
    assert numbers(read("1,5\n2,-5\n")) == [[1, 5], [2, -5]]


def test_a_code_page_is_not_assumed_in_silence(read):
    with pytest.warns(FitWarning, match="'Höhe' was read as Windows-1252"):
        assert read("Höhe\n1\n".encode("cp1252")).names == ("Höhe",)
    assert read("Сила\n1\n".encode("cp1251"), encoding="cp1251").names == ("Сила",)
    with pytest.raises(InputError, match="unknown encoding"):
        read("1\n", encoding="rot13")


def test_rows_far_below_the_top_are_read_alike(read):
    values = np.random.default_rng(0).normal(size=(2000, 2))
    text = "".join(f"{a!r} {b!r}\n" for a, b in values.tolist())
    assert numbers(read(text)) == values.tolist()
    assert numbers(read(text + "1D0 2\n")) == [*values.tolist(), [1, 2]]
    with pytest.raises(InputError, match="line 2001"):
        read(text + "1\n")


def test_files_that_cannot_be_opened(read, tmp_path, monkeypatch):
    read(CLEAN)
    with pytest.raises(InputError, match=r"does not exist; did you mean 't\.csv'"):
        read_table(tmp_path / "T.cvs")
    with pytest.raises(InputError, match="cannot read"):
        read_table(tmp_path)
    monkeypatch.setattr("chaosfit._files.read.MAX_BYTES", 10)
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read(CLEAN)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [["Wing study"], [], [None, *NAMES], *[[None, *row] for row in VALUES]]
    path = workbook(tmp_path / "a.xlsx", notes=[["see runs"]], runs=rows)
    for decimal in (None, "comma"):
        table = read_table(path, decimal=decimal)
        assert (table.names, numbers(table), table.lines.tolist()) == (NAMES, VALUES, [4, 5, 6])


def test_a_sheet_is_asked_for(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=[[1]], new=[[1.125, "2,5"]])
    with pytest.raises(InputError, match="choose one with --sheet"):
        read_table(path)
    with pytest.raises(InputError, match="did you mean 'new'"):
        read_table(path, sheet="neww")
    assert numbers(read_table(path, sheet="New")) == [[1.125, 2.5]]


def test_a_workbook_is_limited_when_unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2000)
    monkeypatch.setattr("chaosfit._files.sheets.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read_table(tmp_path / "a.xlsx")
