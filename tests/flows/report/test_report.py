import re
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tasks.presentation.report.policies
import tasks.presentation.report.workbook
from flows.report import report_stages
from flows.runtime.execution import Execution, run_flow
from storage.runs.run import open_run
from tests.reports import figures, page_of, records, workbook_of, write_table

MAN = {"sex": "m", "age": 80, "le_months": 84, "face": 1_000_000, "annual_premium": 40_000}
WOMAN = {"sex": "f", "age": 78, "le_months": 120, "face": 3_000_000, "annual_premium": 60_000}


def headings(summary):
    """A chapter that is folded away is in brackets."""
    found = re.findall("(<summary>)?<h[23]>(.*)</h[23]>", page_of(summary))
    return [f"({heading})" if folded else heading for folded, heading in found]


def test_the_page_has_every_stage_in_order(full_report, staged_run):
    assert full_report["html"] == str(staged_run / "report" / "report.html")
    assert open_run(staged_run).stage("report") == full_report
    tiles = ["Value", "Range with LE risk", "Range without LE risk", "Premium reserve"]
    assert re.findall("<dt>(.*?)</dt>", page_of(full_report)) == tiles
    assert headings(full_report) == [
        *("What is it worth?", "The value", "Policies", "(Returns)", "(Disclosures)"),
        *("How wrong could that be?", "The range of value", "(The simulation)", "Other LEs and rates", "Stresses"),
        *("(The scenarios)", "(Sources of risk)"),
        *("Can we pay?", "Cash flows", "The premium reserve", "(Policies in force)"),
        *("What should we do?", "Sale", "(Price against IRR)", "(Hedges)", "(Tranches)", "(Offers)"),
        *("What does it rest on?", "(Assumptions)", "(Mortality fit)", "(Notes on the methods)"),
    ]
    assert f"${full_report['value']:,.0f} at 12% a year" in page_of(full_report)
    assert not re.search(r"\b(nan|None|inf)\b", page_of(full_report))


def test_the_workbook_holds_numbers_and_dates_under_frozen_headers(full_report, staged_run):
    book, run = workbook_of(full_report), open_run(staged_run)
    assert all(sheet.freeze_panes for sheet in book)
    assert figures(book["Summary"])["Value"] == pytest.approx(run.summary["value"], abs=1e-6)
    assert figures(book["Summary"])["Valuation date"] == datetime(2026, 1, 1)
    policies, months = records(book["Policies"]), records(book["Monthly cash flows"])
    assert [row["Policy"] for row in policies] == run.policies()["policy_id"].tolist()
    assert sum(row["Offer"] for row in policies) == pytest.approx(run.stage("offer")["offer_price"], abs=1)
    assert {row["Policy"] for row in policies if row["Trade"] == "sell"} == set(run.stage("sell")["chosen"])
    assert book["Policies"]["D2"].number_format.startswith('"$"#,##0')
    assert months[13]["Paid on"] == datetime(2027, 2, 1)
    assert sum(row["Net"] * 1.12 ** (-row["Month"] / 12) for row in months) == pytest.approx(run.summary["value"])
    values = [row["Value"] for row in records(book["Scenarios"])[1:]]
    assert values == pytest.approx([row["value"] for row in run.stage("stress")["scenarios"]])
    costs = [row["Expected cost"] for row in records(book["Hedges"], "Hedges, and the risk that is left")[1:]]
    profits = [-sum(min(held["cost"], 0) for held in hedge["positions"]) for hedge in run.stage("hedge")["hedges"]]
    assert min(costs) >= 0
    assert np.subtract(costs, profits) == pytest.approx([row["cost"] for row in run.stage("hedge")["hedges"]])
    losses = [x for x in records(book["Tranches"], "What each tranche can lose") if x["Case"] == "LEs taken on trust"]
    for row, tranche in zip(losses, run.stage("tranche")["tranches"], strict=True):
        if tranche["expected_loss"]:
            assert row["Expected loss"] == pytest.approx(tranche["expected_loss"])
        else:
            assert row["Expected loss"].startswith("under ")


def test_the_fan_and_the_reserve_are_those_of_the_cube(full_report, staged_run):
    cube = xr.open_zarr(staged_run / "cubes.zarr", group="paths").load()
    net, years = (cube.benefits - cube.premiums).values, records(workbook_of(full_report)["Cash flows"])
    assert years[2]["Net, 5th percentile"] == pytest.approx(np.percentile(net[:, 24:36].sum(axis=1), 5))
    assert years[6]["In force, median"] == np.median(cube.in_force[:, 72])
    assert full_report["reserve_confidence"] == 0.9
    assert full_report["premium_reserve"] == pytest.approx(np.sort(-net.cumsum(axis=1).min(axis=1))[899])


def test_a_bare_run_has_its_reserve_and_disclosures(cli_json, value_rows):
    rows = [
        MAN | {"policy_id": "A", "carrier": "North", "servicing_fee": 500},
        WOMAN | {"policy_id": "B", "carrier": "South", "premium_growth": 0.1},
        MAN | {"policy_id": "C", "carrier": "North", "death_date": "2025-12-15"},
    ]
    run = value_rows(rows)
    summary = cli_json("report", run, "--direct", "--set", "stress.confidence=0.8")
    assert "Stresses" not in headings(summary)
    assert "not in this report: stresses, hedges, tranches, offers" in page_of(summary)
    stress = cli_json("stress", run, "--direct", "--set", "stress.confidence=0.8")
    assert summary["premium_reserve"] == pytest.approx(stress["liquidity"]["premium_reserve"])
    sheet = workbook_of(summary)["Disclosures"]
    facts = figures(sheet)
    assert [facts[f"Year {year + 1}"] for year in range(5)] == pytest.approx(40_500 + 60_000 * 1.1 ** np.arange(5))
    assert facts["Age, weighted by face"] == pytest.approx((80 + 3 * 78) / 4)
    assert facts["Remaining LE in months, weighted by face"] == pytest.approx((84 + 3 * 120) / 4)
    bands = {row["Remaining LE"]: row["Face"] for row in records(sheet, "By remaining life expectancy")}
    assert bands == {"6 to 8 years": 1e6, "10 to 12 years": 3e6, "Claims not yet paid": 1e6, "Total": 5e6}
    carriers = {row["Carrier"]: row["Share of face"] for row in records(sheet, "Policies in force by carrier")}
    assert carriers == {"South": 0.75, "North": 0.25, "Total": 1}


def test_a_point_of_the_grid_is_a_valuation_of_the_edited_tape(cli_json, value_rows):
    """The second policy is worth keeping only on its reported LE, so the floor must be applied afresh."""
    rows = [MAN | {"policy_id": "A"}, MAN | {"policy_id": "B", "annual_premium": 90_000}]
    floor = ("--set", "valuation.floor_at_zero=true")
    summary = cli_json("report", value_rows(rows, *floor), "--direct")
    grid = records(workbook_of(summary)["Disclosures"], "Value by LE and discount rate")
    assert grid[2]["At 12%"] == pytest.approx(summary["value"])
    longer = [row | {"le_months": 100.8} for row in rows]
    edited = open_run(value_rows(longer, *floor, "--overwrite", "--set", "valuation.discount_rate=0.16"))
    assert edited.policies()["status"].tolist() == ["in force", "lapsed"]
    assert grid[4]["At 16%"] == pytest.approx(edited.summary["value"])


def test_the_grid_is_headed_by_the_pools_own_rate_and_a_token_price_has_no_exact_irr(cli, cli_json, value_rows):
    rows = [MAN | {"policy_id": "A", "discount_rate": 0.2}, MAN | {"policy_id": "B", "death_date": "2025-12-15"}]
    run = value_rows(rows, "--set", "valuation.rates_from_tape=true")
    cli("stress", run, "--direct")
    summary, rate = cli_json("report", run, "--direct"), open_run(run).summary["discount_rate"]
    grid = records(workbook_of(summary)["Disclosures"], "Value by LE and discount rate")
    assert grid[2][f"At {round(100 * rate, 2):g}%"] == pytest.approx(summary["value"])
    assert "over 100%" in page_of(summary)
    assert [row["Confidence"] for row in records(workbook_of(summary)["Summary"], "Loss from the mean")] == ["95%"]
    assert not re.search(r"\d,\d{3}\.\d%|\.\d{4}%", page_of(summary))


def test_a_claim_has_the_face_of_the_day_of_the_death(value_rows, tmp_path):
    faces = [{"policy_id": "A", "date": day, "amount": x} for day, x in (("2025-06-01", 2e6), ("2025-12-20", 3e6))]
    benefits = write_table(tmp_path / "benefits.csv", faces)
    run = open_run(value_rows([MAN | {"policy_id": "A", "death_date": "2025-12-15"}], "--benefits", benefits))
    assert run.summary["face"] == run.policies()["face"][0] == 2e6


def test_a_books_report_opens_with_what_changed(cli_json, tmp_path):
    write_table(tmp_path / "policies.csv", [MAN | {"policy_id": "A"}])
    settings = '[mortality]\ntrend="none"\n[simulation]\npaths=100\n[book]\nstages=["report"]\nmax_value_move=0.01\n'
    (tmp_path / "lsmodel.toml").write_text(settings)
    first = cli_json("revalue", tmp_path, "--as-of", "2026-01-01", "--direct")
    assert "first valuation" in page_of(first["stages"]["report"])
    second = cli_json("revalue", tmp_path, "--as-of", "2026-07-01", "--direct", "--set", "valuation.discount_rate=0.2")
    summary, move = second["stages"]["report"], second["value"] / first["value"] - 1
    assert "What changed?" in headings(summary)
    assert f"{move:+.1%} since 1 January 2026. Largest step: Discount rate" in page_of(summary)
    assert "Limit: the value moved" in page_of(summary)
    steps = figures(workbook_of(summary)["Roll-forward"])
    assert steps["Premiums paid"] == -steps["Less premiums paid"] == pytest.approx(40_000 * 181 / 365.25)


def test_each_warning_is_printed_once_and_a_books_own_are_among_them(cli_json, tmp_path):
    rows = [
        MAN | {"policy_id": "overdue", "le_date": "2025-06-01"},
        MAN | {"policy_id": "outlived", "le_date": "2008-01-01"},
        MAN | {"policy_id": "extreme", "le_date": "2025-06-01", "le_months": 3},
    ]
    write_table(tmp_path / "policies.csv", rows)
    (tmp_path / "cash.csv").write_text("date,policy_id,kind,amount\n2026-01-15,outlived,premium,10000\n")
    (tmp_path / "lsmodel.toml").write_text('[mortality]\ntrend="none"\n[simulation]\npaths=100\n[book]\nstages=[]\n')
    cli_json("revalue", tmp_path, "--as-of", "2026-01-01", "--direct")
    night = cli_json("revalue", tmp_path, "--as-of", "2026-04-01", "--direct")
    assert night["warning_count"] > max(open_run(night["run"]).summary["warning_count"], 3)
    summary = cli_json("report", night["run"], "--direct")
    assert {page_of(summary).count(warning.removesuffix(".")) for warning in night["warnings"]} == {1}
    assert [row["Warning"] for row in records(workbook_of(summary)["Warnings"])] == night["warnings"]


def test_a_large_pools_page_holds_the_extremes_and_the_trade(cli_json, value_rows, monkeypatch):
    monkeypatch.setattr(tasks.presentation.report.policies, "MOST_ON_PAGE", 4)
    terms = {
        "largest": {"face": 3e6, "annual_premium": 200_000},
        "best": {"face": 2e6, "annual_premium": 1000},
        "worst": {"annual_premium": 150_000},
        "cheap": {"asking_price": 100_000},
    }
    rows = [MAN | {"policy_id": name, "asking_price": 9e5} | terms.get(name, {}) for name in (*"ABC", *terms)]
    run = value_rows(rows)
    assert cli_json("buy", run, "--budget", 200_000, "--direct")["chosen"] == ["cheap"]
    summary = cli_json("report", run, "--direct")
    table = re.search('(?s)class="searchable">.*?</table>', page_of(summary))[0]
    assert sorted(re.findall('<tr><td class="text">(.*?)<', table)) == sorted(terms)
    assert all(words in page_of(summary) for words in ("The tape has 7 policies", "Buy 1 of the 7 policies"))
    assert len(records(workbook_of(summary)["Policies"])) == 7


@pytest.mark.parametrize("row", [MAN, MAN | {"death_date": "2020-01-01"}], ids=["alive", "dead"])
def test_one_policy_on_one_path_has_a_report(cli, cli_json, value_rows, row):
    run = value_rows([row | {"policy_id": "A"}], "--set", "simulation.paths=1")
    cli("stress", run, "--direct")
    cli("offer", "--run", run, "--direct")
    page = page_of(cli_json("report", run, "--direct"))
    assert "Every simulated path has the value" in page
    assert not re.search(r"\b(nan|None|inf)\b", page)


def test_a_long_table_goes_on_over_further_sheets(sample_run, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks.presentation.report.workbook, "ROWS_A_SHEET", 39)
    run = open_run(shutil.copytree(sample_run, tmp_path / "run"))
    book = workbook_of(run_flow("report", "", Execution(direct=True), lambda x: report_stages(x, run, run.settings)))
    ids = [row["Policy"] for name in ("Policies", "Policies 2") for row in records(book[name])]
    assert ids == run.policies()["policy_id"].tolist()


def test_files_elsewhere_are_replaced_only_when_asked(cli, cli_json, value_rows, tmp_path):
    run, out = value_rows([MAN | {"policy_id": "A"}]), tmp_path / "out"
    out.mkdir()
    (out / "report.xlsx").write_text("mine")
    assert "--overwrite" in cli("report", run, "--out", out, "--direct", code=2).stderr
    assert "is a file" in cli("report", run, "--out", out / "report.xlsx", "--direct", code=2).stderr
    assert (out / "report.xlsx").read_text() == "mine"
    summary = cli_json("report", run, "--out", out, "--overwrite", "--direct")
    assert sorted(out.iterdir()) == [Path(summary["html"]), Path(summary["workbook"])]
    assert not (run / "report").exists()


def test_bad_input_leaves_the_earlier_report(cli, full_report, staged_run, tmp_path):
    run = shutil.copytree(staged_run, tmp_path / "run")
    assert "did you mean 'P00000" in cli("report", run, "--policy", "P000001", "--direct", code=2).stderr
    assert "has none" in cli("report", run, "--policy", "P0000001", "--anonymous", "--direct", code=2).stderr
    (run / "cubes.zarr" / "paths" / "benefits" / "c" / "1" / "0").unlink()
    assert "is missing" in cli("report", run, "--direct", code=2).stderr
    assert (run / "report" / "report.html").read_bytes() == Path(full_report["html"]).read_bytes()
