import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from lsmodel.offers import Frailty, Holder
from lsmodel.offers.sellers import Sellers, ranks
from tests.holders import GOMPERTZ, market

CASES = st.builds(
    market,
    rates=st.floats(0.3, 6).map(lambda multiplier: 1 - (1 - GOMPERTZ) ** multiplier),
    hurdle=st.floats(0, 0.2),
    holder=st.builds(Holder, st.sampled_from([0.5, 1, 1.584, 4]), st.sampled_from([0, 0.1, 1, 5])),
    frailty=st.builds(Frailty, st.floats(0.05, 1)),
    annual_premium=st.floats(0, 40_000),
    wealth=st.floats(0, 2e6),
)


def symmetric_price(frailty, rate):
    """Equation 10, term by term."""
    alive = np.append(np.cumprod(np.append(1, 1 - GOMPERTZ[:-1])), 0) ** frailty
    years = np.arange(1, len(alive))
    return np.sum(-np.diff(alive) * 1e6 / (1 + rate) ** years - alive[:-1] * 16_000 / (1 + rate) ** (years - 1))


@pytest.mark.parametrize("hurdle", [0.04, 0.07])
def test_every_figure_agrees_with_quadrature(hurdle):
    case = market(hurdle=hurdle)
    found = case.offers().take(0)
    frailty = stats.gamma(1 / 0.288, scale=0.288 * found.mean_frailty)

    def threshold(offer):
        return optimize.brentq(lambda z: case.reservation_prices(np.array([[z]]))[0, 0] - offer, 0.01, 20)

    def worth(below, rate):
        return integrate.quad(lambda z: symmetric_price(z, rate) * frailty.pdf(z), 0, below)[0] / frailty.cdf(below)

    assert found.fair_price == pytest.approx(symmetric_price(1, hurdle), abs=0.01)
    assert worth(40, hurdle) == pytest.approx(found.fair_price, abs=0.01)
    offer = optimize.brentq(lambda price: worth(threshold(price), hurdle) - price, 2e5, found.fair_price)
    assert found.offer_price == pytest.approx(offer, rel=1e-4)
    assert found.threshold == pytest.approx(threshold(offer), rel=1e-3)
    assert found.acceptance == pytest.approx(frailty.cdf(threshold(offer)), abs=2e-4)
    assert symmetric_price(1, found.equivalent_rate) == pytest.approx(found.offer_price, abs=0.01)
    assert worth(threshold(found.fair_price), found.return_at_fair_price) == pytest.approx(found.fair_price, rel=1e-4)


@given(CASES)
def test_proposition_3_1_the_offer_is_below_the_fair_price(case):
    found = case.offers().take(0)
    assert found.offer_price <= max(found.fair_price, 0)
    if found.trade and found.acceptance < 0.999:
        assert found.offer_price < found.fair_price
        assert found.return_at_fair_price < case.hurdle < found.equivalent_rate


@given(CASES)
def test_the_offer_breaks_even_and_every_higher_one_loses(case):
    offer = case.offers().offer_price[0]
    share, profit = (x[0] for x in case.response(offer + np.linspace(0, 1e6, 200)[None]))
    assert offer == 0 or profit[0] == pytest.approx(0, abs=5)
    assert (profit[1:][share[1:] > 1e-3] < 0).all()


@pytest.mark.parametrize(("hurdle", "trade"), [(0.04, True), (0.09, True), (0.12, False)])
def test_with_no_frailty_the_offer_is_the_fair_price_or_there_is_no_trade(hurdle, trade):
    case = market(hurdle=hurdle, frailty=Frailty(0))
    found = case.offers().take(0)
    assert found.trade == trade == (found.fair_price >= case.reservation_prices(np.ones((1, 1)))[0, 0])
    assert (found.offer_price, found.acceptance) == ((found.fair_price, 1) if trade else (0, 0))


@pytest.mark.parametrize("risk_aversion", [0.5, 1, 3])
@pytest.mark.parametrize("case", [{"wealth": 0}, {"wealth": 1000}, {"annual_premium": 50_000}])
def test_one_who_cannot_afford_the_premiums_takes_the_fair_price(case, risk_aversion):
    found = market(holder=Holder(risk_aversion), **case).offers().take(0)
    assert not found.affordable
    assert (found.offer_price, found.acceptance, found.equivalent_rate) == (found.fair_price, 1, 0.04)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ({"annual_premium": 2e5}, "worth nothing"),
        ({"surrender_value": 9e5}, "above the fair price"),
        ({"surrender_value": 3.5e5, "hurdle": 0.08}, "above every offer"),
        ({"hurdle": 0.14}, "breaks down"),
    ],
)
def test_no_trade_has_its_reason(case, reason):
    found = market(**case).offers().take(0)
    assert (found.trade, found.offer_price, found.acceptance) == (False, 0, 0)
    assert reason in found.reason


def test_a_table_ends_at_its_last_rate_or_at_certain_death():
    tables = (GOMPERTZ, np.append(GOMPERTZ[:-1], 1), np.append(GOMPERTZ[:-1], [1, 0.5, 1]))
    assert [market(rates).offers().offer_price[0] for rates in tables[1:]] == pytest.approx(
        [market(tables[0]).offers().offer_price[0]] * 2
    )


def test_those_who_accept_need_not_be_the_healthiest():
    """Values are 10 plus a normal score `x`, and reservation prices `20 |x - 1|`: sellers are a band round x = 1."""
    score = special.ndtri(ranks())[None]

    def margin(offer):
        return 10 + stats.truncnorm(1 - offer / 20, 1 + offer / 20).mean() - offer

    found = Sellers(20 * np.abs(score - 1), 10 + score).highest_offer()[0]
    assert found == pytest.approx(optimize.brentq(margin, 1, 20), rel=1e-3)
