"""The stage that rewrites a book's page. It shows the latest date, whichever one was just valued."""

import contextlib
from collections.abc import Iterator
from datetime import date
from itertools import islice

from lsmodel.errors import InputError
from storage.book import STAGE, Book
from storage.book.history import read_history
from storage.book.records import read_experience
from storage.io.files import write_bytes
from storage.results.book import BookSummary
from storage.runs.run import Run, open_run

_MOST_NIGHTS_FLAGGED = 10


def write_page(book: Book) -> str:
    """Its charts load matplotlib, for which a book with no page need not wait."""
    from tasks.presentation.book_page import PAGE, BookRecord, render_book_page

    history = read_history(book)
    run, night = next(_explained(book, list(history["date"])))
    history = history[history["date"] <= run.as_of]
    flagged = _explained(book, list(history["date"][history["limits_broken"] > 0]))
    record = BookRecord(
        night=night,
        history=history,
        experience=read_experience(run),
        flagged=[each for _, each in islice(flagged, _MOST_NIGHTS_FLAGGED)],
        les_on_trust=run.settings.mortality.experience == "none" and not run.settings.simulation.le_error,
    )
    write_bytes(book.path / PAGE, render_book_page(book, record, run.summary))
    return str(book.path / PAGE)


def _explained(book: Book, days: list[date]) -> Iterator[tuple[Run, BookSummary]]:
    """The runs of those days that are still kept, the latest first."""
    for day in reversed(days):
        with contextlib.suppress(InputError):
            run = open_run(book.run_path(day))
            if night := run.stage(STAGE):
                yield run, night
