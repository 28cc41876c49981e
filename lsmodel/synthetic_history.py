"""A synthetic fund with a past: purchases over some years, the deaths that followed, and a few sales.

Its two underwriters' LEs are too short, as real ones have been. Lives die at 90% of one's quoted force and at 65% of
the other's.
"""

from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Dates, Floats
from lsmodel.dates import DAYS_A_YEAR, add_months, years_between
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.adjustment import fitted_curves
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.reports import place_reports

_TRUE_FACTORS = {"Underwriter A": 0.9, "Underwriter B": 0.65}
_SOLD_SHARE, _MONTHS_TO_PAY = 0.03, 4
_NO_DATE = np.datetime64("NaT", "D")


def synthetic_history(policies: int, seed: int, start: date, *, years: float, basis: MortalityBasis) -> Pool:
    """The fund of `synthetic_pool` as it stands at `start`, having bought steadily for so many `years`."""
    pool, random, today = synthetic_pool(policies, seed, start), np.random.default_rng([seed, 1]), np.datetime64(start)
    count, life = len(pool.lives), pool.policies.life
    ago = years * random.uniform(0.05, 1, count) ** 0.5
    reported = today - _days(ago)
    bought = reported + _days(np.minimum(random.uniform(0.02, 0.2, count), ago / 2))
    underwriter = random.choice(np.array(list(_TRUE_FACTORS), object), count)
    pool = replace(
        pool,
        lives=replace(pool.lives, age_date=reported),
        reports=replace(pool.reports, le_date=reported, underwriter=underwriter),
    )
    factor = np.array([_TRUE_FACTORS[name] for name in underwriter])
    death = _deaths(pool, Assumptions(start, basis), bought, random.exponential(size=count) / factor)
    sale = bought[life] + _days(years_between(bought[life], start) * random.uniform(0.3, 1, policies))
    is_sold = (random.random(policies) < _SOLD_SHARE) & ~(death[life] <= sale)
    still_held = np.bincount(life, ~is_sold, count) > 0
    death = np.where((death <= today) & still_held, death, _NO_DATE)
    paid, disposal = add_months(death[life], _MONTHS_TO_PAY), np.where(is_sold, sale, _NO_DATE)
    held_years = years_between(bought[life], np.fmin(np.fmin(death[life], disposal), today))
    premiums = np.round(pool.policies.annual_premium * held_years)
    contracts = replace(
        pool.policies,
        purchase_date=bought[life],
        premiums_paid=premiums,
        disposal_date=disposal,
        sale_price=np.where(is_sold, np.round(pool.policies.purchase_price * 1.08**held_years + premiums, -2), np.nan),
        paid_date=np.where((paid <= today) & ~is_sold, paid, _NO_DATE),
    )
    running = np.isnat(death[life]) & ~is_sold
    schedule = pool.schedule.take(running[pool.schedule.policy])
    return replace(pool, policies=contracts, lives=replace(pool.lives, death_date=death), schedule=schedule)


def _deaths(pool: Pool, assumptions: Assumptions, bought: Dates, hazard: Floats) -> Dates:
    """The day on which each life's quoted hazard since its purchase reaches `hazard`."""
    reported = pool.reports.le_date
    curves = fitted_curves(place_reports(pool, pool.reports, assumptions), assumptions.mortality)[0]
    # The purchase falls in the report's first year.
    target = hazard + curves.force[:, 0] * years_between(reported, bought)
    to_end = np.cumsum(curves.force, axis=1)
    row, year = (
        np.arange(len(target)),
        np.minimum((to_end < target[:, None]).sum(axis=1), curves.end_years - 1).astype(int),
    )
    lived = np.minimum(year + 1 - (to_end[row, year] - target) / curves.force[row, year], curves.end_years)
    return reported + _days(lived) + np.timedelta64(1, "D")


def _days(years: Floats) -> NDArray[np.timedelta64]:
    return (years * DAYS_A_YEAR).astype("timedelta64[D]")
