"""`lsmodel fund`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit, leads, typed_path

if TYPE_CHECKING:
    from storage.results.fund import FundSummary

EXAMPLE = "lsmodel fund runs/december --terms fund.toml --target 0.05"


def command(
    run: options.RunPath,
    terms: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your fund's terms. Default: a fund made up to suit the pool.")
    ] = None,
    scenarios: Annotated[str | None, typer.Option(metavar="FILE", help="Stresses to run the fund under.")] = None,
    target: Annotated[
        float | None,
        typer.Option(
            metavar="CHANCE",
            help="Find the cash and the debt that keep the chance of a breach or a forced sale under this.",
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
    """Find the chance that a fund breaches its loan or must sell.

    Keeps the accounts of a fund that holds a run's pool, month by month on every path: its cash, fees, investors,
    loan and forced sales. It does so with and without the risk that the LEs are wrong, and under any stresses.
    """
    from flows.fund import fund
    from flows.runtime.execution import Execution

    summary = fund(
        run,
        terms=terms,
        scenarios=scenarios,
        target=target,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, screen, as_json=as_json, details=details)


def screen(summary: "FundSummary") -> Screen:
    from tasks.presentation.views import fund

    blocks = list(fund.answer(summary))
    run, files = summary["run"], "summary.json, bad_path.csv" + (", cubes.zarr" if summary["cubes"] else "")
    made_up = "" if summary["terms_file"] else "This fund is made up. Give your own terms with --terms."
    return Screen(
        answer=[*leads(blocks), made_up],
        details=blocks,
        where=[
            f"The results are in {run}/fund: {files}.",
            "The report has the charts, the timing of each event and one bad path.",
            *["For the least cash and the greatest debt that are safe, add --target 0.05."] * (not summary["sizing"]),
        ],
        next_step=f"lsmodel report {typed_path(run)}",
    )
