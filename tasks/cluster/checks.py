"""Whether a cluster that others run can do the work: it answers, it has workers, and they have this version."""

import time
from collections.abc import Callable
from typing import Any

from distributed import Client

import lsmodel
from lsmodel.errors import RunError

_ANSWER_SECONDS, _WORKER_SECONDS = 45, 45


class ClusterError(RunError):
    """The cluster is out of reach or has no workers. That may pass."""


def on_this_version(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Every node starts here, so that a worker that joins late cannot add a result from other code."""
    if lsmodel.__version__ != version:
        raise _other_version("a Dask worker", lsmodel.__version__, version)
    return function(*arguments)


class Watch:
    """Dask would wait for ever on a scheduler that hangs or has lost its last worker."""

    def __init__(self, client: Client, address: str) -> None:
        self.client, self.address = client, address
        self.idle_since: float | None = None

    def has_workers(self) -> bool:
        """Raises `ClusterError` if the scheduler is gone, or has been silent or without workers for too long."""
        asked = time.monotonic()
        if self.client.status != "running":
            raise self.lost()
        try:
            workers = self.client.sync(self.client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS)
        except (OSError, RuntimeError, AttributeError):
            workers = None  # It may only be busy with a large graph.
        self.idle_since = None if workers else self.idle_since or asked
        if self.idle_since and time.monotonic() - self.idle_since > _WORKER_SECONDS:
            if workers is None:
                raise self.lost()
            raise ClusterError(f"the Dask scheduler at {self.address} had no workers for {_WORKER_SECONDS} seconds")
        return bool(workers)

    def lost(self) -> ClusterError:
        return ClusterError(f"lost the Dask scheduler at {self.address}; repeat the command to go on from here")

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


def _other_version(worker: str, found: str | None, wanted: str) -> RunError:
    has = f"lsmodel version {found}" if found else "no lsmodel"
    return RunError(f"{worker} has {has}, but this command has version {wanted}; install the same on every worker")
