import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lsmodel.errors import InputError
from lsmodel.offers import OnePeriod


def policy(aversion, wealth=0.2, bequest_motive=1.0):
    def utility(amount):
        return (wealth + amount) ** (1 - aversion) / (1 - aversion)

    return OnePeriod(1.0, utility, lambda amount: bequest_motive * utility(amount))


def test_the_offer_has_its_closed_form_for_a_uniform_chance_of_surviving():
    """With a square root for both utilities, a price `x` with interest is taken where `1 - p <= sqrt(x)`: x = 1/4."""
    found = OnePeriod(1.0, np.sqrt, np.sqrt).offer(stats.uniform().ppf)
    assert found.fair_price == pytest.approx(0.5 / 1.04)
    assert (found.offer_price, found.threshold, found.acceptance) == pytest.approx((0.25 / 1.04, 0.5, 0.5), rel=1e-4)


def test_the_threshold_is_where_selling_is_as_good_as_keeping():
    term = policy(2, bequest_motive=3)
    indifferent = optimize.brentq(lambda alive: term.selling(alive, 0.3) - term.keeping(alive), 0, 1)
    assert term.threshold(0.3) == pytest.approx(indifferent)


@given(st.floats(1.1, 5), st.floats(0.1, 5), st.floats(1, 20), st.floats(1, 20))
def test_proposition_2_1_the_offer_is_below_the_fair_price(aversion, bequest_motive, alive, dead):
    found = policy(aversion, bequest_motive=bequest_motive).offer(stats.beta(alive, dead).ppf)
    assert found.fair_price == pytest.approx(dead / (alive + dead) / 1.04, rel=1e-4)
    assert found.offer_price <= found.fair_price
    assert found.offer_price < found.fair_price or found.acceptance > 0.999


def test_the_market_breaks_down_when_the_holder_is_neutral_to_risk():
    found = policy(0).offer(stats.beta(8, 2).ppf)
    assert (found.trade, found.offer_price, found.threshold, found.acceptance) == (False, 0, 1, 0)


def test_with_no_secret_a_holder_who_values_life_and_heirs_alike_takes_the_fair_price():
    found = policy(2).offer(lambda rank: 0.9)
    assert (found.offer_price, found.acceptance) == pytest.approx((0.1 / 1.04, 1))


def test_a_utility_with_no_value_at_zero_is_refused():
    with pytest.raises(InputError, match="utility must be finite"):
        OnePeriod(1.0, np.log, np.sqrt)
