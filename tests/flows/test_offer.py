import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from storage.mortality_data.embedded import vbt
from storage.runs.run import open_run
from storage.settings import load_settings
from tasks.fit.trend import find_trend
from tests.holders import GOMPERTZ, market

CASE = ("offer", "--age", 80, "--sex", "female", "--face", 1e6, "--annual-premium", 16_000, "--wealth", 5e5)
NO_TREND = ("--set", "mortality.trend=none")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    pd.DataFrame({"age": np.arange(78, 111), "q": np.append([0.5, 0.5], GOMPERTZ)}).to_csv(path, index=False)
    return path


@pytest.fixture
def run(sample_run, tmp_path):
    return shutil.copytree(sample_run, tmp_path / "run")


def test_a_table_is_used_as_given(cli_json, table):
    found, expected = cli_json(*CASE, "--hurdle", 0.06, "--table", table), market(hurdle=0.06).offers()
    for key in ("fair_price", "offer_price", "equivalent_rate"):
        assert found[key] == pytest.approx(getattr(expected, key)[0])
    assert found["waiting"]["fall"] == found["offer_price"] - found["waiting"]["offer_price"] > 0
    assert found["waiting_under_trend"]["offer_price"] != found["waiting"]["offer_price"]


def test_the_embedded_table_is_the_select_one_and_can_be_fitted_to_an_le(cli_json):
    rates = vbt().rates[1, 0, 80, :41]
    assert cli_json(*CASE, *NO_TREND)["fair_price"] == pytest.approx(market(rates).fair_price[0])
    multiplier = cli_json("price", *CASE[1:-2], "--le-months", 84, *NO_TREND)["multiplier"]
    found = cli_json(*CASE, "--le-months", 84, *NO_TREND)
    assert found["offer_price"] == pytest.approx(market(1 - (1 - rates) ** multiplier).offers().offer_price[0])
    assert found["waiting_under_trend"] is None


def test_a_saved_fit_gives_its_own_generation_table(cli, cli_json, tmp_path):
    cli("fit", "--ages", "60-99", "--years", "1980-2007", "--out", tmp_path / "fit", "--direct")
    trend, year = find_trend(load_settings(None, {"mortality.fit": str(tmp_path / "fit")})), np.arange(31)
    force = np.exp(trend.level[1, 80:111] + trend.loading[1, 80:111] * (trend.index[-1] + trend.mean_step * (3 + year)))
    found = cli_json(*CASE, "--fit", tmp_path / "fit", "--as-of", "2010-06-30")
    assert found["offer_price"] == pytest.approx(market(-np.expm1(-force)).offers().offer_price[0])


def test_a_sweep_is_the_case_priced_again_and_the_chart_is_written(cli, cli_json, table, tmp_path):
    case, values = (*CASE, "--table", table, *NO_TREND), {"hurdle": 0.07, "wealth": 7e5, "risk-aversion": 1}
    values |= {"bequest-motive": 0.5}
    sweeps = [x for name, value in values.items() for x in ("--sweep", f"{name}=0.2,{value}")]
    found = cli_json(*case, *sweeps)["sweeps"]
    for name, value in values.items():
        assert found[name.replace("-", "_")][1]["offer_price"] == cli_json(*case, f"--{name}", value)["offer_price"]
    text = cli(*case, *sweeps, "--plot", tmp_path / "offer.png").stdout
    assert "By risk aversion" in text
    assert "no trade" in text
    assert (tmp_path / "offer.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("odd", [("--risk-aversion", 1), ("--wealth", 0), ("--annual-premium", 40_000), ("--age", 95)])
def test_odd_cases_have_an_answer(cli, cli_json, table, odd):
    found = cli_json(*CASE, "--table", table, *odd)
    assert 0 < found["waiting"]["offer_price"] <= found["offer_price"] <= found["fair_price"]
    assert found["equivalent_rate"] >= 0.04
    assert ("cannot afford" in cli(*CASE, "--table", table, *odd).stdout) != found["affordable"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("offer", "--age", 80), "needs --sex, --face, --annual-premium"),
        (("offer", "--tape", "t.csv"), "needs --as-of, --out"),
        (("offer", "--run", "r", "--wealth", 0), "--wealth cannot be used with --run"),
        ((*CASE, "--hurdle", 4), "offer.hurdle"),
        ((*CASE, "--age", 125), "--age"),
        ((*CASE, "--le-months", 900), "--le-months: no multiplier"),
        ((*CASE, "--le-months", 80, "--table", "q.csv"), "give one of them"),
        ((*CASE, "--sweep", "face=1"), "can vary hurdle"),
        ((*CASE, "--sweep", "hurdle"), "a name and numbers"),
        ((*CASE, "--sweep", "risk_aversion=0"), "offer.risk_aversion"),
        ((*CASE, "--plot", "chart.txt"), "ends in .png"),
        ((*CASE, "--set", "valuation.horizon_years=9"), "priced for life"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    assert message in cli(*arguments, code=2).stderr


def test_one_case_imports_no_orchestration(trend):
    command = [sys.executable, "-X", "importtime", "-m", "flows", *map(str, CASE)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert {"numba", "prefect", "distributed", "matplotlib"} & imported == {"numba"}


def test_a_run_and_its_tape_give_one_bid_sheet_whatever_the_shards(cli, cli_json, sample, run, tmp_path):
    summary = cli_json("offer", "--run", run, "--direct")
    sheet = pd.read_csv(run / "offer" / "bids.csv")
    assert summary == open_run(run).stage("offer")
    assert sheet.fair_price.to_numpy() == pytest.approx(open_run(run).policies().value.to_numpy(), abs=0.01)
    assert (sheet.offer_price <= sheet.fair_price.clip(lower=0)).all()
    assert summary["offer_price"] == pytest.approx(sheet.offer_price.sum())

    tape = ("offer", "--tape", sample / "policies.csv", "--premiums", sample / "premiums.csv", "--as-of", "2026-01-01")
    cli(*tape, "--out", tmp_path / "bids", "--direct", "--set", "simulation.shard_lives=7")
    assert (tmp_path / "bids" / "bids.csv").read_bytes() == (run / "offer" / "bids.csv").read_bytes()
    assert "--overwrite" in cli(*tape, "--out", tmp_path / "bids", code=2).stderr
    assert "not a bid sheet" in cli(*tape, "--out", run / "policies.csv", "--overwrite", code=2).stderr
    assert "another command" in cli(*tape, "--out", run, "--overwrite", code=2).stderr


def test_a_tape_gives_wealth_and_policies_left_out_are_listed(cli, tmp_path):
    (tmp_path / "tape.csv").write_text(
        "policy_id,sex,age,face,le_months,annual_premium,wealth,surrender_value,death_date\n"
        "poor,M,80,1000000,84,40000,1000,,\n"
        "rich,M,80,1000000,84,40000,1000000,,\n"
        "cash,M,80,1000000,84,40000,,900000,\n"
        "dead,M,80,1000000,84,40000,,,2025-06-01\n"
    )
    files = ("--tape", tmp_path / "tape.csv", "--out", tmp_path / "bids.csv", "--set", "simulation.shard_lives=1")
    text = cli("offer", *files, "--as-of", "2026-01-01", "--hurdle", 0.1, "--direct").stdout
    sheet = pd.read_csv(tmp_path / "bids.csv", index_col="policy_id")
    assert sheet.status.tolist() == ["offer", "offer", "no trade", "not covered"]
    assert sheet.discount["poor"] == 0 < sheet.discount["rich"]
    assert "the insured has died" in text
    assert "Each offer earns 10%" in text


def test_an_assumed_wealth_gives_a_range_that_given_wealths_confirm(cli, cli_json, tmp_path):
    def bids(*wealths):
        rows = [f"P{at},F,80,1000000,150,12000,{wealth},,0.09" for at, wealth in enumerate(wealths)]
        header = "policy_id,sex,age,face,le_months,annual_premium,wealth,disposal_date,discount_rate"
        (tmp_path / "tape.csv").write_text("\n".join([header, *rows, "sold,F,80,1000000,150,12000,,2025-01-01,0.2"]))
        files = ("--tape", tmp_path / "tape.csv", "--out", tmp_path / "bids.csv", "--overwrite")
        summary = cli_json(
            "offer", *files, "--as-of", "2026-01-01", "--set", "valuation.rates_from_tape=true", "--direct"
        )
        return summary, pd.read_csv(tmp_path / "bids.csv")

    summary, sheet = bids("", 250_000, 1_000_000)
    assert sheet.wealth[0] == 500_000 and summary["assumptions"]["hurdle"] == pytest.approx(0.09)
    assert sheet.offer_at_half_wealth[0] == sheet.offer_price[1] > sheet.offer_price[0]
    assert sheet.offer_at_twice_wealth[0] == sheet.offer_price[2] < sheet.offer_price[0]
    assert sheet.offer_at_twice_wealth[1] == sheet.offer_price[1]
    assert summary["wealth_range"][0]["offer_price"] == pytest.approx(sheet.offer_at_half_wealth.sum())
    assert sheet.reason[3] == "the policy has been sold or given up"
    assert bids(500_000)[0]["wealth_range"] == []


def test_one_case_with_no_wealth_is_swept(cli_json, table):
    case = ("offer", "--age", 80, "--sex", "female", "--face", 1e6, "--annual-premium", 10_000, "--table", table)
    found = cli_json(*case)
    assert found["wealth_assumed"] and [row["wealth"] for row in found["sweeps"]["wealth"]] == [2.5e5, 5e5, 1e6]


def test_a_damaged_run_is_refused(cli, run):
    next(path for path in (run / "cubes.zarr" / "paths" / "premiums" / "c").rglob("*") if path.is_file()).unlink()
    assert "repair" in cli("offer", "--run", run, "--direct", code=2).stderr
