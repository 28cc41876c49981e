"""Warn of the premiums that are left out where a schedule ends before the premiums do."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats, group_starts
from lsmodel.dates import add_months, years_between
from lsmodel.mortality.tables import AGES
from lsmodel.valuation import Assumptions, Pool, value_policies
from lsmodel.valuation.ages import exact_age
from storage.tapes.records.sheet import Sheet

_LEAST_SHARE_OF_FACE = 0.002
_MOST_VALUED, _MOST_NAMED = 500, 5
_CURE = "give a premium_end_age, or set valuation.extend_schedules"


def check_free_cover(sheet: Sheet, pool: Pool, assumptions: Assumptions) -> None:
    """What is at stake is the expected present value of going on with the schedule's last year.

    Only the policies that may have the most at stake are valued.
    """
    policies, schedule, as_of = pool.policies, pool.schedule, assumptions.as_of
    if assumptions.extend_schedules or not len(schedule):
        return
    starts = group_starts(schedule.policy, len(pool))
    last = schedule.date[starts[1:] - 1]
    recent = schedule.date > add_months(last, -12)[schedule.policy]
    yearly = np.bincount(schedule.policy[recent], schedule.amount[recent], len(pool))
    ages = exact_age(pool.lives, as_of)
    years = years_between(as_of, last)
    last_age = np.minimum(ages[policies.life], ages[policies.partner]) + years
    end_age = np.fmin(np.fmin(policies.premium_end_age, policies.maturity_age), AGES)
    live = ~pool.disposed(as_of) & ~(pool.last_deaths() <= np.datetime64(as_of))
    # A schedule far below the tape's own premium is a stub, and the tape says more of what is owed.
    shortfall = np.where(policies.annual_premium > 12 * yearly, policies.annual_premium / np.maximum(yearly, 0.01), 1)
    urgency = shortfall * yearly / policies.face * assumptions.discount.at(np.maximum(years, 0))
    short = np.flatnonzero(live & (np.diff(starts) > 0) & (urgency * (end_age - last_age) > _LEAST_SHARE_OF_FACE))
    valued = short[np.lexsort((policies.policy_id[short].astype(str), -urgency[short]))[:_MOST_VALUED]]
    if not len(valued):
        return
    stake = _stake(pool.take(valued), assumptions) * shortfall[valued]
    order = np.argsort(-stake, kind="stable")
    order = order[stake[order] > _LEAST_SHARE_OF_FACE * policies.face[valued[order]]]
    for policy, dollars in zip(valued[order[:_MOST_NAMED]], stake[order], strict=False):
        name, age = policies.policy_id[policy], last_age[policy]
        ends = f"the premium schedule of {name} ends on {last[policy]}, at age {age:.0f}"
        message = (
            f"{ends}, and its cover goes on for free, which adds about {dollars:,.0f} dollars to its value; {_CURE}"
        )
        sheet.warn(np.array([policy]), "policy_id", message)
    if len(order) > _MOST_NAMED:
        least = "at least " if len(short) > len(valued) else ""
        message = (
            f"in all, {least}{len(order):,} premium schedules end early, and their free cover adds "
            f"{least or 'about '}{stake[order].sum():,.0f} dollars to the value; {_CURE}"
        )
        sheet.warn(valued[order[[_MOST_NAMED]]], "policy_id", message)


def _stake(pool: Pool, assumptions: Assumptions) -> Floats:
    extended, given = (
        value_policies(pool, replace(assumptions, extend_schedules=extend, floor_at_zero=False)).premium_value
        for extend in (True, False)
    )
    return extended - given
