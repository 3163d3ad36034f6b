"""The process that starts each run, times it, and notes in its folder how it ended.

It outlives a caller that is killed, so no run is left going and no exit status is lost. It runs
as a script, one run at a time, and imports nothing of chaosfit so as to start quickly. It reads a
line of JSON for each run, writes empty lines while that goes on, and then a line with its ending.
"""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

RECORD, STDOUT, STDERR = "chaosfit-run.jsonl", "stdout.txt", "stderr.txt"
VARIABLE = "CHAOSFIT_RUN"
"""Holds the run's folder, and so marks its processes even when they leave their parent."""
GRACE_SECONDS = 1.0
"""For a run to finish once its caller is dead, and to tidy up once it is told to end."""
STOP = getattr(signal, "SIGUSR1", signal.SIGTERM)
"""The caller's request to stop. Unlike a shutdown's SIGTERM, it reaches no program."""
_BEAT_SECONDS = 0.1


def apart() -> dict[str, Any]:
    """The options of `Popen` that keep the terminal's Ctrl-C from a process."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def processes_of(
    folders: Collection[str], leader: int | None = None, known: Collection[Any] = ()
) -> list[Any]:
    """The living processes of the runs in `folders`, parents first.

    They are those that carry the mark, `leader` and its session, those `known` from an earlier
    look, and the descendants of all these.
    """
    import psutil

    found, born = [], {}
    children: dict[int, list[Any]] = {}
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            if pid == os.getpid() or process.status() == psutil.STATUS_ZOMBIE:
                continue
            born[pid] = process.create_time()
            children.setdefault(process.ppid(), []).append(process)
            session = pid
            if sys.platform != "win32":
                session = os.getsid(pid)
            if session == leader or process in known or process.environ().get(VARIABLE) in folders:
                found.append(process)
    for process in found:
        # Windows keeps a dead parent's id, which an unrelated process may have by now.
        found += [c for c in children.pop(process.pid, ()) if born[c.pid] >= born[process.pid]]
    return sorted(set(found), key=lambda process: (born[process.pid], process.pid))


def end_runs(
    folders: Collection[str], leader: int | None = None, grace: float = GRACE_SECONDS
) -> None:
    """Ask the runs' processes to end, and kill those that are left after `grace` seconds."""
    import psutil

    start = time.monotonic()
    asked: set[Any] = set()
    # One that is stuck in the kernel, or is another user's, cannot be waited for without end.
    while (waited := time.monotonic() - start) < grace + 5 * GRACE_SECONDS and (
        living := processes_of(folders, leader, asked)
    ):
        for process in living:
            with suppress(psutil.Error):
                if waited >= grace:
                    process.kill()
                elif process not in asked:
                    process.terminate()
                    process.resume()
        asked.update(living)
        time.sleep(0.02)


class _Keeper:
    def __init__(self) -> None:
        self._is_busy = False
        self._signals: set[int] = set()
        for name in ("SIGUSR1", "SIGTERM", "SIGINT", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._on_signal)

    def _on_signal(self, number: int, _: Any) -> None:
        self._signals.add(number)
        if not self._is_busy:
            sys.exit()

    def serve(self) -> None:
        while not self._signals and (line := sys.stdin.buffer.readline()).endswith(b"\n"):
            self._is_busy = True
            job = json.loads(line)
            ending = {"failure": self._run(**job)}
            with suppress(OSError), open(os.path.join(job["folder"], RECORD), "a") as record:
                record.write(json.dumps(ending | {"sizes": sizes(job["folder"])}) + "\n")
            self._is_busy = False
            _say(json.dumps(ending | {"stays": not self._signals}))

    def _run(
        self, words: list[str], folder: str, timeout: float | None, environment: dict[str, str]
    ) -> str | None:
        """Why the run failed, if it did."""
        try:
            with (
                open(os.path.join(folder, STDOUT), "xb") as out,
                open(os.path.join(folder, STDERR), "xb") as err,
            ):
                process = subprocess.Popen(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    cwd=folder,
                    env=environment | {VARIABLE: folder, "PWD": folder},
                    **apart(),
                )
        except (OSError, ValueError) as error:
            return f"{words[0]} could not be started: {getattr(error, 'strerror', error)}"
        if failure := self._watch(process, timeout or math.inf):
            _signal_group(process.pid, "SIGSTOP")  # So that it holds still while it is searched.
            end_runs([folder], process.pid)
            return failure
        _signal_group(process.pid, "SIGKILL")  # What it left in the background.
        status = process.returncode
        if status < 0:
            return f"the program was ended by signal {-status} ({signal.strsignal(-status)})"
        return f"the program ended with exit status {status}" if status else None

    def _watch(self, process: "subprocess.Popen[bytes]", timeout: float) -> str | None:
        """Why the run must be ended, or None once it has ended by itself."""
        # `wait` with a limit polls, and would notice the end up to 50 ms late.
        waiter = threading.Thread(target=process.wait, daemon=True)
        waiter.start()
        limit, abandoned = time.monotonic() + timeout, math.inf
        while True:
            waiter.join(min(_BEAT_SECONDS, limit - time.monotonic()))
            now = time.monotonic()
            # A program that got the same signal as we did may have exited with 0 half way.
            if not waiter.is_alive() and self._signals <= {STOP}:
                return None
            if self._signals:
                return "the run was stopped"
            if now >= limit:
                return f"the run passed its time limit (timeout) of {timeout:g} s"
            if now >= abandoned:
                return "the run was stopped, as its caller had died"
            if not _say(""):
                abandoned = min(abandoned, now + GRACE_SECONDS)


def _signal_group(leader: int, name: str) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, getattr(signal, name))


def sizes(folder: str) -> dict[str, int]:
    """The length of each file below `folder`, by which one that a power cut shortened is known."""
    found = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                path = os.path.join(parent, name)
                found[path[len(folder) + 1 :]] = os.path.getsize(path)
    return found


def _say(line: str) -> bool:
    """Whether the caller is still there to hear it."""
    try:
        os.write(1, line.encode() + b"\n")
    except OSError:
        return False
    return True


if __name__ == "__main__":
    _Keeper().serve()
