"""Run graphs on this process's own threads, with Dask's local scheduler, which has nothing to start or to copy."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any

from dask.local import get_async

from tasks.cluster.graphs import Node, call, graph_of

_POLL_SECONDS = 0.2


class Threads:
    """Graphs that run at once share the `threads`. `check_wanted` raises once the work is no longer wanted."""

    def __init__(self, threads: int, check_wanted: Callable[[], None]) -> None:
        self.threads, self._check_wanted = threads, check_wanted
        self._pool: ThreadPoolExecutor | None = None

    def start(self) -> ThreadPoolExecutor:
        self._pool = self._pool or ThreadPoolExecutor(self.threads, thread_name_prefix="worker")
        return self._pool

    def close(self) -> None:
        """A task that has begun may be writing to the run, so it is waited for."""
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown(cancel_futures=True)

    def results(self, nodes: Sequence[Node]) -> Generator[tuple[int, Any], None, None]:
        """Each node's position and result as it ends. After a failure, no further task begins."""
        pool, stopped, ended = self.start(), threading.Event(), SimpleQueue[tuple[int, Any] | BaseException]()
        outputs = [call(lambda *result: ended.put(result), at, node) for at, node in enumerate(nodes)]

        def submit(*task: Any) -> Future[Any]:
            if stopped.is_set():
                raise CancelledError
            return pool.submit(*task)

        def schedule() -> None:
            try:
                get_async(submit, self.threads, graph_of(outputs), [x.task.key for x in outputs], chunksize=1)
            except BaseException as error:
                ended.put(error)

        threading.Thread(target=schedule, name="scheduler", daemon=True).start()
        try:
            for _ in nodes:
                yield self._next_result(ended)
        finally:
            stopped.set()

    def _next_result(self, ended: SimpleQueue[tuple[int, Any] | BaseException]) -> tuple[int, Any]:
        while True:
            self._check_wanted()
            try:
                result = ended.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if isinstance(result, BaseException):
                raise result
            return result
