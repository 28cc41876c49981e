import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from storage.runs.run import open_run
from tests.books import limits, steps, tape_of

RELEASED = Path(__file__).parents[2] / "formats" / "book-1.zip"


def test_income_is_the_move_in_value_with_the_cash_and_a_book_can_be_sold_down_to_nothing(night, tmp_path):
    first = night("2026-01-01", tape_of("AB"))
    traded = {
        "disposal_date": ["2026-01-11", "", ""],
        "sale_price": [300_000, "", ""],
        "purchase_date": ["", "", "2026-01-21"],
        "purchase_price": ["", "", 250_000],
    }
    second = night("2026-01-31", tape_of("ABC", **traded))
    income, a_day = second["income"], 40_000 / 365.25
    premiums, cost = (10 + 30) * a_day, 250_000 + 10 * a_day
    earned = second["value"] - first["value"] + 300_000 - premiums - cost
    assert first["income"] is None
    assert income["amount"] == pytest.approx(earned) == sum(source["amount"] for source in income["sources"])
    capital = first["value"] + premiums / 2 + cost * 10 / 30 - 300_000 * 20 / 30
    assert income["period_return"] == pytest.approx(earned / capital)
    assert pd.read_csv(tmp_path / "history.csv")["income"][1] == pytest.approx(earned)

    lapsed = night("2026-02-28", tape_of("ABC", **traded | {"disposal_date": ["2026-01-11", *["2026-01-31"] * 2]}))
    assert (lapsed["value"], lapsed["premium_reserve"], lapsed["limits"]) == (0, 0, [])
    assert lapsed["income"]["amount"] == pytest.approx(-second["value"])


def test_a_weekly_stage_runs_when_the_six_days_before_lack_it(night):
    weekly = ("book.stages=[]", "book.weekly_stages=offer")
    ran = [list(night(f"2026-01-{day:02}", tape_of("A"), *weekly)["stages"]) for day in (1, 1, 2, 7, 8)]
    assert ran == [["offer"], ["offer"], [], [], ["offer"]]
    assert "keep it in one" in str(night("2026-01-09", None, "book.stages=offer", weekly[1], code=2))


def test_a_tape_with_only_its_header_empties_a_book_but_cannot_begin_one(night, cli_json):
    assert "error" in night("2026-01-01", tape_of(""), code=2)
    first = night("2026-01-01", tape_of("AB"))
    emptied = night("2026-02-01", tape_of(""), "book.stages=stress,report", "book.page=true")
    assert (emptied["value"], emptied["policies"], emptied["stages"]) == (0, 0, {})
    assert list(limits(emptied)) == ["max_missing_policies"]
    assert steps(emptied)["disposals"] == pytest.approx(-first["value"], rel=0.02)
    assert (emptied["income"]["unpriced_trades"], len(emptied["warnings"])) == (2, 1)
    assert cli_json("verify", emptied["run"], "--direct")["differences"] == []
    assert night("2026-03-01")["warnings"] == []
    again = night("2026-04-01", tape_of("C"))
    assert steps(again)["purchases"] == pytest.approx(again["value"])


def test_scheduled_premiums_and_claims_move_on_their_dates(night, tmp_path):
    (tmp_path / "premiums.csv").write_text("policy_id,date,amount\nA,2026-02-28,30000\nA,2027-02-28,30000\n")
    (tmp_path / "benefits.csv").write_text("policy_id,date,amount\nB,2025-10-01,1200000\n")
    tape = tape_of("AB", le_date="2025-06-01", death_date=["", "2025-11-01"])
    nights = [night(day, tape) for day in ("2026-02-27", "2026-02-28", "2026-03-01", "2026-03-02")][1:]
    assert [steps(each)["premiums"] for each in nights] == [0, 30_000, 0]
    assert [steps(each)["claims"] for each in nights] == [0, 0, -1_200_000]
    assert [steps(each)["method"] for each in nights] == [0, 0, 0]
    assert nights[0]["income"]["period_return"] == pytest.approx(1.12 ** (1 / 365.25) - 1, rel=0.2)
    assert [month["premiums_due"] for month in nights[-1]["year_ahead"]] == [0] * 11 + [30_000]


def test_a_column_or_a_file_that_goes_missing_breaks_a_limit_but_a_new_header_does_not(night, tmp_path):
    (tmp_path / "benefits.csv").write_text("policy_id,date,amount\nA,2030-01-01,2000000\n")
    night("2026-01-01", tape_of(loan=100_000))
    assert night("2026-01-02", tape_of(loan=100_000).replace("face", "Death Benefit"))["limits"] == []
    (tmp_path / "benefits.csv").rename(tmp_path / "old.csv")
    summary = night("2026-01-03", tape_of())
    assert "loan in the tape; all of the table of benefits" in limits(summary)["missing_columns"]["message"]
    assert any("old.csv" in warning for warning in summary["warnings"])


def test_a_history_that_is_held_open_loses_no_night(night, tmp_path, monkeypatch):
    replace, history = Path.replace, tmp_path / "history.csv"

    def unless_held(path, target):
        if target == history:
            raise PermissionError
        return replace(path, target)

    night("2026-01-01", tape_of())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", unless_held)
        held = [night("2026-01-01", tape_of(face=2e6)), night("2026-01-02")]
    assert [each["stale_files"] for each in held] == [[str(history)]] * 2
    last = night("2026-01-03")
    assert list(pd.read_csv(history)["value"]) == pytest.approx([each["value"] for each in (*held, last)])


def test_a_book_of_the_first_release_changes_its_timing_once_and_keeps_its_history(night, tmp_path):
    shutil.unpack_archive(RELEASED, tmp_path)
    old, quick = pd.read_csv(tmp_path / "history.csv"), ("book.stages=[]", "book.page=false")
    (tmp_path / "premiums.csv").write_text(
        f"policy_id,date,amount\n{pd.read_csv(tmp_path / 'policies.csv').policy_id[0]},2026-06-25,50000\n"
    )
    night("2026-02-02", None, "valuation.timing=month-start", *quick)
    changed, after = night("2026-03-01", None, *quick), night("2026-04-01", None, *quick)
    assert steps(changed)["method"] > 100
    assert steps(after)["method"] == 0
    history = xr.open_zarr(tmp_path / "history.zarr").to_dataframe()
    assert history[old.columns[1:]][:2].to_numpy() == pytest.approx(old[old.columns[1:]].to_numpy())
    assert history[1:].notna().all(axis=None)


def test_what_leaves_the_tape_is_warned_of_when_the_basis_is_learnt_from_it(night):
    dated = {"le_date": "2025-06-01", "purchase_date": "2025-06-01"}
    night("2026-01-01", tape_of("ABC", death_date=["2025-08-01", "", ""], **dated), "mortality.experience=tape")
    renewed = dated | {"le_date": ["2026-01-15", "2025-06-01"], "death_date": ["", "2026-01-20"]}
    summary = night("2026-02-01", tape_of("BC", **renewed), "mortality.experience=tape")
    assert [warning[-1] for warning in summary["warnings"] if "no longer learnt" in warning] == ["A", "B"]
    assert steps(summary)["experience"] != 0 == steps(summary)["method"]
    assert abs(summary["roll_forward"]["unexplained"]) < 0.01


def test_premiums_paid_is_carried_forward_until_the_tape_restates_it(night):
    def paid(day, stated, **columns):
        bought = {"purchase_price": 2e5, "purchase_date": "2023-01-01", "le_date": "2023-01-01"}
        run = night(day, tape_of("AB", premiums_paid=stated, **bought | columns))["run"]
        return open_run(run).policies()["premiums_since_purchase"].tolist()

    a_day = 40_000 / 365.25
    assert paid("2025-01-01", 70_000, death_date=["", "2026-03-10"]) == [70_000, 70_000]
    assert paid("2026-01-01", 70_000) == [70_000, 70_000]
    assert paid("2026-03-01", 70_000) == pytest.approx([70_000 + 59 * a_day] * 2)
    found = paid("2026-04-01", [81_000, 70_000], death_date=["", "2026-03-10"])
    assert found == pytest.approx([81_000, 70_000 + 69 * a_day])
