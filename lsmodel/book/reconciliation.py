"""Set a book's actual cash against what its policies' terms call for, and find what does not tie."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from lsmodel.arrays import Columns, Dates, Floats, Texts, group_starts
from lsmodel.book.bank import TOLERANCE, Cash
from lsmodel.book.cash import claims_settled, premiums_due
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.dates import DAYS_A_YEAR
from lsmodel.valuation import Assumptions, Pool, Schedule
from lsmodel.valuation.payments import dated_premiums

FAULTS = {
    "missed_premium": "premiums are overdue, so the policy may lapse; check with the carrier",
    "paid_twice": "a premium was paid twice; ask for a refund",
    "paid_after_the_end": "premiums were paid after the death or the disposal; ask for a refund",
    "claim_short": "a claim was paid short; if the rest is still to come, set its claim_status to filed",
    "claim_without_death": "a claim was received with no death on the tape, so it counts twice; give the death_date",
    "sale_without_disposal": "a sale was received for a policy that is still held whole; give the disposal_date",
    "trade_without_cash": "the tape has a purchase or a sale with no cash, so income is misstated; add its row",
    "unknown_policy": "the cash is for a policy that the book has never had, but counts in income; correct the id",
}

_DAY: Any = np.timedelta64(1, "D")
_GRACE, _MONTH, _SOON, _YEAR = (days * _DAY for days in (5, 31, 10, 366))
_MODES = np.array([1, 3, 6, 12]) / 12
"""The years for which a premium is commonly paid."""


@dataclass(frozen=True, eq=False)
class Reconciliation(Columns):
    """Dollars by policy in the time that is judged. `faults` is (policy, fault): what each of `FAULTS` has at stake."""

    policy_id: Texts
    premiums_due: Floats
    premiums_paid: Floats
    claims_due: Floats
    claims_received: Floats
    faults: Floats


def reconcile(
    pool: Pool, assumptions: Assumptions, cash: Cash, since: date, *, level_since: Dates, known: Texts
) -> Reconciliation:
    """Judge the cash after `since`. An annual premium is judged only from `level_since`, when it took its amount.

    The policies `known` have been on the tape before. Those that are not follow the pool's, in rows of their own.
    """
    pool = replace(pool, policies=replace(pool.policies, servicing_fee=np.zeros(len(pool))))
    policies, today, opened = pool.policies, np.datetime64(assumptions.as_of), np.datetime64(since)
    ids, death, recent = policies.policy_id, pool.last_deaths(), cash.between(since, assumptions.as_of)
    start, end = np.fmax(policies.purchase_date, opened), np.fmin(death, policies.disposal_date)
    stop = np.where(policies.ended, start, np.fmax(np.fmin(end + _DAY, today), start))

    row = rows_of(cash.policy_id, ids)
    chosen = np.flatnonzero((cash.kind == "premium") & (row != ABSENT))
    chosen = chosen[np.argsort(row[chosen], kind="stable")]
    paid = Schedule(row[chosen], cash.date[chosen], cash.amount[chosen])
    late = paid.date > end[paid.policy]
    after_the_end = _sums(paid.take(late & (paid.date > opened)), len(pool))
    missed, twice = _premium_faults(pool, assumptions, paid.take(~late), start, stop, level_since)
    refunds, received = recent.total(ids, "refund"), cash.total(ids, "claim")

    owed = np.where(policies.paid_date > opened, claims_settled(pool, assumptions), 0)
    gone, sold = pool.disposed(assumptions.as_of), cash.total(ids, "sale")
    unbought = (policies.purchase_date > opened) & (cash.total(ids, "purchase") == 0)
    unsold = gone & (policies.disposal_date > opened) & (sold == 0)
    trades = np.nan_to_num(policies.purchase_price) * unbought + np.nan_to_num(policies.sale_price) * unsold
    faults = [
        missed,
        twice - np.maximum(refunds - after_the_end, 0),
        after_the_end - refunds,
        owed - received,
        np.where(death <= today, 0, recent.total(ids, "claim")),
        np.where(gone | (policies.owned_share < 1), 0, recent.total(ids, "sale")),
        trades,
        np.zeros(len(pool)),
    ]
    due = premiums_due(pool, assumptions, start + _DAY, np.maximum(np.fmin(end, today), start) + _DAY)
    held = Reconciliation(
        ids, due, recent.total(ids, "premium"), owed, recent.total(ids, "claim"), np.column_stack(faults)
    )
    strangers = np.unique(recent.policy_id[rows_of(recent.policy_id, np.concatenate([ids, known, [""]])) == ABSENT])
    none, stake = np.zeros(len(strangers)), np.zeros((len(strangers), len(FAULTS)))
    stake[:, -1] = recent.total(strangers, *np.unique(recent.kind))
    unknown = Reconciliation(
        strangers, none, recent.total(strangers, "premium"), none, recent.total(strangers, "claim"), stake
    )
    whole = Reconciliation.concatenate([held, unknown])
    return replace(whole, faults=np.where(whole.faults > TOLERANCE, whole.faults, 0))


def _sums(payments: Schedule, policies: int) -> Floats:
    return np.bincount(payments.policy, payments.amount, policies).astype(float)


def _premium_faults(
    pool: Pool, assumptions: Assumptions, paid: Schedule, start: Dates, stop: Dates, level_since: Dates
) -> tuple[Floats, Floats]:
    """Dollars by policy that are overdue, in whole payments, and that were paid twice.

    An annual premium with no payment yet is waited for as long as the longest that another policy's payments cover.
    """
    count, overdue_by = len(pool), np.minimum(stop, np.datetime64(assumptions.as_of) - _GRACE)
    due = dated_premiums(pool, assumptions, (np.datetime64(assumptions.as_of) + _YEAR).tolist())
    due = due.take(due.amount > 0)
    paid_at, due_at = group_starts(paid.policy, count), group_starts(due.policy, count)
    scheduled, level_start = np.bincount(pool.schedule.policy, minlength=count) > 0, np.fmax(start, level_since)
    (missed, twice, counted), usual = np.zeros((3, count)), pool.policies.annual_premium / 12
    first, last, longest = level_start + _MONTH, overdue_by.copy(), _MONTH
    for at in range(count):
        own, yearly = paid.take(slice(paid_at[at], paid_at[at + 1])), pool.policies.annual_premium[at]
        if scheduled[at]:
            dates = due.take(slice(due_at[at], due_at[at + 1]))
            missed[at], twice[at] = _against_a_schedule(own, dates, start[at], overdue_by[at])
        elif len(own) and yearly > 0:
            first[at], covered, counted[at], twice[at] = _against_a_level(own, yearly, level_start[at])
            last[at], usual[at] = min(max(last[at], covered), stop[at] + _YEAR), np.median(own.amount)
            counted[at] += own.amount[-1] * max(pool.policies.premium_growth[at], 0)
            longest = max(longest, _days(_mode(usual[at] / yearly)))
    waiting = (np.diff(paid_at) == 0) & (overdue_by - level_start < longest - 2 * _GRACE)
    last = np.where(waiting, first, last)
    level = premiums_due(pool, assumptions, first, np.maximum(first, last)) - counted
    level = np.where(level > TOLERANCE, usual * np.ceil(level / np.maximum(usual, TOLERANCE)), 0)
    return np.where(pool.policies.ended, 0, np.where(scheduled, missed, level)), twice


def _against_a_schedule(
    paid: Schedule, due: Schedule, start: np.datetime64, overdue_by: np.datetime64
) -> tuple[float, float]:
    """Each payment is for the nearest due date. One that is late or early is then made good by the totals."""
    if not len(due):
        return 0.0, 0.0
    meant = due.date[np.abs(paid.date[:, None] - due.date).argmin(axis=1)]
    amounts, ahead = paid.amount[meant > start], due.date > start
    short = due.amount[ahead & (due.date < overdue_by)].sum() - amounts.sum()
    over = amounts.sum() - due.amount[ahead & (due.date <= meant.max(initial=start))].sum()
    again = (np.diff(meant) == 0 * _DAY) & (np.abs(np.diff(paid.amount)) < TOLERANCE) & (paid.date[1:] > start)
    return short, min(paid.amount[1:][again].sum(), np.inf if (meant[1:][again] <= start).any() else over)


def _against_a_level(
    paid: Schedule, yearly: float, start: np.datetime64
) -> tuple[np.datetime64, np.datetime64, float, float]:
    """Each payment buys cover from the first on. Gives the day from which the cover is counted, a day that it should
    reach, the dollars paid for it, and those paid twice.
    """
    paid = paid.take(slice(max(int(np.searchsorted(paid.date, start, "right")) - 1, 0), None))
    years = min(float(np.median(paid.amount)) / yearly, 1)
    span, last_span, total = _days(years), _days(min(years, paid.amount[-1] / yearly)), paid.amount.sum()
    if paid.date[0] <= start and len(paid) == 1:
        span = _days(max(years, _mode(years)))
    if paid.date[0] <= start:
        # This one may have been paid in full at an earlier rate.
        total += max(_mode(paid.amount[0] / yearly) * yearly - paid.amount[0], 0)
    first, due_by = max(paid.date[0], start - span), start + max(span, _MONTH)
    if first > due_by + _GRACE:
        first = min(first - span, due_by)
    again = (np.diff(paid.date) < _SOON) & (np.abs(np.diff(paid.amount)) < TOLERANCE)
    ahead = paid.amount.sum() - yearly * ((paid.date[-1] + span + 2 * span // 3 - first) / _DAY) / DAYS_A_YEAR
    twice = paid.amount[1:][again].sum() if ahead > 0 else 0.0
    return first, paid.date[-1] + last_span // 3, total, twice


def _mode(years: float) -> float:
    """The nearest of `_MODES`, in proportion."""
    return float(_MODES[np.searchsorted(np.sqrt(_MODES[:-1] * _MODES[1:]), years)])


def _days(years: float) -> Any:
    return round(DAYS_A_YEAR * years) * _DAY
