"""`lsmodel demo`"""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.commands import buy
from flows.cli.screen import Screen, emit, typed_path
from flows.cli.views import value
from storage.stages import STAGES

if TYPE_CHECKING:
    from storage.results.trading import BuySummary
    from storage.results.value import ValueWithStages

EXAMPLE = "lsmodel demo --out lsmodel-demo"


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the pool and its run.")] = "lsmodel-demo",
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Try everything on a synthetic fund.

    It values the fund's pool, stresses it, tests its loan, chooses policies to buy, and writes the report.
    """
    from flows.demo import demo
    from flows.runtime.execution import Execution
    from flows.stages import with_stages

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    run, purchase = demo(out, config=config, settings=sets or (), overwrite=overwrite, execution=execution)
    emit(with_stages(run, list(STAGES)), partial(screen, purchase=purchase), as_json=as_json, details=details)


def screen(summary: "ValueWithStages", *, purchase: "BuySummary") -> Screen:
    own = value.with_headline(value.screen(summary), "Purchase", buy.screen(purchase))
    return replace(
        own,
        answer=["This fund is synthetic.", *own.answer],
        where=[*own.where, f"The purchase's bid sheet is {purchase['sheet']}."],
        next_step=f"lsmodel fund {typed_path(summary['run'])} --target 0.05",
    )
