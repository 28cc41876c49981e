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
    deal: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your deal's terms. Default: a standard deal, sized to the pool.")
    ] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Stresses to run the deal under. Default: LEs 25% longer.")
    ] = None,
    target_loss: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The most that a senior note may expect to lose. With no target: 0.001."),
    ] = None,
    target_default: Annotated[
        float | None,
        typer.Option(metavar="CHANCE", help="A senior note's highest chance of default. With no target: 0.01."),
    ] = None,
    le_bias: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH", help="The range of true over reported LEs that buyers fear. Default: 0.9 1.1."
        ),
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Find the losses of notes that a run's pool backs.

    Pays the pool's cash to each tranche on every path: with and without the risk that the LEs are wrong, and under
    stress. It also finds how large the senior note can be, and how much the sponsor should keep.
    """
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
    from tasks.presentation.views import tranche

    show_blocks(tranche.tranches(summary))
    files = "summary.json, payments.csv and cubes.zarr" if summary["cubes"] else "summary.json and payments.csv"
    say(f"\nThe results are in {summary['run']}/tranche: {files}.")
