import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.mortality import MortalityBasis
from lsmodel.securitization import (
    Equilibrium,
    Spread,
    best_contract,
    compare_pooling,
    compare_sampled_pooling,
    intensity_exposure,
    sell,
    uniform_exposure,
)
from lsmodel.securitization.residuals import normal_residual
from tests.pools import constant_force

assets = st.builds(Equilibrium, st.floats(0.01, 100), st.floats(0.5, 0.95))
liabilities = st.builds(Equilibrium, st.floats(-1, -0.5), st.floats(1.05, 1.5))
markets = assets | liabilities
ranges = st.tuples(st.floats(0.01, 0.02), st.floats(1.05, 1.3)).map(lambda x: (x[0], x[0] * x[1]))
discount_factors, residual_sds = st.floats(0.8, 0.95), st.floats(0.0002, 0.002)


def private_values(market):
    return market.worst_value + abs(market.worst_value) * np.linspace(0, 0.4, 41)


@given(markets)
def test_proposition_4_1_payoff_falls_and_is_convex_and_the_fraction_sold_falls(market):
    payoff, sold = market.payoff(private_values(market)), market.fraction_sold(private_values(market))
    assert (np.diff(payoff) < 0).all() and (np.diff(payoff, 2) > 0).all()
    assert sold[0] == 1 and (np.diff(sold) < 0).all()


@given(markets)
def test_facing_the_demand_no_seller_does_better_by_imitating_another(market):
    values, fractions = private_values(market), np.geomspace(1e-6, 1, 20_001)
    gains = fractions * (market.demand(fractions) - market.discount_factor * values[:, None])
    assert gains.max(axis=1) == pytest.approx(market.payoff(values), rel=1e-5)
    assert fractions[gains.argmax(axis=1)] == pytest.approx(market.fraction_sold(values), rel=1e-3)
    assert market.demand(market.fraction_sold(values)) == pytest.approx(values)


def test_cost_and_premium_of_a_case_by_hand():
    market = Equilibrium(100, 0.5)
    assert market.fraction_sold(200) == 0.25
    assert market.information_cost(200) == 75
    assert market.premium(200, [0.1, 0.25, 0.64, 1]) == pytest.approx([0, 0, 75, 100])


def test_backing_assets_dilute_private_information():
    sold = [Equilibrium.backed(assets, 0.99, 0.9).fraction_sold(assets - 0.989) for assets in (0.99, 1, 1.02)]
    assert sold == pytest.approx([0, 1.1**-10, (31 / 30) ** -10])
    assert Equilibrium.backed(0, 0.99, 1.1).fraction_sold(-0.9) == pytest.approx((0.9 / 0.99) ** 10)


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: Equilibrium(1, 1.1), "discount factor"),
        (lambda: Equilibrium(-1, 0.9), "discount factor"),
        (lambda: Equilibrium(1, 0.9).payoff(0.5), "below the worst case"),
        (lambda: Equilibrium(-1, 1.1).payoff(0.5), "in every case"),
        (lambda: Equilibrium(1, 0.9).demand(1.5), "at most 1"),
        (lambda: uniform_exposure(0, 0.1, 0.01), "must be positive"),
        (lambda: uniform_exposure(0.5, 1, 0.01), "no room"),
        (lambda: compare_pooling([(0.1, 0.2)] * 2, 0.01, 0.9, correlation=2), "between 0 and 1"),
        (lambda: compare_sampled_pooling(np.array([[[-1.0], [5.0]]]), 0.9), "must be positive"),
    ],
)
def test_where_the_model_does_not_apply_it_is_refused(attempt, reason):
    with pytest.raises(InputError, match=reason):
        attempt()


@pytest.mark.parametrize("multiplicative", [False, True])
def test_truncation_keeps_the_exposure_in_range_and_the_private_value_unbiased(multiplicative):
    exposure = uniform_exposure(0.3, 0.6, 0.4, multiplicative=multiplicative)
    ends = exposure.quantiles(np.array([0, 1.0]))
    assert ends.min() >= -1e-12 and ends.max() <= 1
    assert exposure.values()[[0, -1]] == pytest.approx([0.3, 0.6], abs=1e-4)
    assert exposure.values()[0] == pytest.approx(0.3, abs=1e-10)


def test_capped_values_match_a_truncated_normal_and_blacks_formula():
    additive = stats.truncnorm(-0.75, 0.75, loc=0.3, scale=0.4).expect(lambda d: min(d, 0.35))
    assert uniform_exposure(0.3, 0.6, 0.4).values(0.35)[0] == pytest.approx(additive, rel=1e-5)
    d1 = np.log(0.01 / 0.011) / 0.2 + 0.1
    black = 0.01 * stats.norm.cdf(-d1) + 0.011 * stats.norm.cdf(d1 - 0.2)
    assert uniform_exposure(0.01, 0.012, 0.2, multiplicative=True).values(0.011)[0] == pytest.approx(black, rel=1e-6)


@pytest.mark.parametrize("count", [2, 7, 500])
def test_a_mean_of_truncated_residuals_has_their_variance_over_their_number(count):
    mean = normal_residual(1, 1.5, count=count)
    assert mean.chances @ mean.outcomes == pytest.approx(0, abs=1e-9)
    assert mean.chances @ mean.outcomes**2 == pytest.approx(stats.truncnorm(-1.5, 1.5).var() / count, rel=1e-4)


@pytest.mark.parametrize("multiplicative", [False, True])
def test_with_no_residual_risk_the_cap_is_the_worst_case(multiplicative):
    best = best_contract(uniform_exposure(0.01, 0.02, 0, multiplicative=multiplicative), 0.9).best
    assert (best.cap, best.payoff, best.fraction_sold) == pytest.approx((0.01, 0.001, 1))


@given(ranges, st.floats(0.01, 0.5), discount_factors)
def test_no_cap_beats_the_best(ends, sd, delta):
    exposure = uniform_exposure(*ends, sd, multiplicative=True)
    rivals = [sell(exposure, delta, cap).payoff for cap in [*np.linspace(0.001, 0.05, 100), np.inf]]
    assert max(rivals) <= best_contract(exposure, delta).best.payoff * (1 + 1e-8) <= (1 - delta) * ends[0]


@settings(max_examples=10)
@given(ranges, residual_sds, discount_factors)
def test_proposition_6_2_a_large_pool_beats_separate_sales_and_tends_to_the_worst_case(ends, sd, delta):
    counts, limit = (4, 20, 100), (1 - delta) * ends[0]
    pools = [compare_pooling([ends] * count, sd, delta) for count in counts]
    payoffs = np.array([pool.together.best.payoff for pool in pools]) / counts
    caps = np.array([pool.together.best.cap for pool in pools]) / counts
    assert all(pool.gain > 0 for pool in pools)
    assert (np.diff(payoffs) > 0).all()
    # A cap four standard deviations of the mean residual below the worst case is all but riskless.
    assert (1 - delta) * (ends[0] - 4 * sd / 10) < payoffs[-1] < limit
    assert caps[-1] == pytest.approx(ends[0], abs=3 * sd / 10)


@given(st.lists(ranges, min_size=2, max_size=4), residual_sds, discount_factors, st.floats(0, 0.9))
def test_proposition_6_3_with_a_common_residual_separate_sales_are_better(ends, sd, delta, correlation):
    assert compare_pooling(ends, sd, delta, common_residual=True, correlation=correlation).gain < 0


@given(ranges, st.floats(0.001, 0.003), discount_factors, st.integers(2, 6))
def test_proposition_6_4_correlated_information_makes_a_pool_worth_more(ends, sd, delta, count):
    payoffs = [compare_pooling([ends] * count, sd, delta, correlation=x).together.best.payoff for x in (0, 0.5, 1)]
    assert payoffs[0] < payoffs[1] < payoffs[2]


@pytest.mark.parametrize("correlation", [0, 1])
def test_simulated_exposures_give_what_quadrature_does(correlation):
    normals = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    outcomes = np.array([np.linspace(*ends, 3)[:, None] + 0.001 * normals for ends in [(0.01, 0.012), (0.02, 0.021)]])
    sampled = compare_sampled_pooling(outcomes, 0.9, correlation=correlation)
    exact = compare_pooling([(0.01, 0.012), (0.02, 0.021)], 0.001, 0.9, common_residual=True, correlation=correlation)
    assert sampled.together.best.payoff == pytest.approx(exact.together.best.payoff, rel=1e-3)
    assert sampled.together.best.cap == pytest.approx(exact.together.best.cap, rel=1e-2)
    assert sampled.payoff_apart == pytest.approx(exact.payoff_apart, rel=1e-3)


def test_the_intensity_form_is_public_survival_times_a_vasicek_factor(trend):
    spread = Spread(-0.005, 0.005, reversion=0.3, mean=0.002, volatility=0.002)
    basis = MortalityBasis(constant_force(0.05), trend)
    exposure = intensity_exposure(basis, spread, Draws(1, range(20_000)), age=70, years=5)
    steps = trend.simulate(Draws(2, range(20_000)), 5)
    force = 0.05 * np.exp(trend.loading[0, 70:75] * (steps - trend.mean_step))
    public = np.exp(-force.sum(axis=1))
    b = (1 - np.exp(-0.3 * 5)) / 0.3
    a = (0.002 - 0.002**2 / (2 * 0.3**2)) * (b - 5) - 0.002**2 * b**2 / (4 * 0.3)
    assert exposure.values()[0] == pytest.approx(1 - public.mean() * np.exp(a + 0.005 * b), abs=3e-4)
    assert spread.sd(5) ** 2 == pytest.approx(0.002**2 / 0.3**2 * (5 - b - 0.3 * b**2 / 2))

    def payoff(start):
        worst, value = (1 - public.mean() * np.exp(a - z * b) for z in (-0.005, start))
        return 0.1 * worst * (value / worst) ** -9 / 0.01

    design = best_contract(exposure, 0.9)
    assert design.whole.payoff == pytest.approx(integrate.quad(payoff, -0.005, 0.005)[0], rel=2e-3)
    assert design.gain > 0
    with pytest.raises(InputError, match="survival exceeds 1"):
        intensity_exposure(basis, Spread(-0.2, 0), Draws(1, range(10)), age=70, years=5)
