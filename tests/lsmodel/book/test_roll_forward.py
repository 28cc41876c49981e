from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.book import STEPS, pair_up, roll_forward
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Lives, Pool, Reports, Schedule, value_policies
from tests.pools import AS_OF, assume, constant_force, one_policy

LATER = date(2026, 2, 1)
DATED = {"life": {"age_date": AS_OF}, "report": {"le_date": AS_OF}}
ROUTINE = {"time", "premiums", "maturities"}


def dated(life=None, report=None, **policy):
    return one_policy(life=DATED["life"] | (life or {}), report=DATED["report"] | (report or {}), **policy)


def moves(opening, closing, before=None, until=LATER, **changes):
    """Each step's total, once the steps are known to lead from one value to the other."""
    before = before or assume()
    after = replace(before, as_of=until, **changes)
    dollars = roll_forward(pair_up(opening, before, closing, after), before, after).dollars
    moved = value_policies(closing, after).value.sum() - value_policies(opening, before).value.sum()
    assert dollars.sum() == pytest.approx(moved, abs=1e-5)
    return dict(zip(STEPS, dollars.sum(axis=0), strict=True))


def moving(steps):
    return {name for name, amount in steps.items() if abs(amount) > 1e-6}


def test_under_a_constant_force_time_earns_the_discount_rate_and_survival_loses_the_expected_claim():
    pool, before = dated(life={"age": 40}, report={"le_months": np.nan, "multiplier": 1}), assume(constant_force(0.2))
    value, steps = value_policies(pool, before).value[0], moves(pool, pool, before)
    dies, claim = -np.expm1(-0.2 * 31 / 365.25), 1e6 * 1.12 ** (-3 / 12)
    assert steps["premiums"] == pytest.approx(40_000 / 12)
    # The value of a survivor has not changed. A death on the 17th saves 13 days of premium.
    assert steps["maturities"] == pytest.approx(-dies * (claim - value + 40_000 * 13 / 360), abs=0.01)
    assert steps["time"] == pytest.approx(-steps["maturities"] - steps["premiums"], abs=0.01)
    # Interest over 31 days, but for the grid of whole months on which cash moves.
    assert steps["time"] == pytest.approx(value * (1.12 ** (31 / 365.25) - 1), rel=0.05)
    assert moving(steps) == ROUTINE


@pytest.mark.parametrize(
    ("closing", "changes", "step"),
    [
        (dated(report={"le_months": 100, "le_date": LATER}), {}, "le_updates"),
        (dated(life={"female": True}), {}, "le_updates"),
        (dated(annual_premium=50_000), {}, "premium_changes"),
        (replace(dated(), schedule=Schedule.of(policy=[0], date="2026-06-01", amount=9e4)), {}, "premium_changes"),
        (dated(loan=1e5), {}, "terms"),
        (dated(), {"claim_lag_months": 0}, "method"),
        (dated(), {"mortality": assume(mortality={"le_basis": "median"}).mortality}, "method"),
        (dated(), {"discount_rate": 0.15}, "discount_rate"),
    ],
)
def test_one_change_moves_one_step_by_the_difference_of_two_valuations(closing, changes, step):
    steps, later = moves(dated(), closing, **changes), replace(assume(), as_of=LATER)
    changed = value_policies(closing, replace(later, **changes)).value[0] - value_policies(dated(), later).value[0]
    assert moving(steps) == ROUTINE | {step}
    assert steps[step] == pytest.approx(changed)


def test_a_longer_le_is_not_netted_against_a_lower_rate():
    steps = moves(dated(), dated(report={"le_months": 96}), discount_rate=0.09)
    assert steps["le_updates"] < -40_000
    assert steps["discount_rate"] > 40_000


def test_a_death_is_a_gain_and_its_payment_a_collection():
    dead = dated(life={"death_date": "2026-01-15"})
    assert moves(dated(), dead)["maturities"] > 650_000
    assert moves(dated(), dead)["premiums"] == pytest.approx(40_000 / 12 / 2)
    assert moves(dated(), dead)["time"] == moves(dated(), dated())["time"]
    receivable = replace(assume(), as_of=LATER)
    for closing, until in (
        (dead, date(2026, 7, 1)),
        (dated(life={"death_date": "2026-01-15"}, paid_date="2026-02-10"), date(2026, 3, 1)),
    ):
        steps = moves(dead, closing, receivable, until)
        assert steps["claims"] == pytest.approx(-1e6)
        assert steps["time"] + steps["maturities"] == pytest.approx(1e6 * (1 - 1.12 ** (-3 / 12)))
    gone = moves(dead, dated(policy_id=["Q"], life={"life_id": ["M"]}), receivable, date(2026, 3, 1))
    assert (gone["claims"], gone["disposals"]) == (-1e6, 0)


def test_a_swap_of_policies_is_a_purchase_and_a_disposal():
    bought, later = dated(policy_id=["Q"], life={"life_id": ["M"]}, face=2e6), replace(assume(), as_of=LATER)
    steps = moves(dated(), bought)
    assert steps["purchases"] == pytest.approx(value_policies(bought, later).value[0])
    assert steps["disposals"] == pytest.approx(-value_policies(dated(), later).value[0])


def test_scheduled_premiums_are_paid_on_their_dates_and_level_ones_add_up_over_nights():
    days = ["2025-12-31", "2026-01-01", "2026-01-31", "2026-02-01"]
    pool = replace(dated(), schedule=Schedule.of(policy=[0] * 4, date=days, amount=[1, 20, 300, 4000]))
    assert moves(pool, pool)["premiums"] == pytest.approx(320)
    nights = [date(2026, 1, 1), date(2026, 1, 2), date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 1)]
    paid = [moves(dated(), dated(), replace(assume(), as_of=nights[at]), nights[at + 1]) for at in range(4)]
    assert sum(steps["premiums"] for steps in paid) == pytest.approx(40_000 / 6)


def test_an_extended_schedule_goes_on_being_paid():
    pool = replace(dated(), schedule=Schedule.of(policy=[0, 0], date=["2025-12-01", "2026-01-01"], amount=100))
    assert moves(pool, pool, assume(extend_schedules=True), date(2026, 4, 1))["premiums"] == pytest.approx(300)


def test_the_gain_from_maturities_averages_nothing_over_the_ways_a_couple_can_die():
    def couple(*deaths):
        lives = Lives.of(life_id=["A", "B"], female=False, age=40, age_date=AS_OF, death_date=deaths)
        return Pool(dated(life_2=1).policies, lives, Reports.of(life=[0, 1], multiplier=[1, 3], le_date=AS_OF))

    before, dies = assume(constant_force(0.2)), -np.expm1(-np.array([0.2, 0.6]) * 31 / 365.25)
    gains = {
        (first, second): moves(couple("NaT", "NaT"), couple(first, second), before)["maturities"]
        for first in ("NaT", "2026-01-17")
        for second in ("NaT", "2026-01-17")
    }
    chances = [np.where(np.array(deaths) == "NaT", 1 - dies, dies).prod() for deaths in gains]
    assert np.dot(chances, list(gains.values())) == pytest.approx(0, abs=1e-6)
    assert gains["NaT", "2026-01-17"] < gains["2026-01-17", "NaT"] < gains["2026-01-17", "2026-01-17"]


def test_a_policy_that_the_old_basis_cannot_value_moves_with_the_method():
    child = dated(policy_id=["Q"], life={"life_id": ["M"], "age": 5}, report={"le_months": np.nan, "multiplier": 1})
    old = assume()
    assert not old.mortality.tables.years(np.array([False]), np.array([False]), np.array([5]))[0]
    steps = moves(dated(), child, old, mortality=assume(constant_force(0.1)).mortality)
    assert steps["purchases"] == 0 != steps["method"]


def test_shards_give_each_policy_the_same_steps():
    pool, before = synthetic_pool(30, 1, AS_OF), assume(floor_at_zero=True)
    after = replace(before, as_of=LATER, discount_rate=0.1)
    pair = pair_up(pool.take(range(25)), before, pool.take(np.arange(29, 3, -1)), after)
    shards = [roll_forward(pair.take(range(at, min(at + 4, 30))), before, after).dollars for at in range(0, 30, 4)]
    assert np.concatenate(shards) == pytest.approx(roll_forward(pair, before, after).dollars, abs=1e-6)
