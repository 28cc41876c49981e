"""Premiums by period, and the cover that a short schedule leaves free."""

import re

import numpy as np
import pytest

from lsmodel.valuation import value_policies
from tests.pools import assume
from tests.tapes import delimited, tape

EXTENDED = "valuation.extend_schedules=true"
MONTHS = np.arange("2026-01", "2028-01", dtype="M8[M]")


def lines(text):
    return text.replace("|", "\n") + "\n"


@pytest.mark.parametrize(
    "premiums",
    [
        "Policy,2026,2027|P1,1200,2400",
        "Policy,Year 1,Year 2|P1,1200,2400",
        "Policy,H1 2026,Q3 2026,4Q26,2027 ($000)|P1,600,300,300,2.4",
        "Policy,H1 2026,H2 2026,2026,2027|P1,600,600,1200,2400",
        ",2026,,2027,|Policy,H1,H2,H1,H2|P1,600,600,1200,1200",
        "Policy,Policy Year,Premium|P1,21,1200|P1,22,2400",
        "Policy,Year,Monthly Premium|P1,2026,100|P1,2027,200",
        "Policy,Date,Monthly Premium|P1,2027-01-01,200|P1,2026-01-01,100",
        "Policy,From,To,Annual Premium|P1,2026-01-01,2027-01-01,1200|P1,2027-01-01,2028-01-01,2400",
        "Policy,From,Through,Premium,Mode|P1,Jan-26,Dec-26,100,M|P1,Jan-27,Dec-27,200,Monthly",
        "Year,P1,Total|2026,1200,1200|2027,2400,2400|Total,3600,3600",
    ],
)
def test_a_periods_premium_is_paid_month_by_month(read, premiums):
    schedule = read(tape(issue_date="2006-01-01"), EXTENDED, premiums=lines(premiums)).schedule
    assert (schedule.date == MONTHS).all()
    assert schedule.amount.tolist() == [100] * 12 + [200] * 12


def test_payments_that_are_listed_one_by_one_stay_as_they_are(read, problems):
    days = ["2026-01-15", "2026-04-15", "2027-01-15", "2027-04-15"]
    premiums = delimited([["Policy", "Date", "Premium", "Mode"], *(["P1", day, 5, "Quarterly"] for day in days)])
    assert read(tape(), premiums=premiums).schedule.date.astype(str).tolist() == days
    assert problems(tape(), EXTENDED, premiums=premiums).startswith("warning 3 Date: nothing is paid")


@pytest.mark.parametrize(
    ("premiums", "problem"),
    [
        ("Policy,From,To,Premium|P1,2026-01-01,2026-12-31,5", "set tape.premium_period"),
        ("Policy,From,To,Monthly Premium|P1,2026-01-01,2027-06-01,5|P1,2027-01-01,,5", "next row begins"),
        ("Policy,Date,Annual Premium|P1,2026-01-01,5|P1,2026-02-01,5", "more often than the header's period"),
        ("Policy,Jan-26,Feb-26,2026|P1,100,100,1200", "is not their sum"),
        ("Policy,Policy Year,Premium|P1,21,5", "need the policy's issue_date"),
        ("Date,P1,P9|2026-01-01,5,5", "the tape has no policy 'P9'"),
    ],
)
def test_a_schedule_with_two_readings_is_refused(problems, premiums, problem):
    assert re.match(f"error .*{problem}", problems(tape(), EXTENDED, premiums=lines(premiums)))


def test_columns_on_the_tape_replace_its_annual_premium(read, problems):
    own = tape({"2026": 36_000, "2027": 48_000})
    assert read(own).schedule.amount.tolist() == [3000] * 12 + [4000] * 12
    assert problems(own, EXTENDED) == ""
    assert "if they are not premiums" in problems(tape({"2026": 500_000, "2027": 600_000}), EXTENDED)
    assert len(read(tape({"2024-12-31": 5, "2025-12-31": 6})).schedule) == 0


def test_free_cover_is_warned_of_in_dollars(read, problems):
    """A schedule to age 98 was long enough for a rule by years."""
    old = tape(sex="f", age=96, le_months=40, annual_premium=None)
    payments = [["P1", f"{month}-01", 12_000] for month in np.arange("2026-01", "2056-01", dtype="M8[M]")]
    short, whole = (delimited([["Policy", "Date", "Amount"], *rows]) for rows in (payments[:30], payments))
    given, right = (value_policies(read(old, premiums=x), assume()).value[0] for x in (short, whole))
    dollars = re.search(r"about ([\d,]+) dollars", problems(old, premiums=short))[1]
    assert float(dollars.replace(",", "")) == pytest.approx(given - right, abs=1)
    assert problems(old, premiums=whole) == ""
    assert problems(tape(le_months=24), premiums=delimited([["Policy", "Date", "Amount"], *payments[:120]])) == ""
