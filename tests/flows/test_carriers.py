"""Carriers' risks, scenarios of several shocks, and each policy's own rate, through the commands."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flows.api import open_run

TAPE = """policy_id,life_id,sex,age,le_months,face,annual_premium,carrier,impairment,servicing_fee,discount_rate
A,K,m,80,84,1000000,40000,Alder,cancer,600,8%
B,L,f,78,120,1000000,60000,Birch,heart,0,25%
C,L,f,78,120,500000,10000,Birch,heart,0,
"""
OPTIONS = ("--as-of", "2026-01-01", "--direct", "--set", "mortality.trend=none", "--set", "simulation.paths=2000")


@pytest.fixture
def value(cli_json, tmp_path):
    def run(*settings, out="run", tape=TAPE):
        (tmp_path / "tape.csv").write_text(tape)
        sets = (part for setting in settings for part in ("--set", setting))
        return cli_json("value", tmp_path / "tape.csv", *OPTIONS, *sets, "--out", tmp_path / out)

    return run


@pytest.fixture
def stress(cli, tmp_path):
    def run(scenarios, code=0):
        (tmp_path / "s.toml").write_text(scenarios)
        printed = cli("stress", tmp_path / "run", "--scenarios", tmp_path / "s.toml", "--direct", code=code).output
        return open_run(tmp_path / "run").stage("stress"), " ".join(printed.split())

    return run


def expected_flows(run):
    cube = open_run(run).cube("policies")
    return cube["premiums"].values, cube["benefits"].values, np.arange(cube.sizes["month"])


def test_a_table_with_ratings_is_kept_in_the_run_and_reaches_the_variance(value, stress, cli_json, tmp_path):
    value(out="plain")
    (table := tmp_path / "carriers.csv").write_text("carrier,rating,recovery_rate\nalder,AA,\nBirch,B,20%\n")
    found = value(f"carriers.table={table}", "carriers.ratings={AA=0.01,B=0.1}", "carriers.recovery_rate=0.6")
    table.unlink()
    premiums, benefits, month = expected_flows(tmp_path / "plain")
    failed = 1 - np.array([[0.99], [0.9], [0.9]]) ** (month / 12)
    paid = benefits * (1 - failed * np.array([[0.4], [0.8], [0.8]]))
    assert found["value"] == pytest.approx(((paid - premiums) * 1.12 ** (-month / 12)).sum(), abs=1)
    assert abs(found["simulation"]["mean"] - found["value"]) < 3 * found["simulation"]["std_error"]
    assert cli_json("verify", tmp_path / "run", "--direct")["identical"]

    summary, printed = stress('scenario = [{name = "same", premium_scale = 1.0000000001}]')
    assert summary["scenarios"][0]["mean"] == pytest.approx(found["simulation"]["mean"], abs=0.01)
    assert 0.02 < summary["variance_split"]["carriers"] < 0.5
    assert "Variance from carriers" in printed
    policies = pd.read_csv(tmp_path / "run/stress/policies.csv")
    assert policies["expected_shortfall"].sum() == pytest.approx(summary["base"]["expected_shortfall"], abs=1)


def test_a_risk_that_can_cost_nothing_gets_a_warning(value):
    assert any("a default costs nothing" in text for text in value("carriers.default_rate=0.01")["warnings"])


def test_a_rating_with_no_rate_is_refused(cli, tmp_path):
    (tmp_path / "tape.csv").write_text(TAPE)
    (table := tmp_path / "carriers.csv").write_text("carrier,rating\nAlder,AA\n")
    refusal = cli(
        "value", tmp_path / "tape.csv", *OPTIONS, "--set", f"carriers.table={table}", "--out", tmp_path / "run", code=2
    )
    assert "row 2, column rating: carriers.ratings gives no default rate for 'AA'" in " ".join(refusal.output.split())


SHOCKS = """
[[scenario]]
name = "money"
shock = [
    {recovery_rate = 0.8, benefit_cap = 300000, claim_delay_months = 7, carrier = "birch", start_year = 5},
    {coi_scale = 1.5, carrier = "Alder", start_date = 2027-06-20},
]
[[scenario]]
name = "twist"
curve_shift = 0.01
curve_short_add = 0.02
[[scenario]]
name = "cure and pandemic"
shock = [{cure_share = 1.0, impairment = "cancer", start_year = 3}, {pandemic_scale = 2.0, carrier = "Birch"}]
[[scenario]]
name = "cure"
cure_share = 1.0
cure_year = 3
impairment = "cancer"
[[scenario]]
name = "pandemic"
pandemic_scale = 2.0
carrier = "Birch"
[[scenario]]
name = "nothing paid"
recovery_rate = 0.0
lapse = true
start_year = 2
"""


def test_each_shock_has_its_own_filter_and_start(value, stress, tmp_path):
    value()
    summary, printed = stress(SHOCKS)
    money, twist, both, cure, pandemic, nothing = summary["scenarios"]
    premiums, benefits, month = expected_flows(tmp_path / "run")
    factor, net = 1.12 ** (-month / 12), benefits - premiums
    risen = (0.5 * 40_000 / 40_600 * premiums[0] * factor)[18:].sum()
    cut = (benefits[1:] * factor)[:, 48:].sum() * (1 - 0.2 * 1.12 ** (-7 / 12))
    assert money["value_change"] == pytest.approx(-risen - cut, abs=1)
    assert abs(money["mean_change"] - money["value_change"]) < 3 * money["paired_std_error"]
    assert twist["value"] == pytest.approx(
        (net * np.interp(month, [12, 120], [1.15, 1.13]) ** (-month / 12)).sum(), abs=1
    )
    assert both["value_change"] == pytest.approx(cure["value_change"] + pandemic["value_change"])
    assert nothing["value"] == pytest.approx((net * factor)[:, :12].sum(), abs=1)
    assert "From year 5, for carrier birch: 80% of each benefit is paid; at most $300,000 is paid on a life" in printed
    assert "(taken as premiums x 1.5, since the run has no accounts" in printed


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("le_scale = 1.1, start_year = 3", "le_scale holds from the valuation date"),
        ("recovery_rate = 0.5, start_year = 2030", "start_year counts from 1"),
        ('shock = [{recovery_rate = 0.5, carrier = "Cedar"}]', "'Cedar' matches no policy"),
        ("shock = [{recovery = 0.5}]", "did you mean"),
        ("shock = [{claim_delay_months = 3}, {claim_delay_months = 3, start_year = 2}]", "from different dates"),
    ],
)
def test_shocks_that_cannot_be_run_are_refused(value, stress, keys, message):
    value()
    assert message in stress(f'scenario = [{{name = "x", {keys}}}]', code=2)[1]


def test_a_scenario_keeps_each_policys_own_rate(value, stress, tmp_path):
    own = "valuation.rates_from_tape=true"
    base, fresh = (
        value(own),
        value(
            own,
            out="fresh",
            tape=TAPE.replace("8%", "10%")
            .replace("25%", "27%")
            .replace(",\n", ",14%\n")
            .replace(",120,", ",150,")
            .replace(",84,", ",105,"),
        ),
    )
    summary, _ = stress('scenario = [{name = "x", le_scale = 1.25, discount_rate_add = 0.02}]')
    assert summary["base"]["mean"] == base["simulation"]["mean"]
    values = xr.open_zarr(tmp_path / "run/stress/cubes.zarr", group="scenarios")["present_value"].values[0]
    assert values == pytest.approx(open_run(tmp_path / "fresh").path_values(), abs=1)
    assert summary["scenarios"][0]["value"] == pytest.approx(fresh["value"])
    policies = pd.read_csv(tmp_path / "run/stress/policies.csv")
    assert policies["mean"].tolist() == pytest.approx(policies["value"].tolist(), abs=20_000)
