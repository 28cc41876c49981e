"""The scheduled dates that a book's history lacks.

Prefect plans no night while its server is away, and never repeats one that was cancelled or that crashed. While only
`serve` is away it goes on planning them, and would run them all.
"""

import asyncio
from datetime import UTC, date, datetime, time, timedelta
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType, filters
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Scheduled

from flows.runtime.console import say
from flows.served import is_overdue, may_catch_up
from storage.book import Book
from storage.book.closing import last_close
from storage.book.history import recorded_dates
from storage.results.single import MissedNights

_DATES_SHOWN = 10
_UNFIT = "with this release of Prefect, missed nights may go unnoticed; install 'prefect>=3.9.1,<3.10'."


def scheduled_nights(schedule: str, timezone: str, start: datetime, end: datetime) -> dict[date, datetime]:
    """Each day in `timezone` on which the schedule fell due from `start` to `end`, with its first such time."""
    from prefect.server.schemas.schedules import CronSchedule

    zone, cron = ZoneInfo(timezone), CronSchedule(cron=schedule, timezone=timezone)

    async def nights(since: datetime) -> dict[date, datetime]:
        found: dict[date, datetime] = {}
        while since <= end and (due := await cron.get_dates(n=1, start=since, end=end)):
            moment = datetime.fromtimestamp(due[0].timestamp(), zone)
            found.setdefault(moment.date(), moment)
            # Where the clocks skip midnight, Prefect has been known to give a time before the one asked for.
            since = _day_after(max(moment.date(), since.astimezone(zone).date()), zone)
        return found

    return asyncio.run(nights(start))


def catch_up(book: Book, nightly: UUID) -> MissedNights:
    """Name the missed nights on standard error and, if the book says so, have Prefect run them in their order.

    They count from the history's first date, or from when the book was first served if that is earlier.
    """
    try:
        recorded, closed = set(recorded_dates(book)), last_close(book) or date.min
    except Exception as error:
        say(f"Warning: cannot read the history, so missed nights were not looked for: {error}", err=True)
        return {"missed_nights": [], "catching_up": []}
    settings, now = book.settings.book, datetime.now(UTC)
    zone = ZoneInfo(settings.timezone)
    with get_client(sync_client=True) as client:
        first_served = datetime.fromtimestamp((client.read_deployment(nightly).created or now).timestamp(), zone)
        start = min([first_served, *(_day_after(day, zone) for day in recorded)])
        try:
            nights = scheduled_nights(settings.schedule, settings.timezone, start, now)
        except (ImportError, AttributeError, TypeError):
            nights = {}
            say(f"Warning: {_UNFIT}", err=True)
        while overdue := [run for run in _waiting(client, nightly) if is_overdue(book, run.expected_start_time or now)]:
            for run in overdue:
                client.delete_flow_run(run.id)
                nights.setdefault(_day_of(run, zone), run.expected_start_time or now)
        planned = {_day_of(run, zone) for run in _waiting(client, nightly)}
        missed = [day for day in sorted(nights.keys() - recorded - planned) if day > closed]
        to_run = [day for day in missed if may_catch_up(book, day)]
        for day in to_run:
            client.create_flow_run_from_deployment(
                nightly, parameters={"as_of": str(day)}, state=Scheduled(scheduled_time=nights[day])
            )
    if to_run:
        say(f"Running the missed nights of {_listed(to_run)}, on the tape as it is now.", err=True)
    if left := [day for day in missed if day not in to_run]:
        say(
            f"Warning: the history lacks the scheduled nights of {_listed(left)}. Run each with `lsmodel revalue`, "
            "or serve with book.missed_nights=run, which goes back book.catch_up_days.",
            err=True,
        )
    return {"missed_nights": list(map(str, missed)), "catching_up": list(map(str, to_run))}


def _waiting(client: SyncPrefectClient, nightly: UUID) -> list[FlowRun]:
    """The earliest of the nights that are planned: as many as the server gives at once."""
    return client.read_flow_runs(
        deployment_filter=filters.DeploymentFilter(id=filters.DeploymentFilterId(any_=[nightly])),
        flow_run_filter=filters.FlowRunFilter.model_validate({"state": {"type": {"any_": [StateType.SCHEDULED]}}}),
        sort=FlowRunSort.EXPECTED_START_TIME_ASC,
    )


def _day_of(run: FlowRun, zone: ZoneInfo) -> date:
    due = run.expected_start_time or datetime.now(UTC)
    return date.fromisoformat(str(run.parameters.get("as_of") or due.astimezone(zone).date()))


def _day_after(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day + timedelta(1), time(), zone)


def _listed(days: list[date]) -> str:
    latest, earlier = ", ".join(map(str, days[-_DATES_SHOWN:])), len(days) - _DATES_SHOWN
    return latest + (f" and {earlier:,} earlier dates from {days[0]} on" if earlier > 0 else "")
