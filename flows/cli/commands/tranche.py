"""`lsmodel tranche`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit, pick, typed_path
from flows.cli.terminal import money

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
        typer.Option(
            metavar="SHARE", help="A senior note's highest expected loss. Default: 0.001, if no target is given."
        ),
    ] = None,
    target_default: Annotated[
        float | None,
        typer.Option(metavar="CHANCE", help="Its highest chance of default. Default: 0.01, if no target is given."),
    ] = None,
    le_bias: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH",
            help="How far buyers fear that the true LEs may be from those reported, as two factors. Default: 0.9 1.1.",
        ),
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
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
    emit(summary, screen, as_json=as_json, details=details)


def screen(summary: "TrancheSummary") -> Screen:
    from tasks.presentation.styles import FINE_PERCENT, FINEST_PERCENT, counted
    from tasks.presentation.views import tranche

    blocks, first, size = list(tranche.tranches(summary)), summary["tranches"][0], summary["sizing"]["size"]
    loss = FINEST_PERCENT(counted(first["expected_loss"], summary["paths"], FINEST_PERCENT))
    default = FINE_PERCENT(counted(first["default_probability"], summary["paths"], FINE_PERCENT))
    case = f"with{'' if summary.get('has_le_risk') else 'out'} the risk that the LEs are wrong"
    files = "summary.json, payments.csv and cubes.zarr" if summary["cubes"] else "summary.json and payments.csv"
    return Screen(
        answer=[
            f"The tranche {first['name']!r}, of {money(first['size'])}, has an expected loss of {loss} and a chance "
            f"of default of {default}, {case}.",
            f"The largest senior note that meets the targets is {money(size)}."
            if size
            else "The deal can have no senior note that meets the targets.",
            summary["note"],
        ],
        details=blocks,
        support=[
            *pick(blocks, "The deal" if summary["deal_file"] else "A standard deal"),
            *pick(blocks, "What each tranche", "name", "case", "expected_loss", "default_probability", "yield"),
        ],
        where=[f"The results are in {summary['run']}/tranche: {files}."],
        next_step=f"lsmodel report {typed_path(summary['run'])}",
    )
