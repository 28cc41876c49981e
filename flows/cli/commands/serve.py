"""`lsmodel serve`"""

from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.commands.revalue import BookPath
from flows.cli.terminal import emit, table
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.single import ServeSummary

EXAMPLE = "lsmodel serve book --set book.schedule='0 2 * * *' --set book.timezone=America/New_York"


def command(
    book: BookPath,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Serve a book's nightly, on-demand and sweep runs.

    It needs the Prefect server that PREFECT_API_URL names, and runs until it is stopped.
    """
    from flows.runtime.execution import Execution
    from flows.serving.deployments import serve

    execution = Execution(scheduler=scheduler, workers=workers)
    serve(book, config=config, settings=sets or (), execution=execution, on_ready=lambda x: emit(x, as_json, show))


def show(served: "ServeSummary") -> None:
    table(
        f"Serving {served['book']} through {served['server']}",
        None,
        [(deployment["kind"], deployment["name"]) for deployment in served["deployments"]],
        left=2,
    )
    say(f"\nThe nightly schedule is '{served['schedule']}' in {served['timezone']}. Stop serving with Ctrl-C.")
    say(f"For a run now: prefect deployment run {served['deployments'][1]['name']} --param as_of=DATE")
