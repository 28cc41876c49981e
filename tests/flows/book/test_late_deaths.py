import shutil
from datetime import date

import numpy as np
import pytest

from tests.books import limits, tape_of

LIVES = [f"P{number}" for number in range(1000)]
MONTHS = [date(2026, month, 1) for month in range(1, 8)]


def count(summary):
    return summary["actual_to_expected"]["count"]


def test_deaths_as_expected_but_reported_late_give_a_ratio_of_one(night, tmp_path):
    """A force of 0.24 kills 2% of the living each month. Each death is reported 0 to 3 months late."""
    table = tmp_path.parent / "flat.csv"
    table.write_text("age,q\n" + "".join(f"{age},{-np.expm1(-0.24)}\n" for age in range(121)))
    settings = ("book.reporting_lag_months=3", f"mortality.table={table}")
    days = np.ceil(-np.log1p(-(np.arange(1000) + 0.5) / 1000) / 0.24 * 365.25).astype(int)
    died = np.datetime64(MONTHS[0]) + days
    known = died + np.arange(1000) % 4 * 29
    for day in MONTHS:
        dates = np.where(known <= np.datetime64(day), died.astype(str), "")
        summary = night(day, tape_of(LIVES, le_months="", multiplier=1, death_date=dates), *settings)

    # Each of the first three months expects deaths of those who were truly alive at its start.
    starts, ends = np.array(MONTHS[:3], "datetime64[D]"), np.array(MONTHS[1:4], "datetime64[D]")
    expected = (died[:, None] > starts).sum(axis=0) @ -np.expm1(-0.24 * (ends - starts).astype(int) / 365.25)
    deaths = summary["actual_to_expected"]
    for row in (deaths, *deaths["groups"]):
        assert row["count"]["actual"] == (died <= ends[-1]).sum() == row["face"]["actual"] / 1e6
        assert row["count"]["expected"] == pytest.approx(expected) == row["face"]["expected"] / 1e6
    assert count(summary)["ratio"] == pytest.approx(1, abs=0.01)
    assert deaths["too_recent"]["actual"] == ((died > ends[-1]) & (known <= np.datetime64(MONTHS[-1]))).sum()
    assert summary["limits"] == []


def test_a_late_death_counts_where_it_fell_and_can_be_moved_or_withdrawn(night):
    def told(day, died):
        return night(day, tape_of(age="", birth_date="1941-01-20", le_date="2025-12-01", death_date=died))

    by_month = [told(day, "")["actual_to_expected"]["this_period"]["expected"] for day in MONTHS[:4]][1:]
    late = told(MONTHS[4], "2026-01-10")
    assert (count(late)["actual"], count(late)["expected"]) == (1, pytest.approx(by_month[0]))
    ages = {row["label"]: row["count"] for row in late["actual_to_expected"]["groups"] if row["group"] == "age"}
    assert (ages["80 to 84"]["actual"], ages["85 to 89"]["actual"], ages["85 to 89"]["expected"]) == (1, 0, 0)
    moved = told(MONTHS[5], "2026-02-10")
    assert (count(moved)["actual"], count(moved)["expected"]) == (1, pytest.approx(sum(by_month[:2])))
    withdrawn = told(MONTHS[6], "")
    assert count(withdrawn)["actual"] == 0
    assert count(withdrawn)["expected"] == pytest.approx(sum(by_month) * 120 / 90, rel=1e-3)


def test_a_sale_that_is_reported_late_ends_the_watch_on_its_day(night):
    night(MONTHS[0], tape_of("AB"))
    january = count(night(MONTHS[1]))["expected"] / 2
    summary = night(MONTHS[2], tape_of("AB", disposal_date=["2026-01-11", ""], death_date=["2026-02-15", ""]))
    assert count(summary)["actual"] == 0
    assert count(summary)["expected"] == pytest.approx(january * (59 + 10) / 31, rel=1e-3)


def test_a_death_before_an_archived_run_is_still_counted(night, tmp_path):
    night(MONTHS[0], tape_of("AB"))
    night(MONTHS[1])
    shutil.rmtree(tmp_path / "runs" / str(MONTHS[0]))
    assert count(night(MONTHS[2], tape_of("AB", death_date=["2026-01-10", ""])))["actual"] == 1


def test_too_few_deaths_break_a_limit_unasked(night):
    night("2026-01-01", tape_of(LIVES[:300]))
    assert night("2026-03-01")["limits"] == []
    summary = night("2027-01-01")
    # No death at all has a chance of exp(-expected), which must be under half of 1%.
    assert count(summary)["expected"] > -np.log(0.005)
    assert "number 0, against" in limits(summary)["deaths_confidence"]["message"]
    assert night("2027-01-01", None, "book.deaths_window_months=3")["limits"] == []
    assert night("2027-01-01", None, "book.deaths_confidence=1")["limits"] == []
