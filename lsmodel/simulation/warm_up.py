"""Simulate one made-up policy, only so that the simulation's kernels are compiled and cached.

Its curve and its contract are written out, since projecting a pool would first need other kernels.
"""

import numpy as np

from lsmodel.draws import Draws
from lsmodel.mortality import Curves
from lsmodel.simulation.cash_flows import simulate
from lsmodel.simulation.drivers import simulate_drivers
from lsmodel.valuation import Contracts, LifeCurves, Projection
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.steps import Steps

_MONTHS = 36


def rehearse() -> None:
    one, zero, first, end = np.ones(1), np.zeros(1), np.zeros(1, np.int64), np.full(1, 24)
    lives = LifeCurves(
        curves=Curves(force=np.ones((1, 2)), piece_years=one, end_years=2 * one, elapsed_years=zero),
        life=first,
        weight=one,
        multiplier=one,
        le_basis=first,
        key=np.zeros(1, np.uint64),
        female=np.zeros(1, bool),
        age=first,
    )
    contracts = Contracts(
        life=first,
        life_2=np.full(1, NO_LIFE),
        end_month=end,
        maturity_month=end,
        benefit=one,
        late_benefit=zero,
        receivable=zero,
        receivable_month=first,
        premiums=Steps(policy=first, month=first, amount=one),
        claim_lag_months=0,
    )
    simulate(Projection(lives, contracts, _MONTHS), simulate_drivers(None, Draws(0, range(64)), months=_MONTHS))
