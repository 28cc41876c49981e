"""A synthetic pool, shaped like the one that GWG Holdings reported for 2019.

That pool had a mean face of $1.76m, a face-weighted age of 82.4 and LE of 7.2 years, 74% men, 4% smokers, premiums of
3.3% of face a year, and 1,151 policies on 1,073 lives.
"""

from datetime import date

import numpy as np

from lsmodel.arrays import Floats, Ints, Texts
from lsmodel.dates import add_months
from lsmodel.valuation import Lives, Policies, Pool, Reports, Schedule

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


def synthetic_pool(policies: int, seed: int, start: date) -> Pool:
    """A quarter of the policies (2,000 at most) have monthly premiums from `start` that rise each year to age 100."""
    random = np.random.default_rng(seed)
    count = max(round(policies * 1073 / 1151), 1)
    age = np.clip(np.round(random.normal(82.4, 5.5, count)), 66, 97)
    female = random.random(count) < 0.26
    le_months = 79 * np.exp(-0.065 * (age - 82.4) + 0.1 * (female - 0.26) + random.normal(0, 0.22, count))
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
    discount = 1.16 ** -(le_months[life] / 12)
    price = np.maximum(face * discount - premium * (1 - discount) / 0.16, 0.03 * face)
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
    return Pool(contracts, lives, reports, _rising(scheduled, age[life][scheduled], premium[scheduled], start))


def _rising(policy: Ints, age: Floats, premium: Floats, start: date) -> Schedule:
    row, month = np.nonzero(np.arange(12 * _PREMIUM_END_AGE) < 12 * (_PREMIUM_END_AGE - age[:, None]))
    amount = np.round(premium[row] / 12 * 1.06 ** np.minimum(month // 12, 100 - age[row]), 2)
    return Schedule.of(policy=policy[row], date=add_months(start, month), amount=amount)


def _ids(prefix: str, count: int) -> Texts:
    return np.char.add(prefix, np.char.zfill(np.arange(1, count + 1).astype(str), 7)).astype(object)


def _choose(random: np.random.Generator, weights: dict[str, float], count: int) -> Texts:
    shares = np.array(list(weights.values()))
    return random.choice(np.array(list(weights), object), count, p=shares / shares.sum())
