from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.book import STEPS, pair_up, roll_forward
from lsmodel.mortality.force_error import ErrorPrior, ForceError
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Benefits, Lives, Pool, Reports, Schedule, TapeRates, value_policies
from tests.pools import AS_OF, assume, constant_force, one_policy

LATER = date(2026, 2, 1)
DATED = {"life": {"age_date": AS_OF}, "report": {"le_date": AS_OF}}
ROUTINE = {"time", "premiums", "maturities"}
PRIOR = ForceError.of_prior(ErrorPrior())
LEARNT = replace(PRIOR, mean=PRIOR.mean - 0.5)
OWN_RATES = TapeRates(otherwise=0.12, anchor=0.12)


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


def test_by_month_starts_time_earns_the_discount_rate_and_survival_loses_the_expected_claim():
    pool = dated(life={"age": 40}, report={"le_months": np.nan, "multiplier": 1})
    before = assume(constant_force(0.2), timing="month-start")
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
        (replace(dated(), benefits=Benefits.of(policy=[0], date="2028-01-01", amount=2e6)), {}, "terms"),
        (dated().owning(np.array([0.25])), {}, "disposals"),
        (dated(), {"timing": "month-start", "claim_lag_months": 2}, "method"),
        (dated(), {"experience": LEARNT}, "experience"),
        (dated(discount_rate=0.2), {"tape_rates": OWN_RATES}, "discount_rate"),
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
    assert moves(dated(), dead)["premiums"] == pytest.approx(40_000 * 15 / 365.25)
    assert moves(dated(), dead)["time"] == moves(dated(), dated())["time"]
    receivable = replace(assume(), as_of=LATER)  # The claim is due on 15 May, in 103 days.
    for closing, until in (
        (dead, date(2026, 7, 1)),
        (dated(life={"death_date": "2026-01-15"}, paid_date="2026-02-10"), date(2026, 3, 1)),
    ):
        steps = moves(dead, closing, receivable, until)
        assert steps["claims"] == pytest.approx(-1e6)
        assert steps["time"] + steps["maturities"] == pytest.approx(1e6 * (1 - 1.12 ** (-103 / 365.25)), abs=20)
    gone = moves(dead, dated(policy_id=["Q"], life={"life_id": ["M"]}), receivable, date(2026, 3, 1))
    assert (gone["claims"], gone["disposals"]) == (-1e6, 0)


def test_a_swap_of_policies_is_a_purchase_and_a_disposal():
    bought, later = dated(policy_id=["Q"], life={"life_id": ["M"]}, face=2e6), replace(assume(), as_of=LATER)
    steps = moves(dated(), bought)
    assert steps["purchases"] == pytest.approx(value_policies(bought, later).value[0])
    assert steps["disposals"] == pytest.approx(-value_policies(dated(), later).value[0])


@pytest.mark.parametrize(("timing", "years"), [("exact", 59 / 365.25), ("month-start", 2 / 12)])
def test_scheduled_premiums_are_paid_on_their_dates_and_level_ones_add_up_over_nights(timing, years):
    basis = assume(timing=timing)
    days = ["2025-12-31", "2026-01-01", "2026-01-31", "2026-02-01"]
    pool = replace(dated(), schedule=Schedule.of(policy=[0] * 4, date=days, amount=[1, 20, 300, 4000]))
    assert moves(pool, pool, basis)["premiums"] == pytest.approx(320)
    nights = [date(2026, 1, 1), date(2026, 1, 2), date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 1)]
    paid = [moves(dated(), dated(), replace(basis, as_of=nights[at]), nights[at + 1]) for at in range(4)]
    assert sum(steps["premiums"] for steps in paid) == pytest.approx(40_000 * years)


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


def test_a_policys_own_rate_moves_last_and_is_not_netted_against_its_le():
    before, longer = assume(tape_rates=OWN_RATES), {"le_months": 96}
    steps = moves(dated(discount_rate=0.18), dated(report=longer, discount_rate=0.15), before)
    old, new, cheaper = (
        value_policies(pool, replace(assume(discount_rate=rate), as_of=LATER)).value[0]
        for pool, rate in ((dated(), 0.18), (dated(report=longer), 0.18), (dated(report=longer), 0.15))
    )
    assert moving(steps) == ROUTINE | {"le_updates", "discount_rate"}
    assert (steps["le_updates"], steps["discount_rate"]) == pytest.approx((new - old, cheaper - new))


def test_switching_the_learnt_error_off_is_kept_apart_from_a_change_of_method():
    steps = moves(dated(), dated(), assume(experience=LEARNT), experience=None, claim_lag_months=0)
    with_error, without = (
        value_policies(dated(), replace(assume(claim_lag_months=0, experience=error), as_of=LATER)).value[0]
        for error in (LEARNT, None)
    )
    assert moving(steps) == ROUTINE | {"method", "experience"}
    assert steps["experience"] == pytest.approx(without - with_error)


def test_a_larger_share_is_a_purchase():
    steps = moves(dated().owning(np.array([0.25])), dated())
    assert moving(steps) == ROUTINE | {"purchases"}
    assert steps["purchases"] == pytest.approx(0.75 * value_policies(dated(), replace(assume(), as_of=LATER)).value[0])


def test_a_policy_that_stays_on_the_tape_once_sold_is_a_disposal_whatever_befalls_it_afterwards():
    sold, held = {"disposal_date": "2026-01-11", "sale_price": 3e5}, moves(dated(), dated())
    steps = moves(dated(), dated(**sold))
    assert moving(steps) == ROUTINE | {"disposals"}
    assert steps["premiums"] == pytest.approx(40_000 * 10 / 365.25)
    assert (steps["time"], steps["maturities"]) == pytest.approx((held["time"], held["maturities"]))
    died_later = dated(life={"death_date": "2026-01-20"}, **sold)
    assert moves(dated(), died_later) == pytest.approx(steps)
    next_month = replace(assume(), as_of=LATER), date(2026, 9, 1)
    assert moving(moves(dated(**sold), died_later, *next_month)) == set()
    assert moving(moves(dated(**sold), dated(), *next_month)) == {"purchases"}
    ended = moves(dated(), dated(life={"death_date": "2026-01-20"}, ended=True))
    assert (moving(ended), ended["maturities"]) == (ROUTINE | {"disposals"}, pytest.approx(held["maturities"]))


def test_a_death_before_a_lapse_is_a_maturity():
    steps = moves(dated(), dated(life={"death_date": "2026-01-05"}, disposal_date="2026-01-11"))
    assert moving(steps) == ROUTINE
    assert steps["maturities"] > 650_000


def test_a_claim_is_for_the_face_on_the_day_of_death():
    rising = Benefits.of(policy=[0, 0], date=["2026-01-10", "2026-01-20"], amount=[1.5e6, 2e6])
    opening, closing = (replace(dated(life={"death_date": day}), benefits=rising) for day in ("NaT", "2026-01-15"))
    steps = moves(opening, closing, until=date(2026, 7, 1))
    assert moving(steps) == ROUTINE | {"claims"}
    assert steps["claims"] == pytest.approx(-1.5e6)
