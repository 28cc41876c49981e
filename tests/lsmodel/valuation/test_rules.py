"""Several reports on a life: the rules by underwriter, and the blend by survival."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from lsmodel.mortality import ImprovementScale, UnderwriterRule, Underwriters
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import value_policies
from lsmodel.valuation.survival import life_curves
from tests.pools import AS_OF, assume, constant_force, one_policy

THREE = one_policy(
    report={
        "life": [0, 0, 0],
        "underwriter": ["Alpha", "Beta", "Gamma"],
        "le_date": ["2020-01-01", "2023-01-01", "2025-01-01"],
        "weight": [1, 1, 2],
    }
)


def ruled(rules=None, order=(), age=None, **basis):
    rules = {name: UnderwriterRule(**rule) for name, rule in (rules or {}).items()}
    return assume(mortality={"underwriters": Underwriters(rules=rules, order=order, max_report_age_years=age)} | basis)


def value(assumptions, **report):
    return value_policies(one_policy(report={"underwriter": "Alpha"} | report), assumptions).value[0]


@pytest.mark.parametrize(
    ("given", "weights"),
    [
        ({"rules": {"alpha": {"weight": 5}}}, {"Alpha": 5 / 8, "Beta": 1 / 8, "Gamma": 2 / 8}),
        ({"rules": {"Gamma": {"weight": 0}}}, {"Alpha": 0.5, "Beta": 0.5}),
        ({"rules": {"Gamma": {"weight": 0}}, "age": 2}, {"Gamma": 1}),
        ({"rules": {"Gamma": {"weight": 0}}, "blend": "latest"}, {"Beta": 1}),
        ({"order": ("Delta", "BETA", "Gamma")}, {"Beta": 1}),
        ({"order": ("Delta",)}, {"Alpha": 0.25, "Beta": 0.25, "Gamma": 0.5}),
        ({"order": ("Alpha", "Gamma"), "age": 4}, {"Gamma": 1}),
        ({"age": 4}, {"Beta": 1 / 3, "Gamma": 2 / 3}),
        ({"age": 0.5, "order": ("Alpha",)}, {"Gamma": 1}),
        ({"age": 2, "rules": {"Alpha": {"max_report_age_years": 7}}}, {"Alpha": 1 / 3, "Gamma": 2 / 3}),
    ],
)
def test_the_rules_choose_and_weigh_reports(given, weights):
    lives = life_curves(THREE, ruled(**given))
    assert dict(zip(THREE.reports.underwriter[lives.report], lives.weight, strict=True)) == pytest.approx(weights)


def test_an_underwriters_le_basis_stands_between_the_reports_and_the_pools():
    median = ruled({"Alpha": {"le_basis": "median"}})
    assert value(median) == pytest.approx(286_191.58, abs=0.01)
    assert value(median, le_basis="mean") == value(median, underwriter="Beta") == pytest.approx(280_613.32, abs=0.01)


def test_an_adjusted_le_is_the_le_that_is_solved_for():
    adjusted = ruled({"Alpha": {"le_scale": 1.25, "le_add_months": 9}})
    assert value(adjusted, le_months=60) == value(adjusted, underwriter="Beta") == value(assume())


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier", "accelerated", "entropy"])
def test_a_multiplier_is_adjusted_by_the_le_that_it_stands_for(adjustment):
    pool = one_policy(report={"underwriter": "Alpha", "le_months": np.nan, "multiplier": 3})
    before, after = (
        12 * life_curves(pool, ruled({"Alpha": {"le_add_months": x}}, adjustment=adjustment)).curves.life_expectancy()
        for x in (0, 10)
    )
    assert after == pytest.approx(before + 10)


@pytest.mark.parametrize("adjustment", ["multiplier", "entropy"])
def test_the_least_stress_of_a_multipliers_le_applies_no_option_twice(adjustment):
    later = {"duration_factors": (0.7,), "multiplier_factors": ((2, 0.8),), "solve_le": "before-improvement"}
    later |= {"improvement": ImprovementScale.constant(0.02), "adjustment": adjustment}
    assumptions = ruled({"Alpha": {"le_add_months": 10}}, **later)
    pool = one_policy(report={"underwriter": "Alpha", "le_months": np.nan, "multiplier": 3})
    stressed = stressed_projection(pool, assumptions, Scenario("least", le_add_months=1e-6))
    assert stressed.totals([0.12]).values[0] == pytest.approx(value_policies(pool, assumptions).value, abs=0.1)


def test_the_worked_case_of_the_blend_by_survival():
    dates = [AS_OF - timedelta(4383), AS_OF]
    reports = {"life": [0, 0], "le_months": [60, 84], "le_date": dates, "underwriter": ["Alpha", "Beta"]}
    pool = one_policy(life={"age": 86}, report=reports)
    for blend, expected in {"weighted": 572_757.61, "survival": 286_923.59}.items():
        assert value_policies(pool, assume(mortality={"blend": blend})).value[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("multipliers", "weights"), [([1, 2, 3], [1, 1, 2]), ([2000, 4001, 1], [1, 1, 0])])
def test_weights_by_survival_follow_bayes_even_when_every_chance_underflows(multipliers, weights):
    reports = {"le_months": np.full(3, np.nan), "multiplier": np.array(multipliers, float), "weight": np.array(weights)}
    pool = replace(THREE, reports=replace(THREE.reports, **reports))
    hazard = 0.1 * np.array(multipliers) * [2192, 1096, 365] / 365.25
    likelihood = [w * np.exp(hazard[0] - h) if w else 0 for w, h in zip(weights, hazard, strict=True)]
    found = life_curves(pool, assume(constant_force(0.1), mortality={"blend": "survival"})).weight
    assert found == pytest.approx(np.array(likelihood) / sum(likelihood))
