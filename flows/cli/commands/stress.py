"""`lsmodel stress`"""

import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options
from flows.cli.terminal import emit, show_blocks
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.stress import StressSummary

EXAMPLE = "lsmodel stress runs/december --scenarios scenarios.toml --cash 20000000 --target-irr 0.14"
_WIDTH = 100


def _dollars(text: str) -> Any:
    return typer.Option(parser=options.parse_amount, metavar="DOLLARS", help=text)


def command(
    run: options.RunPath,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Scenarios, as a TOML file. Default: a standard set.")
    ] = None,
    price: Annotated[float | None, _dollars("Today's price. Default: the tape's, or else the value.")] = None,
    cash: Annotated[float | None, _dollars("Cash held for premiums, to be tested.")] = None,
    target_irr: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Find the price that earns this yearly return. Default: the discount rate."),
    ] = None,
    hurdle: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Give the chance of earning less than this. Default: the target IRR."),
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Stress a run, and find its fair price and its reserve.

    It values the pool under each scenario, shows the return at a range of prices, and finds the cash that is needed
    to keep paying premiums until claims cover them.
    """
    from flows.runtime.execution import Execution
    from flows.stress import stress

    summary = stress(
        run,
        scenarios=scenarios,
        price=price,
        cash=cash,
        target_irr=target_irr,
        hurdle=hurdle,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, as_json, show)


def show(summary: "StressSummary") -> None:
    from tasks.presentation.blocks import Table
    from tasks.presentation.views import stress

    for block in (*stress.scenarios(summary), *stress.prices(summary)):
        if isinstance(block, Table) and block.title == stress.ASSUMED:
            say(f"\n{block.title}")
            for name, words in block.rows():
                say(textwrap.fill(f"{name}. {words}", _WIDTH, initial_indent=" ", subsequent_indent="     "))
        else:
            show_blocks([block])
    say(f"\nThe results are in {summary['run']}/stress: summary.json, cubes.zarr and four CSV files.")
