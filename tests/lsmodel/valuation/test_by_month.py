"""The tables of value by month, against the worked cases and a plain recursion."""

from datetime import date

import numpy as np
import pytest

from lsmodel.mortality import MortalityBasis
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, project
from lsmodel.valuation.by_month import BOTH, FIRST_ALONE, SECOND_ALONE, value_by_death, value_if_alive
from lsmodel.valuation.expected import policy_survival
from storage.mortality_data.embedded import vbt


@pytest.fixture(scope="module")
def case():
    policies = Policies.of(policy_id=["A", "B"], life=0, life_2=[-1, 1], face=1e6, annual_premium=[40_000, 20_000])
    lives = Lives.of(life_id=["M", "F"], female=[False, True], age=[80, 78])
    assumptions = Assumptions(date(2026, 1, 1), MortalityBasis(vbt()))
    projection = project(Pool(policies, lives, Reports.of(life=[0, 1], le_months=[84, 120])), assumptions)
    return projection, assumptions.discount.monthly(projection.months), projection.lives.survival(projection.months)


def test_both_tables_give_the_worked_cases(case):
    projection, factors, survival = case
    by_death = value_by_death(projection.contracts, factors)
    dying = -np.diff(policy_survival(projection.lives, projection.contracts, by_death.shape[1]))
    worked = pytest.approx([280_613.32, 179_104.20], abs=0.01)
    assert (by_death * dying).sum(axis=1) == worked
    assert value_if_alive(projection.contracts, survival, factors)[BOTH, :, 0] == worked


def test_a_couples_value_is_that_of_the_four_ways_in_which_a_month_can_end(case):
    projection, factors, survival = case
    value, month = value_if_alive(projection.contracts, survival, factors)[:, 1], 50
    (p, q), later = survival[:, month + 1] / survival[:, month], value[:, month + 1] * 1.12 ** (-1 / 12)
    claim, premium = 1e6 * 1.12 ** (-4 / 12), 20_000 / 12
    both = p * q * later[BOTH] + p * (1 - q) * later[FIRST_ALONE] + (1 - p) * q * later[SECOND_ALONE]
    assert value[BOTH, month] == pytest.approx(both + (1 - p) * (1 - q) * claim - premium)
    assert value[SECOND_ALONE, month] == pytest.approx(q * later[SECOND_ALONE] + (1 - q) * claim - premium)
