import numpy as np
import pytest

from lsmodel.errors import InputError
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import expected_cash_flows, project, value_policies
from storage.mortality_data.embedded import vbt
from tests.pools import AS_OF, assume, constant_force, one_policy

OLD_REPORT = {"life": {"age_date": "2023-01-01"}, "report": {"le_date": "2023-01-01"}}
WOMAN = {"life": {"female": True, "age": 78}, "report": {"le_months": 120}, "annual_premium": 20_000}


@pytest.mark.parametrize(
    ("policy", "assumed", "multiplier", "value"),
    [
        ({}, {}, 4.358557, 280_613.32),
        ({}, {"claim_lag_months": 0}, 4.358557, 293_988.80),
        ({}, {"mortality": {"le_basis": "median"}}, 4.495806, 286_191.58),
        (OLD_REPORT, {}, 4.358557, 460_287.77),
        (WOMAN, {}, 2.929404, 233_586.33),
    ],
)
def test_worked_cases(policy, assumed, multiplier, value):
    found = value_policies(one_policy(**policy), assume(**assumed))
    assert found.multiplier[0] == pytest.approx(multiplier, abs=1e-6)
    assert found.value[0] == pytest.approx(value, abs=0.01)


def test_totals_are_those_of_the_flows_by_policy():
    projection = project(synthetic_pool(30, seed=5, start=AS_OF), assume())
    flows = expected_cash_flows(projection.lives, projection.contracts, projection.months)
    totals = projection.totals([0.0, 0.12])
    assert (totals.values == [flows.value(0.0), flows.value(0.12)]).all()
    discount = 1.12 ** (-np.arange(projection.months) / 12)
    assert totals.values[1] == pytest.approx((flows.benefits - flows.premiums) @ discount)
    assert totals.premiums == pytest.approx(flows.premiums.sum(axis=0))
    assert totals.benefits == pytest.approx(flows.benefits.sum(axis=0))


def test_an_old_report_is_aged_by_conditioning():
    assert value_policies(one_policy(**OLD_REPORT), assume()).le_months[0] == pytest.approx(55.7, abs=0.05)


def test_a_constant_force_gives_the_geometric_series():
    found = value_policies(one_policy(life={"age": 20}, report={"le_months": 48}), assume(constant_force(0.1)))
    survives, discount = np.exp(-0.25 / 12), 1.12 ** (-1 / 12)
    assert found.multiplier[0] == pytest.approx(2.5)
    assert found.value[0] == pytest.approx(
        (1e6 * (1 - survives) * discount**4 - 40_000 / 12) / (1 - survives * discount)
    )


def test_the_deterministic_value_is_a_bond_that_matures_at_the_le():
    bond = 1e6 * 1.12 ** (-87 / 12) - sum(40_000 / 12 * 1.12 ** (-month / 12) for month in range(84))
    assert value_policies(one_policy(), assume()).deterministic_value[0] == pytest.approx(bond)


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier", "accelerated"])
@pytest.mark.parametrize("le_basis", ["mean", "median", "sum-of-rates"])
def test_improvement_is_not_counted_twice(trend, adjustment, le_basis):
    mortality = {"adjustment": adjustment, "le_basis": le_basis}
    plain, improved = (value_policies(one_policy(), assume(trend=x, mortality=mortality)) for x in (None, trend))
    assert improved.le_months[0] == pytest.approx(84, abs=0.01)
    assert improved.multiplier[0] > plain.multiplier[0]


@pytest.mark.parametrize(("multiplier", "years"), [(1, 10.7), (2, 7.9)])
def test_the_a_m_best_illustration(multiplier, years):
    pool = one_policy(report={"le_months": np.nan, "multiplier": multiplier})
    assert value_policies(pool, assume(vbt("vbt2008", "alb"))).le_months[0] / 12 == pytest.approx(years, abs=0.05)


def test_an_le_beyond_the_table_is_refused():
    with pytest.raises(InputError, match="no multiplier gives an LE of 600 months at age 80"):
        value_policies(one_policy(report={"le_months": 600}), assume())
