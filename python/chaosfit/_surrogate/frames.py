"""Dask frames as Dask arrays whose rows stay in step.

`to_dask_array` optimizes each selection of a frame by itself. X and y then each get a shuffle of
their own, and a file's partitions are joined according to the columns that are read.
"""

from operator import methodcaller
from typing import Any
from uuid import uuid4

import numpy as np

from .._base.checks import is_lazy
from .._base.errors import warn
from .._base.extras import require

dask = require("dask", "dask", "work on Dask collections")
da = require("dask.array", "dask", "work on Dask collections")

_UNORDERED = "diskshuffle-"
_ANEW = (
    "a merge, shuffle or sort on disk, which orders the rows anew at each computation (unless it "
    "sorts by distinct keys)"
)


def is_frame(values: Any) -> bool:
    """Whether `values` is a Dask frame or series."""
    return is_lazy(values) and hasattr(type(values), "to_dask_array")


def frame_array(frame: Any) -> Any:
    """The values, in chunks of unknown length. What two frames share keeps the same keys."""
    plan, name = _plan(frame), f"values-{uuid4().hex}"
    layers = {step._name: step._layer() for step in plan.walk()}
    needs = {step._name: {each._name for each in step.dependencies()} for step in plan.walk()}
    # Nullable and Arrow columns would otherwise come as objects.
    numeric = all(
        kind.kind in "fiub" for kind in (frame.dtypes if frame.ndim > 1 else [frame.dtype])
    )
    values = methodcaller("to_numpy", np.float64, na_value=np.nan) if numeric else np.asarray
    keys, widths = plan.__dask_keys__(), [len(frame.columns)] if frame.ndim > 1 else []
    layers[name] = {(name, k, *[0] * len(widths)): (values, key) for k, key in enumerate(keys)}
    graph = dask.highlevelgraph.HighLevelGraph(layers, needs | {name: {plan._name}})
    chunks = ((np.nan,) * len(keys), *((width,) for width in widths))
    return da.Array(graph, name, chunks, np.float64 if numeric else object)


def _plan(frame: Any) -> Any:
    from dask.dataframe.dask_expr._expr import Blockwise

    plan = frame.expr
    # Unused columns are dropped early only where no row leaves its partition.
    if all(isinstance(step, Blockwise) for step in plan.walk()):
        plan = plan.simplify()
    # Unlike the default on disk, a shuffle by tasks gives the same order every time.
    key, usual = "dataframe.shuffle.method", dask.utils.get_default_shuffle_method()
    method = dask.config.get(key, None) or usual.replace("disk", "tasks")
    with dask.config.set({key: method}):
        return plan.lower_completely()


def warn_if_unpaired(X: Any, **others: Any) -> None:
    """Rows that did not pass through the same shuffles cannot be matched by position."""
    shuffles = _unordered_shuffles(X)
    for what, values in others.items():
        if values is None:
            continue
        own = _unordered_shuffles(values)
        if own != shuffles or (own and is_frame(values) != is_frame(X)):
            warn(
                f"the rows of X and {what} may be mispaired: they do not share {_ANEW}; pass both "
                "as columns of one Dask frame, or persist() the frame before taking them from it"
            )


def warn_if_unordered(X: Any) -> None:
    """Results have no index, so a user can match them to a frame's rows only by position."""
    if is_frame(X) and _unordered_shuffles(X):
        warn(
            f"X comes from {_ANEW}, so these results may not line up with its other columns; "
            "persist() the frame first, or call this on each partition with map_partitions"
        )


def _unordered_shuffles(values: Any) -> set[str]:
    if is_frame(values):
        names = [step._name for step in values.expr.lower_completely().walk()]
    elif isinstance(values, da.Array):
        layers = (layer for layer in values.dask.layers.values() if layer.is_materialized())
        names = [key[0] for layer in layers for key in layer if isinstance(key, tuple)]
    else:
        return set()
    # The optimizer joins the names of tasks that it fuses.
    return {name for name in names if _UNORDERED in name}
