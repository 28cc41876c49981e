from dataclasses import replace

import numpy as np
import pytest

from lsmodel.hedging import DEBT, EQUITY, Megafund, Outcomes, QForward, Rbo, Research, SurvivorSwap
from lsmodel.hedging.instruments import yearly_value
from lsmodel.mortality import RandomWalk
from lsmodel.simulation import Draws, simulate_drivers

PATHS = 20_000
RESEARCH = Research(projects=450, success_probability=0.005, first_year=2, last_year=4, population_share=0.4)


def outcomes_of(trend, *research, paths=PATHS):
    return Outcomes.simulate(research, trend, Draws(1, range(paths)), years=6, valuation_year=2026)


@pytest.fixture(scope="module")
def flat(trend):
    """A population whose force is 0.05 at every age, for ever."""
    still = replace(trend.fit, process=RandomWalk(0, 0))
    return replace(trend, level=np.full((2, 131), np.log(0.05)), index=np.zeros(1), fit=still)


def test_successes_are_binomial_and_cut_mortality_from_the_next_year():
    outcomes = outcomes_of(None, RESEARCH)
    chance = 0.005 * np.array([0, 0, 1, 2, 3, 3, 3]) / 3
    assert outcomes.successes[0].mean(axis=0) == pytest.approx(450 * chance, abs=0.03)
    assert outcomes.successes[0].var(axis=0) == pytest.approx(450 * chance * (1 - chance), rel=0.04)
    patient, other = outcomes.shocks(np.array([0, 1]), 6).factor
    assert (patient[:, :2] == 1).all() and (other == 1).all()
    assert set(patient[outcomes.successes[0, :, 2] == 3, 2]) == {0.85}


def test_a_disease_has_its_own_draws_whatever_the_others():
    alone, both = outcomes_of(None, RESEARCH), outcomes_of(None, replace(RESEARCH, disease="dementia"), RESEARCH)
    assert (alone.successes[0] == both.successes[1]).all()
    assert abs(np.corrcoef(both.successes[:, :, -1])[0, 1]) < 3 / np.sqrt(PATHS)


def test_the_population_follows_the_pools_drivers_from_the_end_of_the_history(trend):
    drivers = simulate_drivers(trend, Draws(1, range(50)), months=36)
    force = outcomes_of(trend, paths=50).population_force(True, np.array([80]), np.array([2]))[:, 0]
    central = trend.index[-1] + trend.mean_step * (2028 - trend.years[-1])
    assert np.log(force) == pytest.approx(
        trend.level[1, 80] + trend.loading[1, 80] * (central + drivers.surprise[:, 2])
    )


def test_a_forward_feels_research_through_the_population_share_and_costs_its_premium(flat):
    outcomes = outcomes_of(flat, RESEARCH)
    quote = QForward(female=True, youngest=70, oldest=79, maturity_years=5, risk_premium=0.01).quote(outcomes, 0.1)
    rate = 1 - np.exp(-0.05 * (1 - 0.4 * RESEARCH.cut(outcomes.successes[0, :, 4])))
    flows = quote.cash_flows(outcomes)
    assert flows[:, 5] == pytest.approx(rate.mean() * 0.99**5 - rate)
    assert not flows[:, :5].any()
    assert quote.cost == pytest.approx(rate.mean() * (1 - 0.99**5) / 1.1**5)


def test_a_swap_pays_survival_against_a_loaded_fixed_leg(flat):
    cohorts = {"female": np.array([False, True]), "age": np.array([70, 90]), "weight": np.array([3.0, 1.0])}
    outcomes, years = outcomes_of(flat, paths=2), np.arange(5)
    quote = SurvivorSwap(**cohorts, term_years=4, risk_premium=0.01).quote(outcomes, 0.1)
    assert quote.cash_flows(outcomes)[0] == pytest.approx(np.exp(-0.05 * years) * (1 - 1.01**years))


@pytest.mark.parametrize(("tranche", "premium"), [(DEBT, 0.04), (EQUITY, 0.3)])
def test_an_rbo_costs_a_dollar_today_and_earns_its_premium(tranche, premium):
    fund = Megafund(research=RESEARCH, debt_successes=2).priced(debt_risk_premium=0.04, equity_risk_premium=0.3)
    outcomes = outcomes_of(None, RESEARCH)
    quote = Rbo(megafund=fund, tranche=tranche, discount_rate=0.12).quote(outcomes, 0.12)
    flows = quote.cash_flows(outcomes)
    profit = yearly_value(flows, 0.12)
    assert (flows[:, 0] == -1).all() and not flows[:, 1].any()
    assert profit.mean() == pytest.approx(premium, abs=3 * profit.std() / np.sqrt(PATHS))
    assert quote.cost == pytest.approx(-premium)


def test_a_swap_pays_the_survivors_of_the_populations_force(trend):
    outcomes, year = outcomes_of(trend, RESEARCH, paths=50), np.arange(5)
    swap = SurvivorSwap(female=np.array([True, False]), age=np.array([70, 128]), weight=np.array([3, 1]), term_years=5)
    women, men = (outcomes.population_force(female, age + year, year) for female, age in ((True, 70), (False, 128)))
    alive = 0.75 * np.exp(-women.cumsum(axis=1)) + 0.25 * np.exp(-men.cumsum(axis=1))
    np.testing.assert_allclose(swap.floating_leg(outcomes)[:, 1:], alive, rtol=1e-13)
