from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from lsmodel.offers import Frailty, Holder, Market, Means, adversely_selected, bid_on, monthly_terms
from lsmodel.simulation import Draws, simulate_drivers
from lsmodel.simulation.deaths import simulate_deaths
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Lives, Pool, Reports, expected_cash_flows, project
from tests.pools import AS_OF, assume, one_policy

ASSUMED = assume()
SELLERS = Scenario("sellers", adverse_selection=True)


def selected(pool, months=None, **model):
    return adversely_selected(project(pool, ASSUMED, months), np.ones(len(pool.lives), bool), ASSUMED, **model)


def values(projection):
    return expected_cash_flows(projection.lives, projection.contracts, projection.months).value(ASSUMED.discount_rate)


@pytest.mark.parametrize(
    "report", [{}, {"life": [0, 0], "le_months": [60, 120], "underwriter": ["A", "B"]}], ids=["one report", "a blend"]
)
def test_survival_is_the_mean_over_those_whose_reservation_price_is_below_the_value(report):
    pool = one_policy(annual_premium=20_000, report=report)
    base = project(pool, ASSUMED)
    market = Market(Means().cases(monthly_terms(base), monthly_terms(base), Holder()), 0.12)
    threshold = optimize.brentq(lambda z: market.reservation_prices(np.array([[z]]))[0, 0] - values(base)[0], 0.01, 9)
    frailty = stats.gamma(1 / 0.288, scale=0.288 * market.mean_frailty[0])
    alive = base.lives.survival(180)[0, ::12]
    expected = integrate.quad_vec(lambda z: alive**z * frailty.pdf(z), 0, threshold)[0] / frailty.cdf(threshold)
    assert selected(pool).lives.survival(180)[0, ::12] == pytest.approx(expected, rel=1e-3)


def test_a_shard_agrees_with_the_whole_pool_and_no_policy_gains():
    pool = synthetic_pool(30, seed=2, start=AS_OF)
    assert len(pool.lives) < len(pool)
    whole = selected(pool)
    alone = [values(selected(pool.take([row]), whole.months))[0] for row in range(len(pool))]
    assert values(whole).tolist() == alone
    assert (values(whole) <= values(project(pool, ASSUMED))).all()
    assert values(whole).sum() < 0.95 * values(project(pool, ASSUMED)).sum()


def test_a_life_keeps_its_draws():
    base, stressed = project(one_policy(), ASSUMED), selected(one_policy(annual_premium=10_000))
    drivers = simulate_drivers(None, Draws(1, range(500)), months=base.months)
    before, after = (simulate_deaths(projection.lives, drivers)[0] for projection in (base, stressed))
    assert (after >= before).all()
    assert (np.diff(after[np.lexsort((after, before))]) >= 0).all()


def test_what_is_not_chosen_or_not_covered_is_left_alone():
    single = one_policy()
    lives = Lives.of(life_id=["A", "B"], female=[False, True], age=80)
    joint = Pool(replace(single.policies, life_2=np.array([1])), lives, Reports.of(life=[0, 1], le_months=84))
    for pool in (joint, one_policy(life={"death_date": "2025-12-01"}), one_policy(annual_premium=500_000)):
        assert values(selected(pool)) == values(project(pool, ASSUMED))
    base = project(single, ASSUMED)
    assert values(adversely_selected(base, np.array([False]), ASSUMED)) == values(base)
    assert values(selected(single, frailty=Frailty(0.0))) == values(base)


@pytest.mark.parametrize(
    ("policy", "horizon_years"),
    [({}, None), ({"wealth": 1.5e6}, None), ({"servicing_fee": 8000}, None), ({}, 12)],
    ids=["plain", "wealth", "fee", "horizon"],
)
def test_the_stress_has_the_sellers_of_the_bid_sheet(policy, horizon_years):
    pool, assumed = one_policy(annual_premium=20_000, **policy), replace(ASSUMED, horizon_years=horizon_years)
    bids, stressed = bid_on(pool, assumed).offers, stressed_projection(pool, assumed, SELLERS)
    flows = expected_cash_flows(stressed.lives, stressed.contracts, stressed.months)
    assert flows.value(bids.return_at_fair_price[0]) == pytest.approx(bids.fair_price, rel=2e-3)


def test_nobody_sells_below_the_tapes_surrender_value():
    pool = one_policy(annual_premium=20_000, surrender_value=900_000)
    assert values(stressed_projection(pool, ASSUMED, SELLERS)) == values(project(pool, ASSUMED))


def test_a_given_mean_frailty_holds_even_if_everybody_sells():
    pool = one_policy()
    alive = selected(pool, frailty=Frailty(0.0, mean=0.8)).lives.survival(120)[0, ::12]
    assert alive == pytest.approx(project(pool, ASSUMED).lives.survival(120)[0, ::12] ** 0.8)
