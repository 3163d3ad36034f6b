import csv
import os

import numpy as np
import pytest
from chaosfit import InputError
from chaosfit._files import read_table, safe_names, write_csv, write_matrix, write_text


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = tmp_path / "new" / "a.txt"
    write_text(path, "first")
    with pytest.raises(InputError, match="exists already"):
        write_text(path, "second")
    assert path.read_text() == "first"
    write_text(path, "third", overwrite=True)
    assert (path.read_text(), os.listdir(path.parent)) == ("third", ["a.txt"])


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_text(tmp_path / "a", "new", overwrite=True)
    assert ((tmp_path / "a").read_text(), os.listdir(tmp_path)) == ("old", ["a"])


def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: (tmp_path / "a").write_text("theirs"))
    with pytest.raises(InputError, match="exists already"):
        write_text(tmp_path / "a", "ours")
    assert (tmp_path / "a").read_text() == "theirs"


def test_names_in_csv_are_never_formulas(tmp_path):
    rows = [["@a", np.float64(-0.1)], [" +b", np.nan], ["c;=1", np.int64(3)]]
    write_csv(tmp_path / "a.csv", ["=1+1", "Δp"], rows)
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        found = list(csv.reader(file))
    assert found == [["'=1+1", "Δp"], ["'@a", "-0.1"], ["' +b", ""], ["c;'=1", "3"]]


@pytest.mark.parametrize("file", ["a.dat", "a.csv"])
@pytest.mark.parametrize("names", [None, ("Δp", "lift, total (N)", "-x"), ("Mach number",)])
def test_matrices_come_back_exactly(tmp_path, file, names):
    values = np.array([[0.1 + 0.2, 5e-324, -0.0], [1.125, 1.7976931348623157e308, 1e22]])
    values = values[:, : len(names or "abc")]
    write_matrix(tmp_path / file, values, names)
    table = read_table(tmp_path / file)
    assert (table.names, table.values.tobytes()) == (names, values.tobytes())


def test_names_in_file_names_are_never_paths():
    names = ["../../up", "C:\\x", "CL", "cl", "CL_2", "nul", "..", "-rf", "Δp", "é" * 300]
    safe = ["up", "C_x", "CL", "cl_2", "CL_2_2", "nul_", "unnamed", "rf", "Δp", "é" * 50]
    assert safe_names(names) == safe


def test_file_names_fit_the_file_systems_encoding(monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "latin-1")
    assert safe_names(["höhe", "Δp", "δp"]) == ["höhe", "p", "p_2"]
