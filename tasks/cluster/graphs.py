"""The building of graphs for a Dask cluster.

Dask's own `delayed` copies the graph so far at every call, and makes a task of every argument. For a sweep of a
thousand scenarios that costs more than the simulation.
"""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dask.task_spec import DataNode, GraphNode, Task, TaskRef
from dask.utils import funcname

import lsmodel
from tasks.cluster.checks import on_this_version


@dataclass(frozen=True, eq=False)
class Node:
    """One of Dask's tasks or values, and the nodes whose results it `needs`."""

    task: GraphNode
    needs: tuple["Node", ...] = ()


def shared(value: Any) -> Node:
    """Put a value into the graph once, however many calls take it."""
    return value if isinstance(value, Node) else Node(DataNode(_key(type(value).__name__), value))


def call(function: Callable[..., Any], *arguments: Any) -> Node:
    """A node of the graph. Arguments that are nodes arrive as their results, and all others untouched."""
    given = (TaskRef(x.task.key) if isinstance(x, Node) else DataNode(None, x) for x in arguments)
    task = Task(_key(funcname(function)), on_this_version, lsmodel.__version__, function, *given)
    return Node(task, tuple(x for x in arguments if isinstance(x, Node)))


def tree_reduce(combine: Callable[[Any, Any], Any], nodes: Sequence[Node]) -> Node:
    """Combine results in pairs, on the workers."""
    if len(nodes) == 1:
        return nodes[0]
    half = len(nodes) // 2
    return call(combine, tree_reduce(combine, nodes[:half]), tree_reduce(combine, nodes[half:]))


def graph_of(nodes: Sequence[Node]) -> dict[Any, GraphNode]:
    """All the tasks that the nodes need, by key."""
    graph, waiting = {}, list(nodes)
    while waiting:
        node = waiting.pop()
        if node.task.key not in graph:
            graph[node.task.key] = node.task
            waiting += node.needs
    return graph


def _key(name: str) -> str:
    return f"{name}-{uuid.uuid4().hex}"
