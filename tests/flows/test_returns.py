import shutil
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import optimize

from flows.api import open_run
from storage.results.value import ReturnsSummary
from tests.test_surface import misfits

HEADER = "policy_id,sex,age,face,le_months,annual_premium,purchase_price,purchase_date,death_date,disposal_date,"
HEADER += "sale_price,asking_price\n"
OWNED = [
    "A,m,80,1000000,84,36000,150000,2019-01-01,,,,",
    "B,f,88,2000000,60,72000,400000,2021-07-01,,,,",
    "C,m,85,500000,70,12000,120000,2020-01-01,2022-12-31,,,",
    "D,m,82,800000,90,24000,90000,2019-01-01,,2024-01-01,260000,",
    "E,f,79,600000,150,48000,30000,2022-01-01,,2023-01-01,,",
]
UNPRICED = [f"U{row},m,83,1500000,75,50000,,,,,," for row in range(6)]
SETTINGS = ("--set", "simulation.paths=300", "--set", "mortality.trend=none")


def paid(price, bought, monthly, until):
    return [(bought, -price), *((day, -monthly) for day in pd.date_range(bought, until, freq="MS", inclusive="left"))]


PAST = [
    *paid(150_000, "2019-01-01", 3000, "2026-01-01"),
    *paid(400_000, "2021-07-01", 6000, "2026-01-01"),
    *paid(120_000, "2020-01-01", 1000, "2023-01-01"),
    *paid(90_000, "2019-01-01", 2000, "2024-01-01"),
    *paid(30_000, "2022-01-01", 4000, "2023-01-01"),
    ("2023-04-30", 500_000),
    ("2024-01-01", 260_000),
]


def irr(past, future):
    years = [(pd.Timestamp(day).date() - date(2026, 1, 1)).days / 365.25 for day, _ in past]
    times, amounts = np.append(years, np.arange(len(future)) / 12), np.append([x for _, x in past], future)
    return optimize.brentq(lambda rate: (1 + rate) ** -times @ amounts, -0.5, 2)


def net(run, group):
    cube = open_run(run).cube(group)
    return (cube.benefits - cube.premiums).to_numpy()


@pytest.fixture(scope="module")
def value(cli, tmp_path_factory):
    def run(rows, *options):
        folder = tmp_path_factory.mktemp("returns")
        (folder / "tape.csv").write_text(HEADER + "\n".join(rows))
        place = ("--as-of", "2026-01-01", "--out", folder / "run")
        shown = cli("value", folder / "tape.csv", *place, "--direct", *SETTINGS, *options).stdout
        return folder / "run", open_run(folder / "run").summary["returns"], shown

    return run


@pytest.fixture(scope="module")
def owned(value):
    return value(OWNED)


@pytest.fixture(scope="module")
def stress(cli, tmp_path_factory):
    def run(folder, *options):
        copy = shutil.copytree(folder, tmp_path_factory.mktemp("stress") / "run")
        (file := copy.with_name("none.toml")).write_text('[[scenario]]\nname = "none"')
        shown = cli("stress", copy, "--scenarios", file, "--direct", *options).stdout
        return open_run(copy).stage("stress"), shown

    return run


def test_the_pools_irr_and_gains_are_those_of_its_dated_flows(owned):
    run, returns, shown = owned
    assert misfits(returns, ReturnsSummary, "") == []
    assert returns["irr_since_purchase"] == pytest.approx(irr(PAST, net(run, "policies").sum(axis=0)), abs=1e-8)
    by_path = np.sort([irr(PAST, future) for future in net(run, "paths")])
    assert returns["simulation"]["quantiles"]["0.25"] == pytest.approx(by_path[74])
    assert returns["simulation"]["chance_under_discount_rate"] == (by_path < 0.12).mean()
    gains = {name: group["gain"] for name, group in returns["gains"].items()}
    held = open_run(run).summary["value"] - (150_000 + 84 * 3000) - (400_000 + 54 * 6000)
    assert gains == pytest.approx({"held": held, "maturity": 344_000, "sale": 50_000, "lapse": -78_000})
    assert (returns["unrealised_gain"], returns["realised_gain"]) == pytest.approx((held, 316_000))
    assert returns["cost"] == pytest.approx(-sum(amount for _, amount in PAST if amount < 0))
    assert (returns["forward_irr_at_value"], returns["reason"]) == (0.12, None)
    assert "Return since purchase" in shown and "The level premium" in shown and "The others are" not in shown


@pytest.mark.parametrize("unpriced", [1, 6])
def test_policies_with_no_price_are_left_out_whatever_the_order_and_the_shards(value, owned, monkeypatch, unpriced):
    monkeypatch.setattr("tasks.value.expected.POLICIES_A_CHUNK", 2)
    monkeypatch.setattr("storage.results.layout.POLICIES_A_CHUNK", 2)
    _, returns, shown = value([*UNPRICED[:unpriced], *OWNED[::-1]], "--set", "simulation.shard_paths=70")
    for key in ("irr_since_purchase", "simulation", "gains"):
        assert returns[key] == owned[1][key]
    assert [(x["reason"], x["policies"]) for x in returns["left_out"]] == [("no purchase price", unpriced)]
    assert f"5 of the {5 + unpriced} policies" in shown


def test_an_ended_policy_with_no_premium_on_the_tape_is_warned_of(value, owned):
    assert "the return are overstated" in value([OWNED[0], OWNED[2].replace(",12000,", ",,")])[2]
    assert "overstated" not in owned[2]


def test_the_workbook_has_each_policys_return(cli_json, owned, tmp_path):
    run = shutil.copytree(owned[0], tmp_path / "run")
    rows = list(openpyxl.load_workbook(cli_json("report", run, "--direct")["workbook"])["Policies"].values)
    start = next(at for at, row in enumerate(rows) if row[0] == "Policy")
    sheet, policies = pd.DataFrame(rows[start + 1 :], columns=rows[start]), open_run(run).policies()
    assert sheet["IRR since purchase"].tolist() == pytest.approx(policies["irr_since_purchase"].tolist())
    assert sheet["Cost"].tolist() == pytest.approx([402_000, 724_000, 156_000, 210_000, 78_000])
    assert "Asking price" not in sheet


def test_a_price_of_the_past_is_not_taken_as_todays(owned, stress):
    found, shown = stress(owned[0])
    pricing, limits = found["pricing"], found["reverse_stress"]
    assert (pricing["price"], pricing["price_source"], pricing["face"]) == (found["base"]["value"], "value", 3e6)
    assert (limits["price"]["limit"], limits["cost"]["limit"]) == (0, pytest.approx(402_000 + 724_000))
    assert found["concentration"]["life"]["count"] == 2
    assert "Median IRR" not in shown.split("Forward IRR, and")[0] and "were paid earlier" in shown


def test_the_reverse_stress_finds_where_the_unrealised_gain_is_gone(value, stress):
    row = "A,m,80,1000000,{},36000,150000,2025-01-01,,,,"
    months = stress(value([row.format(84), UNPRICED[0]])[0])[0]["reverse_stress"]["cost"]["le_add_months"]
    assert months > 6 and value([row.format(84 + months)])[1]["unrealised_gain"] == pytest.approx(0, abs=20)


@pytest.mark.parametrize("bought", ["", "2026-01-01"])
def test_a_price_with_no_date_gives_no_return_since_purchase_and_a_warning(value, stress, bought):
    run, returns, _ = value([f"A,m,80,1000000,84,36000,250000,{bought},,,,"])
    found, shown = stress(run)
    assert (found["pricing"]["price"], found["reverse_stress"]["cost"]) == (250_000, None)
    assert ("is not the fund's return" in shown) == (returns["irr_since_purchase"] is None) == (not bought)
    assert bought or "no purchase date: 1" in returns["reason"]


def test_a_sellers_tape_earns_its_forward_return_at_the_asking_prices(value, stress):
    run, returns, _ = value([OWNED[0] + "260000", UNPRICED[0] + "500000", OWNED[3] + "1"])
    flows = net(run, "policies")
    assert returns["asking"]["forward_irr"] == pytest.approx(irr([("2026-01-01", -760_000)], flows.sum(axis=0)))
    expected = [irr([("2026-01-01", -price)], future) for price, future in zip((26e4, 5e5), flows, strict=False)]
    assert open_run(run).policies()["irr_at_asking_price"].tolist() == pytest.approx([*expected, np.nan], nan_ok=True)
    pricing = stress(run)[0]["pricing"]
    assert (pricing["price"], pricing["price_source"]) == (760_000, "asking")
