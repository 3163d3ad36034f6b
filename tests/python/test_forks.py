"""Work that the command shares among copies of its process."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

START = """
import os, select, threading, time, warnings
from chaosfit._base.forks import may_fork, shared_out
may_fork.set(True)
parent = os.getpid()
taken, told = os.pipe()
def where(item):
    # After the first item, the parent waits until a copy has taken one.
    if os.getpid() != parent:
        os.write(told, b".")
    elif item and waits:
        select.select([taken], [], [])
    return f"{item}{'p' if os.getpid() == parent else 'c'}"
waits = True
def no_child_is_left():
    try:
        os.wait()
    except ChildProcessError:
        return True
"""
ALL_HERE = "0p 1p 2p 3p 4p 5p 6p True\n"


def python(*arguments, threads=3):
    own = os.environ | {"CHAOSFIT_NUM_THREADS": str(threads)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=own, capture_output=True, text=True, check=True, timeout=100)


def shown(task, before=""):
    return python(
        "-c", f"{START}{before}\nprint(*shared_out({task}, range(7)), no_child_is_left())"
    )


def test_copies_take_their_shares_and_the_order_is_kept():
    text = shown("where").stdout
    assert re.fullmatch("0p 1. 2. 3. 4. 5. 6. True\n", text) and "c" in text


@pytest.mark.parametrize(
    "before",
    [
        "may_fork.set(False)",
        "threading.Thread(target=time.sleep, args=(50,), daemon=True).start()",
        "os.fork = lambda: os.close(-1)",
    ],
)
def test_the_work_stays_here_where_a_fork_is_unsafe_or_refused(before):
    assert shown("where", f"waits = False; {before}").stdout == ALL_HERE


@pytest.mark.parametrize("mishap", ["os.kill(os.getpid(), 9)", "warnings.warn('odd')", "1 / 0"])
def test_the_items_of_a_copy_that_dies_warns_or_fails_are_done_here(mishap):
    done = shown(f"lambda k: (text := where(k), 'c' in text and {mishap})[0]")
    assert done.stdout == ALL_HERE and not done.stderr


def test_an_interrupt_ends_the_copies():
    script = """
def task(item):
    if where(item)[1] == "c":
        time.sleep(500)
    if item:
        raise KeyboardInterrupt
try:
    shared_out(task, range(7))
except KeyboardInterrupt:
    print(no_child_is_left())
"""
    assert python("-c", START + script).stdout == "True\n"


def test_a_report_is_the_same_from_any_number_of_processes(tmp_path):
    wing = Path(__file__).parents[2] / "examples" / "wing"
    for threads in (1, 3):
        options = ["--report", "--output-directory", tmp_path / str(threads)]
        python("-m", "chaosfit", "run", wing, *options, threads=threads)
    one, three = ((tmp_path / name / "report.html").read_text("utf-8") for name in "13")
    assert one == three and one.count("<img") > 10
