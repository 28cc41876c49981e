"""The cash that a book pays and collects between two dates."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Dates, Floats, Ints
from lsmodel.book.pair import NO_DATE, as_known_on
from lsmodel.dates import Day, add_months, month_of, years_between
from lsmodel.valuation import Assumptions, Contracts, Pool
from lsmodel.valuation.contracts import contracts_of
from lsmodel.valuation.payments import dated_premiums, maturities, premium_ends

_ONE_DAY = np.timedelta64(1, "D")
_MOST_MONTHS = 12 * 130


def premiums_paid(pool: Pool, opening: Assumptions, until: Day) -> Floats:
    """Dollars by policy, from the opening date up to but not including `until`, which may differ by policy, or to the
    day of death. With month-start timing, what is not scheduled accrues on months of 30 days.
    """
    start = np.datetime64(opening.as_of)
    stop = np.maximum(np.fmin(pool.last_deaths() + _ONE_DAY, np.asarray(until, "datetime64[D]")), start)
    in_force = as_known_on(pool, opening.as_of)
    if opening.timing == "month-start":
        return _paid_by_month_starts(in_force, opening, stop)
    return np.where(in_force.disposed(opening.as_of), 0, premiums_due(in_force, opening, start, stop))


def premiums_since_purchase(pool: Pool, assumptions: Assumptions) -> Floats:
    """Dollars by policy, until the valuation date, a death or a disposal. With no purchase date they are nothing."""
    policies, today = pool.policies, np.datetime64(assumptions.as_of)
    stop = np.fmin(np.fmin(pool.last_deaths() + _ONE_DAY, policies.disposal_date), today)
    return premiums_due(pool, assumptions, np.fmin(policies.purchase_date, stop), stop)


def premiums_ahead(pool: Pool, assumptions: Assumptions, contracts: Contracts, months: Ints) -> Floats:
    """The dollars of premiums and fees that are due within each number of `months`, if no one dies.

    `contracts` are the pool's, and say which policies are in force. A scheduled premium counts on its own date.
    """
    as_of, count = assumptions.as_of, int(months.max())
    months = np.minimum(months, 12 * (assumptions.horizon_years or count))
    pool, ends = pool.take(contracts.end_month > 0), add_months(as_of, months)
    unscheduled = replace(pool, schedule=replace(pool.schedule, amount=np.zeros(len(pool.schedule))))
    level = contracts_of(unscheduled, assumptions, count).monthly_premiums(count).sum(axis=0).cumsum()[months - 1]
    dated = dated_premiums(pool, assumptions, ends.max().tolist())
    dated = dated.take(dated.date >= np.datetime64(as_of))
    return level + np.array([dated.amount[dated.date < end].sum() for end in ends])


def premiums_due(pool: Pool, assumptions: Assumptions, start: Day, stop: Dates) -> Floats:
    """Dollars by policy from `start` up to but not including `stop`, if it is in force all the while.

    A scheduled premium falls on its date. Annual premiums and servicing fees accrue by the day, on years of 365.25.
    """
    policies, as_of, exact = pool.policies, assumptions.as_of, replace(assumptions, timing="exact")
    first = np.broadcast_to(np.asarray(start, "datetime64[D]"), len(pool))
    schedule = dated_premiums(pool, exact, np.append(stop, np.datetime64(as_of)).max().tolist())
    due = (schedule.date >= first[schedule.policy]) & (schedule.date < stop[schedule.policy])
    paid = np.bincount(schedule.policy[due], schedule.amount[due], len(pool))

    span = np.array([years_between(as_of, first), years_between(as_of, stop)])
    grown = np.nan_to_num(years_between(policies.premium_date, as_of))
    paying = np.minimum(span, premium_ends(pool, exact).months / 12)
    level = policies.annual_premium * np.diff(_with_growth(grown + paying, policies.premium_growth), axis=0)[0]
    level[pool.schedule.policy] = 0
    serviced = np.minimum(span, np.where(policies.maturity_benefit > 0, np.inf, maturities(pool, exact).months / 12))
    return paid + level + policies.servicing_fee * np.diff(serviced, axis=0)[0]


def claims_settled(pool: Pool, assumptions: Assumptions) -> Floats:
    """Dollars by policy that carriers have paid, at any time up to the valuation date."""
    settled, matured = np.zeros(len(pool)), pool.last_deaths() <= np.datetime64(assumptions.as_of)
    if matured.any():
        claims = pool.take(matured)
        unpaid = replace(claims.policies, paid_date=np.full(len(claims), NO_DATE), unpaid=np.ones(len(claims), bool))
        owed, still_owed = (
            contracts_of(terms, assumptions, _MOST_MONTHS).receivable
            for terms in (replace(claims, policies=unpaid), claims)
        )
        settled[matured] = owed - still_owed
    return settled


def _with_growth(years: Floats, growth: Floats) -> Floats:
    """What a premium of 1 a year, which rises by `growth` on each anniversary, has cost after so many `years`."""
    whole = np.maximum(np.floor(years), 0)
    rate = (1 + growth) ** whole
    return np.divide(rate - 1, growth, out=whole.copy(), where=growth != 0) + rate * (years - whole)


def _paid_by_month_starts(pool: Pool, opening: Assumptions, stop: Dates) -> Floats:
    """A scheduled premium is paid on its date. Annual premiums, fees and the extension of a schedule accrue."""
    as_of, schedule = opening.as_of, pool.schedule
    months = int(month_of(stop, as_of).max(initial=0)) + 2

    def due(amount: Floats, *, extended: bool = False) -> Floats:
        scheduled = replace(pool, schedule=replace(schedule, amount=amount))
        return contracts_of(scheduled, replace(opening, extend_schedules=extended), months).monthly_premiums(months)

    accruing = unscheduled = due(np.zeros(len(schedule)))
    if opening.extend_schedules:
        accruing = unscheduled + due(schedule.amount, extended=True) - due(schedule.amount)
    elapsed = _calendar_months(stop) - _calendar_months(as_of)
    accrued = (accruing * np.clip(elapsed[:, None] - np.arange(months), 0, 1)).sum(axis=1)
    fell_due = (schedule.date >= np.datetime64(as_of)) & (schedule.date < stop[schedule.policy])
    return accrued + (due(schedule.amount * fell_due) - unscheduled).sum(axis=1)


def _calendar_months(day: Day) -> Floats:
    """A day's place on a calendar of 30-day months, in which every month's last day is its 30th."""
    days = np.asarray(day, "datetime64[D]")
    month = days.astype("datetime64[M]")
    is_last = (days + _ONE_DAY).astype("datetime64[M]") > month
    return month.astype(np.int64) + np.where(is_last, 30, (days - month).astype(np.int64) + 1) / 30
