import pandas as pd
import pytest

POLICY = ("price", "--age", 80, "--sex", "male", "--face", 1e6, "--annual-premium", 40_000, "--as-of", "2026-01-01")
NO_TREND, ENTROPY = ("--set", "mortality.trend=none"), ("--set", "mortality.adjustment=entropy")


def test_the_comparison_has_each_methods_own_price_and_the_bonds_error(cli, cli_json):
    bond = 1e6 * 1.12 ** (-87 / 12) - sum(40_000 / 12 * 1.12 ** (-month / 12) for month in range(84))
    methods = cli_json(*POLICY, "--le-months", 84, "--compare")["methods"]
    assert [method["name"] for method in methods] == ["multiplier", "rate-multiplier", "accelerated", "entropy"]
    assert len({round(method["value"]) for method in methods}) == 4
    for method in methods:
        alone = cli_json(*POLICY, "--le-months", 84, "--set", f"mortality.adjustment={method['name']}")
        assert method["value"] == alone["value"]
        assert method["bond_error"] == pytest.approx(bond - alone["value"])
    assert "-$35,111" in cli(*POLICY, "--le-months", 84, "--compare", *NO_TREND).stdout


def test_the_comparison_says_what_a_method_leaves_out(cli, cli_json):
    opinion = ("--median-months", 84, "--sd-months", 30)
    first, *_, entropy = cli_json(*POLICY, *opinion, "--compare", *ENTROPY, *NO_TREND)["methods"]
    assert first["value"] == pytest.approx(286_191.58, abs=0.01)
    assert "without the other constraints" in first["note"]
    assert entropy["note"] is None
    shown = cli(*POLICY, "--le-months", 84, "--compare", "--set", "mortality.wear_off_years=20").stdout
    assert "n/a" in shown
    assert "accelerated: mortality.wear_off_years needs a multiplier" in shown


def test_a_factor_is_a_ratio_of_mortality_even_when_ageing_is_accelerated(cli_json):
    methods = cli_json(*POLICY, "--multiplier", 2, "--compare")["methods"]
    le_months = {method["name"]: method["le_months"] for method in methods}
    assert le_months["accelerated"] == pytest.approx(le_months["multiplier"], abs=0.01)


def test_the_bonds_error_grows_with_the_variance(cli_json):
    narrow, wide = (cli_json(*POLICY, "--le-months", 83.5, "--sd-months", sd, *ENTROPY) for sd in (10, 20))
    assert narrow["bond_error"] < 0
    assert wide["bond_error"] / narrow["bond_error"] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--le-months", 84, "--sd-months", 30), "--sd-months: this needs mortality.adjustment = entropy"),
        (("--le-months", 30, "--median-months", 70, *ENTROPY), "--median-months: no curve has an LE (mean) of 30"),
        (("--le-months", 84, "--window-end-months", 60, "--window-probability", 30, *ENTROPY), "below 1"),
        (ENTROPY, "give either"),
    ],
)
def test_bad_constraints_exit_2(cli, flags, message):
    assert message in cli(*POLICY, *flags, code=2).stderr


def test_value_gives_the_price_under_entropy_and_a_trend(cli_json, tmp_path):
    row = {"policy_id": ["P"], "sex": "M", "age": 80, "face": 1e6, "annual_premium": 40_000, "le_months": 84}
    pd.DataFrame(row | {"sd_months": 30}).to_csv(tmp_path / "tape.csv", index=False)
    options = ("--as-of", "2026-01-01", "--out", tmp_path / "run", "--direct", "--set", "simulation.paths=4000")
    run = cli_json("value", tmp_path / "tape.csv", *options, *ENTROPY)
    assert run["value"] == pytest.approx(cli_json(*POLICY, "--le-months", 84, "--sd-months", 30, *ENTROPY)["value"])
    assert abs(run["simulation"]["mean"] - run["value"]) < 4 * run["simulation"]["std_error"]
