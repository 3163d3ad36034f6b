"""The runs that one call of `evaluate` asks of a program: starting, stopping and finding them."""

import multiprocessing
import os
import socket
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..checkpoint import ProgramCheckpoint, key_of, keys_of
from .folders import has_finished, latest, make_directory, record_of
from .keeper import GRACE_SECONDS, end_runs, processes_of
from .outputs import read_outputs
from .program import Program

_HALT_SECONDS = 8 * GRACE_SECONDS


class Batch:
    """A simulator of the rows that `numbered` gives. It is sent to wherever the runs are made."""

    def __init__(self, program: Program, owner: str | None) -> None:
        make_directory(program._directory)
        self._program = program
        self._owner = owner
        self._call = uuid.uuid4().hex
        self._host, self._caller = socket.gethostname(), os.getpid()
        self._stop_sign = program._directory / f".stop-{self._call}"

    @staticmethod
    def numbered(design: Floats) -> Floats:
        """Each row after its own number, and the number of equal rows before it."""
        return np.column_stack([np.arange(len(design)), keys_of(design)])

    def __call__(self, numbered: Floats) -> Floats:
        row, copy, *x = numbered.tolist()
        ticket = {"x": x, "copy": int(copy), "checkpoint": self._owner, "call": self._call}
        directory, stem = self._program._directory, f"{int(row) + 1:05}"
        if os.getpid() != self._caller and not directory.is_dir():
            directory = _scratch()
        # Dask repeats a task whose worker died, even if the program had finished.
        folder = latest(directory, stem)
        is_repeat = folder is not None and record_of(folder).get("call") == self._call
        if folder and is_repeat and (value := self._left_in(folder)) is not None:
            return value
        return self._program._run(directory, stem, ticket, self._is_wanted, self._host)

    def _is_wanted(self) -> bool:
        if self._stop_sign.exists() or _is_cancelled_by_dask():
            return False
        parent = multiprocessing.parent_process()
        if parent is None or parent.pid != self._caller:
            return True
        import psutil

        # The workers of a process pool outlive a caller that is killed.
        return bool(psutil.pid_exists(self._caller))

    def halt(self, futures: list[Any]) -> None:
        """End the runs of these futures, which had begun and so could not be cancelled."""
        with suppress(OSError):
            self._stop_sign.touch()
            deadline = time.monotonic() + _HALT_SECONDS
            while not all(future.done() for future in futures):
                if time.monotonic() > deadline:
                    return
                time.sleep(0.01)
            self._stop_sign.unlink()

    def unrecorded(self, checkpoint: ProgramCheckpoint) -> Iterator[tuple[int, Floats]]:
        """The rows that `checkpoint` lacks although their folders hold their results."""
        if checkpoint.is_new:
            return
        folders = sorted(self._program._directory.iterdir())
        ours = [(f, r) for f in folders if (r := record_of(f)).get("checkpoint") == self._owner]
        _end_orphans({str(folder) for folder, record in ours if "failure" not in record})
        settled = set(checkpoint.recorded)
        for folder, record in ours:
            row = checkpoint.rows.get(key_of(record))
            if row is None or row in settled or (value := self._left_in(folder)) is None:
                continue
            settled.add(row)
            yield row, value

    def _left_in(self, folder: Path) -> Floats | None:
        if not has_finished(folder, record_of(folder)):
            return None
        value, causes = read_outputs(self._program._outputs, folder)
        return None if causes else value


def _end_orphans(folders: set[str]) -> None:
    """Give the keepers of a killed caller their time, and end the runs that have none."""
    deadline = time.monotonic() + 3 * GRACE_SECONDS
    while folders and processes_of(folders):
        if time.monotonic() > deadline:
            # With no notice: a program might exit with 0, and pass for finished.
            end_runs(folders, grace=0)
            return
        time.sleep(0.1)
    if folders:
        time.sleep(0.1)  # For a keeper to note an ending that it has just seen.


def _is_cancelled_by_dask() -> bool:
    """Dask cannot interrupt a task, but marks it when its client cancels it or is gone."""
    if (module := sys.modules.get("distributed.worker")) is None:
        return False
    try:
        worker = module.get_worker()
        return bool(worker.state.tasks[worker.get_current_task()].state == "cancelled")
    except (ValueError, KeyError, AttributeError):  # This thread is not a task's.
        return False


@cache
def _scratch() -> Path:
    """For a worker that does not share the caller's disk. Dask would delete its own folder."""
    return Path(tempfile.mkdtemp(prefix="chaosfit-runs-")).resolve()
