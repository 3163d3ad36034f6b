"""Progress bars for long work."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from typing import Any, TypeAlias

from .errors import InputError

Report: TypeAlias = Callable[[str, int, int], object]
"""Called with the stage's name, the steps done and the steps in all."""

Progress: TypeAlias = bool | Report | None
"""True or False for a bar, None for one on a terminal, or a function to call."""

_QUIET_SECONDS = 1.0


class _Bar:
    """A tqdm bar that is made, and imported, on the first report."""

    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._bar: Any = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(desc=stage, total=total, delay=self._delay, leave=False, miniters=0)
        self._bar.set_description_str(stage, refresh=False)
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def reporting(progress: Progress) -> AbstractContextManager[Report | None]:
    """What to call as work advances, or None where nothing is to be shown."""
    if callable(progress):
        return nullcontext(progress)
    if progress is not None and not isinstance(progress, bool):
        raise InputError(f"progress must be True, False, None or a function, not {progress!r}")
    if progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
        return closing(_Bar(0.0 if progress else _QUIET_SECONDS))
    return nullcontext()
