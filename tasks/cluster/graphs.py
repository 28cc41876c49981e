"""The building of graphs for a Dask cluster."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from dask.delayed import Delayed, delayed
from dask.utils import funcname

import lsmodel
from tasks.cluster.checks import on_this_version


def shared(value: Any) -> Delayed:
    """Put a value into the graph once, however many calls take it."""
    return value if isinstance(value, Delayed) else delayed(value, traverse=False)


def call(function: Callable[..., Any], *arguments: Any) -> Delayed:
    """A node of the graph. Arguments that are nodes arrive as their results, and all others untouched."""
    untouched = (x if x is None or isinstance(x, int | float | str) else shared(x) for x in arguments)
    key = f"{funcname(function)}-{uuid.uuid4().hex}"
    return delayed(partial(on_this_version, lsmodel.__version__, function), key)(*untouched, dask_key_name=key)


def tree_reduce(combine: Callable[[Any, Any], Any], nodes: Sequence[Delayed]) -> Delayed:
    """Combine results in pairs, on the workers."""
    if len(nodes) == 1:
        return nodes[0]
    half = len(nodes) // 2
    return call(combine, tree_reduce(combine, nodes[:half]), tree_reduce(combine, nodes[half:]))
