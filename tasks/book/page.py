"""The stage that rewrites a book's page. It shows the latest date that has come, whichever one was just valued."""

import contextlib
from collections.abc import Iterator
from datetime import date
from itertools import islice

import pandas as pd

from lsmodel.errors import InputError
from storage.book import STAGE, Book
from storage.book.accounts import Span, kept_run
from storage.book.closing import last_close
from storage.book.history import read_history
from storage.book.records import read_experience
from storage.io.files import write_bytes
from storage.results.book import BookSummary
from storage.runs.run import Run, open_run

_MOST_NIGHTS_FLAGGED = 10


def write_page(book: Book, valued: date = date.max) -> str:
    """A date that is later than both today and the one just `valued` may be mistyped, and is only named.

    The charts load matplotlib, for which a book with no page need not wait.
    """
    from tasks.presentation.book_page import PAGE, BookRecord, render_book_page

    history = read_history(book)
    days = list(history["date"])
    run, night = next(_explained(book, [day for day in days if day <= max(date.today(), valued)]))
    history = history[history["date"] <= run.as_of]
    flagged = _explained(book, list(history["date"][history["limits_broken"] > 0]))
    record = BookRecord(
        night=_as_linked(book, run, night, history),
        history=history,
        experience=read_experience(run),
        flagged=[each for _, each in islice(flagged, _MOST_NIGHTS_FLAGGED)],
        les_on_trust=run.settings.mortality.experience == "none" and not run.settings.simulation.le_error,
        future=[day for day in days if day > max(date.today(), run.as_of)],
        closed=last_close(book),
    )
    write_bytes(book.path / PAGE, render_book_page(book, record, run.summary))
    return str(book.path / PAGE)


def _as_linked(book: Book, run: Run, night: BookSummary, history: pd.DataFrame) -> BookSummary:
    """The night as the history has it, if the date before it was repeated or filled in afterwards."""
    opening, income = kept_run(book, history["date"].iloc[-2]) if len(history) > 1 else None, night.get("income")
    is_same = income and opening and night["roll_forward"]["opening_date"] == str(opening.as_of)
    if opening is None or (is_same and income and abs(income["amount"] - history["income"].iloc[-1]) < 0.01):
        return night
    movement, income = Span.between(book, opening, run).described()
    return night | {"roll_forward": movement, "income": income}


def _explained(book: Book, days: list[date]) -> Iterator[tuple[Run, BookSummary]]:
    """The runs of those days that are still kept, the latest first."""
    for day in reversed(days):
        with contextlib.suppress(InputError):
            run = open_run(book.run_path(day))
            if night := run.stage(STAGE):
                yield run, night
