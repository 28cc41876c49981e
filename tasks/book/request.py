"""Read tonight's tape in the light of what the book remembers."""

import contextlib
from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Texts
from lsmodel.book import recall
from lsmodel.book.memory import is_of_a_later_day, with_premiums_to_date
from lsmodel.errors import InputError, Problem
from lsmodel.valuation.reports import unusable_reports
from storage.book import STAGE, Book
from storage.book.history import recorded_dates
from storage.book.records import columns_source, memory_source, read_memory
from storage.runs.assumptions import assumptions_of
from storage.runs.run import Run, open_run
from tasks.book.oddities import odd_changes
from tasks.premiums.run_accounts import with_accounts
from tasks.value.request import ValueRequest, read_value_request

_IDS_SHOWN = 5
_PAID_LATER = (
    "the tape is of a later day, so premiums_paid may overstate the cost and understate the return to this one"
)


def read_book_request(book: Book, as_of: date) -> ValueRequest:
    """A policy bought after `as_of` is left out, so that today's tape can fill in an earlier date."""
    opening, unread = book.run_before(as_of), book.unread_files()
    request = read_value_request(
        book.tape,
        premiums=book.premiums,
        les=book.les,
        benefits=book.benefits,
        settings=book.settings,
        as_of=as_of,
        may_be_empty=opening is not None,
    )
    tape, file = request.tape, str(book.tape)
    unbought = tape.pool.policies.purchase_date > np.datetime64(as_of)
    if len(unbought) and unbought.all():
        raise InputError(f"every policy of {file} was bought after {as_of}")
    owned = tape.pool.take(~unbought) if unbought.any() else tape.pool
    gaps = _passed_over(book, opening, as_of) + _of_another_book(book, opening, as_of)
    recalled = recall(owned, read_memory(opening), as_of)
    pool = recalled.pool
    if opening and recalled.stale.any():
        pool = with_premiums_to_date(recalled, opening.pool(), opening.assumptions(), as_of)
    if faults := unusable_reports(pool, assumptions_of(book.settings, as_of, request.tables, None)):
        problems = [
            Problem(f"life {pool.lives.life_id[pool.reports.life[row]]}: {reason}", file, column=column)
            for row, (column, reason) in faults.items()
        ]
        raise InputError("the input cannot be valued from the dates on which the book first saw its LEs", problems)
    oddities = {f"left out, as bought after {as_of}": tape.pool.policies.policy_id[unbought]}
    if is_of_a_later_day(pool, as_of):
        paying = (pool.policies.premiums_paid > 0) & ~(pool.last_deaths() <= np.datetime64(as_of))
        oddities[_PAID_LATER] = pool.policies.policy_id[paying & ~pool.disposed(as_of)]
    oddities |= odd_changes(opening, recalled, learning=book.settings.mortality.experience == "tape")
    warnings = [*unread, *gaps]
    warnings += [
        Problem(f"{what}: {_some(ids)}", file, severity="warning") for what, ids in oddities.items() if len(ids)
    ]
    warnings += [warning for warning in tape.warnings if warning.column != "purchase_date"]
    sources = (*tape.sources, memory_source(recalled.memory), columns_source(tape.columns_read))
    tape = replace(tape, pool=pool, sources=sources, warnings=tuple(warnings))
    kept = {"accounts": book.accounts, "rates": book.rates, "illustrations": book.illustrations}
    return replace(request, tape=with_accounts(tape, **kept, settings=book.settings, as_of=as_of))


def _passed_over(book: Book, opening: Run | None, as_of: date) -> list[Problem]:
    """A warning of the dates since the opening that have no finished run. A book that has lost them all is refused."""
    since = opening.as_of if opening else date.min
    recorded, begun = ({day for day in days if since < day < as_of} for days in (recorded_dates(book), book.dates()))
    if recorded and opening is None:
        raise InputError(
            f"the book's history has {max(recorded)}, but {book.runs} has no finished run before {as_of}, so its "
            f"tables would start again; put the runs there or correct book.runs, or remove history.csv to begin afresh"
        )
    days = np.array(sorted(map(str, recorded | begun)), object)
    message = f"passed over, as its run is missing or unfinished: {_some(days)}"
    return [Problem(message, str(book.runs), severity="warning")] if len(days) else []


def _of_another_book(book: Book, opening: Run | None, as_of: date) -> list[Problem]:
    """In a `book.runs`, another book's run is never replaced. One may be the opening, as a book can be renamed."""
    if book.settings.book.runs is None:
        return []
    replaced = None
    with contextlib.suppress(InputError):
        replaced = open_run(book.run_path(as_of))
    if other := _other_name(book, replaced):
        raise InputError(
            f"{book.run_path(as_of)} is a run of the book {other!r}, not of {book.name!r}; "
            f"give each book its own book.runs, or remove that run if the book was renamed"
        )
    other = _other_name(book, opening)
    message = f"the opening run is of the book {other!r}; unless that is this one renamed, correct book.runs"
    return [Problem(message, str(book.runs), severity="warning")] if other else []


def _other_name(book: Book, run: Run | None) -> str | None:
    with contextlib.suppress(InputError):
        if run and (made := run.stage(STAGE)) and made["book"] != book.name:
            return str(made["book"])
    return None


def _some(ids: Texts) -> str:
    return ", ".join(ids[:_IDS_SHOWN]) + (f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else "")
