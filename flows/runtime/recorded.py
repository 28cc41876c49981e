"""Run work as a Prefect flow or task. Importing this module imports Prefect, which takes seconds.

An error's message can quote a tape, so Prefect is told only its kind. The caller gets the error itself.
"""

import errno
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event

from flows.runtime.notices import Notice, slug
from flows.runtime.prefect_server import on_a_server
from lsmodel.errors import InputError, RunError
from storage.io.stores import is_lost_connection
from tasks.cluster.checks import ClusterError

Result = TypeVar("Result")

_LASTING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
_LASTING_KINDS = (PermissionError, FileNotFoundError, FileExistsError, NotADirectoryError, IsADirectoryError)


class Failed(Exception):
    """All that Prefect learns of an error."""


@dataclass(frozen=True)
class Retries:
    """How a stage is tried again. Only a run that nobody is waiting for should wait for a `lost_cluster`."""

    times: int = 2
    seconds: float = 2
    lost_cluster: bool = False

    def apply_to(self, error: Exception) -> bool:
        if isinstance(error, OSError):
            return error.errno not in _LASTING and not isinstance(error, _LASTING_KINDS)
        distributed = sys.modules.get("distributed")
        if (distributed and isinstance(error, distributed.KilledWorker)) or is_lost_connection(error):
            return True
        return self.lost_cluster and isinstance(error, ClusterError)


class Concealed:
    """Work whose result and error are kept here, out of Prefect's sight."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.work = work
        self.result: Any = None
        self.error: Exception | None = None

    def attempt(self) -> None:
        try:
            self.result, self.error = self.work(), None
        except Exception as error:
            self.error = error
        # Raised outside the handler, so that the error is not its context.
        if self.error:
            raise Failed(_describe(self.error))

    def through(self, recorded: Callable[[], None]) -> Any:
        try:
            recorded()
        except Failed:
            if self.error is None:
                raise
        if self.error:
            raise self.error
        return self.result


def as_flow(name: str, run_name: str, work: Callable[[], Result]) -> Result:
    concealed = Concealed(work)

    @flow(name=name, flow_run_name=lambda: run_name, persist_result=False, retries=0)
    def recorded() -> None:
        concealed.attempt()

    with on_a_server():
        return concealed.through(recorded)


def as_task(name: str, work: Callable[[], Result], retries: Retries | None = None) -> Result:
    concealed, policy = Concealed(work), retries or Retries()

    @task(
        name=name,
        task_run_name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=policy.times,
        retry_delay_seconds=policy.seconds,
        retry_condition_fn=lambda task, task_run, state: bool(concealed.error and policy.apply_to(concealed.error)),
    )
    def recorded() -> None:
        concealed.attempt()

    return concealed.through(recorded)


def publish(notice: Notice) -> None:
    create_markdown_artifact(notice.markdown(), key=notice.key)
    resource = {"prefect.resource.id": f"lsmodel.book.{slug(notice.subject)}", "prefect.resource.name": notice.subject}
    for limit, message in notice.flags:
        emit_event("lsmodel.limit.broken", resource, payload={"limit": limit, "message": message})


def _describe(error: Exception) -> str:
    if isinstance(error, InputError):
        count = sum(problem.severity == "error" for problem in error.problems)
        return "the input was refused" + (f" (problems: {count:,})" if count else "") + "; see the command's own output"
    if isinstance(error, RunError):
        return str(error)
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    return f"{type(error).__name__}; see the command's own output"
