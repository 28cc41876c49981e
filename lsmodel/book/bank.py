"""The cash that a book really paid and received, and what it says of the policies on the tape."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Columns, Dates, Floats, Texts
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.book.pair import NO_DATE
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.claims import recoverable
from lsmodel.valuation.payments import claim_dates
from lsmodel.valuation.pool import Payments

DIRECTIONS = {"premium": -1, "purchase": -1, "fee": -1, "claim": 1, "refund": 1, "interest": 1, "sale": 1}
"""Each kind of cash, and whether it is received or paid."""

_PARTS = {"purchase": "price"} | dict.fromkeys(("premium", "fee", "refund"), "premiums")

TOLERANCE = 1.0
"""The dollars by which two amounts may differ, and still agree."""


@dataclass(frozen=True, eq=False)
class Cash(Columns):
    """Payments in order of `date`. Each `amount` is positive, and one that is the whole fund's has no `policy_id`."""

    date: Dates
    policy_id: Texts
    kind: Texts
    amount: Floats

    def between(self, after: datetime.date, until: datetime.date) -> "Cash":
        return self.take((self.date > np.datetime64(after)) & (self.date <= np.datetime64(until)))

    def received(self) -> Floats:
        """By payment, in dollars. What is paid out is negative."""
        return self.amount * np.array([DIRECTIONS[kind] for kind in self.kind], float)

    def total(self, policy_id: Texts, *kinds: str) -> Floats:
        """Dollars of those kinds, for each of the policies."""
        chosen = self.take(np.isin(self.kind, kinds))
        row = rows_of(chosen.policy_id, policy_id)
        return np.bincount(row[row != ABSENT], chosen.amount[row != ABSENT], len(policy_id)).astype(float)

    def upkeep(self, policy_id: Texts) -> Floats:
        """Premiums and fees, less refunds."""
        return self.total(policy_id, "premium", "fee") - self.total(policy_id, "refund")

    def day(self, policy_id: Texts, kind: str, which: np.ufunc) -> Dates:
        """For each of the policies, the first (`np.fmin`) or last (`np.fmax`) day of that kind of cash, or NaT."""
        chosen, days = self.take(self.kind == kind), np.full(len(policy_id), NO_DATE)
        row = rows_of(chosen.policy_id, policy_id)
        which.at(days, row[row != ABSENT], chosen.date[row != ABSENT])
        return days


def as_banked(pool: Pool, cash: Cash, since: datetime.date, assumptions: Assumptions) -> Pool:
    """The pool with the costs and the proceeds that its `cash` to date shows. That cash is complete after `since`.

    A claim that falls due after then is owed until cash comes for it. Part of an open claim leaves the rest owed.
    """
    policies, death, today = pool.policies, pool.last_deaths(), np.datetime64(assumptions.as_of)
    ids, start = policies.policy_id, np.datetime64(since)
    price, received = cash.total(ids, "purchase"), cash.total(ids, "claim")
    waiting = (death <= today) & ~(policies.paid_date <= today)
    rest, due = recoverable(pool, assumptions) - received, claim_dates(pool, assumptions)
    in_part = waiting & (received > 0) & (rest > TOLERANCE) & ~np.isin(policies.claim_status, ("", "paid", "unknown"))
    paid = waiting & (received > 0) & ~in_part
    paid_date = np.where(paid, np.fmax(cash.day(ids, "claim", np.fmax), death), policies.paid_date)
    unpaid = policies.unpaid | (waiting & ~paid & (due >= start))
    banked = (cash.total(ids, "claim", "sale") > 0) | (np.fmin(paid_date, policies.disposal_date) > start)
    banked |= np.isnat(np.fmin(paid_date, policies.disposal_date)) & ~policies.ended & (unpaid | ~waiting)
    read = replace(
        policies,
        purchase_price=np.where(price > 0, price, policies.purchase_price),
        purchase_date=np.where(
            np.isnat(policies.purchase_date), cash.day(ids, "purchase", np.fmin), policies.purchase_date
        ),
        booked_premiums=np.where(price > 0, cash.upkeep(ids), policies.booked_premiums),
        booked_proceeds=np.where(banked, cash.total(ids, "claim", "interest", "sale"), np.nan),
        paid_date=paid_date,
        unpaid=unpaid,
        claim_amount=np.where(in_part, rest, policies.claim_amount),
        expected_recovery=np.where(in_part, 1.0, policies.expected_recovery),
    )
    row, part = rows_of(cash.policy_id, ids), np.array([_PARTS.get(kind, "proceeds") for kind in cash.kind], object)
    payments = Payments(row, cash.date, cash.received(), part).take(row != ABSENT)
    # Earlier premiums on a policy with no purchase in the file are already in the tape's cost.
    costed = ~np.isnan(read.booked_premiums[payments.policy]) & ((price[payments.policy] > 0) | (payments.date > start))
    payments = payments.take(np.where(payments.part == "proceeds", banked[payments.policy], costed))
    return replace(pool, policies=read, payments=payments.take(np.argsort(payments.policy, kind="stable")))
