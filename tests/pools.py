"""Small pools and assumptions for tests."""

from datetime import date

import numpy as np

from lsmodel.mortality import MortalityBasis, MortalityTable, TableSet
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import Draws, describe, simulate, simulate_drivers
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, project
from storage.mortality_data.embedded import vbt

AS_OF = date(2026, 1, 1)


def assume(tables=None, trend=None, *, mortality=None, **valuation):
    return Assumptions(AS_OF, MortalityBasis(tables or vbt(), trend, **(mortality or {})), **valuation)


def constant_force(force):
    table = MortalityTable(np.full(AGES, -np.expm1(-force)), np.empty((AGES, 0)))
    return TableSet.of(male=table, female=table, male_smoker=table, female_smoker=table)


def one_policy(*, life=None, report=None, **policy):
    """By default a man of 80 with an LE of 84 months, a face of 1,000,000 and 40,000 of premium a year."""
    return Pool(
        Policies.of(**{"policy_id": ["P"], "life": 0, "face": 1e6, "annual_premium": 40_000} | policy),
        Lives.of(**{"life_id": ["L"], "female": False, "age": 80} | (life or {})),
        Reports.of(**{"life": [0], "le_months": 84} | (report or {})),
    )


def simulated(pool, assumptions, paths=20_000, seed=1, le_error=0.0):
    projection = project(pool, assumptions)
    draws = Draws(seed, range(paths))
    drivers = simulate_drivers(assumptions.mortality.trend, draws, months=projection.months, le_error=le_error)
    return simulate(projection, drivers)


def simulated_value(pool, assumptions, paths=20_000):
    return describe(simulated(pool, assumptions, paths).value(assumptions.discount_rate))
