"""The dates on which a pool's money falls due: its scheduled premiums, its known claims, and the ends of its terms."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Dates, Floats, group_starts
from lsmodel.dates import add_months, month_of, months_between
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Pool, Schedule

_ONE_DAY, _NO_DATE = np.timedelta64(1, "D"), np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class Ending:
    """By policy, the `day` on which a term ends, and the `months` until then. NaT and infinite where it never does.

    With month-start timing the months are whole: those that start before that day.
    """

    day: Dates
    months: Floats


def maturities(pool: Pool, assumptions: Assumptions) -> Ending:
    """When the younger life reaches the maturity age."""
    age = pool.policies.maturity_age
    if assumptions.maturity_age is not None:
        age = np.nan_to_num(age, nan=assumptions.maturity_age)
    return _reaching(pool, age, assumptions)


def premium_ends(pool: Pool, assumptions: Assumptions) -> Ending:
    """Premiums end at maturity, if they have not before."""
    maturity, own = maturities(pool, assumptions), _reaching(pool, pool.policies.premium_end_age, assumptions)
    return Ending(np.fmin(maturity.day, own.day), np.minimum(maturity.months, own.months))


def claim_dates(pool: Pool, assumptions: Assumptions) -> Dates:
    """By policy, when the claim on a known death falls due, or else NaT.

    That is its `expected_date`, or the lag after the month that the death begins.
    """
    death, expected = pool.last_deaths(), pool.policies.expected_date
    due = np.where(np.isnat(expected), add_months(death, assumptions.claim_delay), expected)
    return np.where(death <= np.datetime64(assumptions.as_of), due, _NO_DATE)


def dated_premiums(pool: Pool, assumptions: Assumptions, until: date) -> Schedule:
    """The scheduled premiums that are due before `until` if no one dies, past ones included.

    They stop at the end of premiums, and go on past the schedule's end if the assumptions extend it.
    """
    schedule = _extended(pool, until) if assumptions.extend_schedules and len(pool.schedule) else pool.schedule
    due = schedule.date < np.fmin(premium_ends(pool, assumptions).day, np.datetime64(until))[schedule.policy]
    return schedule if due.all() else schedule.take(due)


def _reaching(pool: Pool, age: Floats, assumptions: Assumptions) -> Ending:
    day, months = np.full(len(pool), _NO_DATE), np.full(len(pool), np.inf)
    rows, as_of = np.flatnonzero(~np.isnan(age)), assumptions.as_of
    lives = pool.lives.take(np.array([pool.policies.life[rows], pool.policies.partner[rows]]))
    born = ~np.isnat(lives.birth_date)
    start = np.where(born, lives.birth_date, np.where(np.isnat(lives.age_date), np.datetime64(as_of), lives.age_date))
    whole = np.round(12 * (age[rows] - np.where(born, 0, lives.age)))
    reached = add_months(start, np.nan_to_num(whole).astype(np.int64))
    day[rows] = reached.max(axis=0)
    if assumptions.timing == "exact":
        # A stated age has no birthday, so its years are all of one length.
        months[rows] = np.where(born, months_between(as_of, reached), whole + months_between(as_of, start)).max(axis=0)
    else:
        months[rows] = month_of(day[rows] - _ONE_DAY, as_of) + 1
    return Ending(day, months)


def _extended(pool: Pool, until: date) -> Schedule:
    """Each schedule's last year repeats, and grows as its premium does. One of under a year repeats whole."""
    schedule = pool.schedule
    month, starts = schedule.date.astype("datetime64[M]").astype(np.int64), group_starts(schedule.policy, len(pool))
    first, last = month[starts[schedule.policy]], month[starts[schedule.policy + 1] - 1]
    before = np.full(len(pool), np.iinfo(np.int32).min, np.int64)
    np.maximum.at(before, schedule.policy[month < last], month[month < last])
    period = np.minimum(2 * last - first - before[schedule.policy], 12)
    room = np.maximum(np.datetime64(until, "M").astype(np.int64) - month, 0)
    repeats = np.where(month > last - period, room // period, 0)
    row = np.repeat(np.arange(len(schedule)), repeats)
    later = period[row] * (np.arange(len(row)) - (np.cumsum(repeats) - repeats)[row] + 1)
    growth = (1 + pool.policies.premium_growth[schedule.policy[row]]) ** (later // 12)
    added = Schedule(schedule.policy[row], add_months(schedule.date[row], later), schedule.amount[row] * growth)
    whole = Schedule.concatenate([schedule, added])
    return whole.take(np.lexsort((whole.date, whole.policy)))
