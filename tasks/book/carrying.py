"""Carry on to tonight's tape what only the book knows: the premiums it has booked, its lapses, and its actual cash."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Floats, Texts
from lsmodel.book import Memory, pair_up
from lsmodel.book.bank import Cash
from lsmodel.book.cash import premiums_since_purchase
from lsmodel.book.corrections import premiums_to_book
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.book.memory import LAPSED
from lsmodel.book.pair import NO_DATE
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.payments import maturities
from storage.book import STAGE, Book
from storage.book.accounts import kept_run
from storage.book.records import read_cash
from storage.runs.run import Run


def returning(book: Book, opening: Run, accounts: pd.DataFrame, pool: Pool) -> list[tuple[Run, Texts]]:
    """The policies that are back after a time off the tape, under the last run that had them, if that is kept."""
    seen = accounts["last_seen"].reindex(pool.policies.policy_id).dropna()
    seen = seen[~seen.isin(["", str(opening.as_of)])]
    runs = ((kept_run(book, date.fromisoformat(day)), ids) for day, ids in seen.groupby(seen).groups.items())
    found = ((run, np.array(ids, object)) for run, ids in runs if run)
    return [(run, ids[rows_of(ids, run.pool().policies.policy_id) != ABSENT]) for run, ids in found]


def premiums_to_date(run: Run, policy_id: Texts) -> Floats:
    """The premiums and fees in the cost of those policies, in a run's returns; NaN where they are not known."""
    table = run.policies().set_index("policy_id").reindex(index=policy_id, columns=["premiums_since_purchase"])
    return np.asarray(table, float)[:, 0]


def cash_start(book: Book, opening: Run | None, cash: Cash, as_of: date) -> date:
    """The run after which the book's cash is the file's: the last before the file's first row, or else the first."""
    if opening is None:
        return as_of
    first = cash.date[0].tolist() if len(cash) else as_of
    days = [day for day in book.dates() if day <= opening.as_of]
    ordered = [*(day for day in days if day < first), *(day for day in reversed(days) if day >= first)]
    start = next(day for day in ordered if kept_run(book, day))
    return min(start, earlier_start(opening) or start)


def earlier_start(run: Run) -> date | None:
    banked = (run.stage(STAGE) or {}).get("cash")
    return date.fromisoformat(banked["since"]) if banked else None


def with_booked_premiums(
    pool: Pool, openings: list[Run], stale: Bools, tonight: Assumptions, banked: tuple[Cash, date] | None
) -> Pool:
    """Each policy's premiums go on from the last of the `openings` that had it, so that returns agree with income.

    They start again from the tape where that has a new `premiums_paid` or `purchase_date`, unless cash is `banked`.
    """
    policies, as_of = pool.policies, tonight.as_of
    ids, unstated = policies.policy_id, np.isnan(policies.premiums_paid)
    booked, new = np.full(len(pool), np.nan), np.ones(len(pool), bool)
    for run in openings:
        held, before = run.pool(), run.assumptions()
        row = rows_of(ids, held.policies.policy_id)
        carried, new = new & (row != ABSENT), new & (row == ABSENT)
        if banked:
            (cash, since), earlier = banked, read_cash(run)
            added = cash.between(run.as_of if earlier is None else since, as_of).upkeep(ids)
            added -= 0 if earlier is None else earlier.between(since, as_of).upkeep(ids)
        else:
            added = updated(
                np.zeros(len(pool)), row, premiums_to_book(pair_up(held, before, pool, tonight), before, as_of)
            )
            bought = updated(policies.purchase_date, row, held.policies.purchase_date)
            carried &= (stale | unstated) & (bought.view(np.int64) == policies.purchase_date.view(np.int64))
        total = premiums_to_date(run, ids) + added
        booked[carried] = np.maximum(total, 0 if banked else np.nan_to_num(policies.premiums_paid))[carried]
    new &= unstated & (policies.purchase_date >= np.datetime64(openings[0].as_of))
    booked[new] = premiums_since_purchase(pool.take(new), tonight) if new.any() else 0
    return replace(pool, policies=replace(policies, booked_premiums=booked))


def floored(run: Run) -> Texts:
    """The policies that a run lapsed, as their value was negative."""
    if not run.settings.valuation.floor_at_zero:
        return np.empty(0, object)
    expired = maturities(run.pool(), run.assumptions()).day <= np.datetime64(run.as_of)
    policies = run.policies()
    return np.array(policies["policy_id"][(policies["status"] == "lapsed") & ~expired], object)


def with_lapses(pool: Pool, memory: Memory, cash: Cash | None) -> tuple[Pool, Texts]:
    """A policy that was floored stays lapsed, unless it was since sold or paid for. Also gives those ids."""
    policies, lapses = pool.policies, memory.take(memory.kind == LAPSED)
    day = updated(np.full(len(pool), NO_DATE), rows_of(policies.policy_id, lapses.key), lapses.first_seen)
    lapsed = ~np.isnat(day) & ~(policies.sale_price > 0) & ~(pool.last_deaths() <= day)
    if cash is not None:
        lapsed &= ~(cash.day(policies.policy_id, "premium", np.fmax) > day)
    left_on = np.where(lapsed, np.fmin(day, policies.disposal_date), policies.disposal_date)
    unmarked = lapsed & np.isnat(policies.disposal_date) & ~policies.ended
    return replace(pool, policies=replace(policies, disposal_date=left_on)), policies.policy_id[unmarked]
