"""Say what Prefect's runner does not: that a run has crashed or been cancelled, and that the server is away."""

import contextlib
import threading
from collections.abc import Iterator, Mapping
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import FlowRun, StateType, filters
from prefect.client.schemas.sorting import FlowRunSort
from prefect.settings import get_current_settings

from flows.runtime.console import say
from flows.runtime.prefect_server import ServerAway, reach_server
from flows.serving.missed import catch_up
from storage.book import Book


class Watch:
    """`deployments` has the id of each of the book's deployments, by kind."""

    def __init__(self, book: Book, deployments: Mapping[str, UUID]) -> None:
        self.book, self.deployments = book, deployments
        self.server_away = self.nights_unchecked = False
        self._told = {run.id for run in self._broken_runs()}

    @contextlib.contextmanager
    def in_background(self) -> Iterator[None]:
        stopped, seconds = threading.Event(), get_current_settings().runner.poll_frequency

        def keep_looking() -> None:
            while not stopped.wait(seconds):
                self.look()

        threading.Thread(target=keep_looking, daemon=True).start()
        try:
            yield
        finally:
            stopped.set()

    def reach(self) -> bool:
        """Whether the server answers. A change in that is reported."""
        try:
            reach_server()
        except ServerAway as error:
            if not self.server_away:
                say(f"Warning: {error}. No night can start without it; waiting for it.", err=True)
            self.server_away = self.nights_unchecked = True
            return False
        if self.server_away:
            self.server_away = False
            say("The Prefect server is back.", err=True)
        return True

    def look(self) -> None:
        """A look that fails is made again, and a lasting fault stops the runner, which is then reported."""
        with contextlib.suppress(Exception):
            self._look()

    def _look(self) -> None:
        if not self.reach():
            return
        for run in self._broken_runs():
            if run.id not in self._told and run.state:
                self._told.add(run.id)
                when = run.parameters.get("as_of") or f"{run.expected_start_time:%Y-%m-%d %H:%M %Z}"
                ending = "crashed" if run.state.is_crashed() else "was cancelled"
                say(f"Error in {run.name}: the run for {when} {ending}. {run.state.message or ''}", err=True)
        if self.nights_unchecked:
            # A night that is still under way has the book, and is not missed.
            with self.book.locked(lambda: None):
                catch_up(self.book, self.deployments["nightly"])
            self.nights_unchecked = False

    def _broken_runs(self) -> list[FlowRun]:
        ours = filters.DeploymentFilterId(any_=list(self.deployments.values()))
        broken = {"state": {"type": {"any_": [StateType.CRASHED, StateType.CANCELLED]}}}
        with get_client(sync_client=True) as client:
            return client.read_flow_runs(
                deployment_filter=filters.DeploymentFilter(id=ours),
                flow_run_filter=filters.FlowRunFilter.model_validate(broken),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
            )
