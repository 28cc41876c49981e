"""The winner's curse, on a synthetic market whose true LEs are known."""

import numpy as np
import pytest

from lsmodel.synthetic import synthetic_market
from lsmodel.trading.limits import Spending
from lsmodel.trading.problem import Problem
from lsmodel.trading.program import Market
from lsmodel.trading.search import choose
from lsmodel.trading.shrinkage import le_profiles, value_adjustments
from lsmodel.valuation import project, value_policies
from tests.pools import AS_OF, assume

NOISE, BUDGET = 0.15, 80e6


def gains(seed):
    """Dollars: as they look, shrunk and earned for the choice, and earned by a buyer who ranks by IRR."""
    assumptions = assume()
    pool, true = synthetic_market(800, seed, AS_OF, basis=assumptions.mortality, le_noise=NOISE)
    ask, projection, rates = pool.policies.asking_price, project(pool, assumptions), np.linspace(0.12, 0.4, 57)
    values, earned = projection.totals(list(rates)).values, value_policies(true, assumptions).value - ask
    shrunk = (
        values[0] + value_adjustments(le_profiles(pool, assumptions, projection), ask, pool.policies.life, NOISE)[0]
    )
    market = Market(np.zeros(len(ask), bool), np.ones(len(ask), bool), ask, shrunk - ask)
    chosen = choose(Problem(market, (Spending("", BUDGET, "dollars", market, ask),)), gap=0.002).holding
    left, by_irr = BUDGET, 0.0
    for row in np.argsort(-(values > ask).sum(axis=0), kind="stable"):
        if ask[row] <= left and values[0, row] > ask[row]:
            left, by_irr = left - ask[row], by_irr + earned[row]
    return chosen @ (values[0] - ask), chosen @ market.gain, chosen @ earned, by_irr


def test_the_shrunk_gain_is_what_is_earned_and_beats_ranking_by_irr():
    apparent, shrunk, earned, by_irr = np.sum([gains(seed) for seed in range(6)], axis=0)
    assert apparent > 2 * earned
    assert shrunk == pytest.approx(earned, rel=0.15)
    assert earned > by_irr
