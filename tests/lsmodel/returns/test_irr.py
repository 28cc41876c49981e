import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsmodel.returns.irr import PastFlows, policy_rates, pool_rates


def rate(past, future=()):
    """`past` is dollars by days ago, and `future` dollars by month."""
    monthly = np.zeros((1, 400))
    for month, amount in dict(future).items():
        monthly[0, month] = amount
    flows = PastFlows(
        np.zeros(len(past), np.int64), np.array(list(past), np.int64), np.array(list(past.values()), float)
    )
    [alone], [pooled] = policy_rates(flows, monthly), pool_rates(flows.by_day(), monthly)
    assert alone == pytest.approx(pooled, nan_ok=True, rel=1e-6, abs=1e-6)
    return alone


@given(st.floats(-0.9, 20), st.integers(0, 4000), st.integers(1, 60))
def test_one_payment_and_one_receipt_have_the_closed_form(expected, days_ago, month):
    receipt = 1e6 * (1 + expected) ** (days_ago / 365.25 + month / 12)
    assert rate({days_ago: -1e6}, {month: receipt}) == pytest.approx(expected, abs=1e-9)


def test_a_past_alone_has_its_rate():
    assert rate({2922: -100, 1461: -100, 0: 600}) == pytest.approx(2**0.25 - 1)


@pytest.mark.parametrize(("low", "high"), [(-0.3, 0.3), (-0.5, -0.1), (0.3, 1.5)])
def test_of_two_rates_it_takes_the_one_below_which_the_flows_gain(low, high):
    # The roots of -(y - 1 - low) (y - 1 - high), where y is one plus the rate.
    assert rate({0: -1.0}, {12: 2 + low + high, 24: -(1 + low) * (1 + high)}) == pytest.approx(high)


def test_flows_with_no_rate():
    assert rate({400: -100, 100: -5}) == -1
    assert rate({400: 0}, {12: 100}) == np.inf
    assert np.isnan(rate({400: 0}))
