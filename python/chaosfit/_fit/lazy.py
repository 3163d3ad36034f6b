"""Dask arrays and frames as chunks of rows. Nothing here brings rows to the caller."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np

from .._arrays import Floats, as_floats, is_lazy, matched_columns
from .._errors import InputError
from .._extras import require
from .._progress import Report
from .._threads import single_threaded
from .runs import Runs, input_names, output_names
from .slabs import rows_from

dask = require("dask", "dask", "work on Dask collections")
da = require("dask.array", "dask", "work on Dask collections")

T = TypeVar("T")

_MERGED_AT_ONCE = 4


def read_lazy_runs(X: Any, y: Any, weights: Any, names: Sequence[str] | None) -> Runs:
    """Runs whose X, y and weights are cut into the same chunks of whole rows."""
    points = _as_array(X, "X") if names is None else lazy_points(X, names)
    points = _as_rows(points, "X")
    values = _as_array(y, "y")
    table, single = _as_rows(values, "y"), values.ndim == 1
    if not len(points):
        raise InputError("X has no rows")
    if len(table) != len(points):
        raise InputError(f"X has {len(points)} rows, but y has {len(table)}")
    if weights is not None:
        weights = _as_array(weights, "weights")
        if weights.shape != (len(points),):
            raise InputError(f"weights must have shape ({len(points)},), not {weights.shape}")
        weights = _cut_like(weights, points)
    names = names or input_names(X, points.shape[1])
    outputs = output_names(y, table.shape[1], single)
    return Runs(points, _cut_like(table, points), weights, tuple(names), outputs, single)


def lazy_points(X: Any, names: Sequence[str], sized: bool = True) -> Any:
    """`X` as (rows, inputs). Unless `sized`, a frame's rows are not counted."""
    points = _as_rows(_as_array(matched_columns(X, names, "X"), "X", sized), "X")
    if points.shape[1] != len(names):
        raise InputError(f"X has {points.shape[1]} columns, but there are {len(names)} inputs")
    return points


def _as_array(values: Any, what: str, sized: bool = True) -> Any:
    if not is_lazy(values):
        return da.from_array(np.array(as_floats(values, what)), chunks=-1)
    if hasattr(values, "to_dask_array"):
        return values.to_dask_array(lengths=True if sized else None)
    unknown = any(np.isnan(size) for size in values.shape[0 if sized else 1 :])
    return values.copy().compute_chunk_sizes() if unknown else values


def _as_rows(array: Any, what: str) -> Any:
    if array.ndim not in (1, 2) or (array.ndim == 2 and not array.shape[1]):
        raise InputError(f"{what} must have shape (runs, columns), but has shape {array.shape}")
    if array.ndim == 1:
        return array[:, None]
    return array if array.numblocks[1] == 1 else array.rechunk({1: -1})


def _cut_like(array: Any, points: Any) -> Any:
    return array if array.chunks[0] == points.chunks[0] else array.rechunk({0: points.chunks[0]})


def _on_one_thread(task: Callable[..., T], *arguments: Any) -> T:
    with single_threaded():
        return task(*arguments)


def _starts(array: Any) -> list[int]:
    """Each chunk's first row; 0 where that is not known."""
    starts = accumulate(array.chunks[0][:-1], initial=0)
    return [0 if np.isnan(start) else int(start) for start in starts]


def _calls(task: Callable[..., Any], arrays: Sequence[Any]) -> list[Any]:
    """`task(first row, *chunks)` for each chunk of rows, delayed. An array may be None."""
    # Unoptimized chunks keep their keys, so that X and y made from one source share its work.
    count = arrays[0].numblocks[0]
    chunks = [
        [None] * count if a is None else a.to_delayed(optimize_graph=False).ravel() for a in arrays
    ]
    # As a delayed value, the task and the factor in it are sent once and not with every chunk.
    shared = dask.delayed(task, traverse=False)
    call = dask.delayed(_on_one_thread, pure=False)
    return [call(shared, *each) for each in zip(_starts(arrays[0]), *chunks, strict=True)]


def fold_runs(
    task: Callable[..., T],
    merge: Callable[[T, T], T],
    runs: Runs,
    stage: str,
    report: Report | None,
) -> T:
    """The results of `task` on every chunk, merged in a tree on the workers."""
    level = _calls(task, [runs.X, runs.y, runs.weights])
    merged = dask.delayed(_merged, pure=False)
    while len(level) > 1:
        groups = (level[k : k + _MERGED_AT_ONCE] for k in range(0, len(level), _MERGED_AT_ONCE))
        level = [merged(merge, *group) for group in groups]
    if report:
        report(stage, 0, len(runs.X))
    result: T = level[0].compute()
    if report:
        report(stage, len(runs.X), len(runs.X))
    return result


def _merged(merge: Callable[[T, T], T], first: T, *others: T) -> T:
    with single_threaded():
        for other in others:
            first = merge(first, other)
    return first


def map_runs(task: Callable[..., Floats], runs: Runs, width: int) -> Any:
    """The lazy (runs, width) array of `task(first row, X, y, weights)` on every chunk."""
    return _assembled(task, [runs.X, runs.y, runs.weights], (width,))


def map_rows(task: Callable[..., Floats], arrays: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """The lazy (rows, *shape) array of `task(*chunks)`."""
    return _assembled(partial(_traced, task), arrays, shape)


def _traced(task: Callable[..., Floats], start: int, *chunks: Any) -> Floats:
    with rows_from(start):
        return task(*chunks)


def _assembled(task: Callable[..., Floats], arrays: Sequence[Any], shape: tuple[int, ...]) -> Any:
    calls = _calls(task, arrays)
    name = f"chaosfit-{dask.base.tokenize([call.key for call in calls])}"
    layer = {(name, k, *[0] * len(shape)): call.key for k, call in enumerate(calls)}
    graph = dask.highlevelgraph.HighLevelGraph.from_collections(name, layer, calls)
    chunks = (arrays[0].chunks[0], *((size,) for size in shape))
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks)))
