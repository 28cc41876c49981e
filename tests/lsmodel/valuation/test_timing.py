"""Money on its own date, benefits that change, shares, disposals and each policy's own rate."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from lsmodel.dates import add_months
from lsmodel.hedging import systematic_values
from lsmodel.simulation import Draws, simulate_drivers
from lsmodel.stress.attribution import policy_sums
from lsmodel.valuation import Benefits, Schedule, TapeRates, project, value_policies
from tests.pools import AS_OF, assume, constant_force, one_policy, simulated, simulated_value

TABLES, FORCE = constant_force(0.1), 0.2
RATED = {"le_months": np.nan, "multiplier": 2}


def value(pool, day=AS_OF, tables=TABLES, **valuation):
    return value_policies(pool, replace(assume(tables, **valuation), as_of=day)).value.sum()


def paying(dates, amounts, report=RATED, **terms):
    schedule = Schedule.of(policy=[0] * len(dates), date=dates, amount=amounts)
    return replace(one_policy(report=report, **terms), schedule=schedule)


def rising(pool, years=45):
    year = np.arange(1, years + 1)
    return replace(
        pool, benefits=Benefits.of(policy=0 * year, date=add_months(AS_OF, 12 * year), amount=1e6 + 4e4 * year)
    )


def test_the_worked_case_with_premiums_on_the_first_of_each_month():
    pool = paying(add_months(AS_OF, np.arange(500)), 5000, report=None)
    assert value(pool, date(2026, 1, 2), None) == pytest.approx(192_897, abs=200)
    assert value(pool, date(2026, 1, 2), None, timing="month-start") == pytest.approx(188_201, abs=1)


def test_the_worked_case_with_a_rising_benefit():
    assert value(rising(one_policy()), tables=None) == pytest.approx(382_056.32, abs=100)
    assert value(rising(one_policy()), tables=None, timing="month-start") == pytest.approx(382_056.32, abs=5)


@pytest.mark.parametrize("gap", [1, 3, 12])
@pytest.mark.parametrize("first", ["2025-11-01", "2025-12-31", "2026-03-01", "2026-02-15"])
def test_a_scheduled_premium_is_worth_its_amount_on_its_own_date(gap, first):
    dates = add_months(np.datetime64(first), gap * np.arange(480 // gap))
    for day in (date(2026, 1, 1), date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 2)):
        years = (dates - np.datetime64(day)).astype(float) / 365.25
        exact = (9000 * gap * np.exp(-FORCE * years) * 1.12**-years)[years >= 0].sum()
        cost = value(one_policy(report=RATED, annual_premium=0), day) - value(paying(dates, 9000 * gap), day)
        assert cost == pytest.approx(exact, abs=100)


def test_an_extended_schedule_is_worth_the_same_as_one_written_out():
    dates = add_months(np.datetime64("2025-02-17"), 3 * np.arange(220))
    amounts = np.tile([1e4, 2e4, 1e4, 3e4], 55) * 1.05 ** (np.arange(220) // 4)
    short = paying(dates[:8], amounts[:8], premium_growth=0.05)
    assert value(short, extend_schedules=True) == pytest.approx(value(paying(dates, amounts)), abs=0.01)


def test_a_level_monthly_schedule_stays_a_few_steps():
    pool = paying(add_months(np.datetime64("2026-01-20"), np.arange(400)), 5000)
    assert len(project(pool, assume(TABLES)).contracts.premiums) < 10


def test_a_known_claim_earns_each_days_interest_until_it_is_paid():
    pool, due = one_policy(report=RATED, life={"death_date": "2025-11-15"}), date(2026, 3, 15)
    for days in range(120):
        assert value(pool, due - timedelta(days)) == pytest.approx(1e6 * 1.12 ** (-days / 365.25), abs=15)
    assert value(pool, due + timedelta(1)) == 0


def test_cover_that_is_about_to_mature_runs_down_by_the_day():
    pool = one_policy(report=RATED, life={"birth_date": "1943-06-10"}, maturity_age=83)
    values = [value(pool, date(2026, 6, 10) - timedelta(days)) for days in range(100)]
    a_day = (1e6 * FORCE * 1.12 ** (-4 / 12) - 40_000) / 365.25
    assert values[0] == 0 and np.diff(values) == pytest.approx(a_day, rel=0.1)


def test_a_default_maturity_age_holds_where_a_policy_gives_none():
    pool = one_policy(report=RATED, policy_id=["A", "B"], maturity_age=[np.nan, 90])
    assert value(pool, maturity_age=85) == value(one_policy(report=RATED, policy_id=["A", "B"], maturity_age=[85, 90]))


def test_a_known_death_is_paid_the_face_of_its_own_date():
    pool = one_policy(report=RATED, life={"death_date": "2025-12-01"}, loan=1e5)
    faces = Benefits.of(policy=[0, 0], date=["2025-06-01", "2025-12-15"], amount=[2e6, 3e6])
    assert value(replace(pool, benefits=faces)) == pytest.approx(value(pool) * 19 / 9)


def test_a_share_scales_the_value():
    pool = rising(paying(["2026-03-09", "2027-03-09"], 5e4, loan=1e5, servicing_fee=900))
    assert value(pool.owning(np.array([0.25]))) == pytest.approx(value(pool) / 4)


def test_a_policy_that_has_left_the_fund_is_worth_nothing_from_that_day():
    pool = one_policy(report=RATED, policy_id=["A", "B", "C"], disposal_date=["2026-01-01", "2026-01-02", "NaT"])
    found = value_policies(pool, assume(TABLES))
    assert found.status.tolist() == ["disposed", "in force", "in force"] and found.value[0] == 0
    lapsed_first = one_policy(report=RATED, life={"death_date": "2025-12-20"}, disposal_date="2025-12-01")
    assert value(lapsed_first) == 0


def test_each_policy_is_discounted_at_its_own_rate():
    pool = one_policy(report=RATED, policy_id=["A", "B", "C"], discount_rate=[0.08, np.nan, 0.2])
    assumptions = assume(TABLES, tape_rates=TapeRates(0.12, 0.12)).at_pool_rate(0.14)
    alone = [value(one_policy(report=RATED), discount_rate=rate) for rate in (0.08, 0.12, 0.2)]
    assert value_policies(pool, assumptions).value == pytest.approx(alone)
    shifted = [value(one_policy(report=RATED), discount_rate=rate) for rate in (0.09, 0.13, 0.21)]
    assert project(pool, assumptions).totals([0.15]).values[0] == pytest.approx(shifted)


TERMS = {
    "dated premiums": paying(add_months(np.datetime64("2026-01-20"), 3 * np.arange(90)), 15_000),
    "a rising benefit": rising(one_policy(report=RATED, loan=1e5)),
    "a maturity inside a month": one_policy(report=RATED, life={"birth_date": "1945-11-20"}, maturity_age=83),
    "a rising benefit, reduced at maturity": rising(one_policy(report=RATED, maturity_age=84, maturity_benefit=0.4)),
    "a known claim": one_policy(report=RATED, life={"death_date": "2025-12-31"}),
}


@pytest.mark.parametrize("name", TERMS)
def test_every_kernel_agrees_on_the_new_terms(name):
    pool, assumptions = TERMS[name], assume(TABLES)
    found, projection = simulated_value(pool, assumptions, paths=8000), project(pool, assumptions)
    assert abs(found.mean - value(pool)) <= 4 * found.std_error + 0.01
    drivers = simulate_drivers(None, Draws(1, range(50)), months=projection.months)
    assert systematic_values(projection, drivers, 0.12).dollars() == pytest.approx(value(pool), abs=0.05)
    by_path = simulated(pool, assumptions, paths=50).value(0.12)
    assert policy_sums(projection, drivers, np.ones(50), 0.12).value[0] == pytest.approx(by_path.sum())
