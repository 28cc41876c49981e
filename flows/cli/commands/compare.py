"""`lsmodel compare`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, show_blocks

if TYPE_CHECKING:
    from storage.results.compare import CompareSummary

EXAMPLE = "lsmodel compare runs/december runs/december-with-trade"


def command(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help="The run as things stand: its folder or URL.")],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="The run with the trade, or on the other basis.")],
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Show what a trade or a new basis changes between two runs."""
    from flows.compare import compare
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(compare(before, after, config=config, settings=sets or (), execution=execution), as_json, show)


def show(summary: "CompareSummary") -> None:
    from tasks.presentation.views.compare import comparison

    show_blocks(comparison(summary))
