"""A small solver whose runs misbehave on request, and ways to watch its processes."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import chaosfit as cf
import psutil
from evaluate_driver import wait_until

PYTHON = [sys.executable, "-I", "-S"]

# A file such as fail-3 in the folder above the runs tells the run with a = 3 what to do.
SOLVER = """\
import os, sys, time
home = sys.argv[1]
a, b = (float(line.split("=")[1]) for line in open("deck.in"))
def told(what):
    return os.path.exists(f"{home}/{what}-{a:g}") or os.path.exists(f"{home}/{what}-all")
def note(name, text):
    with open(f"{home}/{name}", "a") as file:
        file.write(f"{text}\\n")
note("begun", a)
print("sum = 0", flush=True)
if told("flaky"):
    os.remove(f"{home}/flaky-{a:g}")
    sys.exit(1)
if told("fail"):
    sys.exit("mesh is tangled")
if told("hang"):
    import signal, subprocess
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sleep = [sys.executable, "-I", "-S", "-c", "import time; time.sleep(300)"]
    plain = subprocess.Popen(sleep)
    unmarked = subprocess.Popen(sleep, env={}, start_new_session=True)
    start = "import subprocess as s, sys; print(s.Popen(sys.argv[1:], stdout=-3, "
    start += "start_new_session=True).pid)"
    daemon = int(subprocess.check_output([*sleep[:4], start, *sleep]))
    note("pids", f"{os.getpid()} {plain.pid} {unmarked.pid} {daemon}")
    time.sleep(300)
while told("wait"):
    time.sleep(0.01)
print("sum =", a + b)
print("product =", "********" if told("overflow") else a * b)
note("finished", a)
"""
OUTPUTS = {"sum": r"sum = (\S+)", "product": r"product = (\S+)"}


def write_solver(home):
    (home / "solver.py").write_text(SOLVER)
    (home / "deck.in").write_text("a = {{a}}\nb = {{b}}\n")
    return [*PYTHON, "solver.py", str(home)]


def solver(home, **changes):
    """The solver as a Program. Its files are written unless they are there."""
    if not (home / "deck.in").exists():
        write_solver(home)
    arguments = {
        "command": [*PYTHON, "solver.py", str(home)],
        "names": ["a", "b"],
        "templates": [home / "deck.in"],
        "files": [home / "solver.py"],
        "outputs": OUTPUTS,
        "directory": home / "runs",
    }
    return cf.Program(**arguments | changes)


def write_study(home, runs):
    keys = {"command": write_solver(home), "templates": ["deck.in"], "files": ["solver.py"]}
    lines = [
        f"{key}: {json.dumps(value)}\n" for key, value in (keys | {"outputs": OUTPUTS}).items()
    ]
    (home / "simulator.yaml").write_text("".join(lines))
    law = "distribution: uniform, interval_low: 0, interval_high: 10"
    (home / "input.yaml").write_text(f"A: {{name: a, {law}}}\nB: {{name: b, {law}}}\n")
    (home / "run_matrix.dat").write_text("".join(f"{a} {b}\n" for a, b in design(runs)))


def design(runs):
    return [[float(a), 0.5] for a in range(runs)]


def answers(X):
    return [[a + b, a * b] for a, b in X]


def tell(home, *orders):
    for order in orders:
        (home / order).touch()


def noted(home, name):
    path = home / name
    return sorted(map(float, path.read_text().split())) if path.exists() else []


@contextmanager
def hung_processes(home, runs=1):
    """Those of the runs that were told to hang, once all have started."""
    wait_until(lambda: len(noted(home, "pids")) >= 4 * runs)
    processes = [psutil.Process(int(pid)) for pid in noted(home, "pids")]
    try:
        yield processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def living(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def started(*arguments):
    """Another Python, which is ended with the block, and its pool's workers with it."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, 9)


if __name__ == "__main__":
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(2) as pool:
        home = Path(sys.argv[1])
        cf.evaluate(solver(home), design(6), executor=pool, checkpoint=home / "checkpoint")
