"""`book.html`: the book over time, on one page that needs no network."""

import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from storage.book.folder import Book
from storage.book.records import MOVEMENTS, STAGE
from storage.files import is_local
from storage.report.page import render
from storage.report.places import STAGE as REPORT
from storage.results.value import ValueSummary
from storage.views.book_page import BookRecord, chapters_of

PAGE = "book.html"


@dataclass(frozen=True)
class _Night:
    """`address` leads from the page to the night's report, or else to its roll-forward, if either is on this disk."""

    day: date
    address: str | None
    has_report: bool
    broke_a_limit: bool

    @property
    def month(self) -> date:
        return self.day.replace(day=1)


def render_book_page(book: Book, record: BookRecord, valued: ValueSummary) -> bytes:
    """`valued` is the summary of the latest run."""
    return render(
        "book.html",
        chapters_of(record),
        night=record.night,
        as_of=record.as_of,
        held=valued.get("held", valued),
        nights=_nights(book, record.history),
        remote_runs=None if is_local(book.runs) else str(book.runs),
    )


def _nights(book: Book, history: pd.DataFrame) -> list[_Night]:
    nights = []
    for day, broken in zip(history["date"], history["limits_broken"], strict=True):
        run = Path(book.run_path(day).path)
        report, table = run / REPORT / f"{REPORT}.html", run / STAGE / MOVEMENTS
        file = next((file for file in (report, table) if is_local(book.runs) and file.exists()), None)
        nights.append(_Night(day, _address(file, book) if file else None, file == report, broken > 0))
    return nights


def _address(file: Path, book: Book) -> str:
    """Relative, so that the book can be moved or shared, unless the runs are on another drive."""
    try:
        return quote(Path(os.path.relpath(file, book.path.path)).as_posix())
    except ValueError:
        return file.as_uri()
