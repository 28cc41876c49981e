"""The Dask cluster that a flow's stages share, and the building of graphs for it."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dask
from dask.delayed import Delayed, delayed
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, as_completed

from lsmodel.errors import RunError

Progress = Callable[[str, int, int], None]
"""Told a piece of work's label, and how many of how many parts are done."""

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
_CONFIG = {
    # Shards travel in the graph, so that the scheduler can give a dead worker's shards to another.
    "distributed.admin.large-graph-warning-threshold": "1TB",
    "distributed.worker.profile.enabled": False,
}


def shared(value: Any) -> Delayed:
    """Put a value into the graph once, however many calls take it."""
    return value if isinstance(value, Delayed) else delayed(value, traverse=False)


def call(function: Callable[..., Any], *arguments: Any) -> Delayed:
    """A node of the graph. Arguments that are nodes arrive as their results, and all others untouched."""
    untouched = (x if x is None or isinstance(x, int | float | str) else shared(x) for x in arguments)
    return delayed(function)(*untouched)


def tree_reduce(combine: Callable[[Any, Any], Any], nodes: Sequence[Delayed]) -> Delayed:
    """Combine results in pairs, on the workers."""
    if len(nodes) == 1:
        return nodes[0]
    half = len(nodes) // 2
    return call(combine, tree_reduce(combine, nodes[:half]), tree_reduce(combine, nodes[half:]))


class Cluster:
    """The scheduler at an address, or `workers` local processes, or else one local worker with a thread a core.

    Nothing starts until it is first used, so bad input is refused without waiting for it.
    """

    def __init__(
        self, scheduler: str | None = None, workers: int | None = None, progress: Progress = lambda *_: None
    ) -> None:
        self.scheduler, self.workers, self.progress = scheduler, workers, progress
        self._client: Client | None = None
        self._resources = contextlib.ExitStack()

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()
        self._client = None

    @property
    def client(self) -> Client:
        if self._client is None:
            self._resources.enter_context(dask.config.set(_CONFIG))
            self._client = self._connect(self.scheduler) if self.scheduler else self._start_locally()
        return self._client

    @property
    def threads(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def compute(self, label: str, nodes: Sequence[Delayed]) -> list[Any]:
        """Run the nodes as one graph, and return their results in order."""
        results = dict(self.stream(label, nodes))
        return [results[position] for position in range(len(nodes))]

    def stream(self, label: str, nodes: Sequence[Delayed]) -> Iterator[tuple[int, Any]]:
        """Run the nodes as one graph. Yield each one's position and result as it ends, and free it on the cluster."""
        if not nodes:
            return
        pending = {future: at for at, future in enumerate(self.client.compute(list(nodes), optimize_graph=False))}
        self.progress(label, 0, len(nodes))
        try:
            for future in as_completed(pending, loop=self.client.loop):
                yield pending[future], future.result()
                del pending[future]
                future.release()
                self.progress(label, len(nodes) - len(pending), len(nodes))
        finally:
            for future in pending:
                future.release()

    def _connect(self, address: str) -> Client:
        try:
            client = self._resources.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise RunError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise RunError(f"the Dask scheduler at {address} had no workers for {_WORKER_SECONDS} seconds") from None
        return client

    def _start_locally(self) -> Client:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        cluster = LocalCluster(
            n_workers=self.workers or 1,
            threads_per_worker=1 if self.workers else CPU_COUNT,
            processes=self.workers is not None,
            protocol="tcp://",
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        self._resources.enter_context(cluster)
        return self._resources.enter_context(Client(cluster, set_as_default=False))
