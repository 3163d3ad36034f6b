"""The folder that a run's files go to, chosen so that no earlier result is lost."""

import itertools
import os
import re
from contextlib import suppress
from pathlib import Path

from .._base.errors import InputError
from .._files import is_writable, write_text

SUMMARY = "summary.txt"
PLOTS = "plots"
_NAMES = {
    *(SUMMARY, PLOTS, "results.json", "coefficients.csv", "sobol.csv", "fitted.csv"),
    *("verification.csv", "formula.txt", "model.chaosfit", "report.html", "generated_runs.csv"),
    *("inputs.txt", "curve.csv"),
}


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be made or written in, before any long work."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not (os.path.isdir(nearest) and is_writable(nearest)):
        fault = "read-only" if os.path.isdir(nearest) else "not a folder"
        raise InputError(
            f"cannot write in {folder}, as {nearest} is {fault}; "
            "name another place with --output-directory"
        )


def earlier_results(folder: Path) -> set[str]:
    """What an earlier run left in `folder`, as paths from there."""
    found = {name for name in _NAMES if os.path.lexists(folder / name)}
    if PLOTS in found and os.path.isdir(folder / PLOTS):
        found = found - {PLOTS} | {f"{PLOTS}/{name}" for name in os.listdir(folder / PLOTS)}
    return found


def claim(folder: Path, summary: str, force: bool) -> Path:
    """Write the summary in `folder`, or else in a new one inside it, and return the folder used.

    Each way fails if another process came first, so that two runs never share a folder.
    """
    if force or not earlier_results(folder):
        try:
            write_text(folder / SUMMARY, summary, overwrite=force)
            return folder
        except InputError:
            if force or not os.path.lexists(folder / SUMMARY):
                raise
    numbers = itertools.count(_last_number(folder) + 1)
    while True:
        fresh = folder / f"run-{next(numbers)}"
        try:
            fresh.mkdir()
        except FileExistsError:
            continue
        write_text(fresh / SUMMARY, summary)
        return fresh


def later_model(model: Path) -> Path | None:
    """The model of the latest run, if `model` is that of an earlier one in the folder above it."""
    with suppress(OSError):
        other = model.parent / f"run-{_last_number(model.parent)}" / model.name
        if other.stat().st_mtime_ns >= model.stat().st_mtime_ns:
            return other
    return None


def _last_number(folder: Path) -> int:
    taken = (re.fullmatch("run-([0-9]{1,9})", name) for name in os.listdir(folder))
    return max((int(match[1]) for match in taken if match), default=1)
