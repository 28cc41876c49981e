"""`lsmodel experience`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, show_blocks, show_warnings
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.experience import ExperienceSummary

EXAMPLE = "lsmodel experience history.csv --les les.csv --as-of 2026-12-31 --out study"


def command(
    tape: Annotated[
        str, typer.Argument(metavar="TAPE", help="Every policy that the fund has held, matured and sold ones too.")
    ],
    as_of: options.AsOf,
    les: options.LesPath = None,
    premiums: options.PremiumsPath = None,
    benefits: Annotated[
        str | None, typer.Option(metavar="FILE", help="Death benefits that change: policy_id, date, amount.")
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Save the study and its charts here.")] = None,
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Learn from a fund's deaths how far its LEs are out.

    It compares actual deaths with those that the life expectancies (LEs) implied. A valuation can use the result,
    through the setting mortality.experience.
    """
    from flows.experience import experience
    from flows.runtime.execution import Execution

    summary = experience(
        tape,
        as_of=as_of,
        les=les,
        premiums=premiums,
        benefits=benefits,
        out=out,
        config=config,
        settings=sets or (),
        overwrite=overwrite,
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, as_json, show)


def show(summary: "ExperienceSummary") -> None:
    from tasks.presentation.views import experience

    show_blocks(experience.deaths_by_group(summary["actual_to_expected"]))
    show_blocks([*experience.learnt_error(summary), *experience.back_test(summary["backtest"])])
    show_warnings(summary["warnings"], summary["warning_count"])
    if study := summary["study"]:
        say(f"\nThe study and its charts are in {study}. Value with it by: --set mortality.experience={study}")
    else:
        say("\nNothing was saved. Add --out DIR for the charts, and for a basis that `value` can use.")
