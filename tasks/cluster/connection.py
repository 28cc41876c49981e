"""A cluster on Dask's distributed scheduler: the one at an address, or a local one. It is slow to import."""

import contextlib
import logging
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

import dask
from distributed import Client, Future, LocalCluster

from lsmodel.errors import InputError, RunError
from storage.settings.cluster import ClusterSettings
from tasks.cluster.checks import ClusterError, Watch
from tasks.cluster.frozen import Heartbeats
from tasks.cluster.graphs import Node, graph_of

_LOG = logging.getLogger("lsmodel")
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS, _POLL_SECONDS, _FETCH_SECONDS = 10, 2, 60
_CONFIG = {
    # Shards travel in the graph, so that the scheduler can give a dead worker's shards to another.
    "distributed.admin.large-graph-warning-threshold": "1TB",
    "distributed.worker.profile.enabled": False,
    # A local scheduler shares its cores with the workers, so it checks on itself and on them less often.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.worker.memory.monitor-interval": "500ms",
    # By default a worker hands every large array back to the system, and spends a fifth of its time on page faults.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_TOP_PAD_": 64 * 2**20,
}


class Connection:
    """The scheduler at an address, or `workers` local processes, or else one local worker with `local_threads`.

    `check_wanted` raises once the work is no longer wanted.
    """

    def __init__(
        self,
        scheduler: str | None,
        workers: int | None,
        local_threads: int,
        settings: ClusterSettings,
        progress: Callable[[str, int, int], None],
        check_wanted: Callable[[], None],
    ) -> None:
        self.scheduler, self.workers, self.settings, self.progress = scheduler, workers, settings, progress
        self._local_threads, self._check_wanted = local_threads, check_wanted
        self._client: Client | None = None
        self._watch: Watch | None = None
        self._resources = contextlib.ExitStack()

    def start(self) -> None:
        self.client  # noqa: B018

    def close(self) -> None:
        self._client = self._watch = None
        self._resources.close()

    @property
    def client(self) -> Client:
        self._check_wanted()
        if self._client is None:
            self._resources.enter_context(dask.config.set(_CONFIG))
            with self._diagnosing():
                self._client = self._connect(self.scheduler) if self.scheduler else self._start_locally()
                if self.settings.dashboard:
                    _LOG.info("Dask's dashboard is at %s", self._client.dashboard_link)
        return self._client

    @property
    def threads(self) -> int:
        client = self.client
        with self._diagnosing():
            return max(sum(client.nthreads().values()), 1)

    def results(self, nodes: Sequence[Node]) -> Generator[tuple[int, Any], None, None]:
        """Each node's position and result as it ends, which is then freed on the cluster."""
        client, ended, futures = self.client, SimpleQueue[Future](), []
        try:
            with self._diagnosing():
                futures = client.get(graph_of(nodes), [node.task.key for node in nodes], sync=False)
            positions = {future: at for at, future in enumerate(futures)}
            for future in futures:
                future.add_done_callback(ended.put)
            for _ in nodes:
                with self._diagnosing():
                    future, result = self._next_result(ended)
                yield positions[future], result
                future.release()
        finally:
            for future in futures:
                future.release()

    def _next_result(self, ended: SimpleQueue[Future]) -> tuple[Future, Any]:
        if self._watch:
            self._watch.note_progress()
        while True:
            self._check_wanted()
            try:
                future = ended.get(timeout=_POLL_SECONDS)
                return future, future.result(timeout=_FETCH_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    raise
                # The result was lost with its worker, and the scheduler may have no other.
                ended.put(future)
            except Empty:
                pass
            if self._watch:
                self._watch.has_workers()

    @contextlib.contextmanager
    def _diagnosing(self) -> Iterator[None]:
        """Where a failure is the cluster's, say so. The next use of the cluster then connects afresh."""
        try:
            yield
        except (InputError, RunError) as error:
            if isinstance(error, ClusterError):
                self.close()
            raise
        except Exception as error:
            if watch := self._watch:
                watch.note_progress()
                with self._diagnosing():
                    if isinstance(error, CancelledError):
                        raise watch.lost() from None
                    watch.has_workers()
                    if self.scheduler:
                        watch.check_versions()
            raise

    def _connect(self, address: str) -> Client:
        with _if_dask_allows():
            from distributed.utils import silence_logging_cmgr

            self._resources.enter_context(silence_logging_cmgr(logging.CRITICAL))
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._resources.callback(_disconnect, client)
        self._resources.enter_context(Heartbeats(client, self.settings.wait_seconds).watched())
        self._watch = Watch(client, address, self.settings.wait_seconds)
        if not self._watch.has_workers():
            # An adaptive cluster starts a worker only once it has a task.
            demand = client.submit(int, pure=False)
            while not self._watch.has_workers():
                self.progress("Waiting for a worker", 0, 1)
                time.sleep(_POLL_SECONDS / 4)
            self.progress("Waiting for a worker", 1, 1)
            demand.release()
        self._watch.check_versions()
        return client

    def _start_locally(self) -> Client:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        cluster = LocalCluster(
            n_workers=self.workers or 1,
            threads_per_worker=1 if self.workers else self._local_threads,
            processes=self.workers is not None,
            **self._local_transport(),
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": self.settings.dashboard},
            silence_logs=logging.CRITICAL,
        )
        self._resources.enter_context(cluster)
        with _if_dask_allows():
            from distributed.gc import disable_gc_diagnosis

            # It only logs, and a signal to stop that falls during its callback is lost.
            disable_gc_diagnosis(force=True)
        client = self._resources.enter_context(Client(cluster, set_as_default=False))
        if self.workers:
            self._resources.enter_context(Heartbeats(client, self.settings.wait_seconds).watched())
        self._watch = Watch(client, None, self.settings.wait_seconds)
        return client

    def _local_transport(self) -> dict[str, Any]:
        """A worker in this process needs no socket, and its results no copying."""
        if dask.config.get("distributed.comm.require-encryption"):
            return {"protocol": "tls://", "host": _LOOPBACK}
        if self.workers:
            return {"protocol": "tcp://", "host": _LOOPBACK}
        with _if_dask_allows():
            from distributed.comm.inproc import global_manager

            # Dask would look up the machine's outward address, only to make a name of it.
            global_manager._ip = global_manager._ip or _LOOPBACK
        return {"protocol": "inproc://"}


def _if_dask_allows() -> contextlib.suppress:
    """For a refinement that rests on Dask's private parts, which a release may change."""
    return contextlib.suppress(ImportError, AttributeError, TypeError)


def _disconnect(client: Client) -> None:
    with contextlib.suppress(OSError):
        client.close(timeout=_CONNECT_SECONDS)
