"""Enter a book's actual cash in its accounts, each payment in the period of its date unless that is closed."""

from datetime import date

import numpy as np
import pandas as pd

from lsmodel.book.bank import TOLERANCE, Cash
from lsmodel.book.matching import same_records
from lsmodel.errors import InputError
from storage.book import STAGE, Book, record_history
from storage.book.accounts import HELD, OFF_THE_TAPE, RUNNING, Span, accounts_of, amend, kept_run, known_cash
from storage.book.cash_file import read_cash_file
from storage.book.closing import last_close
from storage.book.income import CASH, COLUMNS, net_cash
from storage.book.records import read_cash
from storage.results.book import Breach
from storage.runs.run import Run
from tasks.book.carrying import cash_start, earlier_start
from tasks.presentation.styles import MONEY


def with_actual_cash(book: Book, opening: Run, closing: Run, moves: pd.DataFrame, cash: Cash) -> pd.DataFrame:
    """The file's cash takes the place of the model's. A row that was added to or changed in a closed period counts
    now, as a correction.
    """
    since, opened = cash_start(book, opening, cash, closing.as_of), opening.as_of
    closed = min(max(last_close(book, closing.as_of) or since, since), opened)

    def revised(start: date, end: date) -> pd.DataFrame:
        now, earlier = _by_policy(cash.between(start, end)), known_cash(book, opening)
        if earlier is not None and earlier_start(opening) == since:
            return now.sub(_by_policy(earlier.between(start, end)), fill_value=0)
        first, last = kept_run(book, start), kept_run(book, end)
        if start == end or first is None or last is None:
            return now[:0]
        return now.sub(Span.between(book, first, last).moves()[list(CASH)], fill_value=0)

    recent = cash.between(opened, closing.as_of)
    parts = [_by_policy(recent), revised(closed, opened), revised(since, closed)]
    ids = moves.index.append(pd.concat([part[part.abs().sum(axis=1) > 0] for part in parts]).index).unique()
    own, corrected, prior = (part.reindex(ids, fill_value=0.0) for part in parts)
    # Cash that is entered together with the tape's news of it is set against that step, and corrects nothing.
    for step, column in (
        ("purchases", "purchase_cost"),
        ("disposals", "sale_proceeds"),
        ("claims", "claims_collected"),
    ):
        matched = (moves[step] != 0) & ((moves["prior_periods"] == 0) | (step != "purchases"))
        matched = matched.reindex(ids, fill_value=False)
        for late in (corrected, prior):
            own[column], late[column] = own[column] + late[column] * matched, late[column] * ~matched
    to_come = (np.datetime64(closing.as_of) - recent.date) / np.timedelta64(closing.as_of - opened)
    invested = pd.Series(-recent.received() * to_come).groupby(recent.policy_id).sum()
    return moves.reindex(ids, fill_value=0.0).assign(
        **own + corrected + prior,
        bought_for=own["purchase_cost"],
        sold_for=own["sale_proceeds"],
        corrections=net_cash(corrected),
        prior_cash=net_cash(prior),
        invested=invested.reindex(ids, fill_value=0.0),
        unpriced=0.0,
        price=np.nan,
    )


def _by_policy(cash: Cash) -> pd.DataFrame:
    ids = np.unique(cash.policy_id)
    return pd.DataFrame({name: cash.total(ids, kind) for kind, name in COLUMNS.items()}, pd.Index(ids, dtype=object))


def amend_open_runs(book: Book, made: Run, opening: Run | None, days: list[date]) -> None:
    """Bring the accounts of those days, latest first, into line with the file of cash that the run `made` has read.

    A file that stops short of a later run says nothing of the time between.
    """
    whole = read_cash(made, date.max)
    if whole is None:
        return
    since = cash_start(book, opening, whole.between(date.min, made.as_of), made.as_of)
    start, reach = max(since, last_close(book) or since), max([made.as_of, *whole.date[-1:].tolist()])
    stale = []
    for run in filter(None, (kept_run(book, day) for day in days if day > start)):
        known, end = known_cash(book, run), min(run.as_of, reach)
        cash = whole.between(date.min, end)
        if known is not None:
            # An earlier run keeps what it knew of the closed periods, so that news of them shows tonight.
            told = date.min if run.as_of < made.as_of and earlier_start(run) == since else min(made.as_of, start)
            parts = whole.between(date.min, told), known.between(told, start), whole.between(start, end)
            cash = Cash.concatenate([*parts, known.between(max(start, end), run.as_of)])
        if known is not None and same_records(cash, known) and (earlier_start(run) == since or opening):
            if run.as_of < made.as_of:
                break
        elif run.stage(STAGE):
            stale.append((run, cash))
    for run, cash in reversed(stale):
        amend(book, run, _with_cash(book, run, cash, since, start), cash)
    if stale:
        last = stale[0][0]
        record_history(book, last, last.stage(STAGE), accounts_of(book, last), [run.as_of for run, _ in stale])


def _with_cash(book: Book, run: Run, cash: Cash, since: date, start: date) -> pd.DataFrame:
    """The run's accounts with this cash. `unvalued` is that of purchases, sales and claims that it had not seen."""
    accounts, own = accounts_of(book, run, amended=False), read_cash(run)
    if own is not None and earlier_start(run) == since:
        booked, start = _by_policy(own.between(since, run.as_of)), since
    elif first := kept_run(book, start):
        booked = Span.of(first, run, accounts_of(book, first), accounts).moves()[list(CASH)]
    else:
        return accounts
    late = _by_policy(cash.between(start, run.as_of)).sub(booked, fill_value=0)
    ids = accounts.index.union(late.index)
    late = late.reindex(ids, fill_value=0.0)
    accounts = accounts.reindex(ids).fillna(dict.fromkeys(RUNNING, 0.0) | OFF_THE_TAPE).astype({"is_realised": bool})
    accounts[list(CASH)] += late
    received = (late["claims_collected"] + late["sale_proceeds"]) * accounts["status"].isin(HELD)
    return accounts.assign(
        bought_for=accounts["bought_for"] + late["purchase_cost"],
        sold_for=accounts["sold_for"] + late["sale_proceeds"],
        gain=accounts["gain"] + net_cash(late),
        unvalued=received.clip(lower=0) + late["purchase_cost"].clip(lower=0) * (accounts["last_seen"] == ""),
    )


def unvalued_cash(accounts: pd.DataFrame, day: date) -> list[Breach]:
    """Broken when the accounts of `day` were amended with cash that would have changed that day's value."""
    if (amount := float(np.sum(accounts.get("unvalued", 0.0)))) <= TOLERANCE:
        return []
    message = (
        f"{MONEY(amount)} of purchases, sales or claims dated up to {day} was entered after that date was valued, so "
        f"the income before and after it is misstated by their value; repeat that date"
    )
    return [Breach(name="unvalued_cash", limit=0, found=amount, message=message)]


def unread_cash(book: Book, run: Run) -> list[Breach]:
    """Broken when the file's cash in the open time up to a run has changed since a night last read it."""
    start, known = last_close(book) or date.min, known_cash(book, run)
    if book.cash is None or run.as_of <= start:
        return []
    try:
        late = _by_policy(read_cash_file(book.cash, book.settings.tape, run.as_of)[0].between(start, run.as_of))
    except InputError:
        return []
    if known is not None:
        late = late.sub(_by_policy(known.between(start, run.as_of)), fill_value=0)
    if (amount := float(late.abs().to_numpy().sum())) <= TOLERANCE:
        return []
    message = f"{book.cash.name} has changed by {MONEY(amount)} since it was read, which these figures miss; revalue"
    return [Breach(name="unread_cash", limit=0, found=amount, message=message)]


def standing_limits(book: Book, run: Run, accounts: pd.DataFrame) -> list[Breach]:
    """Those that the run's night broke, and those that cash entered since then breaks."""
    limits: list[Breach] = run.stage(STAGE)["limits"]
    return limits + unvalued_cash(accounts, run.as_of) + unread_cash(book, run)
