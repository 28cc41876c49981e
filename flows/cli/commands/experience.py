"""`lsmodel experience`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit, pick
from flows.cli.terminal import percent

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
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Measure the error in a fund's LEs from its deaths.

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
    emit(summary, screen, as_json=as_json, details=details)


def screen(summary: "ExperienceSummary") -> Screen:
    from tasks.presentation.views import experience

    deaths, pool, study = summary["actual_to_expected"], summary["pool"], summary["study"]
    blocks = [
        *experience.deaths_by_group(deaths),
        *experience.learnt_error(summary),
        *experience.back_test(summary["backtest"]),
    ]
    return Screen(
        answer=[
            f"Up to {summary['until']}, the tape has {count_of(round(summary['deaths']), 'death')} where its LEs "
            f"expected {summary['expected']:,.1f}.",
            f"True mortality is estimated at {percent(pool['factor'], 0)} of the quoted, with a 90% range of "
            f"{percent(pool['low'], 0)} to {percent(pool['high'], 0)}. The deaths have "
            f"{percent(summary['credibility'], 0)} of the weight in that estimate, and the prior has the rest.",
        ],
        details=blocks,
        support=[
            *pick(blocks, "The same by underwriter"),
            *pick(blocks, "Back-test", "date", "lives", "actual", "quoted", "learnt", "within_range"),
            blocks[-1],
        ],
        warnings=summary["warnings"],
        unlisted=summary["warning_count"] - len(summary["warnings"]),
        where=[
            f"The study and its charts are in {study}. Value with it by: --set mortality.experience={study}"
            if study
            else "Nothing was saved. Add --out DIR for the charts, and for a basis that `value` can use."
        ],
    )
