"""Whether a cluster can do the work: it answers, it has workers that are free to run, and they have this version."""

import logging
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from dask.utils import format_bytes

import lsmodel
from lsmodel.errors import RunError

if TYPE_CHECKING:
    from distributed import Client

_ANSWER_SECONDS = 45
_LOG = logging.getLogger("lsmodel")

_Workers = Mapping[str, Mapping[str, Any]]
"""What a scheduler knows of each worker, by address."""


class ClusterError(RunError):
    """The cluster is out of reach, has no workers, or is short of memory. That may pass."""


def on_this_version(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Every node starts here, so that a worker that joins late cannot add a result from other code."""
    if lsmodel.__version__ != version:
        raise _other_version("a Dask worker", lsmodel.__version__, version)
    return function(*arguments)


class Watch:
    """Dask would wait for ever on a scheduler that hangs, on one with no worker, and on a worker paused for memory.

    `address` is None for a local cluster, whose scheduler is silent only while this process is busy.
    """

    def __init__(self, client: "Client", address: str | None, wait_seconds: float) -> None:
        self.client, self.address, self.wait_seconds = client, address, wait_seconds
        self._stalled_since: float | None = None
        self._task_counts: object = None
        self._told_of_pause = False

    def note_progress(self) -> None:
        self._stalled_since = None

    def has_workers(self) -> bool:
        """Raises `ClusterError` if the scheduler is gone, or if the work has stood still for too long."""
        asked, workers = time.monotonic(), self._workers()
        if workers is None and self.address is None:
            return True
        if workers and not self._is_held_up(workers):
            self.note_progress()
            return True
        self._stalled_since = self._stalled_since or asked
        if time.monotonic() - self._stalled_since > (_ANSWER_SECONDS if workers is None else self.wait_seconds):
            raise self.lost() if workers is None else self._stalled(workers)
        return bool(workers)

    def lost(self) -> ClusterError:
        return ClusterError(f"lost {self._name}; repeat the command to go on from here")

    def check_versions(self) -> None:
        # A local function is sent as code, and so runs on a worker that has any version of the package, or none.
        def installed() -> str | None:
            try:
                return str(__import__("lsmodel").__version__)
            except (ImportError, AttributeError):
                return None

        try:
            versions = self.client.run(installed, on_error="ignore", callback_timeout=_ANSWER_SECONDS)
        except (OSError, RuntimeError):
            self.has_workers()
            return
        for worker, version in versions.items():
            if version != lsmodel.__version__:
                raise _other_version(f"the Dask worker at {worker}", version, lsmodel.__version__)

    @property
    def _name(self) -> str:
        return f"the Dask scheduler at {self.address}" if self.address else "the local Dask cluster"

    def _workers(self) -> _Workers | None:
        if self.client.status != "running":
            raise self.lost()
        try:
            return self.client.sync(self.client.scheduler.identity, callback_timeout=_ANSWER_SECONDS)["workers"]
        except (OSError, RuntimeError, AttributeError):
            return None  # It may only be busy with a large graph.

    def _is_held_up(self, workers: _Workers) -> bool:
        """A paused worker may yet finish its task and free memory, and the others may not need what it holds."""
        counts = {address: worker["metrics"].get("task_counts", {}) for address, worker in workers.items()}
        unchanged, self._task_counts = counts == self._task_counts, counts
        if not (pause := _describe_pause(workers)):
            return False
        if not self._told_of_pause:
            self._told_of_pause = True
            _LOG.warning("Warning: %s. Waiting for it.", pause)
        return unchanged and not any(count.get("executing") for count in counts.values())

    def _stalled(self, workers: _Workers) -> ClusterError:
        waited = f"for {self.wait_seconds:g} seconds (cluster.wait_seconds)"
        if not workers:
            return ClusterError(f"{self._name} had no workers {waited}")
        remedy = "raise the workers' --memory-limit" if self.address else "use fewer --workers"
        return ClusterError(
            f"{_describe_pause(workers)}, and no task has run {waited}; {remedy}, or lower simulation.shard_lives"
        )


def _describe_pause(workers: _Workers) -> str | None:
    for address, worker in workers.items():
        if worker["status"] == "paused":
            used, limit = format_bytes(worker["metrics"].get("memory", 0)), format_bytes(worker["memory_limit"] or 0)
            return f"the Dask worker at {address} is paused for lack of memory: it uses {used} of its {limit}"
    return None


def _other_version(worker: str, found: str | None, wanted: str) -> RunError:
    has = f"lsmodel version {found}" if found else "no lsmodel"
    return RunError(f"{worker} has {has}, but this command has version {wanted}; install the same on every worker")
