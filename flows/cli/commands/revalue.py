"""`lsmodel revalue`"""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, money, show_blocks, show_warnings
from flows.runtime.console import say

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
    as_json: options.Json = False,
) -> None:
    """Value a book, and explain the move since its last run.

    A book is a folder with your settings and the latest tape. Each date's run is kept in it, with the history.
    """
    from flows.revalue import revalue
    from flows.runtime.execution import Execution

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    night = revalue(book, as_of=as_of, config=config, settings=sets or (), execution=execution, restate=restate)
    emit(night, as_json, show)


def show(summary: "NightSummary") -> None:
    from tasks.presentation.views import book

    policies, lives = summary["policies"], summary["lives"]
    held = f"{policies:,} {'policy' if policies == 1 else 'policies'} on {lives:,} {'life' if lives == 1 else 'lives'}"
    say(f"{summary['book']}: {held}")
    if summary["restatement"]:
        show_blocks(book.restatement(summary["restatement"]))
    show_blocks([*book.changes(summary), *book.limits(summary)])
    confidence = 100 * summary["reserve_confidence"]
    say(f"\nA reserve of {money(summary['premium_reserve'])} pays the premiums on {confidence:g}% of paths.")
    show_warnings(summary["warnings"], summary["warning_count"])
    if summary["cubes_removed"]:
        say(f"Removed the cubes of {', '.join(summary['cubes_removed'])}.")
    stages = summary["stages"]
    later = f", with the results of {', '.join(f'`{name}`' for name in stages)}" if stages else ""
    say(f"\nThe run is in {summary['run']}{later}. The history is in {summary['history']}.")
    if later_dates := summary["later_dates"]:
        say(f"The runs from {later_dates[0]} on were made before this one. Repeat them in order to carry a change on.")
    if date.fromisoformat(summary["as_of"]) > date.today():
        say(f"{summary['as_of']} has not yet come. If it is mistyped, delete its run and its row of history.csv.")
    if summary["page"]:
        say(f"The book's page is {summary['page']}.")
    for file in summary["stale_files"]:
        say(f"{file} is stale, because another program has it open.")
