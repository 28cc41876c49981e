"""Reconcile a night's actual cash to the model, and say what does not tie."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.book.bank import Cash
from lsmodel.book.matching import rows_of, updated
from lsmodel.book.memory import LEVEL_PREMIUM
from lsmodel.book.pair import NO_DATE
from lsmodel.book.reconciliation import FAULTS, reconcile
from storage.book import Book
from storage.book.closing import last_close
from storage.book.records import read_memory
from storage.results.book import Banked, Breach, CashFault
from tasks.book.carrying import cash_start
from tasks.book.movement import Period
from tasks.book.oddities import some
from tasks.presentation.styles import MONEY

_HINTS = {"missed_premium": ". If one is paid less often than monthly, enter its last payment, however old"}


@dataclass(frozen=True, eq=False)
class Reconciled:
    """The `table` by policy. The `warnings` name policies, and the `limits` only count them."""

    table: pd.DataFrame
    summary: Banked
    warnings: list[str]
    limits: list[Breach]


def reconcile_night(book: Book, period: Period, accounts: pd.DataFrame, cash: Cash) -> Reconciled:
    """Reconcile the night's cash. Closed periods have been signed, so they are not reconciled again."""
    pool, as_of, memory = period.pair.closing, period.closing.as_of, read_memory(period.closing)
    since = cash_start(book, period.opening, cash, as_of)
    start, levels = max(since, last_close(book, as_of) or since), memory.take(memory.kind == LEVEL_PREMIUM)
    level_since = updated(np.full(len(pool), NO_DATE), rows_of(pool.policies.policy_id, levels.key), levels.first_seen)
    known = np.array(accounts.index[accounts["last_seen"] != ""], object)
    found = reconcile(pool, period.after, cash, start, level_since=level_since, known=known)
    table = pd.DataFrame({name: x for name, x in found.columns().items() if name != "faults"})
    table = table.assign(**dict(zip(FAULTS, found.faults.T, strict=True)))
    faults: list[CashFault] = [
        {"name": name, "policy_ids": list(table["policy_id"][table[name] > 0]), "amount": math.fsum(table[name])}
        for name in FAULTS
        if table[name].any()
    ]
    said = [(fault, f"{FAULTS[fault['name']]} ({MONEY(fault['amount'])})") for fault in faults]
    return Reconciled(
        table,
        {"since": str(since), "reconciled_from": str(start), "faults": faults},
        [
            f"{book.cash}: {words}: {some(np.array(fault['policy_ids'], object))}{_HINTS.get(fault['name'], '')}"
            for fault, words in said
        ],
        [
            Breach(
                name=x["name"],
                limit=0,
                found=x["amount"],
                message=f"on {len(x['policy_ids']):,} of the policies, {words}",
            )
            for x, words in said
        ],
    )
