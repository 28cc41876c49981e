"""The Dask cluster of a flow, and how work is cut up for it."""

from tasks.cluster.client import Cluster, Progress
from tasks.cluster.graphs import Node, call, shared, tree_reduce

__all__ = ["Cluster", "Node", "Progress", "call", "shared", "tree_reduce"]
