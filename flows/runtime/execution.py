"""Where a flow's stages run, and whether Prefect records them."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from flows.runtime.notices import Notice
from flows.runtime.progress import show_progress
from flows.runtime.temporary_server import SERVER, may_be_needed
from lsmodel.errors import InputError
from storage.runs.locks import releasing_runs
from storage.settings.cluster import ClusterSettings
from tasks.cluster import Cluster

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Execution:
    """A Dask `scheduler`'s address, or a number of local `workers`; with neither, a thread a core in this process.

    With `direct` the same stages run with no Prefect record, and none of its start-up time.
    """

    scheduler: str | None = None
    workers: int | None = None
    direct: bool = False

    def __post_init__(self) -> None:
        if self.scheduler and self.workers:
            raise InputError("--workers sizes a local cluster, and cannot be used with --scheduler")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"--workers must be at least 1, but is {self.workers}")


@dataclass(frozen=True)
class Context:
    """What the body of a flow works with: the cluster, a way to run a stage, and one to publish a result."""

    cluster: Cluster
    record: Callable[[str, Callable[[], Any]], Any]
    publish: Callable[[Notice], None] = lambda _: None

    def stage(
        self, name: str, work: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Run `work` as one Prefect task. Prefect sees neither its arguments nor its result, which hold health data."""
        return self.record(name, lambda: work(*args, **kwargs))


@contextlib.contextmanager
def working_on(execution: Execution, settings: ClusterSettings | None = None) -> Iterator[Cluster]:
    """A flow's cluster. The runs that the flow begins are its own until the cluster has closed."""
    with (
        releasing_runs(),
        show_progress() as progress,
        Cluster(execution.scheduler, execution.workers, progress, settings) as cluster,
    ):
        yield cluster


def run_flow(
    name: str,
    subject: str,
    execution: Execution,
    body: Callable[[Context], Result],
    settings: ClusterSettings | None = None,
) -> Result:
    """Run `body` as the flow `lsmodel-NAME`, in a flow run named for its `subject`."""
    with working_on(execution, settings) as cluster:
        if execution.scheduler and not os.environ.get("PREFECT_API_URL"):
            cluster.start()  # With no server to tell of a failure, fail before a temporary one starts.
        if execution.direct:
            return body(Context(cluster, lambda _, work: work()))
        if may_be_needed():
            SERVER.start({})
        from flows.runtime.recorded import as_flow, as_task, publish

        return as_flow(f"lsmodel-{name}", f"{name} {subject}", lambda: body(Context(cluster, as_task, publish)))
