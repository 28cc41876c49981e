"""Give a frozen worker's shards to another. Dask would do so itself, but only after five to ten minutes."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from typing import Any

from distributed import Client

_LOG = logging.getLogger("lsmodel")
_LEAST_SECONDS, _POLL_SECONDS, _ANSWER_SECONDS = 10.0, 1.0, 10.0


class Heartbeats:
    """A worker sends them even while it runs a task, so one that sends none is frozen, or cut off.

    The exception is one whose code lets no other thread run. Its nanny, the process that started it, can tell.
    """

    def __init__(self, client: Client, wait_seconds: float) -> None:
        self.client, self.seconds = client, max(wait_seconds, _LEAST_SECONDS)
        self._last_seen: dict[str, float] = {}
        self._silence: dict[str, float] = {}

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        """Watch the heartbeats in a thread, since the command may itself be waiting for the frozen worker."""
        stopped = threading.Event()

        def keep_looking() -> None:
            looked = time.monotonic()
            while not stopped.wait(_POLL_SECONDS):
                now = time.monotonic()
                # A fault of the scheduler is for the command to report.
                with contextlib.suppress(Exception):
                    # A longer gap was this machine's or the scheduler's, as when a laptop sleeps.
                    self._look(min(now - looked, self.seconds / 4))
                looked = now

        threading.Thread(target=keep_looking, name="heartbeats", daemon=True).start()
        try:
            yield
        finally:
            stopped.set()

    def _look(self, elapsed: float) -> None:
        workers = self.client.sync(self.client.scheduler.identity, callback_timeout=_ANSWER_SECONDS)["workers"]
        seen = {address: worker["last_seen"] for address, worker in workers.items()}
        silence = {x: self._silence.get(x, 0) + elapsed for x in seen if seen[x] == self._last_seen.get(x)}
        busy = [x for x in silence if silence[x] > self.seconds / 2 and workers[x]["nanny"] and self._is_busy(x)]
        self._last_seen, self._silence = seen, silence | dict.fromkeys(busy, 0)
        if frozen := [address for address, seconds in self._silence.items() if seconds > self.seconds]:
            self._replace(frozen)

    def _is_busy(self, address: str) -> bool:
        # A local function is sent as code, so the nanny need not import this package.
        async def is_busy(dask_worker: Any) -> bool:
            import psutil

            nanny, process = dask_worker, psutil.Process(dask_worker.pid)
            before = sum(process.cpu_times()[:2])
            with contextlib.suppress(OSError):
                await asyncio.wait_for(nanny.rpc(nanny.worker_address).identity(), 1)
                return False
            return sum(process.cpu_times()[:2]) > before

        with contextlib.suppress(OSError):
            return any(
                self.client.run(
                    is_busy, workers=[address], nanny=True, on_error="ignore", callback_timeout=_ANSWER_SECONDS / 2
                ).values()
            )
        return False

    def _replace(self, addresses: list[str]) -> None:
        """A nanny starts its worker again. A worker with none, or whose nanny is out of reach, is dropped."""
        for address in addresses:
            del self._silence[address]
            _LOG.warning(
                "Warning: the Dask worker at %s has not answered for %g seconds (cluster.wait_seconds). "
                "Its shards go to another.",
                address,
                self.seconds,
            )
        self.client.sync(
            self.client.scheduler.restart_workers,
            workers=addresses,
            timeout=_ANSWER_SECONDS,
            wait_for_workers=False,
            on_error="return",
            stimulus_id=f"lsmodel-frozen-{time.time()}",
            callback_timeout=3 * _ANSWER_SECONDS,
        )
