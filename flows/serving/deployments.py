"""Register a book's deployments with a Prefect server, and run them as they fall due."""

import contextlib
import os
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from flows.runtime.execution import Execution
from flows.runtime.notices import slug
from lsmodel.errors import InputError
from storage.book import STAGE, Book, open_book
from storage.results.single import Deployment, ServeSummary, Standing
from storage.settings import Overrides

_START_SECONDS = 300


def serve(
    book: str | Path,
    *,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
    on_ready: Callable[[ServeSummary], None] = lambda _: None,
) -> None:
    """Serve until interrupted. `on_ready` is told of the deployments once they are registered."""
    opened, execution = open_book(book, config, settings), execution or Execution()
    if execution.direct:
        raise InputError("a served book needs Prefect; for a run without it, use `lsmodel revalue --direct`")

    from prefect.settings import get_current_settings

    from flows.runtime.prefect_server import wait_for_server
    from flows.served import SERVING, Serving
    from flows.serving.missed import catch_up
    from flows.serving.runner import BookRunner

    deployments, server = _deployments(opened), get_current_settings().api.url
    if not server:
        raise InputError(
            "a schedule needs a Prefect server that stays up: run `prefect server start`, and set PREFECT_API_URL to "
            "http://127.0.0.1:4200/api"
        )
    wait_for_server(_START_SECONDS)
    latest = standing(opened)
    os.environ[SERVING] = Serving(
        book=str(opened.path),
        name=opened.name,
        timezone=opened.settings.book.timezone,
        config=None if config is None else str(Path(config).absolute()),
        overrides=dict(settings) if isinstance(settings, Mapping) else list(settings),
        scheduler=execution.scheduler,
        workers=execution.workers,
        folder=str(Path.cwd()),
    ).model_dump_json()
    runner = BookRunner(opened, deployments)
    registered: list[Deployment] = [
        {"kind": kind, "name": f"{each.flow_name}/{each.name}", "id": str(runner.ids[kind])}
        for kind, each in deployments.items()
    ]
    on_ready(
        {
            "book": str(opened.path),
            "server": server,
            "schedule": opened.settings.book.schedule,
            "timezone": opened.settings.book.timezone,
            "deployments": registered,
            **latest,
            **catch_up(opened, runner.ids["nightly"]),
        }
    )
    with contextlib.suppress(KeyboardInterrupt):
        runner.run()


def standing(book: Book) -> Standing:
    """The book's latest run. One that cannot be read is for the night to report, and does not stop the serving."""
    with contextlib.suppress(InputError, OSError):
        if run := book.run_before(date.max):
            return {"run": str(run.path), "roll_forward": (run.stage(STAGE) or {}).get("roll_forward")}
    return {"run": None, "roll_forward": None}


def _deployments(book: Book) -> Mapping[str, Any]:
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    import lsmodel
    from flows.served import revaluation, sweep

    settings, name = book.settings.book, slug(book.name)
    if not name:
        raise InputError(f"Prefect needs a name with a Latin letter or a digit, but found {book.name!r}; set book.name")
    try:
        nightly = Cron(settings.schedule, timezone=settings.timezone)
    except ValueError:
        raise InputError(
            f"book.schedule: expected a cron expression such as '0 2 * * *' (found {settings.schedule!r})"
        ) from None
    kinds: Mapping[str, Any] = {
        "nightly": (revaluation, nightly),
        "on-demand": (revaluation, None),
        "sweep": (sweep, None),
    }
    return {
        kind: flow.to_deployment(
            f"{name}-{kind}",
            schedule=schedule,
            tags=["lsmodel"],
            version=lsmodel.__version__,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for kind, (flow, schedule) in kinds.items()
    }
