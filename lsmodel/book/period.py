"""What happens to a pool between two valuation dates: who may die, and what cash is paid and collected."""

from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Dates, Floats
from lsmodel.dates import Day, month_of
from lsmodel.valuation import Assumptions, LifeCurves, Pool
from lsmodel.valuation.contracts import contracts_of

NO_DATE = np.datetime64("NaT", "D")

_ONE_DAY = np.timedelta64(1, "D")
_MOST_MONTHS = 12 * 130


def as_known_on(pool: Pool, day: date) -> Pool:
    """The pool as a valuation on `day` saw it: what is undated dates from then, and what is dated later is unknown."""
    lives, policies, today = pool.lives, pool.policies, np.datetime64(day)

    def dated(dates: Dates) -> Dates:
        return np.where(np.isnat(dates), today, dates)

    reports = replace(pool.reports, le_date=dated(pool.reports.le_date))
    death_date = np.where(lives.death_date <= today, lives.death_date, NO_DATE)
    return replace(
        pool,
        policies=replace(policies, premium_date=dated(policies.premium_date)),
        lives=replace(lives, age_date=dated(lives.age_date), death_date=death_date),
        reports=reports.take(reports.le_date <= today),
    )


def chances_of_death(lives: LifeCurves, years: float) -> Floats:
    """By curve, the chance of death within `years` of the valuation date."""
    curves = lives.curves
    edges = np.arange(curves.force.shape[1] + 1) * curves.piece_years[:, None]
    start = curves.elapsed_years[:, None]
    hazard = (curves.force * np.diff(np.clip(edges, start, start + years))).sum(axis=1)
    return np.where(curves.elapsed_years + years < curves.end_years, -np.expm1(-hazard), 1.0)


def premiums_paid(pool: Pool, opening: Assumptions, until: date) -> Floats:
    """Dollars by policy, from the opening date up to but not including `until`, or to the day of death.

    A scheduled premium is paid on its date. Annual premiums, servicing fees and the extension of a schedule accrue,
    on months of 30 days.
    """
    as_of, schedule = opening.as_of, pool.schedule
    stop = np.fmin(pool.last_deaths() + _ONE_DAY, np.datetime64(until))
    months = int(month_of(until, as_of)) + 2
    in_force = as_known_on(pool, as_of)

    def due(amount: Floats, *, extended: bool = False) -> Floats:
        scheduled = replace(in_force, schedule=replace(schedule, amount=amount))
        return contracts_of(scheduled, replace(opening, extend_schedules=extended), months).monthly_premiums(months)

    accruing = unscheduled = due(np.zeros(len(schedule)))
    if opening.extend_schedules:
        accruing = unscheduled + due(schedule.amount, extended=True) - due(schedule.amount)
    elapsed = _calendar_months(stop) - _calendar_months(as_of)
    accrued = (accruing * np.clip(elapsed[:, None] - np.arange(months), 0, 1)).sum(axis=1)
    fell_due = (schedule.date >= np.datetime64(as_of)) & (schedule.date < stop[schedule.policy])
    return accrued + (due(schedule.amount * fell_due) - unscheduled).sum(axis=1)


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


def _calendar_months(day: Day) -> Floats:
    """A day's place on a calendar of 30-day months, in which every month's last day is its 30th."""
    days = np.asarray(day, "datetime64[D]")
    month = days.astype("datetime64[M]")
    is_last = (days + _ONE_DAY).astype("datetime64[M]") > month
    return month.astype(np.int64) + np.where(is_last, 30, (days - month).astype(np.int64) + 1) / 30
