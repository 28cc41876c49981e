"""A run keeps the accounts behind its schedules, and a rise in the cost of insurance solves them again."""

from dataclasses import replace

import pandas as pd
import pytest

from tests.carrier import Policy, rising

LIFE = {
    "sex": "male",
    "age": 85,
    "le_months": 70,
    "maturity_age": 100,
    "carrier": "Alder",
    "underwriter": "One",
    "share": 1,
}
POLICIES = [
    Policy(rising(3, 15), value=150_000, policy_id="A", more=LIFE | {"share": 0.4}),
    Policy(rising(2, 16), option="increasing", gone=4, day=20, policy_id="B", more=LIFE | {"underwriter": "Two"}),
    Policy(rising(3, 15), policy_id="C", more=LIFE | {"guarantee_premium": 70_000, "guarantee_balance": 0}),
]
QUICK = ("--as-of", "2026-01-01", "--set", "mortality.trend=none")
SCENARIOS = """
[[scenario]]
name = "all"
coi_scale = 1.5
[[scenario]]
name = "two"
coi_scale = 1.5
underwriter = "two"
[[scenario]]
name = "flat"
premium_scale = 1.5
"""


@pytest.fixture(scope="module")
def valued(cli_json, tmp_path_factory):
    """Solves the premiums with the rates of some policies raised, and values the pool on them."""

    def run(raised="", *, kept=True, stress=False, then=()):
        folder = tmp_path_factory.mktemp("rise")
        policies = [replace(x, rates=[1.5 * y for y in x.rates]) if x.policy_id in raised else x for x in POLICIES]
        pd.concat(x.account() for x in policies).to_csv(accounts := folder / "accounts.csv", index=False)
        pd.concat(x.true_rates() for x in policies).to_csv(rates := folder / "rates.csv", index=False)
        solved = cli_json("premiums", accounts, "--rates", rates, "--out", folder / "premiums.csv", *QUICK)
        files = ["--premiums", solved["schedule"], "--benefits", solved["files"]["benefits"], "--out", folder / "run"]
        files += ["--accounts", accounts, "--rates", rates] if kept else []
        summary = cli_json("value", accounts, *files, *QUICK, "--direct", "--set", "simulation.paths=64", *then)
        if not stress:
            return summary | {"solved": solved}
        accounts.unlink(), rates.unlink()
        (folder / "scenarios.toml").write_text(SCENARIOS)
        found = cli_json("stress", folder / "run", "--scenarios", folder / "scenarios.toml", "--direct")
        return {scenario["name"]: scenario for scenario in found["scenarios"]}

    return run


def test_a_rise_is_worth_what_a_valuation_on_the_raised_rates_is(valued):
    scenarios = valued(stress=True)
    for name, raised in {"all": "ABC", "two": "B"}.items():
        afresh = valued(raised)
        assert scenarios[name]["value"] == pytest.approx(afresh["value"], abs=0.01)
        assert scenarios[name]["mean"] == pytest.approx(afresh["simulation"]["mean"], abs=1)
    assert abs(scenarios["all"]["value"] - scenarios["flat"]["value"]) > 10_000
    assert scenarios["two"]["changes"] == {"coi_scale": 1.5, "underwriter": ["two"]}
    a, b, c = (policy["value"] for policy in afresh["solved"]["first_policies"])
    assert 0.4 * a + b + c == pytest.approx(afresh["value"], abs=0.05) and afresh["warnings"] == []


def test_with_no_rates_a_rise_scales_the_premiums(valued):
    scenarios = valued(kept=False, stress=True)
    assert scenarios["all"]["value"] == scenarios["flat"]["value"]


def test_a_schedule_that_the_accounts_do_not_give_is_warned_of(valued):
    (warning,) = valued(then=("--set", "premiums.mode=annual"))["warnings"]
    assert "is not the least premiums of this account" in warning and warning.endswith("A, B, C")
