from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import optimize

from lsmodel.dates import add_months
from lsmodel.returns.policies import pool_returns
from lsmodel.valuation import Benefits, Schedule, project
from lsmodel.valuation.assumptions import TapeRates
from lsmodel.valuation.values import value_projection
from tests.pools import AS_OF, assume, constant_force, one_policy

BOUGHT = {"purchase_price": 100_000, "purchase_date": "2024-01-01"}


def found(pool, assumptions=None):
    assumptions = assumptions or assume()
    projection = project(pool, assumptions)
    values, flows = value_projection(projection, assumptions.discount_rate)
    return pool_returns(pool, assumptions, projection, values, flows).policies.take(0), values.take(0), flows


def scheduled(pool, start, amounts, every=1):
    dates = add_months(np.datetime64(start), every * np.arange(len(amounts)))
    return replace(pool, schedule=Schedule.of(policy=np.zeros(len(amounts)), date=dates, amount=amounts))


def irr(past, flows=None):
    years = [(date.fromisoformat(day) - AS_OF).days / 365.25 for day, _ in past]
    future = [] if flows is None else list(flows.benefits[0] - flows.premiums[0])
    times, amounts = np.array(years + [m / 12 for m in range(len(future))]), [x for _, x in past] + future
    return optimize.brentq(lambda rate: (1 + rate) ** -times @ amounts, -0.5, 9)


def monthly(amount, months):
    return [(f"{2024 + month // 12}-{month % 12 + 1:02}-01", -amount) for month in range(months)]


def test_a_policy_in_force_counts_its_price_its_premiums_and_its_future():
    returns, values, flows = found(one_policy(**BOUGHT, servicing_fee=600))
    assert returns.irr_since_purchase == pytest.approx(irr([("2024-01-01", -1e5), *monthly(40_600 / 12, 24)], flows))
    assert (returns.cost, returns.premium_source) == (pytest.approx(181_200), "level premium")
    assert returns.unrealised_gain == pytest.approx(values.value - 181_200)
    assert np.isnan(returns.realised_gain)


@pytest.mark.parametrize(
    ("terms", "schedule", "premiums", "source"),
    [
        ({"purchase_date": "2025-10-16"}, None, 40_000 / 12 * (2 + 16 / 31), "level premium"),
        ({"purchase_date": "2025-01-31"}, None, 40_000 / 12 * (11 + 1 / 31), "level premium"),
        ({"purchase_date": "2026-01-01"}, None, 0, "level premium"),
        ({"premium_growth": 0.1, "premium_date": "2024-01-01"}, None, 84_000, "level premium"),
        ({"premium_end_age": 79}, None, 40_000, "level premium"),
        ({}, ("2020-01-01", [500] * 200), 12_000, "schedule"),
        ({}, ("2024-12-01", [9000] * 20, 12), 18_000, "schedule"),
        ({}, ("2024-02-01", [500] * 200), 40_000 / 12 + 11_500, "level premium, then schedule"),
        ({}, ("2025-01-01", [500] * 200), 46_000, "level premium, then schedule"),
        ({}, ("2026-01-01", [500] * 200), 80_000, "level premium"),
        ({"annual_premium": 0}, ("2026-01-01", [500] * 12 + [900] * 99), 12_000, "first year of the schedule"),
        ({"premiums_paid": 7000}, ("2020-01-01", [500] * 200), 7000, "premiums_paid"),
        ({"premiums_paid": 7000, "purchase_date": "NaT"}, None, 7000, "premiums_paid"),
        ({"purchase_date": "NaT"}, None, np.nan, ""),
        ({"annual_premium": 0}, None, 0, "level premium"),
        ({"annual_premium": 0, "disposal_date": "2025-01-01"}, None, 0, "none given"),
    ],
)
def test_past_premiums_come_from_the_best_source(terms, schedule, premiums, source):
    pool = one_policy(**BOUGHT | terms)
    returns = found(scheduled(pool, *schedule) if schedule else pool)[0]
    assert (returns.premiums_since_purchase, returns.premium_source) == (pytest.approx(premiums, nan_ok=True), source)


@pytest.mark.parametrize("annual_premium", [40_000, 0])
def test_a_stated_total_is_spread_over_the_time_held(annual_premium):
    returns, _, flows = found(one_policy(**BOUGHT, premiums_paid=120_000, annual_premium=annual_premium))
    assert returns.irr_since_purchase == pytest.approx(irr([("2024-01-01", -1e5), *monthly(5000, 24)], flows))


@pytest.mark.parametrize(
    ("terms", "ending", "day", "proceeds"),
    [
        ({"life": {"death_date": "2024-12-31"}, "loan": 50_000}, "maturity", "2025-04-30", 950_000),
        ({"life": {"death_date": "2024-12-31"}, "paid_date": "2025-09-09"}, "maturity", "2025-09-09", 1e6),
        ({"disposal_date": "2025-01-01", "sale_price": 130_000}, "sale", "2025-01-01", 130_000),
        (
            {"life": {"death_date": "2024-12-31"}, "disposal_date": "2025-02-01", "sale_price": 9e5},
            "sale",
            "2025-02-01",
            9e5,
        ),
        ({"disposal_date": "2025-01-01"}, "lapse", None, 0),
        ({"maturity_age": 79}, "lapse", None, 0),
    ],
)
def test_a_policy_that_has_ended_has_realised_its_gain(terms, ending, day, proceeds):
    returns = found(one_policy(**BOUGHT, **terms))[0]
    assert (returns.ended_by, returns.realised_gain) == (ending, pytest.approx(proceeds - 140_000))
    expected = irr([("2024-01-01", -1e5), *monthly(40_000 / 12, 12), (day, proceeds)]) if day else -1
    assert returns.irr_since_purchase == pytest.approx(expected)
    assert np.isnan(returns.unrealised_gain)


def test_a_claim_is_of_the_face_at_the_death_and_is_realised_when_it_is_paid():
    faces = Benefits.of(policy=[0, 0], date=["2024-06-01", "2025-06-01"], amount=[1.1e6, 1.2e6])
    assert found(replace(one_policy(**BOUGHT, life={"death_date": "2024-12-31"}), benefits=faces))[0].proceeds == 1.1e6
    owed, values, _ = found(one_policy(**BOUGHT, life={"death_date": "2024-12-31"}, unpaid=True))
    assert (owed.proceeds, owed.unrealised_gain) == (0, pytest.approx(values.value - 140_000))


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"purchase_price": np.nan}, "no purchase price"),
        ({"purchase_date": "NaT"}, "no purchase date"),
        ({"purchase_date": "2026-01-02"}, "bought after the valuation date"),
        ({"ended": True}, "ended on an unknown date"),
        ({"life": {"death_date": "2020-01-01"}}, "ended before its purchase"),
        ({"purchase_price": 0, "annual_premium": 0}, "no rate balances its flows"),
    ],
)
def test_a_policy_with_no_irr_says_why(terms, reason):
    returns = found(one_policy(**BOUGHT | terms))[0]
    assert np.isnan(returns.irr_since_purchase) and returns.no_irr_reason == reason


def test_a_price_of_the_value_at_some_rate_earns_that_rate():
    price = found(one_policy(), assume(discount_rate=0.17))[1].value
    returns = found(one_policy(asking_price=price, purchase_price=price, purchase_date=AS_OF))[0]
    assert (returns.irr_at_asking_price, returns.irr_since_purchase) == pytest.approx((0.17, 0.17))


@pytest.mark.parametrize("floor", [False, True])
@pytest.mark.parametrize("later_premium", [20_000, 300_000])
def test_it_is_best_to_stop_when_the_premium_outgrows_the_cover(later_premium, floor):
    # At a constant force, each month's cover is worth about 8,000 while the life lasts.
    assumptions = assume(constant_force(0.1), floor_at_zero=floor)
    pool = one_policy(report={"le_months": np.nan, "multiplier": 1})
    pool = scheduled(pool, "2026-01-01", [2000] * 60 + [later_premium] * 300)
    returns, values, _ = found(pool, replace(assumptions, timing="month-start"))
    stopped = found(pool, replace(assumptions, timing="month-start", horizon_years=5))[1]
    assert returns.stop_paying_date == np.datetime64("2031-01-01")
    assert returns.stop_paying_gain == pytest.approx(stopped.value - values.value)


def test_the_date_to_stop_is_that_of_a_premium_and_the_gain_is_at_the_policys_own_rate():
    pool = one_policy(report={"le_months": np.nan, "multiplier": 1}, discount_rate=0.2)
    pool, tables = scheduled(pool, "2026-03-20", [24_000] * 5 + [400_000] * 20, every=12), constant_force(0.1)
    returns = found(pool, assume(tables, tape_rates=TapeRates(otherwise=0.12, anchor=0.12)))[0]
    assert returns.stop_paying_date == np.datetime64("2031-03-20")
    assert returns.stop_paying_gain == pytest.approx(found(pool, assume(tables, discount_rate=0.2))[0].stop_paying_gain)


@pytest.mark.parametrize("floor", [False, True])
@pytest.mark.parametrize(("premium", "cash"), [(10_000, 600_000), (200_000, 5000)])
def test_it_is_best_to_stop_at_once_where_the_surrender_value_is_above_all_else(premium, cash, floor):
    returns, values, _ = found(one_policy(annual_premium=premium, surrender_value=cash), assume(floor_at_zero=floor))
    assert returns.stop_paying_date == np.datetime64("2026-01-01")
    assert returns.stop_paying_gain == pytest.approx(cash - values.value)


def test_a_policy_that_is_always_worth_its_premium_is_never_stopped():
    returns = found(one_policy(annual_premium=10_000, maturity_age=95, surrender_value=5000))[0]
    assert np.isnat(returns.stop_paying_date) and returns.stop_paying_gain == 0
