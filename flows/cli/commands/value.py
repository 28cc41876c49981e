"""`lsmodel value`"""

from typing import Annotated

import typer

from flows.cli import options
from flows.cli.screen import emit
from flows.cli.views.value import screen
from storage.stages import STAGES

EXAMPLE = "lsmodel value policies.csv --premiums premiums.csv --as-of 2026-12-31 --out runs/december"


def command(
    tape: options.TapePath,
    as_of: options.AsOf,
    out: Annotated[str, typer.Option(metavar="RUN", help="The folder or URL for the results, which is called a run.")],
    premiums: options.PremiumsPath = None,
    les: options.LesPath = None,
    benefits: Annotated[
        str | None, typer.Option(metavar="FILE", help="Death benefits that change: policy_id, date, amount.")
    ] = None,
    accounts: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The universal life accounts that gave the premiums, for stresses of the cost of insurance.",
        ),
    ] = None,
    rates: Annotated[
        str | None, typer.Option(metavar="FILE", help="The cost-of-insurance rates of those accounts.")
    ] = None,
    illustrations: Annotated[
        str | None, typer.Option(metavar="FILE", help="The illustrations of those accounts, in place of rates.")
    ] = None,
    stages: Annotated[
        str, typer.Option(metavar="LIST", help=f"Stages to run next: all, or any of {','.join(STAGES)}.")
    ] = "",
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Value a pool, and simulate its cash flows.

    It prints the value and its range, and writes a run: a folder of results for `stress`, `report` and the other
    stages. Use `lsmodel check` first to see how a new tape is read.
    """
    from flows.runtime.execution import Execution
    from flows.stages import with_stages
    from flows.value import value

    names = list(STAGES) if stages == "all" else stages.replace(",", " ").split()
    run = value(
        tape,
        as_of=as_of,
        out=out,
        premiums=premiums,
        les=les,
        benefits=benefits,
        accounts=accounts,
        rates=rates,
        illustrations=illustrations,
        config=config,
        settings=sets or (),
        stages=names,
        overwrite=overwrite,
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(with_stages(run, names), screen, as_json=as_json, details=details)
