"""Shares, each policy's own rate and faces that change, through the commands."""

import pytest

from flows.api import open_run

HEAD = "policy_id,sex,age,le_months,face,annual_premium"
OPTIONS = ("--as-of", "2026-01-01", "--direct", "--set", "mortality.trend=none", "--set", "simulation.paths=2000")


def test_own_rates_give_the_value_and_one_rate_gives_the_same_in_every_stage(cli_json, tmp_path):
    (tmp_path / "tape.csv").write_text(f"{HEAD},discount_rate\nA,m,80,84,1000000,40000,\nB,f,78,120,1000000,20000,18%")
    (tmp_path / "rate.toml").write_text('[[scenario]]\nname = "up"\ndiscount_rate_add = 0.02')
    own = ("--set", "valuation.rates_from_tape=true")
    found = cli_json("value", tmp_path / "tape.csv", *OPTIONS, *own, "--out", tmp_path / "run")

    def alone(rates):
        cases = (("male", 80, 84, 40_000), ("female", 78, 120, 20_000))
        return sum(
            cli_json(
                "price",
                "--sex",
                sex,
                "--age",
                age,
                "--le-months",
                le,
                "--face",
                1e6,
                "--annual-premium",
                premium,
                "--set",
                "mortality.trend=none",
                "--set",
                f"valuation.discount_rate={rate}",
            )["value"]
            for (sex, age, le, premium), rate in zip(cases, rates, strict=True)
        )

    assert found["value"] == pytest.approx(alone([0.12, 0.18]))
    assert found["value"] == pytest.approx(alone([found["discount_rate"]] * 2))
    assert abs(found["simulation"]["mean"] - found["value"]) < 4 * found["simulation"]["std_error"]
    stress = cli_json("stress", tmp_path / "run", "--scenarios", tmp_path / "rate.toml", "--direct")
    assert (stress["base"]["value"], stress["scenarios"][0]["value"]) == pytest.approx(
        (found["value"], alone([0.14, 0.2]))
    )
    assert cli_json("verify", tmp_path / "run", "--direct")["identical"]


def test_a_rising_benefit_on_a_share_reaches_the_value_the_paths_and_the_offers(cli_json, tmp_path):
    (tmp_path / "tape.csv").write_text(f"{HEAD},share\nA,m,80,84,1000000,40000,25%")
    rows = (f"A,{2026 + year}-01-01,{1_000_000 + 40_000 * year}" for year in range(1, 42))
    (tmp_path / "benefits.csv").write_text("\n".join(["policy_id,date,amount", *rows]))
    files = (tmp_path / "tape.csv", "--benefits", tmp_path / "benefits.csv")
    found = cli_json("value", *files, *OPTIONS, "--out", tmp_path / "run", "--stages", "offer")
    assert (found["face"], found["value"]) == pytest.approx((250_000, 382_056.32 / 4), abs=25)
    assert abs(found["simulation"]["mean"] - found["value"]) < 4 * found["simulation"]["std_error"]
    assert open_run(tmp_path / "run").cube("paths").benefits.max() > 350_000
    assert found["stages"]["offer"]["fair_price"] == pytest.approx(found["value"])
    assert cli_json("verify", tmp_path / "run", "--direct")["identical"]
