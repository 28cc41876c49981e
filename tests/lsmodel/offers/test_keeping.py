import numpy as np
import pytest

from lsmodel.errors import InputError
from lsmodel.offers import Holder, Terms, keeping_plan
from lsmodel.offers.keeping import reservation_prices
from tests.holders import SHORT, best_plan, market, price_as_good_as

HOLDERS = [
    Holder(),
    Holder(risk_aversion=1),
    Holder(risk_aversion=0.8, bequest_motive=0.35),
    Holder(risk_aversion=2.5, bequest_motive=0),
    Holder(riskless_rate=0.02, time_preference=0.1),
]


@pytest.mark.parametrize("holder", HOLDERS, ids=str)
@pytest.mark.parametrize(("frailty", "wealth"), [(0.4, 0.3), (2.0, 0.9)])
def test_the_plan_and_the_reservation_price_agree_with_an_optimiser(holder, frailty, wealth):
    rates, case = 1 - (1 - SHORT) ** frailty, market(SHORT, holder=holder, wealth=1e6 * wealth, annual_premium=30_000)
    utility, consumption = best_plan(rates, holder, wealth, premium=0.03, benefit=1)
    plan = keeping_plan(case.cases.holder, 1e6 * wealth, holder, frailty)
    assert plan.consumption == pytest.approx(1e6 * consumption, rel=2e-3)
    assert plan.wealth.min() >= 0
    expected = 1e6 * price_as_good_as(utility, rates, holder, wealth)
    assert case.reservation_prices(np.array([[frailty]]))[0, 0] == pytest.approx(expected, abs=2)


def test_premiums_that_rise_and_cover_that_ends_agree_with_an_optimiser():
    premium, benefit = np.array([0.01, 0.05, 0.09, 0, 0]), np.array([1.0, 1, 0.5, 0, 0])
    terms = Terms(market(SHORT).cases.holder.hazard, premium[None], benefit[None])
    utility, _ = best_plan(SHORT, Holder(), 0.4, premium=premium, benefit=benefit)
    found = reservation_prices(terms, np.array([0.4]), np.ones((1, 1)), Holder())[0, 0]
    assert found == pytest.approx(price_as_good_as(utility, SHORT, Holder(), 0.4), abs=2e-6)


def test_log_utility_is_the_limit_of_the_others():
    below, at, above = (market(holder=Holder(x)).offers().offer_price[0] for x in (1 - 1e-7, 1, 1 + 1e-7))
    assert below == pytest.approx(at, abs=0.1)
    assert above == pytest.approx(at, abs=0.1)


def test_a_holder_who_cannot_afford_the_premiums_has_no_plan():
    with pytest.raises(InputError, match="the premiums need 74,078"):
        keeping_plan(market(SHORT).cases.holder, 70_000, Holder())
