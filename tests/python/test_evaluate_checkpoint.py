"""The checkpoint: resuming, torn and damaged files, and the lock."""

import errno
import os
import shutil
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from chaosfit import EvaluationError, FitWarning, InputError, evaluate
from chaosfit._evaluate import files
from numpy.testing import assert_array_equal

X = np.array([[0.0, 0.5], [1.0, 0.25], [2.0, 0.125]])
Y = X.sum(axis=1)
VERSION_1 = Path(__file__).parent / "data" / "evaluate-v1.checkpoint"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.checkpoint"


@pytest.fixture
def content(path):
    """The bytes of a complete checkpoint, which is left at `path`."""
    evaluate(np.sum, X, checkpoint=path)
    return path.read_bytes()


def resume(path):
    """Finish the design, check its results, and return the rows that had to be run."""
    rows = []
    y = evaluate(lambda x: rows.append(int(x[0])) or x.sum(), X, checkpoint=path)
    assert_array_equal(y, Y, strict=True)
    return rows


def assert_refused(path, words, design=X):
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        evaluate(pytest.fail, design, checkpoint=path)
    assert path.read_bytes() == before


def test_a_version_1_file_opens(path):
    shutil.copy(VERSION_1, path)
    y = evaluate(lambda x: [7, 8], X, checkpoint=path)
    assert y.tolist() == [[0.5, 0.0], [7, 8], [2.125, 0.25]]


def test_version_1_is_still_what_is_written(path):
    with pytest.raises(EvaluationError):
        evaluate(lambda x: {0: [0.5, 0], 2: [2.125, 0.25]}[x[0]], X, checkpoint=path)
    assert path.read_bytes() == VERSION_1.read_bytes()


def test_the_later_of_two_records_of_a_row_counts(path, content):
    text = b'{"row": 1, "y": 9.0}'
    path.write_bytes(content + b"%08x %s\n" % (zlib.crc32(text), text))
    assert evaluate(pytest.fail, X, checkpoint=path).tolist() == [0.5, 9.0, 2.125]


def test_values_come_back_bit_for_bit(path):
    values = np.array([0.1, 1 / 3, -0.0, 5e-324, 1.7976931348623157e308])
    evaluate(lambda x: values, X, checkpoint=path)
    y = evaluate(pytest.fail, np.asfortranarray(X), checkpoint=str(path))
    assert y.tobytes() == values.tobytes() * 3


@pytest.mark.parametrize("bad", [None, np.nan, [1.0, 2.0]])
def test_failed_runs_alone_are_retried(path, bad):
    with pytest.raises(EvaluationError, match="same checkpoint"):
        evaluate(lambda x: x.sum() if x[0] else bad, X, checkpoint=path)
    assert resume(path) == [0]
    assert resume(path) == []


def test_progress_starts_from_the_recorded_runs(path, content):
    path.write_bytes(content[:-5])
    seen = []
    evaluate(np.sum, X, checkpoint=path, progress=lambda stage, done, total: seen.append(done))
    assert seen == [2, 3]


def test_each_run_is_flushed_before_the_next_begins(path, monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda _: flushed.append(path.read_bytes().count(b'"row"')))
    assert evaluate(lambda x: flushed[-1], X, checkpoint=path).tolist() == [0, 1, 2]
    assert flushed[-1] == 3


def test_a_file_cut_at_any_byte_keeps_its_whole_records(path, content, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for size in range(len(content)):
        path.write_bytes(content[:size])
        whole = max(0, content[:size].count(b"}") - 1)
        assert resume(path) == [0, 1, 2][whole:]
        assert path.read_bytes() == content


def test_zeros_left_by_a_power_cut_are_dropped(path, content):
    path.write_bytes(content[:-9] + bytes(4096))
    assert resume(path) == [2]
    assert path.read_bytes() == content


def test_windows_line_ends_are_read(path, content):
    path.write_bytes(content.replace(b"\n", b"\r\n"))
    assert resume(path) == []


def test_a_changed_bit_in_any_byte_is_refused(path, content):
    for place, byte in enumerate(content):
        path.write_bytes(content[:place] + bytes([byte ^ 1]) + content[place + 1 :])
        assert_refused(path, "damaged|not a chaosfit checkpoint")


def test_deleting_the_damaged_line_recovers_the_other_runs(path, content):
    lines = content.replace(b"1.25", b"1.35").splitlines(keepends=True)
    path.write_bytes(b"".join(lines))
    assert_refused(path, "damaged at line 4")
    path.write_bytes(b"".join(lines[:3] + lines[4:]))
    assert resume(path) == [1]


@pytest.mark.parametrize(
    "text",
    [
        b'{"row": 3, "y": 1.0}',
        b'{"row": -1, "y": 1.0}',
        b'{"row": 0, "y": NaN}',
        b'{"row": 0, "y": []}',
        b'{"row": 0, "y": "1"}',
        b"[0, 1.0]",
        b"{",
    ],
)
def test_a_sound_checksum_does_not_excuse_a_bad_record(path, content, text):
    path.write_bytes(content + b"%08x %s\n" % (zlib.crc32(text), text))
    assert_refused(path, "damaged at line 6")


@pytest.mark.parametrize("design", [X[::-1], np.nextafter(X, 9), X[:2], X.reshape(2, 3)])
def test_another_design_is_refused(path, content, design):
    path.write_bytes(content[:-5])
    assert_refused(path, "from another design", design)


@pytest.mark.parametrize("foreign", [b"1.0 2.0", b"x,y\n1,2\n", b"\n", b"\x93NUMPY" + bytes(999)])
def test_a_foreign_file_is_refused(path, foreign):
    path.write_bytes(foreign)
    assert_refused(path, "not a chaosfit checkpoint")


@pytest.mark.parametrize("version", [2, 10])
def test_a_later_format_is_refused_whatever_else_it_holds(path, content, version):
    first = b"chaosfit checkpoint %d\n" % version
    for rest in (content.partition(b"\n")[2], b"", b"\xff" * 999):
        path.write_bytes(first + rest)
        assert_refused(path, f"format version {version}, .*upgrade chaosfit")


def test_unusable_paths_are_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        resume(tmp_path)
    with pytest.raises(InputError, match="not in a folder that exists"):
        resume(tmp_path / "absent" / "runs")


def test_a_disk_error_stops_the_call_and_is_not_blamed_on_the_simulator(path, monkeypatch):
    def fsync(_):
        if b'"row": 1' in path.read_bytes():
            raise OSError(errno.ENOSPC, "No space left")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        resume(path)
    assert resume(path) == [2]


def test_a_second_caller_is_refused_while_the_first_goes_on(path):
    def second_caller(*_):
        assert_refused(path, "in use")

    evaluate(np.sum, X, checkpoint=path, progress=second_caller)
    assert resume(path) == []


def test_a_file_system_without_locks_gets_a_warning(path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with pytest.warns(FitWarning, match="cannot be locked"):
        assert resume(path) == [0, 1, 2]


def test_the_windows_lock_against_a_stand_in(path, content, monkeypatch):
    owners = {}

    def locking(descriptor, mode, size):
        place = os.lseek(descriptor, 0, os.SEEK_CUR)
        assert place > len(content)
        if owners.setdefault(place, descriptor) != descriptor:
            raise OSError(errno.EACCES, "Permission denied")
        if mode == "unlock":
            del owners[place]

    msvcrt = SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    y = evaluate(
        pytest.fail, X, checkpoint=path, progress=lambda *_: assert_refused(path, "in use")
    )
    assert_array_equal(y, Y)
    assert not owners
