import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lsmodel.hedging import Megafund, Research, Settlement, Shocks, ThreePeriods, level_premium

models = st.builds(
    ThreePeriods,
    survival=st.floats(0.2, 0.7),
    interest_rate=st.floats(0.02, 0.2),
    success=st.floats(0.05, 0.95),
    gain=st.floats(0.05, 0.3),
    other_success=st.floats(0.05, 0.95),
    other_gain=st.floats(0.05, 0.3),
    rbo_return=st.floats(0.05, 3),
    population_share=st.floats(0.2, 0.8),
)


@given(models, st.floats(50, 2000))
def test_proposition_2_1_ranks_the_rbo_then_the_forward_then_no_hedge(model, aversion):
    settlement = Settlement(model.values(), model.probability(), aversion)
    rbo, forward = (settlement.hedge(x, lower=-np.inf) for x in (model.rbo_payoffs(), model.forward_payoffs()))
    assert rbo.utility > forward.utility > 0
    assert forward.positions[0] > 0
    assert rbo.positions[0] == pytest.approx(model.rbo_position(), rel=1e-4)


@given(models)
def test_proposition_2_1_holds_for_a_utility_that_is_not_exponential(model):
    def utility(payoffs, position):
        return model.probability() @ np.sqrt(0.1 + model.values() - model.fair_price() + position * payoffs)

    forward = optimize.minimize_scalar(lambda n: -utility(model.forward_payoffs(), n), bounds=(0, 0.5))
    assert utility(model.rbo_payoffs(), model.rbo_position()) > -forward.fun > utility(0, 0)


@given(models)
def test_the_closed_form_position_gives_the_fair_price_in_every_state(model):
    assert model.values() + model.rbo_position() * model.rbo_payoffs() == pytest.approx([model.fair_price()] * 4)


def test_a_constant_death_rate_has_the_premium_and_value_of_a_geometric_life():
    rates, shocks = np.full(2000, 0.04), Shocks(multiplier=1.5, research=Research(cuts=(0.5,)), background=(1.0,))
    assert level_premium(rates, face=1000, interest_rate=0.05) == pytest.approx(40 / 1.05)
    values = shocks.values(rates, face=1000, annual_premium=10, hurdle_rate=0.06)
    assert values.ravel() == pytest.approx([(1000 * rate - 10 * 1.06) / (rate + 0.06) for rate in (0.06, 0.05)])
    assert shocks.probability().ravel() == pytest.approx([0.98**150, 1 - 0.98**150])


def test_many_policies_with_the_aversion_scaled_down_are_the_same_decision():
    shocks = Shocks(background_probability=(0.2, 0.5, 0.3))
    values = shocks.values(np.linspace(0.03, 0.5, 35), face=5e5, annual_premium=7000, hurdle_rate=0.06)
    one, many = (Settlement(k * values, shocks.probability(), 0.002 / k) for k in (1, 1e5))
    assert many.market_price() == pytest.approx(1e5 * one.market_price(), rel=1e-12)
    hedges = [each.hedge(shocks.rbo_payoffs(Megafund())) for each in (one, many)]
    assert hedges[1].positions == pytest.approx(1e5 * hedges[0].positions, rel=1e-5)
    assert hedges[1].utility == pytest.approx(hedges[0].utility)


def test_equity_loses_money_more_often_than_it_gets_nothing():
    assert Megafund().loss_probabilities() == pytest.approx(stats.binom.cdf([0, 2], 150, 0.02))


def test_states_refuse_the_megafund_of_other_research():
    with pytest.raises(ValueError, match="finances"):
        Shocks().rbo_payoffs(Megafund(research=Research(projects=100)))
