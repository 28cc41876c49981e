"""`lsmodel close`"""

from functools import partial
from typing import TYPE_CHECKING

from flows.cli import options
from flows.cli.commands.revalue import BookPath
from flows.cli.screen import Screen, emit, typed_path
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.book import CloseSummary

EXAMPLE = "lsmodel close book --as-of 2026-03-31"


def command(
    book: BookPath,
    as_of: options.AsOf,
    config: options.Config = None,
    sets: options.Sets = None,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Close a book up to a date, so that its past cannot change.

    A death or a payment that is reported later, but dated in a closed period, is then booked in the open period, on a
    line for prior periods.
    """
    from flows.statement import close

    emit(
        close(book, as_of=as_of, config=config, settings=sets or ()),
        partial(screen, book=book),
        as_json=as_json,
        details=details,
    )


def screen(summary: "CloseSummary", *, book: str) -> Screen:
    since, as_of = summary["since"], summary["as_of"]
    earned = f", and its income since {since} is {money(summary['income'])}" if since else ""
    return Screen(
        answer=[
            f"{summary['book']} is closed up to {summary['closed_through']}.",
            f"Its value on {as_of} is {money(summary['value'])}{earned}.",
            *(f"Limit broken on that date: {limit['message']}." for limit in summary["limits"]),
        ],
        next_step=f"lsmodel statement {typed_path(book)} --from {since} --to {as_of}" if since else "",
    )
