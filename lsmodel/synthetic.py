"""A synthetic pool, shaped like the one that GWG Holdings reported for 2019, and a synthetic fund with a past.

That pool had a mean face of $1.76m, a face-weighted age of 82.4 and LE of 7.2 years, 74% men, 4% smokers, premiums of
3.3% of face a year, and 1,151 policies on 1,073 lives.

Its two underwriters' LEs are too short, as real ones have been. Lives die at 90% of one's quoted force and at 65% of
the other's.

A `realistic` pool also has second-to-die policies and other common terms. Their shares are assumed, and not GWG's.
"""

from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Dates, Floats, Ints, Texts
from lsmodel.dates import DAYS_A_YEAR, add_months, years_between
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.adjustment import fitted_curves
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, Schedule, project
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.reports import place_reports

_IMPAIRMENTS = {
    "cardiovascular": 0.34,
    "cancer": 0.2,
    "diabetes": 0.14,
    "dementia": 0.12,
    "respiratory": 0.1,
    "none": 0.1,
}
_CARRIERS = {f"Carrier {letter}": 1 / (rank + 3) for rank, letter in enumerate("ABCDEFGHIJKL")}
_SCHEDULED_SHARE, _MOST_SCHEDULES = 0.25, 2000
_PREMIUM_END_AGE = 121
_TRUE_FACTORS = {"Underwriter A": 0.9, "Underwriter B": 0.65}
_SOLD_SHARE, _MONTHS_TO_PAY = 0.03, 4
_JOINT_SHARE, _RETAINED_SHARE, _LOAN_SHARE, _MATURING_SHARE = 0.12, 0.05, 0.04, 0.3
_NO_DATE = np.datetime64("NaT", "D")


def synthetic_pool(policies: int, seed: int, start: date, *, realistic: bool = False) -> Pool:
    """A quarter of the policies (2,000 at most) have monthly premiums from `start` that rise each year to age 100."""
    random = np.random.default_rng(seed)
    count = max(round(policies * 1073 / 1151), 1)
    age = np.clip(np.round(random.normal(82.4, 5.5, count)), 66, 97)
    female = random.random(count) < 0.26
    le_months = _le_months(random, age, female)
    lives = Lives.of(
        life_id=_ids("L", count),
        female=female,
        smoker=random.random(count) < 0.04,
        age=age,
        impairment=_choose(random, _IMPAIRMENTS, count),
    )
    life = np.sort(np.append(np.arange(count), random.integers(0, count, policies - count)))
    face = np.round(np.clip(random.lognormal(np.log(1.2e6), 0.9, policies), 1e5, 1.4e7), -4)
    premium = np.round(face * 0.031 * np.exp(0.04 * (age[life] - 82.4) + random.normal(0, 0.25, policies)))
    price = _price(face.astype(float), premium, le_months[life])
    contracts = Policies.of(
        policy_id=_ids("P", policies),
        life=life,
        face=face,
        annual_premium=premium,
        carrier=_choose(random, _CARRIERS, policies),
        purchase_price=np.round(price * random.uniform(1.0, 1.25, policies), -2),
    )
    scheduled = np.sort(random.permutation(policies)[: min(int(np.ceil(policies * _SCHEDULED_SHARE)), _MOST_SCHEDULES)])
    reports = Reports.of(life=np.arange(count), le_months=np.round(le_months))
    pool = Pool(contracts, lives, reports, _rising(scheduled, age[life][scheduled], premium[scheduled], start))
    if not realistic:
        return pool
    random = np.random.default_rng([seed, 3])
    return _with_terms(_with_couples(pool, random), random, start)


def _le_months(random: np.random.Generator, age: Floats, female: Bools) -> Floats:
    return 79 * np.exp(-0.065 * (age - 82.4) + 0.1 * (female - 0.26) + random.normal(0, 0.22, len(age)))


def _price(face: Floats, premium: Floats, le_months: Floats) -> Floats:
    """What earns 16% if death comes at the LE."""
    discount = 1.16 ** -(le_months / 12)
    return np.maximum(face * discount - premium * (1 - discount) / 0.16, 0.03 * face)


def _with_couples(pool: Pool, random: np.random.Generator) -> Pool:
    """Make some policies second-to-die, with lower premiums. The spouses follow all the other lives."""
    policies, count = pool.policies, len(pool.lives)
    joint = np.sort(random.permutation(len(pool))[: int(np.ceil(len(pool) * _JOINT_SHARE))])
    married, spouse = np.unique(policies.life[joint], return_inverse=True)
    female = ~pool.lives.female[married]
    age = np.clip(pool.lives.age[married] + np.round(random.normal(np.where(female, -2, 2), 2)), 66, 97)
    ids, impairment = _ids("L", count + len(age))[count:], _choose(random, _IMPAIRMENTS, len(age))
    spouses = Lives.of(life_id=ids, female=female, age=age, impairment=impairment)
    theirs = Reports.of(life=count + np.arange(len(age)), le_months=np.round(_le_months(random, age, female)))
    life_2, premium, price = policies.life_2.copy(), policies.annual_premium.copy(), policies.purchase_price.copy()
    first, second = pool.reports.le_months[policies.life[joint]], theirs.le_months[spouse]
    life_2[joint], premium[joint] = count + spouse, np.round(0.6 * premium[joint])
    # The second death comes, very roughly, a third of the shorter LE after the longer.
    last = np.maximum(first, second) + np.minimum(first, second) / 3
    price[joint] = np.round(1.125 * _price(policies.face[joint], premium[joint], last), -2)
    return replace(
        pool,
        policies=replace(policies, life_2=life_2, annual_premium=premium, purchase_price=price),
        lives=Lives.concatenate([pool.lives, spouses]),
        reports=Reports.concatenate([pool.reports, theirs]),
    )


def _with_terms(pool: Pool, random: np.random.Generator, start: date) -> Pool:
    """Add fees, retained benefits, loans, maturities at 100, and level premiums that grow until that age."""
    policies, scheduled = pool.policies, np.unique(pool.schedule.policy)
    age = np.minimum(pool.lives.age[policies.life], pool.lives.age[policies.partner])
    retains, borrows, matures = random.random((3, len(pool))) < [[_RETAINED_SHARE], [_LOAN_SHARE], [_MATURING_SHARE]]
    grows = ~np.isin(np.arange(len(pool)), scheduled)
    terms = replace(
        policies,
        servicing_fee=np.full(len(pool), 500.0),
        retained_benefit=np.round(0.1 * policies.face) * retains,
        loan=np.round(0.05 * policies.face) * borrows,
        maturity_age=np.where(matures & (age < 80), 100, np.nan),
        premium_growth=np.round(random.uniform(0.02, 0.06, len(pool)), 3) * grows,
        premium_date=np.where(grows, np.datetime64(start), _NO_DATE),
        premium_end_age=np.where(grows, 100, np.nan),
    )
    schedule = _rising(scheduled, age[scheduled], policies.annual_premium[scheduled], start)
    return replace(pool, policies=terms, schedule=schedule)


def _rising(policy: Ints, age: Floats, premium: Floats, start: date) -> Schedule:
    row, month = np.nonzero(np.arange(12 * _PREMIUM_END_AGE) < 12 * (_PREMIUM_END_AGE - age[:, None]))
    amount = np.round(premium[row] / 12 * 1.06 ** np.minimum(month // 12, 100 - age[row]), 2)
    return Schedule.of(policy=policy[row], date=add_months(start, month), amount=amount)


def _ids(prefix: str, count: int) -> Texts:
    return np.char.add(prefix, np.char.zfill(np.arange(1, count + 1).astype(str), 7)).astype(object)


def _choose(random: np.random.Generator, weights: dict[str, float], count: int) -> Texts:
    shares = np.array(list(weights.values()))
    return random.choice(np.array(list(weights), object), count, p=shares / shares.sum())


def synthetic_market(
    policies: int, seed: int, start: date, *, basis: MortalityBasis, le_noise: float = 0.1, realistic: bool = False
) -> tuple[Pool, Pool]:
    """Policies on offer as their tape has them, and with their true LEs. Their ids are not those of `synthetic_pool`.

    Each ask is the true value at a rate of about 13%. `le_noise` is the standard deviation of the log of a tape's LE.
    """
    random = np.random.default_rng([seed, 2])
    pool = synthetic_pool(policies, int(random.integers(2**32)), start, realistic=realistic)
    rate = np.round(random.normal(0.13, 0.02, policies), 3)
    worth = replace(project(pool, Assumptions(start, basis)), spread=rate).totals([0.0]).values[0]
    terms = replace(
        pool.policies,
        policy_id=_ids(f"P{seed}-", policies),
        purchase_price=np.full(policies, np.nan),
        asking_price=np.round(np.maximum(worth, 0.02 * pool.policies.face), -2),
    )
    true = replace(pool, policies=terms, lives=replace(pool.lives, life_id=_ids(f"L{seed}-", len(pool.lives))))
    reported = np.round(true.reports.le_months * random.lognormal(0, le_noise, len(true.reports)))
    return replace(true, reports=replace(true.reports, le_months=reported)), true


def synthetic_history(
    policies: int, seed: int, start: date, *, years: float, basis: MortalityBasis, realistic: bool = False
) -> Pool:
    """The fund of `synthetic_pool` as it stands at `start`, having bought steadily for so many `years`."""
    pool = synthetic_pool(policies, seed, start, realistic=realistic)
    random, today = np.random.default_rng([seed, 1]), np.datetime64(start)
    count, life, partner = len(pool.lives), pool.policies.life, pool.policies.partner
    # A couple's two reports, and the purchase, are of the same days.
    couple = np.arange(count)
    couple[partner] = life
    ago = years * random.uniform(0.05, 1, count)[couple] ** 0.5
    reported = today - _days(ago)
    bought = reported + _days(np.minimum(random.uniform(0.02, 0.2, count)[couple], ago / 2))
    underwriter = random.choice(np.array(list(_TRUE_FACTORS), object), count)
    pool = replace(
        pool,
        lives=replace(pool.lives, age_date=reported),
        reports=replace(pool.reports, le_date=reported, underwriter=underwriter),
    )
    factor = np.array([_TRUE_FACTORS[name] for name in underwriter])
    death = _deaths(pool, Assumptions(start, basis), bought, random.exponential(size=count) / factor)
    sale = bought[life] + _days(years_between(bought[life], start) * random.uniform(0.3, 1, policies))
    is_sold = (random.random(policies) < _SOLD_SHARE) & ~(death[life] <= sale) & (pool.policies.life_2 == NO_LIFE)
    still_held = np.bincount(life, ~is_sold, count) + np.bincount(partner, ~is_sold, count) > 0
    death = np.where((death <= today) & still_held, death, _NO_DATE)
    claim = np.maximum(death[life], death[partner])
    paid, disposal = add_months(claim, _MONTHS_TO_PAY), np.where(is_sold, sale, _NO_DATE)
    held_years = years_between(bought[life], np.fmin(np.fmin(claim, disposal), today))
    premiums = np.round(pool.policies.annual_premium * held_years)
    contracts = replace(
        pool.policies,
        purchase_date=bought[life],
        premiums_paid=premiums,
        disposal_date=disposal,
        sale_price=np.where(is_sold, np.round(pool.policies.purchase_price * 1.08**held_years + premiums, -2), np.nan),
        paid_date=np.where((paid <= today) & ~is_sold, paid, _NO_DATE),
    )
    running = np.isnat(claim) & ~is_sold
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
