"""Lay each policy's premiums out on the months from the valuation date.

With exact timing, a scheduled premium is split between the two month starts around its date, in proportion.
"""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Bools, Floats, Ints, group_starts
from lsmodel.dates import DAYS_A_YEAR, add_months, month_of, months_between
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.payments import dated_premiums, maturities, premium_ends
from lsmodel.valuation.pool import Pool, Schedule
from lsmodel.valuation.steps import Steps, add_steps

_DAYS_A_MONTH = DAYS_A_YEAR / 12
_MONTHS_TO_EVEN = 3
_FIRSTS = np.arange(48).astype("datetime64[M]").astype("datetime64[D]").astype(float)
_EVEN_EPOCH = float((_FIRSTS - _DAYS_A_MONTH * np.arange(48)).mean())
"""The day on which a calendar of equal months starts, if it is to keep to the real one on average."""


class _Premiums(NamedTuple):
    """By policy: its `level` premium and `fee` a month, its `growth`, and the months until premiums `end`.

    The fee is cut short at `fee_end`, in months, if that is in the projection.
    If it is `scheduled`, its payments are the rows from `starts[policy]`. The share `later` goes in the next month.
    """

    level: Floats
    growth: Floats
    months_grown: Floats
    fee: Floats
    end: Floats
    fee_end: Floats
    scheduled: Bools
    starts: Ints
    month: Ints
    later: Floats
    payment: Floats


def premium_steps(pool: Pool, assumptions: Assumptions, months: int) -> Steps:
    """Dollars due at the start of each of `months`, servicing fees included. Nothing is moved past the last."""
    policies, as_of, exact = pool.policies, assumptions.as_of, assumptions.timing == "exact"
    horizon = months if assumptions.horizon_years is None or not exact else min(months, 12 * assumptions.horizon_years)
    schedule = dated_premiums(pool, assumptions, add_months(as_of, horizon).tolist()) if exact else pool.schedule
    if exact:
        month, later = _month_and_fraction(schedule, assumptions)
        month, later = np.minimum(month, horizon - 1), np.where(month < horizon - 1, later, 0.0)
        grown = months_between(policies.premium_date, as_of)
    else:
        month, later = month_of(schedule.date, as_of), np.zeros(len(schedule))
        grown = month_of(as_of, policies.premium_date).astype(float)
    scheduled = np.diff(group_starts(pool.schedule.policy, len(policies))) > 0
    end = np.clip(premium_ends(pool, assumptions).months, 0, months)
    premiums = _Premiums(
        level=policies.annual_premium / 12,
        growth=policies.premium_growth,
        months_grown=np.where(np.isnat(policies.premium_date), 0, grown),
        fee=policies.servicing_fee / 12,
        end=np.where(scheduled & exact, months, end),
        fee_end=fee_ends(pool, assumptions),
        scheduled=scheduled,
        starts=group_starts(schedule.policy, len(policies)),
        month=month,
        later=later,
        payment=schedule.amount,
    )
    return Steps(*_compress(premiums, months, assumptions.extend_schedules and not exact))


def fee_ends(pool: Pool, assumptions: Assumptions) -> Floats:
    """By policy, the months until its servicing fee is cut short; infinite if it lasts as long as the policy."""
    expires = (
        (assumptions.timing == "exact") & (pool.policies.servicing_fee > 0) & (pool.policies.maturity_benefit == 0)
    )
    return np.where(expires, np.maximum(maturities(pool, assumptions).months, 0), np.inf)


def _month_and_fraction(schedule: Schedule, assumptions: Assumptions) -> tuple[Ints, Floats]:
    """The month in which each payment falls, and how far through it. A past payment has a month below 0."""
    today = np.datetime64(assumptions.as_of)
    days = np.maximum((schedule.date - today).astype(np.int64), -1)
    calendar = today + np.arange(days.max(initial=0) + 1)
    month = calendar.astype("datetime64[M]")
    is_last = (calendar + 1).astype("datetime64[M]") > month
    day = np.where(is_last, _DAYS_A_MONTH - 1, (calendar - month).astype(float))
    whole, fraction = np.divmod((_EVEN_EPOCH + day - today.astype(float)) / _DAYS_A_MONTH, 1)
    return _place(schedule.policy, days, schedule.amount, month.astype(np.int64) + whole.astype(np.int64), fraction)


@kernel
def _place(policy: Ints, days: Ints, amount: Floats, even_month: Ints, even_fraction: Floats) -> tuple[Ints, Floats]:
    """Equal monthly payments are placed on a calendar of equal months, once they are a few months off.

    That moves each by under two days, and their run by nothing on average. They then split alike, so that the sum of
    each month stays level, which is far quicker to simulate.
    """
    month, fraction = np.full(len(days), -1), np.zeros(len(days))
    for row, day in enumerate(days):
        if day < 0:
            continue
        time = day / _DAYS_A_MONTH
        if _a_month_apart(policy, days, amount, row - 1) or _a_month_apart(policy, days, amount, row):
            if time >= _MONTHS_TO_EVEN:
                month[row], fraction[row] = even_month[day], even_fraction[day]
                continue
            time += (even_month[day] + even_fraction[day] - time) * time / _MONTHS_TO_EVEN
        month[row], fraction[row] = int(time), time - int(time)
    return month, fraction


@inlined
def _a_month_apart(policy: Ints, days: Ints, amount: Floats, row: int) -> bool:
    """Whether the payment after `row` is of the same policy and amount, and a month later."""
    if not 0 <= row < len(days) - 1 or policy[row] != policy[row + 1] or amount[row] != amount[row + 1]:
        return False
    return 28 <= days[row + 1] - days[row] <= 31


@kernel
def _compress(premiums: _Premiums, months: int, extend: bool) -> tuple[Ints, Ints, Floats]:
    """Lay out each policy's months in turn, and keep those in which the amount changes."""
    growth, starts = premiums.growth, premiums.starts
    most = 5 * len(growth) + 3 * len(premiums.payment)
    for policy in range(len(growth)):
        if growth[policy] != 0:
            most += 2 * (months // 12 + 1)
        if extend and premiums.scheduled[policy]:
            most += months
    steps, count, due = (np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)), 0, np.empty(months)
    for policy in range(len(growth)):
        due[:] = 0.0
        paying, rows = due[: int(np.ceil(premiums.end[policy]))], slice(starts[policy], starts[policy + 1])
        if premiums.scheduled[policy]:
            _add_payments(premiums.month[rows], premiums.later[rows], premiums.payment[rows], paying)
            if extend:
                _repeat_last_year(premiums.month[rows], premiums.payment[rows], growth[policy], paying)
        elif len(paying):
            _fill_level(premiums.level[policy], growth[policy], premiums.months_grown[policy], paying)
            paying[-1] *= premiums.end[policy] - (len(paying) - 1)
        fee, fee_end = premiums.fee[policy], premiums.fee_end[policy]
        if fee_end < months:
            for month in range(int(np.ceil(fee_end))):
                due[month] += fee * min(fee_end - month, 1.0)
            fee = 0.0
        count = add_steps(policy, due, fee, steps, count)
    return steps[0][:count].copy(), steps[1][:count].copy(), steps[2][:count].copy()


@inlined
def _fill_level(level: float, growth: float, months_grown: float, due: Floats) -> None:
    """A month that holds an anniversary pays each rate for its part of the month."""
    due[:] = level
    for month in range(len(due) if growth != 0 else 0):
        years = int(np.floor((months_grown + month) / 12))
        due[month] = level * (1 + growth) ** max(years, 0)
        past = months_grown + month + 1 - 12 * (years + 1)
        if years >= 0 and past > 0:
            due[month] *= 1 + growth * past


@inlined
def _add_payments(month: Ints, later: Floats, payment: Floats, due: Floats) -> None:
    for row in range(len(month)):
        if 0 <= month[row] < len(due):
            due[month[row]] += payment[row] * (1 - later[row])
            if later[row] > 0:
                due[month[row] + 1] += payment[row] * later[row]


@kernel
def _repeat_last_year(month: Ints, payment: Floats, growth: float, due: Floats) -> None:
    """A schedule of less than a year repeats whole, after a gap like its last. Each year of it grows by `growth`."""
    last, before = month[-1], np.searchsorted(month, month[-1]) - 1
    period = 12 if before < 0 else min(last - month[0] + last - month[before], 12)
    for row in range(np.searchsorted(month, last - period + 1), len(month)):
        for later in range(month[row] + period, len(due), period):
            if later >= 0:
                due[later] += payment[row] * (1 + growth) ** ((later - month[row]) // 12)
