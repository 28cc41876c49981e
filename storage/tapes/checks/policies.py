"""What is impossible or odd about the policies, once the files are put together."""

import numpy as np

from lsmodel.arrays import Bools, Floats, group_starts
from lsmodel.dates import add_months, month_of, years_between
from lsmodel.mortality.tables import AGES
from lsmodel.valuation import Assumptions, Policies, Pool, Schedule
from lsmodel.valuation.ages import exact_age
from storage.tapes.cells import limits
from storage.tapes.records.sheet import Sheet

_MOST_APART = 2
_SLACK_YEARS = 2


def check_policies(sheet: Sheet, pool: Pool, scheduled: Bools, assumptions: Assumptions) -> None:
    """`scheduled` marks the policies that have a schedule, or may have one that could not be read."""
    policies, as_of = pool.policies, np.datetime64(assumptions.as_of)
    ages = exact_age(pool.lives, assumptions.as_of)
    age = np.minimum(ages[policies.life], ages[policies.partner])
    death = pool.last_deaths()
    gone = pool.disposed(assumptions.as_of)
    dead = (death <= as_of) & ~gone

    unpriced = ~sheet.given("annual_premium") & ~scheduled & ~dead & ~gone
    sheet.refuse(unpriced, "annual_premium", "give an annual_premium, or a schedule for the policy")
    years = np.clip(AGES - age + np.nan_to_num(years_between(policies.premium_date, as_of)), 0, 2 * AGES)
    opening = policies.annual_premium / 12
    if policies.premium_growth.any():
        np.maximum.at(opening, pool.schedule.policy, pool.schedule.amount)
    too_large = opening * (1 + policies.premium_growth) ** years > limits.MOST_POOL_DOLLARS / len(pool)
    sheet.refuse(too_large, "premium_growth", "at this rate the premium grows too large to add up")

    undated = np.isnat(death) & ~gone & ~sheet.faulty("death_date", "death_date_2")
    sheet.refuse(
        ~np.isnat(policies.paid_date) & undated, "paid_date", "the claim is paid, but a life has no death_date"
    )
    sheet.refuse(policies.paid_date < death, "paid_date", "it is before the death")
    if "paid_date" not in sheet.cells:
        settled = dead & ~sheet.faulty("death_date") & (month_of(death, as_of) + 1 + assumptions.claim_lag_months < 0)
        settled &= ~policies.unpaid & np.isnat(policies.paid_date)
        message = "the claim is taken as paid, and worth 0; if it is not, add a paid_date column and leave it empty"
        sheet.warn_once(settled, "death_date", message)

    ended = ~dead & ~gone & (age >= policies.maturity_age) & (policies.maturity_benefit == 0)
    sheet.warn(ended, "maturity_age", "the insured has already passed this age, so the policy is worth 0")
    unbought = policies.purchase_date > as_of
    sheet.warn_once(unbought & ~gone, "purchase_date", "it is after the valuation date; the policy is valued")
    sheet.refuse(policies.disposal_date < policies.purchase_date, "disposal_date", "it is before the purchase")
    _check_age_basis(sheet, assumptions.mortality.age_basis)
    _check_schedules(sheet, pool, np.where(dead | gone | ended, np.nan, age), assumptions)


def _check_age_basis(sheet: Sheet, basis: str) -> None:
    message = f"the whole pool is valued on {basis}; mortality.age_basis changes that"
    stated = sheet.choices("age_basis")
    sheet.warn_once((stated != "") & (stated != basis), "age_basis", message)
    for name in ("age", "current_age"):
        if name in sheet.headings and sheet.headings[name].unit in {"anb", "alb"} - {basis}:
            sheet.warn_once(sheet.given(name), name, message)


def _check_schedules(sheet: Sheet, pool: Pool, age: Floats, assumptions: Assumptions) -> None:
    """`age` is NaN for a policy that has ended."""
    policies, schedule = pool.policies, pool.schedule
    if not len(schedule):
        return
    starts = group_starts(schedule.policy, len(pool))
    live = (np.diff(starts) > 0) & ~np.isnan(age)
    first = schedule.date[starts[:-1].clip(max=len(schedule) - 1)]
    sheet.warn(
        live & (years_between(assumptions.as_of, first) > _SLACK_YEARS),
        "policy_id",
        lambda at: f"the premium schedule of {policies.policy_id[at]} has nothing to pay until {first[at]}",
    )


def check_own_schedule(sheet: Sheet, policies: Policies, schedule: Schedule) -> None:
    """A tape's columns under dates could hold other amounts than premiums, which its annual premium would show."""
    as_of = np.datetime64(sheet.as_of)
    coming = (schedule.date >= as_of) & (schedule.date < add_months(as_of, 12))
    due = np.bincount(schedule.policy[coming], schedule.amount[coming], len(policies))
    both = (due > 0) & (policies.annual_premium > 0)
    sums = due[both].sum(), policies.annual_premium[both].sum()
    if max(sums) > _MOST_APART * min(sums):
        message = (
            f"the columns from {sheet.months[0][0]} on replace it, though they come to {sums[0]:,.0f} dollars in the "
            f"next year and it to {sums[1]:,.0f}; if they are not premiums, name them in tape.ignore"
        )
        sheet.warn_once(both, "annual_premium", message)
