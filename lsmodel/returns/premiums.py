"""The premiums and servicing fees that each policy has cost between its purchase and the valuation date."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, Texts, group_starts
from lsmodel.dates import add_months, month_of
from lsmodel.valuation import Assumptions, Pool, Schedule
from lsmodel.valuation.payments import dated_premiums, premium_ends

STATED, SCHEDULED, LEVEL = "premiums_paid", "schedule", "level premium"
MIXED, ESTIMATED, NOT_GIVEN = "level premium, then schedule", "first year of the schedule", "none given"
BOOKED = "the book's accounts"

_ONE_DAY, _NO_DATE = np.timedelta64(1, "D"), np.datetime64("NaT", "D")
_SLACK = np.timedelta64(3, "D")


@dataclass(frozen=True, eq=False)
class PastPremiums:
    """The `payments`, in no order, and by policy their `total` in dollars (NaN if it is not known) and its `source`."""

    payments: Schedule
    total: Floats
    source: Texts


def past_premiums(pool: Pool, assumptions: Assumptions, until: Dates) -> PastPremiums:
    """What fell due from each purchase date up to, but not on, the policy's day in `until` (NaT: not known).

    A schedule that starts too late is preceded by the level premium, or else by the amount of its own first year.
    The tape's `premiums_paid` comes before either: it is spread over the days of those payments, in proportion.
    So is a book's `booked_premiums`, which holds the fees too, and comes before all.
    """
    booked = ~np.isnan(pool.policies.booked_premiums)
    if booked.any():
        own = pool.policies
        paid, fee = np.where(booked, own.booked_premiums, own.premiums_paid), np.where(booked, 0, own.servicing_fee)
        pool = replace(pool, policies=replace(own, premiums_paid=paid, servicing_fee=fee))
    policies, bought = pool.policies, pool.policies.purchase_date
    dated, stated = ~np.isnat(bought) & ~np.isnat(until), ~np.isnan(policies.premiums_paid)
    last = np.minimum(until, np.fmin(premium_ends(pool, assumptions).day, until))

    due = dated_premiums(pool, assumptions, assumptions.as_of)
    due = due.take((due.date >= bought[due.policy]) & (due.date < last[due.policy]))
    opening, in_time, first_year = _openings(pool)
    scheduled = ~np.isnat(opening)
    estimated = scheduled & (policies.annual_premium == 0)
    level_until = np.where(in_time, _NO_DATE, np.minimum(last, np.fmin(opening, last)))
    level = _twelfths(np.where(estimated, first_year, policies.annual_premium), bought, level_until)
    premiums = _scaled(Schedule.concatenate([due, _grown(level, pool)]), pool, np.where(stated, last, _NO_DATE))
    payments = Schedule.concatenate([premiums, fees := _twelfths(policies.servicing_fee, bought, until)])

    filled = level_until > bought
    # A tape need give no premium for a policy that has ended, so its 0 may not mean that none was paid.
    has_ended = (pool.last_deaths() <= np.datetime64(assumptions.as_of)) | pool.disposed(assumptions.as_of)
    sources = {
        BOOKED: booked,
        STATED: stated,
        "": ~dated,
        SCHEDULED: scheduled & ~filled,
        ESTIMATED: estimated,
        MIXED: opening < last,
        NOT_GIVEN: has_ended & filled & (policies.annual_premium == 0),
    }
    total = np.select([stated, dated], [policies.premiums_paid, _totals(premiums, len(pool))], np.nan)
    source = np.select(list(sources.values()), list(sources), LEVEL).astype(object)
    return PastPremiums(payments, total + _totals(fees, len(pool)), source)


def _totals(payments: Schedule, policies: int) -> Floats:
    return np.bincount(payments.policy, payments.amount, minlength=policies).astype(float)


def _openings(pool: Pool) -> tuple[Dates, Bools, Floats]:
    """By policy: its schedule's first date, whether that reaches back to the purchase, and its first year's dollars.

    It reaches back if a payment before the first, at the gap of the first two or a year, would precede the purchase.
    """
    schedule, starts = pool.schedule, group_starts(pool.schedule.policy, len(pool))
    opening, scheduled = np.full(len(pool), _NO_DATE), starts[:-1] < starts[1:]
    opening[scheduled] = schedule.date[starts[:-1][scheduled]]
    year_later = add_months(opening, 12)
    early = schedule.take(schedule.date < year_later[schedule.policy])
    later, second = early.take(early.date > opening[early.policy]), year_later.copy()
    np.minimum.at(second.view(np.int64), later.policy, later.date.view(np.int64))
    in_time = opening - (second - opening) + _SLACK < pool.policies.purchase_date
    return opening, in_time, _totals(early, len(pool))


def _twelfths(yearly: Floats, start: Dates, until: Dates) -> Schedule:
    """A twelfth of each `yearly` amount every month from `start`. The last is cut to the days before `until`."""
    rows = np.flatnonzero((until > start) & (yearly > 0))
    start, until = start[rows], until[rows]
    count = month_of(until - _ONE_DAY, start) + 1
    owner = np.repeat(np.arange(len(rows)), count)
    ends = np.cumsum(count)
    dates = _monthly_dates(start, owner, np.arange(len(owner)) - (ends - count)[owner])
    amount = (yearly[rows] / 12)[owner]
    amount[ends - 1] *= (until - dates[ends - 1]) / (add_months(start, count) - dates[ends - 1])
    return Schedule(rows[owner], dates, amount)


def _monthly_dates(start: Dates, owner: Ints, months: Ints) -> Dates:
    """`add_months(start[owner], months)`, from a table, since NumPy's calendar is slow."""
    if not len(owner):
        return start[owner]
    month = start.astype("datetime64[M]")
    place = (month - month.min()).astype(np.int64)[owner] + months
    firsts = (month.min() + np.arange(place.max() + 2)).astype("datetime64[D]").view(np.int64)
    days = np.minimum(firsts[place] + (start - month).view(np.int64)[owner], firsts[place + 1] - 1)
    return days.view("datetime64[D]")


def _grown(level: Schedule, pool: Pool) -> Schedule:
    """A level premium has grown on each anniversary of its `premium_date`."""
    growth, since = pool.policies.premium_growth, pool.policies.premium_date
    rows, amount = np.flatnonzero(((growth != 0) & ~np.isnat(since))[level.policy]), level.amount.copy()
    policy = level.policy[rows]
    amount[rows] *= (1 + growth[policy]) ** np.maximum(month_of(level.date[rows], since[policy]) // 12, 0)
    return replace(level, amount=amount)


def _scaled(premiums: Schedule, pool: Pool, until: Dates) -> Schedule:
    """Scale to the tape's `premiums_paid` where there is an `until`. With nothing to scale, they are spread evenly."""
    policies, stated = pool.policies, ~np.isnat(until) & ~np.isnat(pool.policies.purchase_date)
    if not stated.any():
        return premiums
    shapeless = stated & (_totals(premiums, len(pool)) == 0)
    evenly = _twelfths(shapeless.astype(float), policies.purchase_date, np.maximum(until, policies.purchase_date + 1))
    premiums = Schedule.concatenate([premiums, evenly])
    scale = np.divide(policies.premiums_paid, _totals(premiums, len(pool)), out=np.ones(len(pool)), where=stated)
    return replace(premiums, amount=premiums.amount * scale[premiums.policy])
