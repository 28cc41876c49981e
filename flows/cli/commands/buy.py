"""`lsmodel buy`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit
from flows.cli.views.trading import trade_screen

if TYPE_CHECKING:
    from storage.results.trading import BuySummary

EXAMPLE = "lsmodel buy runs/offered --budget 15000000 --held runs/december --set buy.max_carrier_share=0.2"


def command(
    run: Annotated[str, typer.Argument(metavar="RUN", help="The run of a tape with asking prices.")],
    budget: Annotated[float, typer.Option(parser=options.parse_amount, metavar="DOLLARS", help="The most to spend.")],
    held: Annotated[str | None, typer.Option(metavar="RUN", help="The run of the pool that you hold.")] = None,
    highest_prices: Annotated[
        bool, typer.Option("--highest-prices", help="Find the most that each policy could cost and still be chosen.")
    ] = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Choose which policies to buy.

    Finds the whole policies of greatest gain within a budget, and within the limits in the [buy] settings.
    It writes a bid sheet, and the tape of the pool that results. To try it, use `lsmodel sample --on-offer`.
    """
    from flows.runtime.execution import Execution
    from flows.trading import buy

    summary = buy(
        run,
        budget=budget,
        held=held,
        with_highest_prices=highest_prices,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, screen, as_json=as_json, details=details)


def screen(summary: "BuySummary") -> Screen:
    from tasks.presentation.views.trading import purchase

    return trade_screen(summary, list(purchase(summary)))
