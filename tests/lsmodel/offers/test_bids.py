from dataclasses import replace

import numpy as np
import pytest

from lsmodel.offers import Means, bid_on
from lsmodel.valuation import Lives, Pool, Reports, project, value_policies
from tests.holders import market
from tests.pools import assume, one_policy


def couple(**second):
    lives = Lives.of(life_id=["A", "B"], female=[False, True], age=80, **second)
    return Pool(replace(one_policy().policies, life_2=np.array([1])), lives, Reports.of(life=[0, 1], le_months=84))


@pytest.mark.parametrize("valuation", [{}, {"claim_lag_months": 9, "horizon_years": 12}, {"floor_at_zero": True}])
@pytest.mark.parametrize(
    "pool",
    [
        one_policy(servicing_fee=500, loan=50_000, premium_growth=0.03, maturity_age=95.5),
        one_policy(report={"le_date": "2023-05-01"}, annual_premium=300_000),
        couple(death_date=["NaT", "2020-01-01"]),
    ],
)
def test_the_fair_price_is_the_policys_value(pool, valuation):
    assumptions = assume(**valuation)
    assert bid_on(pool, assumptions).offers.fair_price == pytest.approx(value_policies(pool, assumptions).value)


def test_the_holder_is_the_papers_whatever_the_buyers_fees_and_horizon():
    pool = one_policy(annual_premium=16_000, servicing_fee=2000, wealth=5e5)
    assumptions = assume(discount_rate=0.05, horizon_years=20)
    alive = project(pool, assumptions).lives.survival(12 * 41)[0, ::12]
    found = bid_on(pool, assumptions).offers.take(0)
    asked = market(1 - alive[1:] / alive[:-1]).reservation_prices(np.array([[found.threshold]]))[0, 0]
    assert asked == pytest.approx(found.offer_price, rel=1e-4)


def test_wealth_and_surrender_value_come_from_the_tape_or_the_defaults():
    given = bid_on(one_policy(wealth=123, surrender_value=4e5), assume())
    assert (given.wealth[0], given.surrender_value[0], given.offers.trade[0]) == (123, 4e5, False)
    cheap = bid_on(one_policy(annual_premium=1000), assume(), means=Means(surrender_share=0.01))
    assert (cheap.wealth[0], cheap.surrender_value[0]) == (5e5, 1e4)
    assert bid_on(one_policy(), assume()).wealth[0] == pytest.approx(2e5 + 40_000 * (1.04 ** -np.arange(41)).sum())


@pytest.mark.parametrize(
    ("pool", "reason"),
    [
        (one_policy(life={"death_date": "2025-12-01"}), "has died"),
        (couple(), "two lives"),
        (one_policy(maturity_age=79), "cover has ended"),
        (one_policy(retained_benefit=1e5), "retains"),
        (one_policy(loan=2e6), "no benefit"),
    ],
)
def test_a_policy_that_the_model_does_not_cover_has_its_reason(pool, reason):
    bids = bid_on(pool, assume())
    assert reason in bids.uncovered[0]
    assert len(bids.covered) == len(bids.offers) == 0
