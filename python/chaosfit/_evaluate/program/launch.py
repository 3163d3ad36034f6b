"""Handing a run to a keeper. Keepers are used again, as starting one costs several short runs."""

import atexit
import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from . import keeper

_Keeper: TypeAlias = "subprocess.Popen[bytes]"

_ALL: set[_Keeper] = set()
_IDLE: list[_Keeper] = []


class Unwanted(RuntimeError):
    """The call that asked for a run has ended."""


def launch(
    words: list[str], folder: Path, timeout: float | None, is_wanted: Callable[[], bool]
) -> str | None:
    """Run `words` in `folder`, and return why that failed, if it did."""
    job = {"words": words, "folder": str(folder), "timeout": timeout, "environment": {**os.environ}}
    process = _hire()
    assert process.stdin and process.stdout
    try:
        with suppress(OSError):  # A dead keeper shows below.
            unsent = json.dumps(job).encode() + b"\n"
            while unsent:
                unsent = unsent[process.stdin.write(unsent) :]
        line = process.stdout.readline()
        while line == b"\n":
            if not is_wanted():
                raise Unwanted("the run was stopped")
            line = process.stdout.readline()
        if line:
            ending = json.loads(line)
            if ending["stays"]:
                _IDLE.append(process)
            else:
                _dismiss(process)
            failure: str | None = ending["failure"]
            return failure
    except BaseException:
        _stop(process, folder)
        raise
    _stop(process, folder)
    return f"the process that watched the run died with status {process.returncode}"


def _hire() -> _Keeper:
    with suppress(IndexError):
        while (process := _IDLE.pop()).poll() is not None:
            _dismiss(process)
        return process
    # -P keeps this package's modules from standing in for the standard library's.
    command = [sys.executable, "-P", keeper.__file__]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, **keeper.apart())
    _ALL.add(process)
    return process


def _stop(process: _Keeper, folder: Path) -> None:
    process.send_signal(keeper.STOP)
    # Windows ends a keeper without notice, as does a kill; its run is then ours to end.
    if _dismiss(process):
        keeper.end_runs([str(folder)])


def _dismiss(process: _Keeper) -> int:
    _ALL.discard(process)
    _hang_up(process)
    return process.wait()


def _hang_up(process: _Keeper) -> None:
    for pipe in filter(None, (process.stdin, process.stdout)):
        pipe.close()


@atexit.register
def dismiss_idle() -> None:
    """End the keepers that have no run."""
    with suppress(IndexError):
        while True:
            _dismiss(_IDLE.pop())


def _disown() -> None:
    """A forked worker that held its parent's pipes would hide the parent's death."""
    _IDLE.clear()
    while _ALL:
        process = _ALL.pop()
        _hang_up(process)
        process.returncode = 0  # It is not this process's child to wait for.


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
