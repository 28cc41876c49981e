"""`lsmodel report`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit

if TYPE_CHECKING:
    from storage.results.single import ReportSummary

EXAMPLE = "lsmodel report runs/december --policy P0000017"


def command(
    run: options.RunPath,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="The folder for the two files. Default: in the run.")
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Give this policy an audit sheet. Repeat it freely. Default: the largest."),
    ] = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Leave out ids and health data, for a report that leaves the firm.")
    ] = False,
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Write a run's HTML page and Excel workbook."""
    from flows.report import report
    from flows.runtime.execution import Execution

    summary = report(
        run,
        out=out,
        policies=policy or (),
        anonymous=anonymous,
        overwrite=overwrite,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, screen, as_json=as_json, details=details)


def screen(summary: "ReportSummary") -> Screen:
    from tasks.presentation.report.content import SUBJECTS

    *first, last = "the value", *(SUBJECTS[name] for name in summary["stages"])
    return Screen(
        answer=[
            f"The report covers {', '.join(first) + ' and ' if first else ''}{last}.",
            "It is anonymous: ids and health data are left out."
            if summary["anonymous"]
            else f"It holds ids and health data, and an audit sheet for {', '.join(summary['audited'])}.",
        ],
        where=[f"Page:     {summary['html']}", f"Workbook: {summary['workbook']}"],
    )
