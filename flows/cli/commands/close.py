"""`lsmodel close`"""

from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.commands.revalue import BookPath
from flows.cli.terminal import emit, money
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.book import CloseSummary

EXAMPLE = "lsmodel close book --as-of 2026-03-31"


def command(
    book: BookPath,
    as_of: options.AsOf,
    config: options.Config = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """Close a book up to a date, so that its past cannot change.

    Later news of that time then shows in the open period, on a line for prior periods.
    """
    from flows.statement import close

    emit(close(book, as_of=as_of, config=config, settings=sets or ()), as_json, show)


def show(summary: "CloseSummary") -> None:
    say(f"{summary['book']} is closed up to {summary['closed_through']}.")
    earned = f", and its income since {summary['since']} is {money(summary['income'])}" if summary["since"] else ""
    say(f"Its value on {summary['as_of']} is {money(summary['value'])}{earned}.")
    for limit in summary["limits"]:
        say(f"Limit broken on that date: {limit['message']}.")
    if summary["since"]:
        say(f"\nFor the note, run `lsmodel statement BOOK --from {summary['since']} --to {summary['as_of']}`.")
