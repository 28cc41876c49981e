"""The Dask cluster that a flow's stages share."""

import contextlib
import importlib.util
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from dask.system import CPU_COUNT

from lsmodel.errors import InputError, RunError
from storage.settings.cluster import ClusterSettings
from tasks.cluster.graphs import Node, call
from tasks.cluster.threads import Threads

if TYPE_CHECKING:
    from tasks.cluster.connection import Connection

Progress = Callable[[str, int, int], None]
"""Told a piece of work's label, and how many of how many parts are done."""


class Cluster:
    """The scheduler at an address, or `workers` local processes, or else a thread a core in this process.

    Nothing starts until it is first used, so bad input is refused without waiting for it.
    """

    def __init__(
        self,
        scheduler: str | None = None,
        workers: int | None = None,
        progress: Progress = lambda *_: None,
        settings: ClusterSettings | None = None,
    ) -> None:
        self.settings = settings or ClusterSettings()
        if self.settings.dashboard and not scheduler and not importlib.util.find_spec("bokeh"):
            raise InputError("cluster.dashboard needs the package bokeh; install lsmodel[dashboard]")
        self.scheduler, self.workers, self.progress = scheduler, workers, progress
        self._abandoned = False
        self._runner: Connection | Threads
        if scheduler or workers or self.settings.dashboard:
            from tasks.cluster import connection

            self._runner = connection.Connection(
                scheduler, workers, CPU_COUNT, self.settings, progress, self._check_wanted
            )
        else:
            self._runner = Threads(CPU_COUNT, self._check_wanted)

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        """Start or connect now, and not at the first use."""
        self._runner.start()

    def close(self) -> None:
        self._runner.close()

    def abandon(self) -> None:
        """Make all work on the cluster fail from now on, in whatever thread waits for it."""
        self._abandoned = True

    @property
    def threads(self) -> int:
        return self._runner.threads

    def run(self, label: str, work: Callable[[], Any]) -> Any:
        """Run one piece of work. Dask's own `submit` would wait for ever on a cluster that has failed."""
        return self.compute(label, [call(work)])[0]

    def compute(self, label: str, nodes: Sequence[Node]) -> list[Any]:
        """Run the nodes as one graph, and return their results in order."""
        results = dict(self.stream(label, nodes))
        return [results[position] for position in range(len(nodes))]

    def stream(self, label: str, nodes: Sequence[Node]) -> Iterator[tuple[int, Any]]:
        """Run the nodes as one graph. Yield each one's position and result as it ends, and free it on the cluster."""
        if not nodes:
            return
        self._check_wanted()
        self.start()
        self.progress(label, 0, len(nodes))
        with contextlib.closing(self._runner.results(nodes)) as results:
            for done, result in enumerate(results, start=1):
                yield result
                self.progress(label, done, len(nodes))

    def _check_wanted(self) -> None:
        if self._abandoned:
            raise RunError("the command was interrupted")
