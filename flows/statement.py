"""Close a book's period, and write its statement. Both only read and mark saved runs, and need no cluster."""

from datetime import date
from pathlib import Path

from flows.runtime.console import say
from storage.book import Book, open_book
from storage.book.accounts import accounts_of
from storage.book.closing import close_through, explained_run, last_close, signed
from storage.io.files import Location, locate
from storage.results.book import CloseSummary
from storage.results.statement import StatementSummary
from storage.settings import Overrides
from tasks.book.actual_cash import standing_limits
from tasks.book.statement import make_statement


def statement(
    book: Location,
    *,
    start: date,
    end: date,
    out: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
) -> StatementSummary:
    """The book's income and Level 3 note from its run of `start` to that of `end`, in dollars.

    The page, the workbook and the JSON go to the folder `out`, or else to the book's `statements`.
    """
    opened = open_book(book, config, settings)
    with opened.locked(lambda: _wait(opened)):
        return make_statement(opened, start, end, opened.path / "statements" if out is None else locate(out))


def close(book: Location, *, as_of: date, config: str | Path | None = None, settings: Overrides = ()) -> CloseSummary:
    """Close the book up to its run of `as_of`. That run and those before it are never again replaced unasked."""
    opened = open_book(book, config, settings)
    with opened.locked(lambda: _wait(opened)):
        run = explained_run(opened, as_of)
        figures, limits = signed(opened, run), standing_limits(opened, run, accounts_of(opened, run))
        close_through(opened, run)
        return {
            **figures,
            "book": opened.name,
            "as_of": str(as_of),
            "closed_through": str(last_close(opened)),
            "limits": limits,
        }


def _wait(book: Book) -> None:
    say(f"Another command has the book {book.path}. Waiting for it.", err=True)
