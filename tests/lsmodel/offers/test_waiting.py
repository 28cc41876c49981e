from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from lsmodel.draws import Draws
from lsmodel.mortality.processes import TransitoryJumps
from lsmodel.offers import Frailty, Holder, Waiting, trend_volatility
from tests.holders import GOMPERTZ, SHORT, best_plan, market, price_as_good_as, utilities

WILD = np.full(40, 0.15)


@pytest.mark.parametrize("holder", [Holder(), Holder(risk_aversion=1, bequest_motive=0.3)], ids=str)
@pytest.mark.parametrize(("frailty", "wealth"), [(0.3, 0.4), (1.5, 0.4), (1.0, 0.08)])
def test_induction_finds_the_best_year_to_sell(holder, frailty, wealth):
    """With no trend she learns nothing, so an optimiser can try each year of sale in turn."""
    rates, year, plans = 1 - (1 - SHORT) ** frailty, np.arange(len(SHORT)), []
    for sale in range(1, len(SHORT) + 1):
        if wealth > 0.03 * (1.04 ** -year[:sale]).sum():
            price = 0.9 * market(SHORT[min(sale, 4) :], annual_premium=30_000).fair_price[0] / 1e6
            terms = {"premium": 0.03 * (year < sale), "benefit": 1.0 * (year < sale), "income": price * (year == sale)}
            plans.append(best_plan(rates, holder, wealth, **terms)[0])
    waiting = Waiting(market(SHORT, holder=holder, annual_premium=30_000, wealth=1e6 * wealth))
    expected = 1e6 * price_as_good_as(max(plans), rates, holder, wealth)
    assert waiting._induced(frailty, 0.9) == pytest.approx(expected, abs=50)


def test_under_a_trend_the_holder_sells_or_keeps_as_the_index_turns_out():
    """Three years by brute force: the index moves before the second, in which she may sell. The third is her last."""
    case, (utility, bequest) = market(np.array([0.2, 0.4, 1]), annual_premium=30_000), utilities(Holder())
    waiting = Waiting(case, WILD)
    moves, factor = waiting._lattice
    nodes = np.flatnonzero(moves[5])
    later_rates, offers = 1 - 0.6 ** (1.2 * factor[1, nodes]), 0.88 * waiting.later_fair_prices[1:, nodes] / 1e6

    def next_year(wealth, may_keep):
        for rate, (offer, last_offer) in zip(later_rates, offers.T, strict=True):
            rates, sold_last = np.array([rate, 1]), {"premium": np.array([0.03, 0]), "benefit": np.array([1, 0])}
            plans = [best_plan(rates, Holder(), wealth + offer * may_keep)]
            if may_keep:
                plans += [best_plan(rates, Holder(), wealth, premium=0.03, benefit=1)]
                plans += [best_plan(rates, Holder(), wealth, income=np.array([0, last_offer]), **sold_last)]
            yield max(plan[0] for plan in plans)

    def today(cash, benefit):
        def loss(spent):
            left = 1.04 * (cash - spent)
            alive = moves[5, nodes] @ list(next_year(left, benefit > 0))
            return -utility(spent) - (0.8**1.2 * alive + (1 - 0.8**1.2) * bequest(left + benefit)) / 1.04

        return -optimize.minimize_scalar(loss, bounds=(0.02, 0.1), options={"xatol": 1e-4}).fun

    expected = (today(0.47, 1) / today(1, 0)) ** (1 / (1 - 1.584)) - 0.5
    assert waiting.reservation_price(1.2, 0.88) == pytest.approx(1e6 * expected, abs=30)


@given(st.floats(0.05, 5), st.floats(0, 1), st.floats(0, 1.5e6), st.sampled_from([0.8, 1, 1.584, 3]))
def test_the_option_to_wait_never_makes_keeping_worse(frailty, later_share, wealth, risk_aversion):
    case = market(wealth=wealth, holder=Holder(risk_aversion))
    waiting, without = Waiting(case), case.reservation_prices(np.array([[frailty]]))[0, 0]
    # The induction alone must show it, to within its grid's error: $500 on a face of a million.
    assert waiting._induced(frailty, later_share) >= without - 500
    assert waiting.reservation_price(frailty, later_share) >= without
    assert waiting.offer().offer_price <= case.offers().offer_price[0]


@pytest.mark.parametrize("later_share", [None, 0.5])
def test_the_offer_breaks_even_on_those_who_do_not_wait(later_share):
    case = market()
    waiting = Waiting(case, later_share=later_share)
    found = waiting.offer()
    share = later_share or found.offer_price / case.fair_price[0]
    threshold = optimize.brentq(lambda z: waiting.reservation_price(z, share) - found.offer_price, 0.01, 10)
    frailty, terms = stats.gamma(1 / 0.288, scale=0.288 * case.mean_frailty[0]), case.cases.buyer
    worth = integrate.quad(lambda z: terms.value(0.04, terms.survival() ** z)[0] * frailty.pdf(z), 0, threshold)[0]
    assert worth / frailty.cdf(threshold) == pytest.approx(found.offer_price, rel=1e-4)
    assert found.offer_price < 0.99 * case.offers().offer_price[0]


def test_with_no_frailty_waiting_leaves_the_fair_price_or_no_trade():
    case = market(frailty=Frailty(0))
    assert Waiting(case, later_share=0.5).offer().offer_price == case.fair_price[0]
    assert not Waiting(market(hurdle=0.07, frailty=Frailty(0)), later_share=1).offer().trade


def test_the_trend_spreads_later_prices_but_leaves_todays():
    case = market()
    prices = Waiting(case, WILD).later_fair_prices
    assert prices[0, 5] == pytest.approx(case.fair_price[0], rel=1e-4)
    assert (np.diff(prices[10]) > 0).all()
    assert Waiting(case).later_fair_prices[10, 0] == pytest.approx(market(GOMPERTZ[10:]).fair_price[0])
    assert Waiting(case, 0 * WILD).offer().offer_price == pytest.approx(Waiting(case).offer().offer_price)


def test_the_volatility_is_that_of_the_simulated_index(trend):
    spread = trend.simulate(Draws(1, range(20_000)), 1).std()
    assert trend_volatility(trend, female=True, age=80)[3] == pytest.approx(spread * trend.loading[1, 83], rel=0.05)


def test_passing_jumps_add_nothing_to_the_volatility(trend):
    """What lasts is the growth of the index's variance from one year to a later one."""
    passing = replace(trend, fit=replace(trend.fit, process=TransitoryJumps(-1.0, 2.0, 0.2, 3.0, 4.0)))
    variance = passing.simulate(Draws(1, range(20_000)), 11).var(axis=0)
    lasting = np.sqrt((variance[10] - variance[0]) / 10)
    assert trend_volatility(passing, female=True, age=80)[0] == pytest.approx(lasting * trend.loading[1, 80], rel=0.03)


@pytest.mark.parametrize("wealth", [1e5, 3e5, 5e5])
def test_in_the_tables_last_year_there_is_nothing_to_wait_for(wealth):
    case = market(np.array([0.3]), annual_premium=16_245, wealth=wealth)
    assert Waiting(case).offer().offer_price == case.offers().offer_price[0] > 0
