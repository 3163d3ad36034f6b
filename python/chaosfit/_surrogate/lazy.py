"""Dask arrays and frames as chunks of rows. Nothing here brings rows to the caller."""

import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from typing import Any, Generic, TypeVar
from uuid import uuid4

import numpy as np

from .._base.checks import Floats, as_floats, as_points, is_lazy
from .._base.errors import InputError, rows_from
from .._base.extras import require
from .._base.levels import Categories
from .._base.names import matched_columns
from .._base.threads import single_threaded
from .frames import frame_array, is_frame, warn_if_unordered, warn_if_unpaired
from .runs import Runs, input_names, output_names

dask = require("dask", "dask", "work on Dask collections")
da = require("dask.array", "dask", "work on Dask collections")
cloudpickle = require("cloudpickle", "dask", "work on Dask collections")

T = TypeVar("T")

_MERGED_AT_ONCE = 4
_MOST_SOURCES = 32


class _Parcel(Generic[T]):
    """A value that is pickled whole, and once. Dask would leave its arrays unaligned."""

    def __init__(self, value: T) -> None:
        self.value = value

    @cached_property
    def value(self) -> T:
        value: T = pickle.loads(self.packed)
        return value

    @cached_property
    def packed(self) -> bytes:
        return bytes(cloudpickle.dumps(self.value, protocol=4))

    def __getstate__(self) -> dict[str, bytes]:
        return {"packed": self.packed}


def read_lazy_runs(
    X: Any, y: Any, weights: Any, names: Sequence[str] | None, categories: Categories
) -> Runs:
    """Runs whose X, y and weights are cut into the same chunks of whole rows."""
    warn_if_unpaired(X, y=y, weights=weights)
    points = _as_rows(_as_array(X, "X"), "X") if names is None else lazy_points(X, names)
    if not len(points):
        raise InputError("X has no rows")
    if names and categories:
        checked = partial(as_points, names=names, categories=categories)
        points = map_rows(checked, [points], (len(names),))
    values = _as_array(y, "y")
    if values.ndim and len(values) != len(points):
        raise InputError(f"X has {len(points)} rows, but y has {len(values)}")
    table, single = _cut_like(_as_rows(values, "y"), points), values.ndim == 1
    if weights is not None:
        weights = _as_array(weights, "weights")
        if weights.shape != (len(points),):
            raise InputError(f"weights must have shape ({len(points)},), not {weights.shape}")
        weights = _cut_like(weights, points)
    names = names or input_names(X, points.shape[1])
    outputs = output_names(y, table.shape[1], single)
    return Runs(points, table, weights, tuple(names), outputs, single, False, categories)


def lazy_points(X: Any, names: Sequence[str], sized: bool = True) -> Any:
    """`X` as (rows, inputs). Unless `sized`, a frame's rows are not counted."""
    matched = matched_columns(X, names, "X") if hasattr(type(X), "columns") else X
    points = _as_rows(_as_array(matched, "X", sized), "X")
    if points.shape[1] != len(names):
        raise InputError(f"X has {points.shape[1]} columns, but there are {len(names)} inputs")
    return points


def _as_array(values: Any, what: str, sized: bool = True) -> Any:
    """An array of our own, as assignment changes even a Dask array in place."""
    if not is_lazy(values):
        return np.array(as_floats(values, what))
    if is_frame(values):
        values = frame_array(values)
    if not isinstance(values, da.Array):
        raise InputError(f"{what} must be a Dask array or frame, not a {type(values).__name__}")
    unknown = any(np.isnan(size) for size in values.shape[0 if sized else 1 :])
    return values.copy().compute_chunk_sizes() if unknown else values.copy()


def _as_rows(array: Any, what: str) -> Any:
    if array.ndim not in (1, 2) or (array.ndim == 2 and not array.shape[1]):
        raise InputError(f"{what} must have shape (runs, columns), but has shape {array.shape}")
    if not is_lazy(array):
        return array.reshape(len(array), -1)
    if array.ndim == 1:
        # Unlike slicing, this fuses with the task that makes the chunk.
        meta = np.empty((0, 0), array.dtype)
        return da.blockwise(np.expand_dims, "ij", array, "i", 1, None, new_axes={"j": 1}, meta=meta)
    return array if array.numblocks[1] == 1 else array.rechunk({1: -1})


def _cut_like(array: Any, points: Any) -> Any:
    chunks = (points.chunks[0], *array.shape[1:])
    if not is_lazy(array):
        return da.from_array(array, chunks, name=False)
    return array if array.chunks[0] == points.chunks[0] else array.rechunk(chunks)


def fold_runs(task: Callable[..., T], merge: Callable[[T, T], T], runs: Runs) -> T:
    """`task(first row, X, y, weights)` on every chunk, merged in a tree on the workers."""
    parts = map_runs(partial(_packed, task), runs)
    level = parts.__dask_keys__()
    graph = parts.__dask_optimize__(parts.dask, level)
    # It is still in layers where the user has turned fusion off, as to keep annotations.
    if isinstance(graph, dict):
        _fuse_each_chunk(graph, level)
    tree: dict[Any, Any] = {}
    while len(level) > 1 or not tree:
        groups = [level[k : k + _MERGED_AT_ONCE] for k in range(0, len(level), _MERGED_AT_ONCE)]
        level = [(f"merge-{parts.name}", len(tree) + k) for k in range(len(groups))]
        tree.update(zip(level, ((partial(_merged, merge), *g) for g in groups), strict=True))
    whole = dask.highlevelgraph.HighLevelGraph.merge(graph, tree)
    result: T = dask.base.get_scheduler(collections=[parts])(whole, level[0]).value
    return result


def _fuse_each_chunk(graph: dict[Any, Any], outputs: Sequence[Any]) -> None:
    """Makes one task of all the work that serves only one chunk, so that its rows stay put.

    Dask fuses only chains, and would often make X on one worker and y on another.
    """
    users = Counter(key for node in graph.values() for key in node.dependencies)
    for output in outputs:
        own, met = [output], Counter[Any]()
        for key in own:
            for needed in graph[key].dependencies:
                met[needed] += 1
                if met[needed] == users[needed] and needed in graph:
                    own.append(needed)
        # A shuffle places its own tasks, and a chunk with many sources is better made in parallel.
        placed = any(getattr(graph.get(key), "block_fusion", False) for key in met)
        sources = sum(graph[key].dependencies.isdisjoint(own) for key in own)
        if not placed and sources <= _MOST_SOURCES:
            graph[output] = graph[output].fuse(*map(graph.pop, own), key=output)


def _packed(task: Callable[..., T], *arguments: Any) -> _Parcel[T]:
    return _Parcel(task(*arguments))


def _merged(merge: Callable[[T, T], T], *parts: _Parcel[T]) -> _Parcel[T]:
    with single_threaded():
        return _Parcel(reduce(merge, (part.value for part in parts)))


def map_runs(task: Callable[..., Any], runs: Runs, *shape: int) -> Any:
    """The lazy (runs, *shape) array of `task(first row, X, y, weights)` on every chunk."""
    return _mapped(task, [runs.X, runs.y, runs.weights], shape)


def map_points(task: Callable[[Floats], Floats], X: Any, runs: Runs, shape: tuple[int, ...]) -> Any:
    """The lazy (rows, *shape) array of `task` at a user's points."""
    warn_if_unordered(X)
    checked = partial(_on_points, task, runs.input_names, runs.categories)
    return map_rows(checked, [lazy_points(X, runs.input_names, sized=False)], shape)


def _on_points(
    task: Callable[[Floats], Floats], names: Sequence[str], categories: Categories, chunk: Any
) -> Floats:
    return task(as_points(chunk, names, "X", categories))


def map_rows(task: Callable[..., Floats], arrays: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """The lazy (rows, *shape) array of `task(*chunks)`. Any array but the first may be None."""
    return _mapped(partial(_traced, task, shape), arrays, shape)


def _traced(
    task: Callable[..., Floats], shape: tuple[int, ...], start: int, *chunks: Any
) -> Floats:
    with rows_from(start):
        return task(*chunks) if len(chunks[0]) else np.empty((0, *shape))


def _mapped(task: Callable[..., Any], arrays: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """The task goes with each chunk: as a shared value, it would draw them all to one worker."""
    sizes = arrays[0].chunks[0]
    places = np.column_stack([range(len(sizes)), np.cumsum([0, *sizes[:-1]]), sizes])
    arguments: list[Any] = [_Parcel(task), None]
    for array in (da.from_array(places, (1, 3), name=False), *arrays):
        arguments += [array, None if array is None else "ij"[: array.ndim]]
    axes = dict(zip("kl", shape, strict=False))
    return da.blockwise(
        _on_chunk,
        ("i", *axes),
        *arguments,
        name=f"chaosfit-{uuid4().hex}",
        new_axes=axes,
        adjust_chunks={"i": sizes},
        align_arrays=False,
        meta=np.empty((0,) * (1 + len(shape))),
    )


def _on_chunk(task: _Parcel[Callable[..., T]], *blocks: Any) -> T:
    # Dask hands over the blocks along an axis that the result lacks as a list: here, of one.
    place, *given = (each[0] if isinstance(each, list) else each for each in blocks)
    chunks = [None if each is None else np.require(each, None, "A") for each in given]
    index, start, size = place[0]
    for chunk in chunks:
        if chunk is not None and not np.isnan(size) and len(chunk) != size:
            raise InputError(
                f"chunk {index:.0f} has {len(chunk)} rows, but its Dask array declares "
                f"{size:.0f}; call compute_chunk_sizes() on the array"
            )
    try:
        with single_threaded():
            return task.value(0 if np.isnan(start) else int(start), *chunks)
    except InputError as error:
        if np.isnan(start):
            error.args = (f"in partition {index:.0f}, counting from its first row: {error}",)
        raise
