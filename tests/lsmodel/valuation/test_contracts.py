"""Each kind of contract against a sum over months, written out plainly, and against the simulation.

The table has a constant force, so survival is an exponential and owes nothing to the code under test. Money counts at
the start of its month here, and on its own date in `test_timing.py`.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.valuation import Lives, Policies, Pool, Reports, Schedule, project, value_policies
from tests.pools import assume, constant_force, one_policy, simulated_value

FORCE = 0.1
TABLES = constant_force(FORCE)
MONTHS = np.arange(12 * 51)
YEARS = np.append(MONTHS, len(MONTHS)) / 12
LEVEL = np.full(len(MONTHS), 40_000 / 12)


def alive(multiplier=2.0):
    return np.exp(-multiplier * FORCE * YEARS) * (YEARS < 51)


def by_hand(survival=None, premiums=LEVEL, benefit=1e6):
    survival = alive() if survival is None else survival
    claims = benefit * -np.diff(survival) * 1.12 ** (-(MONTHS + 4) / 12)
    return (claims - premiums * survival[:-1] * 1.12 ** (-MONTHS / 12)).sum()


def policy(*, life=None, report=None, **terms):
    return one_policy(life=life, report={"le_months": np.nan, "multiplier": 2} | (report or {}), **terms)


def scheduled(payments, **terms):
    schedule = Schedule.of(policy=[0] * len(payments), date=list(payments), amount=list(payments.values()))
    return replace(policy(**terms), schedule=schedule)


def paid_in(amounts):
    return np.array([amounts.get(month, 0) for month in MONTHS])


def joint(*, deaths=("NaT", "NaT"), ages=80, **terms):
    return Pool(
        Policies.of(policy_id=["P"], life=0, life_2=1, face=1e6, annual_premium=40_000, **terms),
        Lives.of(life_id=["A", "B"], female=False, age=ages, death_date=deaths),
        Reports.of(life=[0, 1], multiplier=[2, 3]),
    )


def reported(**reports):
    return policy(report={"life": [0, 0], "multiplier": [1.5, 4], "underwriter": ["A", "B"]} | reports)


def dead(day, **terms):
    return policy(life={"death_date": day}, **terms)


EITHER = 1 - (1 - alive(2)) * (1 - alive(3))
WORN = np.exp(-FORCE * np.append(0, np.cumsum(1 + 2 * np.maximum(1 - MONTHS // 12 / 4, 0)) / 12)) * (YEARS < 51)
TWO_DATES = {"le_date": ["2025-12-31", "2026-01-01"]}
PAYMENTS = {"2025-12-31": 9e9, "2026-01-01": 1e4, "2026-01-31": 2e4, "2026-07-15": 4e4, "2028-02-01": 8e4}
EXTEND = {"extend_schedules": True}

CONTRACTS = {
    "level": (policy(), {}, by_hand()),
    "schedule": (scheduled(PAYMENTS), {}, by_hand(premiums=paid_in({0: 3e4, 6: 4e4, 25: 8e4}))),
    "schedule cut by age": (scheduled(PAYMENTS, premium_end_age=82), {}, by_hand(premiums=paid_in({0: 3e4, 6: 4e4}))),
    "schedule extended": (
        scheduled({"2026-02-01": 1e4, "2026-08-01": 2e4, "2027-02-01": 3e4}),
        EXTEND,
        by_hand(premiums=np.select([MONTHS == 1, MONTHS % 12 == 7, MONTHS % 12 == 1], [1e4, 2e4, 3e4])),
    ),
    "short schedule extended": (
        scheduled({"2025-10-01": 1e4, "2026-01-01": 1e4}),
        EXTEND,
        by_hand(premiums=1e4 * (MONTHS % 3 == 0)),
    ),
    "past schedule extended with growth": (
        scheduled({"2024-03-01": 1e4}, premium_growth=0.05),
        EXTEND,
        by_hand(premiums=1e4 * (MONTHS % 12 == 2) * 1.05 ** (2 + MONTHS // 12)),
    ),
    "growth": (policy(premium_growth=0.06), {}, by_hand(premiums=LEVEL * 1.06 ** (MONTHS // 12))),
    "growth from a date": (
        policy(premium_growth=0.06, premium_date="2024-04-01"),
        {},
        by_hand(premiums=LEVEL * 1.06 ** ((MONTHS + 21) // 12)),
    ),
    "premiums end before cover": (
        policy(premium_end_age=83, maturity_age=86),
        {},
        by_hand(premiums=LEVEL * (MONTHS < 36), benefit=1e6 * (MONTHS < 72)),
    ),
    "maturity on a birthday": (
        policy(life={"birth_date": "1945-11-20"}, maturity_age=83),
        {},
        by_hand(premiums=LEVEL * (MONTHS < 35), benefit=1e6 * (MONTHS < 35)),
    ),
    "reduced at maturity": (
        policy(maturity_age=84, maturity_benefit=0.4, loan=1e5),
        {},
        by_hand(premiums=LEVEL * (MONTHS < 48), benefit=np.where(MONTHS < 48, 9e5, 3e5)),
    ),
    "extended at maturity, with fees": (
        policy(maturity_age=84, maturity_benefit=1, servicing_fee=12_000),
        {},
        by_hand(premiums=LEVEL * (MONTHS < 48) + 1000),
    ),
    "fees end with cover": (
        policy(maturity_age=84, servicing_fee=12_000),
        {},
        by_hand(premiums=(LEVEL + 1000) * (MONTHS < 48), benefit=1e6 * (MONTHS < 48)),
    ),
    "retained benefit and loan": (policy(retained_benefit=2e5, loan=5e4), {}, by_hand(benefit=7.5e5)),
    "second to die": (joint(), {}, by_hand(EITHER)),
    "second to die, to the younger's age": (
        joint(ages=[90, 80], maturity_age=95),
        {},
        by_hand(EITHER, LEVEL * (MONTHS < 180), 1e6 * (MONTHS < 180)),
    ),
    "after the first life's death": (joint(deaths=["2020-01-01", "NaT"]), {}, by_hand(alive(3))),
    "after the second life's death": (joint(deaths=["NaT", "2020-01-01"]), {}, by_hand(alive(2))),
    "after both deaths": (joint(deaths=["2025-12-10", "2020-01-01"]), {}, 1e6 * 1.12 ** (-3 / 12)),
    "many policies on a life": (policy(policy_id=["A", "B"], face=[1e6, 3e6]), {}, by_hand() + by_hand(benefit=3e6)),
    "blend by weight": (reported(weight=[3, 1]), {}, by_hand(0.75 * alive(1.5) + 0.25 * alive(4))),
    "blend of old and new": (
        reported(le_date=["2021-01-01", "2026-01-01"]),
        {},
        by_hand((alive(1.5) + alive(4)) / 2),
    ),
    "an underwriter's latest": (reported(underwriter="A", **TWO_DATES), {}, by_hand(alive(4))),
    "latest": (reported(**TWO_DATES), {"mortality": {"blend": "latest"}}, by_hand(alive(4))),
    "longest": (reported(), {"mortality": {"blend": "longest"}}, by_hand(alive(1.5))),
    "a mean and a median": (
        reported(le_months=[30, 24], multiplier=np.nan, le_basis=["mean", "median"]),
        {},
        by_hand((alive(4) + alive(5 * np.log(2))) / 2),
    ),
    "wearing off": (policy(report={"multiplier": 3}), {"mortality": {"wear_off_years": 4}}, by_hand(WORN)),
    "a death not yet due": (dead("2025-11-15", loan=1e5), {}, 9e5 * 1.12 ** (-2 / 12)),
    "a death long paid": (dead("2025-08-31"), {}, 0),
    "a death paid early": (dead("2025-11-15", paid_date="2025-12-20"), {}, 0),
    "a claim overdue": (dead("2024-01-15", unpaid=True), {}, 1e6),
    "a claim paid later": (dead("2024-01-15", paid_date="2026-05-01"), {}, 1e6),
    "a death after maturity": (dead("2025-11-15", maturity_age=79), {}, 0),
    "a death not yet known": (dead("2026-01-02"), {}, by_hand()),
    "no floor": (policy(annual_premium=4e5), {}, by_hand(premiums=10 * LEVEL)),
    "floor": (policy(policy_id=["A", "B"], annual_premium=[4e5, 4e4]), {"floor_at_zero": True}, by_hand()),
    "horizon": (policy(), {"horizon_years": 3}, by_hand(premiums=LEVEL * (MONTHS < 36), benefit=1e6 * (MONTHS < 36))),
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_expected_value_is_the_plain_sum(name):
    pool, assumed, expected = CONTRACTS[name]
    assert value_policies(pool, assume(TABLES, timing="month-start", **assumed)).value.sum() == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_simulation_agrees_within_four_standard_errors(name):
    pool, assumed, expected = CONTRACTS[name]
    found = simulated_value(pool, assume(TABLES, timing="month-start", **assumed), paths=8000)
    assert abs(found.mean - expected) <= 4 * found.std_error + 0.01


def test_a_premiums_month_is_counted_from_the_valuation_date():
    pool = scheduled({"2026-01-30": 1, "2026-01-31": 2, "2026-02-27": 4, "2026-02-28": 8, "2026-03-31": 16})
    contracts = project(pool, replace(assume(TABLES, timing="month-start"), as_of=date(2026, 1, 31))).contracts
    assert contracts.monthly_premiums(4).tolist() == [[6, 8, 16, 0]]


def test_a_multiplier_that_wears_off_still_gives_the_le():
    worn, lasting = (value_policies(one_policy(), assume(mortality={"wear_off_years": x})) for x in (10, None))
    assert worn.le_months[0] == pytest.approx(84, abs=0.01)
    assert worn.multiplier[0] > lasting.multiplier[0]


def test_the_status_tells_each_end_apart():
    pools = (policy(), dead("2025-11-15"), dead("2020-01-01"), policy(annual_premium=4e5))
    found = [value_policies(pool, assume(TABLES, floor_at_zero=True)).status[0] for pool in pools]
    assert found == ["in force", "receivable", "closed", "lapsed"]
