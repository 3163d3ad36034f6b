"""Spreading the runs over this thread, an executor or a Dask cluster."""

import itertools
import os
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from .._base.checks import Floats
from .._base.errors import InputError
from .program.batch import Batch
from .results import Results
from .task import Simulator, run_on_worker, run_once

Runner: TypeAlias = Callable[[Simulator, Floats, Results], None]

# A wait without a limit cannot be interrupted on Windows.
_WAKE_SECONDS = 0.25
# More groups cost time, as they run in turn; fewer cost workers, as the culprit runs more often.
_SUSPECT_GROUPS = 8


def runner_for(executor: Any) -> Runner:
    """What makes the missing runs on `executor`."""
    if executor is None:
        return _run_serially
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(4), "
            f"or a Dask client, not {executor!r:.80}"
        )
    # Whoever holds a client has imported Dask already.
    distributed = sys.modules.get("distributed")
    if distributed is None or not isinstance(executor, distributed.Client):
        return _Pool(executor).run
    if executor.asynchronous:
        raise InputError("executor is an asynchronous Dask client; pass a blocking one")
    return _Cluster(executor).run


def _run_serially(simulator: Simulator, design: Floats, results: Results) -> None:
    for row in results.missing():
        results.settle(row, partial(run_once, simulator, design[row]))


class _Pool:
    """Runs on an executor. Only the calling thread touches the results and the checkpoint."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._pending: dict[int, Any] = {}
        self._finished: SimpleQueue[int] = SimpleQueue()
        self._suspects: dict[int, Exception] = {}
        self._ranks = itertools.count()

    def run(self, simulator: Simulator, design: Floats, results: Results) -> None:
        try:
            self._share(simulator)
            self._run_rows(simulator, design, results.missing(), results)
        finally:
            self._stop(simulator, results)

    def _run_rows(
        self, simulator: Simulator, design: Floats, rows: list[int], results: Results
    ) -> None:
        for row in rows:
            self._start(simulator, design[row], row, results)
            # Submitting can be slow, and a finished run should not wait for it.
            while not self._finished.empty():
                self._collect(self._finished.get(), results)
        while self._pending:
            for row in self._wait():
                self._collect(row, results)
        # Dask blames every run that a dying worker held, so those are tried again apart.
        suspects, self._suspects = self._suspects, {}
        if len(suspects) == 1:
            results.fail(*suspects.popitem())
        for group in range(min(len(suspects), _SUSPECT_GROUPS)):
            self._run_rows(simulator, design, sorted(suspects)[group::_SUSPECT_GROUPS], results)

    def _start(self, simulator: Simulator, point: Floats, row: int, results: Results) -> None:
        ticket = uuid.uuid4().hex
        try:
            future = self._submit(next(self._ranks), simulator, point, os.getpid(), ticket)
        except Exception as error:  # A broken pool must not cost the runs that it did make.
            results.fail(row, error)
        else:
            self._pending[row] = future
            finished = self._finished
            future.add_done_callback(lambda _: finished.put(row))

    def _wait(self) -> list[int]:
        try:
            return [self._finished.get(timeout=_WAKE_SECONDS)]
        except Empty:
            return self._unannounced()

    def _collect(self, row: int, results: Results) -> None:
        if row not in self._pending:
            return
        try:
            value = self._pending[row].result()
        except Exception as error:
            if isinstance(error, getattr(sys.modules.get("distributed"), "KilledWorker", ())):
                self._suspects[row] = error
            else:
                results.fail(row, error)
        else:
            results.settle(row, lambda: value)
        del self._pending[row]

    def _stop(self, simulator: Simulator, results: Results) -> None:
        """After an interruption, cancel what has not begun and keep what has finished."""
        self._cancel([future for future in self._pending.values() if not future.done()])
        begun = [future for future in self._pending.values() if not future.done()]
        if begun and isinstance(simulator, Batch):
            simulator.halt(begun)
        for row, future in self._pending.items():
            # What stopped the call is the error to raise, not a failure met on the way out.
            with suppress(Exception):
                if future.done() and not future.cancelled() and future.exception() is None:
                    results.keep(row, future.result())

    def _share(self, simulator: Simulator) -> None:
        """Prepare to send `simulator` to the workers."""

    def _submit(self, rank: int, simulator: Simulator, *rest: Any) -> Any:
        return self._executor.submit(run_on_worker, simulator, *rest)

    def _cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()

    def _unannounced(self) -> list[int]:
        """The rows that have ended although no callback will say so."""
        return []


class _Cluster(_Pool):
    """Runs on a Dask client."""

    _shared: Any = None

    def _share(self, simulator: Simulator) -> None:
        # A deck can be large, so it is sent once. Unlike scattered data, a task survives a worker.
        if isinstance(simulator, Batch):
            self._shared = self._executor.submit(_same, simulator, key=f"deck-{uuid.uuid4().hex}")

    def _submit(self, rank: int, simulator: Simulator, *rest: Any) -> Any:
        call = run_on_worker, self._shared or simulator, *rest
        # In order, since the start of a quasi-random design is a good design in itself.
        return self._executor.submit(*call, key=f"simulator-{uuid.uuid4().hex}", priority=-rank)

    def _cancel(self, futures: list[Any]) -> None:
        if futures and self._executor.status == "running":
            self._executor.cancel(futures)

    def _unannounced(self) -> list[int]:
        # Callbacks run on the client's event loop, which stops when the client closes.
        return list(self._pending) if self._executor.status == "closed" else []


def _same(simulator: Simulator) -> Simulator:
    return simulator
