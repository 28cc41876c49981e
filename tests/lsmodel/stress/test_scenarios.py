from dataclasses import replace

import numpy as np
import pytest

from lsmodel.errors import InputError
from lsmodel.offers import adversely_selected
from lsmodel.simulation import Draws, simulate, simulate_drivers
from lsmodel.stress import Scenario, standard_scenarios, stressed_projection
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Lives, Policies, Pool, Reports, expected_cash_flows, project, value_policies
from tests.pools import AS_OF, assume, constant_force, one_policy

ADJUSTMENTS = ["multiplier", "rate-multiplier", "accelerated", "entropy"]
ASSUMED = assume()
FACTOR = {"le_months": np.nan, "multiplier": 3.0}


def values(pool, assumptions=ASSUMED, **keys):
    scenario = Scenario("stress", **keys)
    projection = stressed_projection(pool, assumptions, scenario)
    flows = expected_cash_flows(projection.lives, projection.contracts, projection.months)
    return flows.value(scenario.assumptions(assumptions).discount_rate)


def fresh(pool, assumptions=ASSUMED):
    return pytest.approx(value_policies(pool, assumptions).value, rel=1e-9, abs=1e-6)


def yearly_force(pool, assumptions, **keys):
    survival = stressed_projection(pool, assumptions, Scenario("stress", **keys)).lives.survival(60)
    return -np.diff(np.log(survival[0, ::12]))


@pytest.fixture(scope="module")
def mixed():
    """A man with two carriers, a woman, and a second-to-die policy on both."""
    return Pool(
        Policies.of(
            policy_id=["his", "his other", "hers", "joint"],
            life=[0, 0, 1, 0],
            life_2=[-1, -1, -1, 1],
            face=1e6,
            annual_premium=20_000,
            carrier=["Aetna", "Brighthouse", "Aetna", "Brighthouse"],
        ),
        Lives.of(life_id=["he", "she"], female=[False, True], age=[80, 78], impairment=["Cancer", ""]),
        Reports.of(life=[0, 1], le_months=[84, 120]),
    )


@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
def test_an_le_is_changed_at_its_report_and_solved_again(adjustment, trend):
    assumptions, dated = assume(trend=trend, mortality={"adjustment": adjustment}), {"le_date": "2023-01-01"}
    edited = one_policy(report=dated | {"le_months": 84 * 1.1 + 6})
    assert values(one_policy(report=dated), assumptions, le_scale=1.1, le_add_months=6) == fresh(edited, assumptions)


@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
@pytest.mark.parametrize("le_basis", ["mean", "median"])
def test_a_mortality_factor_is_moved_by_the_le_that_it_implies(adjustment, le_basis):
    pool, assumptions = one_policy(report=FACTOR), assume(mortality={"adjustment": adjustment, "le_basis": le_basis})
    base, longer = (stressed_projection(pool, assumptions, Scenario("", le_scale=x)).lives for x in (1, 1.2))
    assert longer.curves.life_expectancy(base.le_basis) == pytest.approx(
        1.2 * base.curves.life_expectancy(base.le_basis)
    )
    assert values(pool, assumptions, le_scale=1 + 1e-9) == pytest.approx(values(pool, assumptions), abs=0.01)


def test_entropy_constraints_move_together():
    def report(scale, added):
        times = {"le_months": 84, "median_months": 80, "window_end_months": 24}
        moved = {name: months * scale + added for name, months in times.items()}
        return moved | {"sd_months": 45 * scale, "window_start_months": 0, "window_probability": 0.08}

    assumptions = assume(mortality={"adjustment": "entropy"})
    stressed = values(one_policy(report=report(1, 0)), assumptions, le_scale=1.1, le_add_months=3)
    assert stressed == fresh(one_policy(report=report(1.1, 3)), assumptions)


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier"])
def test_scales_on_mortality_come_after_the_solve(adjustment):
    assumptions = assume(mortality={"adjustment": adjustment})
    solved = value_policies(one_policy(report={"le_months": 96}), assumptions).multiplier[0]
    stressed = values(one_policy(), assumptions, le_add_months=12, table_scale=0.9, multiplier_scale=0.8)
    assert stressed == fresh(one_policy(report=FACTOR | {"multiplier": 0.72 * solved}), assumptions)


def test_premiums_are_scaled_but_not_fees():
    stressed = values(one_policy(servicing_fee=900, premium_growth=0.03), premium_scale=1.25)
    assert stressed == fresh(one_policy(servicing_fee=900, premium_growth=0.03, annual_premium=50_000))


def test_a_default_cuts_every_benefit_and_unpaid_claims_too():
    assert values(one_policy(), recovery_rate=0.4) == fresh(one_policy(face=400_000))
    dead = {"death_date": "2025-12-15"}
    assert values(one_policy(life=dead), recovery_rate=0.4) == fresh(one_policy(life=dead, face=400_000))


def test_shocks_by_year_on_a_constant_force():
    pool, flat = one_policy(report=FACTOR), assume(constant_force(0.05))
    assert yearly_force(pool, flat, pandemic_scale=2, pandemic_year=2) == pytest.approx([0.15, 0.3, 0.15, 0.15, 0.15])
    assert yearly_force(pool, flat, extra_improvement=0.1) == pytest.approx(0.15 * 0.9 ** np.arange(5))
    assert yearly_force(pool, flat, cure_share=0.5, cure_year=3) == pytest.approx([0.15, 0.15, 0.1, 0.1, 0.1])
    assert yearly_force(pool, flat, cure_share=1, table_scale=0.8) == pytest.approx([0.04] * 5)


def test_a_whole_cure_gives_the_table_and_harms_nobody(trend):
    assumptions, healthy = assume(trend=trend), one_policy(report=FACTOR | {"multiplier": 0.7})
    standard = value_policies(one_policy(report=FACTOR | {"multiplier": 1}), assumptions).value
    assert values(one_policy(), assumptions, cure_share=1) == pytest.approx(standard, rel=1e-9)
    assert values(healthy, assumptions, cure_share=1) == fresh(healthy, assumptions)


def test_the_floor_and_the_horizon_act_on_the_stressed_policy():
    floored, dear = assume(floor_at_zero=True), one_policy(annual_premium=120_000)
    assert values(one_policy(), floored, premium_scale=3) == 0
    assert values(dear, floored) == 0
    assert values(dear, floored, discount_rate=0.02) == fresh(dear, assume(discount_rate=0.02))
    assert values(one_policy(), horizon_years=6) == fresh(one_policy(), assume(horizon_years=6))


def test_only_a_floor_makes_the_rate_change_cash_flows():
    dearer, same = Scenario("dearer", discount_rate_add=0.02), Scenario("same", discount_rate=0.12)
    assert dearer.cash_flow_key(ASSUMED) == same.cash_flow_key(ASSUMED) == Scenario("")
    assert dearer.cash_flow_key(assume(floor_at_zero=True)) != same.cash_flow_key(assume(floor_at_zero=True))


@pytest.mark.parametrize(
    ("limit", "moved"),
    [
        ({"sex": "female"}, [False, False, True, True]),
        ({"impairment": ("cancer",)}, [True, True, False, True]),
        ({"carrier": ("aetna",)}, [True, False, True, False]),
        ({"min_age": 80, "max_age": 80, "carrier": ("Brighthouse",)}, [False, True, False, True]),
        ({"max_age": 79}, [False, False, True, True]),
    ],
)
@pytest.mark.parametrize("shock", [{"le_add_months": 12}, {"table_scale": 0.8}, {"premium_scale": 1.2}])
def test_a_filter_leaves_the_rest_of_the_pool_alone(mixed, limit, moved, shock):
    assert (values(mixed, **shock, **limit) != values(mixed)).tolist() == moved


def test_shards_agree_with_the_pool_when_a_life_has_two_carriers(mixed, trend):
    assumptions, scenario = assume(trend=trend), Scenario("", le_scale=1.3, cure_share=0.5, carrier=("Aetna",))
    whole = stressed_projection(mixed, assumptions, scenario)
    drivers = simulate_drivers(trend, Draws(1, range(200)), months=whole.months)
    shards = (stressed_projection(mixed.take([row]), assumptions, scenario, whole.months) for row in range(4))
    apart = sum(simulate(shard, drivers).benefit_cents for shard in shards)
    assert np.array_equal(apart, simulate(whole, drivers).benefit_cents)


def test_adverse_selection_is_settled_at_the_rate_of_the_valuation(mixed):
    selected = adversely_selected(project(mixed, ASSUMED), np.ones(2, bool), ASSUMED)
    expected = expected_cash_flows(selected.lives, selected.contracts, selected.months).value(0.08)
    stressed = values(mixed, adverse_selection=True, discount_rate=0.08)
    assert stressed == pytest.approx(expected)
    assert (values(mixed, adverse_selection=True, carrier="Aetna") < values(mixed)).tolist() == [
        True,
        False,
        True,
        False,
    ]


def test_an_le_out_of_reach_is_refused_unless_it_is_capped():
    pool = one_policy(life={"age": 99}, report={"le_months": 200})
    with pytest.raises(InputError, match="400 months"):
        values(pool, le_scale=2)
    capped = stressed_projection(pool, ASSUMED, Scenario("", le_scale=2, cap_le=True)).lives.curves
    assert capped.life_expectancy() == pytest.approx(capped.end_years, rel=0.005)


def test_a_rate_cannot_be_limited_to_part_of_the_pool():
    with pytest.raises(InputError, match="whole pool"):
        Scenario("men", discount_rate=0.1, sex="male")


def test_the_standard_set_takes_the_largest_groups_or_says_why_not():
    pool = synthetic_pool(3, 1, AS_OF)
    policies = replace(pool.policies, face=np.array([4.0, 3, 2]), carrier=np.array(["A", "B", "b"], object))
    lives = replace(pool.lives, impairment=np.array(["None", "gout", ""], object))
    scenarios, left_out = standard_scenarios(replace(pool, policies=policies, lives=lives), ASSUMED, recovery_rate=0.5)
    assert (scenarios[-3].impairment, scenarios[-2].carrier, left_out) == (("gout",), ("B",), [])
    assert scenarios[-1].changes() == {"coi_scale": 1.5, "carrier": ("B",)}
    bare, left_out = standard_scenarios(one_policy(), ASSUMED, recovery_rate=0.5)
    assert (bare, len(left_out)) == (scenarios[:-3], 2)
