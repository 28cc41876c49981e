"""`lsmodel value`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, show_blocks, show_warnings
from flows.runtime.console import say
from storage.stages import STAGES

if TYPE_CHECKING:
    from storage.results.value import ValueWithStages

EXAMPLE = "lsmodel value policies.csv --premiums premiums.csv --as-of 2026-12-31 --out runs/december"

_YEARS_SHOWN = 5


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
    emit(with_stages(run, names), as_json, show)


def show(summary: "ValueWithStages") -> None:
    from tasks.presentation.blocks import Facts, Remark, Table
    from tasks.presentation.styles import COUNT
    from tasks.presentation.views import experience, returns, value

    flows = Table("Expected cash flows", summary["cash_flows"][:_YEARS_SHOWN], {"year": ("Year", COUNT)} | value.FLOWS)
    show_blocks(
        [
            Facts("Valuation", value.headline(summary)),
            *experience.contradiction(summary.get("history"), learning=bool(summary.get("experience"))),
            *value.risk(summary),
            *(experience.learnt_error(learnt) if (learnt := summary.get("experience")) else ()),
            *returns.returns(summary),
            flows,
            Remark(summary["trend"]["note"]),
        ]
    )
    show_warnings(summary["warnings"], summary["warning_count"])
    say(f"\nThe run is in {summary['run']}: summary.json, policies.csv, cubes.zarr and manifest.json.")
    for name, stage in summary.get("stages", {}).items():
        if not isinstance(stage, dict):
            say(f"The {name} stage does not apply to this pool; `lsmodel {name}` says why.")
        elif name == "report":
            say(f"\nOpen the report: {stage['html']}\nAnd its workbook: {stage['workbook']}")
        else:
            say(f"The {name} stage's results are in {summary['run']}/{name}.")
