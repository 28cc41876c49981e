"""Each option of the basis, against the same arithmetic done by hand on the table's rates."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy import integrate, stats

from lsmodel.errors import InputError
from lsmodel.mortality import ImprovementScale, MortalityTable, TableSet
from lsmodel.mortality.tables import AGES
from lsmodel.valuation import value_policies
from lsmodel.valuation.survival import life_curves
from storage.mortality_data.embedded import vbt
from tests.pools import AS_OF, assume, one_policy, simulated_value

YEAR = np.arange(41)
ONE_PERCENT = ImprovementScale.constant(0.01)
RATED = {"le_months": np.nan, "multiplier": 3}


def table_force(age=80):
    return -np.log1p(-vbt().rates[0, 0, age, : 121 - age])


def curves(report=None, life=None, trend=None, scale=None, **basis):
    return life_curves(one_policy(report=report, life=life), assume(trend=trend, mortality=basis), scale)


def force(**given):
    return curves(**given).curves.force[0]


def value(pool=None, tables=None, **basis):
    return value_policies(pool or one_policy(), assume(tables, mortality=basis)).value[0]


def test_the_worked_case_on_ultimate_rates():
    values = value_policies(one_policy(), assume(vbt().without_selection()))
    assert values.multiplier[0] == pytest.approx(1.819002, abs=1e-6)
    assert values.value[0] == pytest.approx(314_559.11, abs=0.01)


def test_ultimate_rates_that_no_select_row_reaches_are_kept():
    ultimate, select = np.full(AGES, np.nan), np.full((AGES, 2), np.nan)
    ultimate[60:100], select[58:90] = np.linspace(0.02, 0.5, 40), 0.001
    rates = TableSet.of(male=MortalityTable(ultimate, select)).without_selection().rates[0, 0]
    assert rates[60, :40] == pytest.approx(ultimate[60:100])
    assert np.isnan(rates[59]).all()


def test_the_worked_cases_with_frailty():
    then = AS_OF - timedelta(2922)
    outlived = one_policy(life={"age": 78, "age_date": then}, report={"le_months": 24, "le_date": then})
    assert value(frailty=0.288) == pytest.approx(290_712, abs=5)
    assert value(outlived) == pytest.approx(927_695.84, abs=0.01)
    assert value(outlived, frailty=0.288) == pytest.approx(811_195, abs=5)


def test_frailty_is_the_average_over_a_gamma_factor():
    survival, factor = curves(RATED, frailty=0.5).survival(300)[0], stats.gamma(2, scale=0.5)
    for month in (1, 30, 125, 300):
        hazard = 3 * np.repeat(table_force() / 12, 12)[:month].sum()
        average = integrate.quad(lambda z, hazard=hazard: np.exp(-z * hazard) * factor.pdf(z), 0, np.inf)[0]
        assert survival[month] == pytest.approx(average, rel=1e-7)


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier", "accelerated"])
@pytest.mark.parametrize("le_basis", ["mean", "median", "sum-of-rates"])
def test_a_frail_curve_has_its_le_and_tends_to_the_plain_one(adjustment, le_basis):
    basis = {"adjustment": adjustment, "le_basis": le_basis}
    frail = curves(frailty=0.4, **basis)
    assert 12 * frail.curves.life_expectancy(frail.le_basis) == pytest.approx(84, abs=1e-8)
    assert value(frailty=1e-14, **basis) == pytest.approx(value(**basis), abs=1e-3)


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier"])
def test_a_scale_on_a_frail_life_is_a_scale_on_its_multiplier(adjustment):
    basis = {"adjustment": adjustment, "frailty": 0.3, "duration_factors": (0.5, 1.1)}
    scaled = force(report=RATED, scale=np.array([0.5]), **basis)
    assert scaled == pytest.approx(force(report=RATED | {"multiplier": 1.5}, **basis))


def test_simulated_frail_lives_have_their_value():
    simulated = simulated_value(one_policy(), assume(mortality={"frailty": 1.0}))
    assert abs(simulated.mean - value(frailty=1.0)) < 3 * simulated.std_error < abs(simulated.mean - value())


def test_own_improvement_replaces_the_trends(trend):
    assert force(report=RATED, trend=trend, improvement=ONE_PERCENT) == pytest.approx(3 * table_force() * 0.99**YEAR)
    assert (force(trend=trend, improvement=ImprovementScale.constant(0)) == force()).all()


def test_a_scale_follows_the_age_and_the_calendar_from_the_report():
    rates = np.random.default_rng(1).uniform(-0.02, 0.03, (2, 2, 91, 6))
    then = {"report": RATED | {"le_date": "2020-07-01"}, "life": {"age_date": "2020-07-01"}}
    by_hand = [
        np.prod([1 - rates[0, 0, min(80 + t, 90), np.clip(year - 2023, 0, 5)] for year in range(2021, 2021 + t)])
        for t in YEAR
    ]
    assert force(**then, improvement=ImprovementScale(rates, 2023)) == pytest.approx(3 * table_force() * by_hand)


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier", "entropy"])
def test_the_le_is_solved_before_or_after_improvement(adjustment):
    basis = {"adjustment": adjustment, "improvement": ONE_PERCENT}
    assert 12 * curves(**basis).curves.life_expectancy() == pytest.approx(84)
    plain = force(adjustment=adjustment)
    assert force(solve_le="before-improvement", **basis) == pytest.approx(plain * (0.99**YEAR).repeat(len(plain) // 41))


def test_the_trends_improvement_can_follow_the_solve_too(trend):
    by_hand = force() * np.exp(trend.loading[0, 80 + YEAR] * trend.mean_step * YEAR)
    assert force(trend=trend, solve_le="before-improvement") == pytest.approx(by_hand)


@pytest.mark.parametrize(("le_months", "band"), [(150, 1), (84, 0.9), (40, 0.7)])
def test_factors_follow_the_solve(le_months, band):
    report, factors = {"le_months": le_months}, {"duration_factors": (0.5, 0.8, 1.1)}
    found = curves(report, multiplier_factors=((10, 0.7), (2, 0.9)), **factors)
    assert found.multiplier == curves(report).multiplier
    assert found.curves.force[0] == pytest.approx(force(report=report) * band * np.array([0.5, 0.8] + [1.1] * 39))


@pytest.mark.parametrize(
    ("basis", "multipliers"),
    [
        ({"wear_off_age": 84}, [3, 2.5, 2, 1.5, 1, 1]),
        ({"wear_off_age": 84, "wear_off_start_age": 82}, [3, 3, 3, 2, 1, 1]),
        ({"wear_off_age": 84, "wear_off_start_age": 70}, [3, 2.5, 2, 1.5, 1, 1]),
        ({"wear_off_age": 84, "wear_off_start_age": 83, "wear_off_years": 10}, [3, 2.8, 2.6, 2.4, 1, 1]),
    ],
)
def test_a_multiplier_wears_off_by_age(basis, multipliers):
    assert force(report=RATED, **basis)[:6] == pytest.approx(table_force()[:6] * multipliers)


def test_a_report_from_after_the_age_of_wearing_off_is_refused():
    with pytest.raises(InputError, match="wear_off_age, 80, is not above the age at the report"):
        curves(RATED, wear_off_age=80)


@pytest.mark.parametrize(
    ("life", "age_basis", "share"),
    [
        ({"age": 95.25}, "anb", 0.25),
        ({"age": 95.75}, "alb", 0.25),
        ({"age": 95}, "alb", 0),
        ({"birth_date": "1930-10-01"}, "anb", 92 / 365),
        ({"birth_date": "1930-01-01"}, "alb", 0.5),
    ],
)
def test_rates_are_interpolated_between_ages(life, age_basis, share):
    rates = (1 - share) * vbt().rates[0, 0, 95, :25] + share * vbt().rates[0, 0, 96, :25]
    found = force(report=RATED, life=life, age_basis=age_basis, interpolate_ages=True)
    assert found[:25] == pytest.approx(-3 * np.log1p(-rates))


def test_an_interpolated_value_jumps_on_no_day(trend):
    days = np.datetime64("1930-12-31") - np.arange(0, 400)
    pool = one_policy(policy_id=days.astype(str), life={"life_id": days.astype(str), "birth_date": days})
    pool = replace(pool, policies=replace(pool.policies, life=np.arange(400)), reports=pool.reports.take([0] * 400))
    pool = replace(pool, reports=pool.reports.of(life=np.arange(400), multiplier=1.5))
    stepped, smooth = (
        np.abs(np.diff(value_policies(pool, assume(trend=trend, mortality={"interpolate_ages": x})).value))
        for x in (False, True)
    )
    assert smooth.max() < stepped.max() / 250


@pytest.mark.parametrize(
    "basis",
    [
        {"adjustment": "entropy", "frailty": 0.2},
        {"adjustment": "entropy", "wear_off_age": 100},
        {"adjustment": "accelerated", "duration_factors": (0.5,)},
        {"adjustment": "accelerated", "multiplier_factors": ((2, 0.9),)},
        {"adjustment": "accelerated", "solve_le": "before-improvement"},
    ],
)
def test_what_an_adjustment_cannot_do_is_refused(basis):
    with pytest.raises(InputError, match=f"mortality.{list(basis)[1]} .*but the adjustment is {basis['adjustment']}"):
        assume(mortality=basis)
