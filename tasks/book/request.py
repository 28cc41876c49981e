"""Read tonight's tape in the light of what the book remembers."""

import contextlib
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from lsmodel.book import recall
from lsmodel.book.bank import as_banked
from lsmodel.book.memory import LAPSED, is_of_a_later_day, remembering_lapses
from lsmodel.errors import InputError, Problem
from lsmodel.valuation.reports import unusable_reports
from storage.book import STAGE, Book
from storage.book.accounts import accounts_of
from storage.book.cash_file import read_cash_file
from storage.book.history import recorded_dates
from storage.book.records import cash_source, columns_source, memory_source, read_memory
from storage.runs.assumptions import assumptions_of
from storage.runs.market import read_market
from storage.runs.run import Run, open_run
from storage.tapes.records.claims import UNCOUNTED, claim_warnings
from tasks.book.carrying import cash_start, floored, returning, with_booked_premiums, with_lapses
from tasks.book.oddities import odd_changes, some
from tasks.premiums.run_accounts import with_accounts
from tasks.value.request import ValueRequest, read_value_request

_LAPSED = (
    "lapsed since valuation.floor_at_zero first made it worth nothing, so it pays no premium and collects no claim. "
    "Give its disposal_date, or switch that setting off if the fund is still paying"
)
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
    gaps = _passed_over(book, opening, as_of) + _of_another_book(book, opening, as_of) + _unchanged_curve(book, as_of)
    banked, memory, tonight = None, read_memory(opening), assumptions_of(book.settings, as_of, request.tables, None)
    if book.cash:
        whole, opened, odd = read_cash_file(book.cash, book.settings.tape, as_of)
        cash = whole.between(date.min, as_of)
        banked, headers = (cash, cash_start(book, opening, cash, as_of)), opened.sheet.headings.items()
        tape = replace(
            tape,
            sources=(*tape.sources, opened.source, cash_source(whole)),
            warnings=(*odd, *(x for x in tape.warnings if UNCOUNTED not in x.message)),
            columns_read=tape.columns_read | {"cash": {name: heading.header for name, heading in headers}},
        )
    if not tonight.floor_at_zero:
        memory = memory.take(memory.kind != LAPSED)
    elif opening:
        memory = remembering_lapses(memory, floored(opening), opening.as_of)
    recalled = recall(owned, memory, as_of)
    pool, lapsed = with_lapses(recalled.pool, memory, banked[0] if banked else None)
    if opening and len(pool):
        earlier = [run for run, _ in returning(book, opening, accounts_of(book, opening), pool)]
        pool = with_booked_premiums(pool, [opening, *reversed(earlier)], recalled.stale, tonight, banked)
    pool = as_banked(pool, *banked, tonight) if banked else pool
    if faults := unusable_reports(pool, tonight):
        problems = [
            Problem(f"life {pool.lives.life_id[pool.reports.life[row]]}: {reason}", file, column=column)
            for row, (column, reason) in faults.items()
        ]
        raise InputError("the input cannot be valued from the dates on which the book first saw its LEs", problems)
    oddities = {f"left out, as bought after {as_of}": tape.pool.policies.policy_id[unbought], _LAPSED: lapsed}
    if banked:
        oddities |= {message: pool.policies.policy_id[rows] for rows, _, message in claim_warnings(pool, tonight)}
    if is_of_a_later_day(pool, as_of):
        paying = (pool.policies.premiums_paid > 0) & ~(pool.last_deaths() <= np.datetime64(as_of))
        oddities[_PAID_LATER] = pool.policies.policy_id[paying & ~pool.disposed(as_of)]
    oddities |= odd_changes(opening, recalled, learning=book.settings.mortality.experience == "tape")
    warnings = [*unread, *gaps]
    warnings += [
        Problem(f"{what}: {some(ids)}", file, severity="warning") for what, ids in oddities.items() if len(ids)
    ]
    presumed = (pool.last_deaths() <= np.datetime64(as_of)) & np.isnat(pool.policies.paid_date) & ~pool.policies.unpaid
    outdated = "the claim is taken as paid" if banked and not presumed.any() else None
    warnings += [
        x for x in tape.warnings if x.column != "purchase_date" and not (outdated and x.message.startswith(outdated))
    ]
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
    message = f"passed over, as its run is missing or unfinished: {some(days)}"
    return [Problem(message, str(book.runs), severity="warning")] if len(days) else []


def _unchanged_curve(book: Book, as_of: date) -> list[Problem]:
    """Warn if an undated yield curve is the same as that of a run which is old enough for it to be stale."""
    valuation = book.settings.valuation
    if valuation.yield_curve is None or (curve := read_market(book.settings, as_of).curve) is None or curve.day:
        return []
    earlier = book.run_before(as_of - timedelta(valuation.curve_stale_days))
    if earlier is None or earlier.assumptions().curve != curve:
        return []
    message = (
        f"the yield curve is the same as on {earlier.as_of}, so the value misses any move in rates since; update it"
    )
    return [Problem(message, str(valuation.yield_curve), severity="warning")]


def _of_another_book(book: Book, opening: Run | None, as_of: date) -> list[Problem]:
    """Never replace another book's run in `book.runs`. It may still be the opening, since a book can be renamed."""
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
