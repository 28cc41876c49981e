"""`lsmodel serve`"""

from functools import partial
from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.commands.revalue import BookPath
from flows.cli.screen import Screen, emit
from flows.cli.terminal import table

if TYPE_CHECKING:
    from storage.results.single import ServeSummary

EXAMPLE = "lsmodel serve book --set book.schedule='0 2 * * *' --set book.timezone=America/New_York"


def command(
    book: BookPath,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Serve a book's nightly, on-demand and sweep runs.

    It needs the Prefect server that PREFECT_API_URL names, and runs until it is stopped.
    """
    from flows.runtime.execution import Execution
    from flows.serving.deployments import serve

    execution = Execution(scheduler=scheduler, workers=workers)
    on_ready = partial(emit, screen=screen, as_json=as_json, details=details)
    serve(book, config=config, settings=sets or (), execution=execution, on_ready=on_ready)


def screen(served: "ServeSummary") -> Screen:
    deployments = [(deployment["kind"], deployment["name"]) for deployment in served["deployments"]]
    return Screen(
        answer=[
            f"Serving {served['book']} through {served['server']}.",
            f"The nightly schedule is '{served['schedule']}' in {served['timezone']}. Stop serving with Ctrl-C.",
        ],
        details=[table("Deployments", ("Kind", "Name"), deployments, left=2)],
        where=[f"For a run now: prefect deployment run {deployments[1][1]} --param as_of=DATE"],
    )
