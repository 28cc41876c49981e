import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

from lsmodel.errors import InputError
from lsmodel.mortality import LE_BASES, adjusted_curves, closest_distribution, solve_multipliers
from lsmodel.valuation import Lives, Policies, Pool, Reports, value_policies
from lsmodel.valuation.survival import life_curves, place_reports, unusable_reports
from storage.mortality_data.embedded import vbt
from tests.pools import assume, one_policy, simulated_value

ENTROPY = {"adjustment": "entropy"}
STATEMENTS = (
    {"mean_months": 84.3},
    {"median_months": 77.7},
    {"sd_months": 41.5},
    {"window_start_months": 23.4, "window_end_months": 61.25, "window_probability": 0.3},
)
MIXES = [
    {name: value for part in parts for name, value in part.items()}
    for count in range(1, 5)
    for parts in itertools.combinations(STATEMENTS, count)
]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


def reported(**report):
    return one_policy(report={"le_months": np.nan} | report)


def fitted(trend=None, **report):
    return life_curves(reported(**report), assume(trend=trend, mortality=ENTROPY))


def survival_at(lives, months):
    hazard = np.append(0, np.cumsum(lives.curves.force[0] / 12))
    return np.exp(-np.interp(months, np.arange(len(hazard)), hazard))


def statistics(lives, report):
    """By quadrature of the survival curve."""
    times = np.arange(lives.curves.force.shape[1])[:, None] + (NODES + 1) / 2
    area = survival_at(lives, times) * WEIGHTS / 2
    window = survival_at(lives, [report.get("window_start_months", 0), report.get("window_end_months", 0)])
    return report | {
        "mean_months": area.sum(),
        "median_months": 12 * lives.curves.life_expectancy(LE_BASES.index("median"))[0],
        "sd_months": np.sqrt(2 * (times * area).sum() - area.sum() ** 2),
        "window_probability": window[0] - window[1],
    }


def deaths(lives):
    return -np.diff(lives.survival(493)[0])


def information(lives):
    adjusted, standard = deaths(lives), deaths(fitted(multiplier=1))
    return adjusted[adjusted > 0] @ np.log(adjusted[adjusted > 0] / standard[adjusted > 0])


@pytest.mark.parametrize("trending", [False, True])
@pytest.mark.parametrize("report", MIXES, ids="+".join)
def test_every_mix_of_constraints_is_met(report, trending, trend):
    lives = fitted(trend if trending else None, **report)
    found = statistics(lives, report)
    assert {name: found[name] for name in report} == pytest.approx(report, abs=1e-8, rel=0)
    survival = lives.survival(500)[0]
    assert (np.diff(survival) <= 0).all()
    assert survival[:492] == pytest.approx(survival_at(lives, np.arange(492)), abs=1e-12)


def test_a_mean_tilts_the_table_exponentially():
    steps = np.diff(np.log(deaths(fitted(le_months=84))[:300] / deaths(fitted(multiplier=1))[:300]))
    assert steps[0] < 0
    assert steps == pytest.approx(steps[0], abs=1e-9)


def test_a_median_scales_each_side_of_it():
    standard = fitted(multiplier=1)
    alive = standard.survival(60)[0, 60]
    scale = np.where(np.arange(493) < 60, 0.5 / (1 - alive), 0.5 / alive)
    assert deaths(fitted(median_months=60)) == pytest.approx(deaths(standard) * scale, abs=1e-13)


@pytest.mark.parametrize("report", [{"sd_months": 30}, {"sd_months": 30, "median_months": 70}])
def test_with_no_mean_the_least_informative_one_is_taken(report):
    free = fitted(**report)
    mean = 12 * free.curves.life_expectancy()[0]
    assert all(information(free) < information(fitted(**report, mean_months=mean + x)) for x in (-0.2, 0.2))


def test_the_dual_agrees_with_a_general_optimiser():
    prior = np.random.default_rng(1).dirichlet(np.full(10, 5))
    features, targets = np.array([np.arange(10), np.arange(10) < 2], float), np.array([3.5, 0.3])
    constraint = {"type": "eq", "fun": lambda f: np.append(features @ f - targets, f.sum() - 1)}
    direct = minimize(
        lambda f: f @ np.log(f / prior), prior, bounds=[(1e-9, 1)] * 10, constraints=constraint, tol=1e-13
    )
    assert closest_distribution(prior, features, targets)[0] == pytest.approx(direct.x, abs=1e-6)
    with pytest.raises(InputError, match="no distribution"):
        closest_distribution(prior, features, np.array([8, 0.3]))


@pytest.mark.parametrize("le_basis", LE_BASES)
def test_the_le_holds_on_its_basis_beside_other_constraints(le_basis):
    report = {"le_months": 70.5, "le_basis": le_basis}
    lives = fitted(**report, sd_months=45)
    assert 12 * lives.curves.life_expectancy(lives.le_basis)[0] == pytest.approx(70.5, abs=1e-8)
    assert statistics(lives, {})["sd_months"] == pytest.approx(45, abs=1e-8)
    assert lives.multiplier == life_curves(reported(**report), assume()).multiplier


def test_a_factor_alone_gives_the_multiplied_table_and_constraints_start_from_it():
    multiplied = life_curves(reported(multiplier=2.5), assume())
    assert fitted(multiplier=2.5).multiplier == 2.5
    assert deaths(fitted(multiplier=2.5)) == pytest.approx(deaths(multiplied), abs=1e-13)
    implied = 12 * multiplied.curves.life_expectancy()[0]
    assert deaths(fitted(multiplier=2.5, le_months=implied)) == pytest.approx(deaths(multiplied), abs=1e-10)
    median = brentq(lambda months: survival_at(fitted(multiplier=2.5), months) - 0.5, 1, 400)
    assert deaths(fitted(multiplier=2.5, median_months=median)) == pytest.approx(deaths(multiplied), abs=1e-10)


def test_with_no_le_the_multiplier_is_that_of_the_curves_own():
    assert fitted(mean_months=84, sd_months=20).multiplier[0] == pytest.approx(4.358557, abs=1e-6)


def test_another_multiplier_scales_the_force():
    pool, assumptions = one_policy(), assume(mortality=ENTROPY)
    opinions, basis = place_reports(pool, pool.reports, assumptions), assumptions.mortality
    doubled = adjusted_curves(opinions, basis, 2 * solve_multipliers(opinions, basis))
    assert np.array_equal(doubled.force, 2 * fitted(le_months=84).curves.force)


@pytest.mark.parametrize(
    "repeat",
    [
        {"window_end_months": 60.5, "window_probability": 0.5},
        {"window_start_months": 60.5, "window_probability": 0.5},
        {"le_months": 60.5, "le_basis": "median"},
    ],
)
def test_saying_a_thing_twice_changes_nothing(repeat):
    assert deaths(fitted(median_months=60.5, **repeat)) == pytest.approx(deaths(fitted(median_months=60.5)), abs=1e-12)


@pytest.mark.parametrize(
    ("report", "column", "reason"),
    [
        ({"le_months": 84, "median_months": 70, "sd_months": 4}, "sd_months", "more than a standard deviation"),
        ({"le_months": 30, "median_months": 70, "sd_months": 50}, "median_months", "less than twice the mean"),
        ({"median_months": 70, "window_end_months": 60, "window_probability": 0.6}, "window_probability", "only half"),
        ({"le_months": 84, "window_start_months": 200, "window_probability": 0.5}, "window_probability", "longer mean"),
        ({"le_months": 600}, "le_months", "the table ends 492 months"),
        ({"le_months": 84, "sd_months": 200}, "sd_months", "the table ends 492 months"),
        ({"le_months": 84, "mean_months": 90}, "mean_months", "the two differ"),
        ({"le_months": 84, "sd_months": 0}, "sd_months", "above 0"),
        ({"le_months": 84, "window_end_months": 9}, "window_probability", "needs the probability"),
        ({"le_months": 84, "window_probability": 0.2}, "window_end_months", "needs a window"),
        ({"window_end_months": 9, "window_probability": 1}, "window_probability", "below 1"),
        ({"window_start_months": 9, "window_end_months": 9, "window_probability": 0.1}, "window_end_months", "after"),
    ],
)
def test_constraints_that_cannot_hold_are_refused_with_the_reason(report, column, reason):
    [fault] = unusable_reports(reported(**report), assume(mortality=ENTROPY)).values()
    assert fault[0] == column
    assert reason in fault[1]
    with pytest.raises(InputError, match=reason):
        fitted(**report)


@pytest.mark.parametrize("report", [{"median_months": 490.5}, {"le_months": 490.5, "le_basis": "median"}])
def test_a_median_where_the_curve_is_too_flat_to_place_it_is_refused(report):
    [(_, reason)] = unusable_reports(reported(**report), assume(vbt("vbt2001"), mortality=ENTROPY)).values()
    assert "almost nobody alive near its end" in reason


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier", "accelerated"])
def test_other_adjustments_do_not_ignore_constraints(adjustment):
    pool, assumptions = reported(le_months=84, sd_months=30), assume(mortality={"adjustment": adjustment})
    assert unusable_reports(pool, assumptions)[0][0] == "sd_months"
    with pytest.raises(InputError, match="entropy"):
        value_policies(pool, assumptions)


def test_a_report_does_not_depend_on_its_batch():
    names, assumptions = list("ABCD"), assume(vbt("vbt2008"), mortality=ENTROPY)
    pool = Pool(
        Policies.of(policy_id=names, life=range(4), face=1e6),
        Lives.of(life_id=names, female=[False, True, True, False], age=[80, 55, 97, 70]),
        Reports.of(life=range(4), le_months=[84, 200, 13, np.nan], sd_months=[np.nan, 90, 9, 50]),
    )
    together = life_curves(pool, assumptions).survival(800)
    for life in range(4):
        assert np.array_equal(life_curves(pool.take([life]), assumptions).survival(800)[0], together[life])
    spoilt = replace(pool, reports=replace(pool.reports, sd_months=np.array([np.nan, 900, 9, -1])))
    assert sorted(unusable_reports(spoilt, assumptions)) == [1, 3]


def test_an_old_report_is_conditioned_and_simulated_on_its_fitted_curve():
    report = {"le_months": 84, "sd_months": 25}
    old = one_policy(life={"age_date": "2023-06-11"}, report=report | {"le_date": "2023-06-11"})
    assumptions, fresh = assume(mortality=ENTROPY), fitted(**report)
    alive = survival_at(fresh, 12 * 935 / 365.25 + np.arange(101))
    assert life_curves(old, assumptions).survival(100)[0] == pytest.approx(alive / alive[0], abs=1e-12)
    found = simulated_value(old, assumptions)
    assert abs(found.mean - value_policies(old, assumptions).value[0]) < 4 * found.std_error
