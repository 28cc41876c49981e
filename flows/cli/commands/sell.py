"""`lsmodel sell`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit
from flows.cli.views.trading import trade_screen

if TYPE_CHECKING:
    from storage.results.trading import SellSummary

EXAMPLE = "lsmodel sell runs/december --raise 5000000 --set sell.haircut=0.1"


def command(
    run: options.RunPath,
    target: Annotated[
        float, typer.Option("--raise", parser=options.parse_amount, metavar="DOLLARS", help="The cash to raise.")
    ],
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Choose which policies to sell.

    Finds the whole policies that raise the cash at the least loss, at the tape's bids or at a haircut. The pool that
    is left keeps to the limits in the [buy] settings.
    """
    from flows.runtime.execution import Execution
    from flows.trading import sell

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(
        sell(run, target=target, config=config, settings=sets or (), execution=execution),
        screen,
        as_json=as_json,
        details=details,
    )


def screen(summary: "SellSummary") -> Screen:
    from tasks.presentation.views.trading import sale

    return trade_screen(summary, list(sale(summary)))
