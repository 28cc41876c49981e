import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from lsmodel.stress import break_even_month, deepest_shortfall, internal_rates, premium_reserve
from lsmodel.stress.returns import price_outcomes
from lsmodel.stress.sensitivity import breaking_point, le_sensitivity, rate_sensitivity
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import present_value
from tests.pools import AS_OF, assume, simulated


def yearly(*paths):
    net = np.zeros((len(paths), 12 * len(paths[0])))
    net[:, ::12] = paths
    return net


@given(month=st.integers(1, 600), multiple=st.floats(0.7, 30))
def test_one_payment_has_a_closed_form(month, multiple):
    net = np.zeros((1, 601))
    net[0, month] = 1e6 * multiple
    returns = internal_rates(net, [1e6])
    assert returns.rate[0, 0] == pytest.approx(multiple ** (12 / month) - 1, rel=1e-10, abs=1e-11)
    assert returns.count[0, 0] == 1


def test_a_pools_rates_agree_with_a_scalar_solver():
    pool = synthetic_pool(30, 2, AS_OF)
    net, prices = simulated(pool, assume(), paths=20).net(), np.array([0.05, 0.3, 0.9]) * pool.policies.face.sum()
    expected = [[optimize.brentq(lambda r, x=x, p=p: present_value(x, r) - p, -0.1, 99) for p in prices] for x in net]
    assert internal_rates(net, prices).rate == pytest.approx(np.array(expected), abs=1e-10)


def test_paths_with_no_rate_or_several_are_counted_and_kept():
    net = yearly([0, 230, -132], [0, -5, -5], [0, 0, 0], [0, 0, 144])
    returns = internal_rates(net, [100])
    assert returns.count[:, 0].tolist() == [2, 0, 0, 1]
    assert returns.rate[:, 0] == pytest.approx([0.2, -1, -1, 0.2])
    at = {"values": present_value(net, 0), "at_hurdle": present_value(net, 0.15)}
    [outcome] = price_outcomes(np.array([100.0]), returns, face=400, **at)
    assert (outcome.paths_with_no_irr, outcome.paths_with_several_irrs, outcome.chance_of_missing_hurdle) == (2, 1, 0.5)
    assert (outcome.irr_mean, outcome.npv_mean) == pytest.approx((-0.4, -42))
    assert internal_rates(yearly([0, 10]), [0]).rate[0, 0] == np.inf


def test_shortfall_and_break_even_by_hand():
    net = np.array([[-3, -4, 10, -9, 8, 5], [2, -1, 0, 0, 0, 0], [-1, -1, -1, 0, 0, 0]], float)
    assert deepest_shortfall(net).tolist() == [7, 0, 3]
    assert break_even_month(net).tolist() == [4, 0, np.inf]
    assert break_even_month(net, price=3).tolist() == [5, np.inf, np.inf]


@given(st.lists(st.integers(0, 50), min_size=1, max_size=40), st.sampled_from([0.5, 0.75, 0.875]))
def test_the_reserve_is_the_least_cash_that_covers_enough_paths(shortfalls, confidence):
    shortfalls = np.array(shortfalls, float)
    reserve = premium_reserve(shortfalls, confidence)
    assert (shortfalls < reserve).mean() < confidence <= (shortfalls <= reserve).mean()


def test_durations_of_a_payment_in_five_years():
    to_rate = rate_sensitivity(yearly([0, 0, 0, 0, 0, 100])[0], 0.1)
    assert (to_rate.duration, to_rate.convexity) == pytest.approx((5 / 1.1, 30 / 1.21))
    to_le = le_sensitivity(*(1.1 ** -(5 + np.array([-1, 0, 1]) / 12)), step_months=1)
    assert (to_le.duration, to_le.convexity) == pytest.approx((np.log(1.1), np.log(1.1) ** 2), rel=1e-4)


@pytest.mark.parametrize(
    ("margin", "outcome", "months"),
    [
        (lambda months: 1000 - months**2, "found", 1000**0.5),
        (lambda months: max(30e3 - 1e3 * months, 0), "found", 30),
        (lambda months: -1 - months, "already met", 0),
        (lambda months: 1 / (1 + months), "never met", None),
    ],
)
def test_breaking_points(margin, outcome, months):
    point = breaking_point(margin, 0, tolerance_months=1e-3)
    assert (point.outcome, point.le_add_months) == (outcome, pytest.approx(months, abs=2e-3))
