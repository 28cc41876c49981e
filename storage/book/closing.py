"""A book's closed periods and their restatements, which `closed.json` records."""

import contextlib
import itertools
from collections.abc import Iterator
from datetime import date

from lsmodel.errors import InputError
from storage.book.accounts import Span, kept_run
from storage.book.folder import Book
from storage.book.records import STAGE
from storage.io.files import read_json, write_bytes, write_json
from storage.io.stores import files_in, remove_files
from storage.results.book import Closings, Restatement, Signed
from storage.results.layout import CLOSED
from storage.runs.run import Run

_SUPERSEDED = "superseded"


def read_closings(book: Book) -> Closings:
    if not (book.path / CLOSED).exists():
        return {"closes": [], "restatements": []}
    closings: Closings = read_json(book.path / CLOSED)
    if not isinstance(closings, dict) or not {"closes", "restatements"} <= closings.keys():
        raise InputError(f"{book.path / CLOSED} is not a record of closed periods; restore it from a backup")
    return closings


def closed_dates(book: Book) -> list[date]:
    """The dates on which the book was closed, earliest first."""
    return [date.fromisoformat(close["as_of"]) for close in read_closings(book)["closes"]]


def last_close(book: Book, before: date = date.max) -> date | None:
    return max((day for day in closed_dates(book) if day < before), default=None)


def refuse_closed(book: Book, as_of: date) -> None:
    if (closed := last_close(book)) and as_of <= closed:
        raise InputError(
            f"the book is closed up to {closed}, so {as_of} cannot be revalued. A later date shows the change under "
            f'prior periods; to change the closed figures themselves, add --restate "REASON"'
        )


def explained_run(book: Book, day: date) -> Run:
    """The run of that day, whose night was finished."""
    if (run := kept_run(book, day)) and run.as_of == day and run.stage(STAGE):
        return run
    near = sorted(sorted(set(book.dates()) - {day}, key=lambda other: abs(other - day))[:2])
    cure = f", or choose a date that it has, such as {' or '.join(map(str, near))}" if near else ""
    raise InputError(f"the book has no finished run of {day}; run `lsmodel revalue` for that date{cure}")


def close_through(book: Book, run: Run) -> None:
    """Closing a date that is closed already changes nothing. Call it with the book locked."""
    closings = read_closings(book)
    if run.as_of > (last_close(book) or date.min):
        closings["closes"].append(
            {"as_of": str(run.as_of), "closed_on": str(date.today()), "value": run.summary["value"]}
        )
        write_json(book.path / CLOSED, closings)
    for day in book.dates():
        if day <= run.as_of and not (book.run_path(day) / CLOSED).exists() and kept_run(book, day):
            _mark(book, day)


def _mark(book: Book, day: date) -> None:
    """Write the file that marks a run as closed, so that no command replaces it."""
    write_json(book.run_path(day) / CLOSED, {"book": book.name})


def signed(book: Book, run: Run) -> Signed:
    """The run's value, and the income up to it from the close before, or else from the earliest run."""
    days = [day for day in reversed(book.dates()) if (last_close(book, run.as_of) or date.min) <= day < run.as_of]
    opening = next(filter(None, (kept_run(book, day) for day in days)), None)
    income = Span.between(book, opening, run).described()[1]["amount"] if opening else None
    return {"value": run.summary["value"], "income": income, "since": str(opening.as_of) if opening else None}


def check_restatement(book: Book, as_of: date, reason: str) -> Run:
    """The run that would be restated."""
    if as_of > (last_close(book) or date.min):
        raise InputError(f"{as_of} is not closed, so there is nothing to restate; leave out --restate")
    if not reason.strip():
        raise InputError("--restate needs a reason, which the statements will show")
    return explained_run(book, as_of)


@contextlib.contextmanager
def restating(book: Book, old: Run, reason: str) -> Iterator[Restatement]:
    """Keep a copy of a closed run and let it be replaced. The record gains its `after` once there is a new run."""
    names = (book.runs / _SUPERSEDED / f"{old.as_of}.{number}" for number in itertools.count(1))
    kept = next(path for path in names if not path.exists())
    for name in files_in(old.path):
        write_bytes(kept / name, (old.path / name).read_bytes())
    record: Restatement = {
        "as_of": str(old.as_of),
        "restated_on": str(date.today()),
        "reason": reason,
        "old_run": f"{_SUPERSEDED}/{kept.name}",
        "before": signed(book, old),
        "after": None,
    }
    closings = read_closings(book)
    closings["restatements"].append(record)
    write_json(book.path / CLOSED, closings)
    try:
        remove_files(old.path, [CLOSED])
        yield record
    finally:
        _mark(book, old.as_of)
        if (new := kept_run(book, old.as_of)) and new.stage(STAGE):
            record["after"] = signed(book, new)
            write_json(book.path / CLOSED, closings)
