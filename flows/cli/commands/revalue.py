"""`lsmodel revalue`"""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit, pick, typed_path
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.book import NightSummary

EXAMPLE = "lsmodel revalue book --as-of 2026-12-31"

BookPath = Annotated[str, typer.Argument(metavar="BOOK", help="A folder with lsmodel.toml and policies.csv.")]


def command(
    book: BookPath,
    as_of: options.AsOf,
    restate: Annotated[
        str | None, typer.Option(metavar="REASON", help="Replace the run of a closed date, and keep the old one.")
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Value a book, and explain the move since its last run.

    A book is a folder with your settings and the latest tape. Each date's run is kept in it, with the history.
    """
    from flows.revalue import revalue
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    night = revalue(book, as_of=as_of, config=config, settings=sets or (), execution=execution, restate=restate)
    emit(night, partial(screen, folder=book), as_json=as_json, details=details)


def screen(summary: "NightSummary", *, folder: str) -> Screen:
    from tasks.presentation.views import book

    as_of, movement, earned = summary["as_of"], summary["roll_forward"], summary.get("income")
    listed = f"{count_of(summary['policies'], 'policy', 'policies')} on {count_of(summary['lives'], 'life', 'lives')}"
    answer = [f"{summary['book']} is worth {money(summary['value'])} on {as_of}. Its tape has {listed}."]
    if since := movement["opening_date"]:
        change = movement["closing"] - movement["opening"]
        income = f", and the income, with cash, is {money(earned['amount'])}" if earned else ""
        answer.append(
            f"Since {since} the value has {'fallen' if change < 0 else 'risen'} by {money(abs(change))}{income}."
        )
    confidence = 100 * summary["reserve_confidence"]
    answer.append(f"A reserve of {money(summary['premium_reserve'])} pays the premiums on {confidence:g}% of paths.")
    if later := summary["later_dates"]:
        answer.append(
            f"The runs from {later[0]} on were made before this one. Repeat them in order to bring them up to date."
        )
    if date.fromisoformat(as_of) > date.today():
        answer.append(f"{as_of} has not yet come. If it is mistyped, delete its run and its row of history.csv.")
    restated = list(book.restatement(summary["restatement"])) if summary["restatement"] else []
    blocks = [*restated, *book.changes(summary), *book.limits(summary)]
    stages = (
        f", with the results of {', '.join(f'`{name}`' for name in summary['stages'])}" if summary["stages"] else ""
    )
    return Screen(
        answer=answer,
        details=blocks,
        support=restated or pick(blocks, "Roll-forward") or None,
        warnings=summary["warnings"],
        unlisted=summary["warning_count"] - len(summary["warnings"]),
        where=[
            f"The run is in {summary['run']}{stages}. The history is in {summary['history']}.",
            *([f"The book's page is {summary['page']}."] if summary["page"] else []),
            *([f"Removed the cubes of {', '.join(summary['cubes_removed'])}."] if summary["cubes_removed"] else []),
            *(f"{file} is stale, because another program has it open." for file in summary["stale_files"]),
        ],
        next_step=f"lsmodel statement {typed_path(folder)} --from {since} --to {as_of}" if since else "",
    )
