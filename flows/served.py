"""The flows that a served book's deployments run, each in a process of its own."""

import os
import signal
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.exceptions import TerminationSignal
from prefect.runtime import deployment, flow_run
from pydantic import BaseModel

from flows.revalue import holding, read_night, revalue_stages
from flows.runtime.console import say
from flows.runtime.execution import Context, Execution, working_on
from flows.runtime.notices import Notice
from flows.runtime.processes import repeat_lost_signal
from flows.runtime.recorded import Concealed, Failed, Retries, as_task, publish
from flows.stress import stress_stages
from lsmodel.errors import InputError, RunError
from storage.book import Book, open_book
from storage.book.history import recorded_dates
from storage.runs.run import open_run
from storage.settings import load_settings
from tasks.presentation.styles import MONEY

SERVING = "LSMODEL_SERVING"
"""The variable by which `serve` tells its runs what it serves. Parameters would be stored on the Prefect server."""

_MOST_SCENARIOS = 100
_GRACE = timedelta(hours=1)

if SERVING in os.environ:
    repeat_lost_signal(TerminationSignal, signal.SIGTERM)


class Serving(BaseModel):
    """A book, the settings laid over its own, the cluster, and the folder from which relative paths start.

    The book's files are read afresh for each run.
    """

    book: str
    name: str
    timezone: str
    config: str | None
    overrides: list[str] | dict[str, object]
    scheduler: str | None
    workers: int | None
    folder: str = "."


def is_overdue(book: Book, due: datetime) -> bool:
    """Whether a night that has not started counts as missed: its day is over, and it is more than an hour late."""
    now = datetime.now(ZoneInfo(book.settings.book.timezone))
    due = datetime.fromtimestamp(due.timestamp(), now.tzinfo)
    return due.date() < now.date() and now - due > _GRACE


def may_catch_up(book: Book, day: date) -> bool:
    settings = book.settings.book
    age = datetime.now(ZoneInfo(settings.timezone)).date() - day
    return settings.missed_nights == "run" and age.days <= settings.catch_up_days


def _serving() -> Serving:
    return Serving.model_validate_json(os.environ[SERVING])


def _valuation_date(as_of: date | str | None) -> date:
    """A late run keeps the date for which it was scheduled."""
    day = as_of or (flow_run.scheduled_start_time or datetime.now(UTC)).astimezone(ZoneInfo(_serving().timezone)).date()
    # Prefect's dates are of a subclass with arithmetic of its own.
    return date.fromisoformat(str(day))


def _revaluation_name() -> str:
    return f"revalue {_serving().name} {_valuation_date(flow_run.parameters.get('as_of'))}"


def _sweep_name() -> str:
    return f"sweep {_serving().name} {flow_run.parameters.get('as_of') or 'latest'}"


@flow(name="lsmodel-revalue", flow_run_name=_revaluation_name, persist_result=False, retries=0, log_prints=False)
def revaluation(as_of: date | None = None) -> None:
    """Revalue the book. The date defaults to the day for which the run was scheduled, in the book's time zone."""

    def stages(context: Context, book: Book) -> None:
        day = _valuation_date(as_of)
        # `serve` withdraws these as it starts, but one can slip through, as when the machine wakes from sleep.
        is_missed = (deployment.name or "").endswith("-nightly") and is_overdue(book, flow_run.scheduled_start_time)
        if is_missed and day in recorded_dates(book):
            return
        if is_missed and not may_catch_up(book, day):
            raise RunError(
                f"the night of {day} was missed, and book.missed_nights and book.catch_up_days do not let it be run "
                "on today's tape; run it with `lsmodel revalue`"
            )
        revalue_stages(context, book, *context.stage("read the tape", read_night, book, day))

    _on_the_book(stages)


@flow(name="lsmodel-sweep", flow_run_name=_sweep_name, persist_result=False, retries=0, log_prints=False)
def sweep(as_of: date | None = None, scenarios: str | None = None) -> None:
    """Stress one of the book's runs, by default the latest. `scenarios` names a TOML file in the book's folder."""

    def stages(context: Context, book: Book) -> None:
        run = open_run(book.run_path(as_of)) if as_of else book.run_before(date.max)
        if run is None:
            raise InputError(f"{book.path} has no run to stress; revalue it first")
        settings = run.settings.model_copy(update={"stress": book.settings.stress})
        if scenarios:
            settings = load_settings(None, {"stress.scenarios": str(book.file(scenarios))}, base=settings)
        outcomes = stress_stages(context, run, settings)["scenarios"]
        rows = [(each["name"], MONEY(each["value"]), MONEY(each["mean"])) for each in outcomes[:_MOST_SCENARIOS]]
        title = f"{book.name} at {run.as_of}, {len(rows):,} of {len(outcomes):,} scenarios"
        context.publish(Notice("sweep", book.name, title, ("Scenario", "Value", "Mean of paths"), rows))

    _on_the_book(stages)


def _on_the_book(stages: Callable[[Context, Book], None]) -> None:
    """A failure's full message goes to the standard error of `serve`, and only its kind to Prefect."""

    def work() -> None:
        serving = _serving()
        os.chdir(serving.folder)
        book = open_book(serving.book, serving.config, serving.overrides)
        retries = Retries(book.settings.book.retries, book.settings.book.retry_seconds, lost_cluster=True)
        execution = Execution(scheduler=serving.scheduler, workers=serving.workers)
        with holding(book), working_on(execution, book.settings.cluster) as cluster:
            stages(Context(cluster, partial(as_task, retries=retries), publish), book)

    concealed = Concealed(work)
    try:
        concealed.attempt()
    except Failed:
        problems = concealed.error.problems if isinstance(concealed.error, InputError) else ()
        say("\n  ".join(map(str, [f"Error in {flow_run.name}: {concealed.error}", *problems])), err=True)
        raise
