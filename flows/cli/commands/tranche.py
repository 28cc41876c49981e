"""`lsmodel tranche`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, show_blocks
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.tranche import TrancheSummary

EXAMPLE = "lsmodel tranche runs/december --deal deal.toml --target-loss 0.001 --le-bias 0.9 1.15"


def command(
    run: options.RunPath,
    deal: Annotated[str | None, typer.Option(metavar="FILE", help="The deal. Default: one sized to the pool.")] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Stresses to run it under. Default: LEs 25% longer.")
    ] = None,
    target_loss: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Size the senior note to this expected loss. Default: 0.001.")
    ] = None,
    target_default: Annotated[
        float | None, typer.Option(metavar="CHANCE", help="Size the senior note to this chance of default.")
    ] = None,
    le_bias: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="True LE over reported LE, as buyers see it. Default: 0.9 1.1."),
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Securitize a run's pool: notes, waterfall, retention."""
    from flows.runtime.execution import Execution
    from flows.tranche import tranche

    summary = tranche(
        run,
        deal=deal,
        scenarios=scenarios,
        target_loss=target_loss,
        target_default=target_default,
        le_bias=le_bias,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, as_json, show)


def show(summary: "TrancheSummary") -> None:
    from storage.views import tranche

    show_blocks(tranche.tranches(summary))
    say(f"\nThe results are in {summary['run']}/tranche: summary.json, payments.csv and cubes.zarr.")
