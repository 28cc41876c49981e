"""Tapes as servicers write them, each held to the same pool in lsmodel's own columns."""

import io

import numpy as np
import openpyxl
import pytest

OWN = "policy_id,face,annual_premium,sex,birth_date,le_months,le_date"
ROWS = "A,1500000,42000,M,1944-03-17,84,2024-05-14\nB,2000000,90000,F,1939-11-22,54,2024-06-23\n"
COUPLE = "A,1500000,42000,M,1944-03-17,84,2024-05-14,F,1947-01-19,140,2025-02-15\n"


def with_column(header, first, second):
    one, other = ROWS.splitlines()
    return f"{OWN},{header}\n{one},{first}\n{other},{second}\n"


@pytest.mark.parametrize(
    "header",
    [
        "Policy,,,Insured 1,,,,Insured 2,,,\n,,,,,LE,,,,LE,\nNumber,Face,Annual Premium" + ",Sex,DOB,Months,Date" * 2,
        f"Policy,,,Life 1,,,,Life 2,,,\nNo,Face,Premium{',Sex,DOB,LE,LE Date' * 2}\n,$,per year{',,,months,' * 2}",
        ",,,Primary,,,,Secondary,,,\nPolicy,Face,Annual Premium" + ",Sex,DOB,LE (mos),LE Date" * 2,
    ],
)
def test_a_couple_is_read_under_several_rows_of_header(inspect, header):
    found = inspect(f"{header}\n{COUPLE}")
    assert found.problems == ()
    assert found.tape.pool.lives.female.tolist() == [False, True]
    assert found.tape.pool.reports.le_months.tolist() == [84, 140]
    assert found.tape.pool.reports.le_date.astype(str).tolist() == ["2024-05-14", "2025-02-15"]


@pytest.mark.parametrize(
    "header",
    [
        "Policy,Face,Premium,Sex,DOB,LE\n(text),(USD 000),(per quarter),(M/F),(yyyy-mm-dd),(years)",
        "Policy,Face,Premium,Sex,DOB,LE\nUnits,$000,Quarterly,,Date,Years",
        "Policy,Face ($000),Quarterly Premium,Sex,DOB,LE (yrs)\nText,Currency,Currency,Text,Date,Number",
        "Policy,Face (x1000),Premium (3 months),M/F,DOB,LE Used (yrs)",
        'Policy,"Specified Amount in $1,000s",Qtly Premium,Sex,DOB,LE Years at Underwriting',
    ],
)
def test_units_are_read_in_a_header_or_in_a_row_under_it(inspect, header):
    found = inspect(f"{header}\nA,1500,10500,M,1944-03-17,7\n")
    pool = found.tape.pool
    assert found.problems == ()
    assert (pool.policies.face[0], pool.policies.annual_premium[0], pool.reports.le_months[0]) == (1.5e6, 42_000, 84)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("AVS LE,Date,Fasano LE,Date", "84,2024-05-14,96,2025-03-15"),
        ("AVS LE,LE Date,Fasano LE,LE Date", "84,2024-05-14,96,2025-03-15"),
        ("AVS LE,AVS As Of,Fasano LE,Fasano As Of", "84,2024-05-14,96,2025-03-15"),
        ("Provider,LE,Date,Provider,LE,Date", "AVS,84,2024-05-14,Fasano,96,2025-03-15"),
    ],
)
def test_each_underwriter_has_the_date_beside_its_le(read, header, cells):
    reports = read(f"policy_id,face,annual_premium,sex,birth_date,{header}\nA,1e6,1e4,M,1944-03-17,{cells}\n").reports
    found = zip(reports.underwriter, reports.le_months, reports.le_date.astype(str), strict=True)
    assert list(found) == [("AVS", 84, "2024-05-14"), ("Fasano", 96, "2025-03-15")]


def test_an_insureds_number_on_its_policy_is_no_id(read):
    rows = ["A,1,1e6,1e4,M,1944-03-17,84", "A,2,1e6,1e4,F,1947-01-19,140", "B,1,2e6,1e4,F,1939-11-22,54"]
    pool = read("\n".join(["Policy,Insured #,Face,Annual Premium,Sex,DOB,LE", *rows]))
    assert (len(pool), sorted(pool.reports.le_months)) == (2, [54, 84, 140])


@pytest.mark.parametrize(
    ("status", "ended"),
    [
        *((x, True) for x in ("In-active", "Non-active", "Allowed to lapse", "Lapsed - not reinstated", "Off risk")),
        *((x, False) for x in ("Active - lapse protected", "Extended maturity", "Active - death benefit reduced")),
    ],
)
def test_a_status_is_read_as_a_whole_phrase(read, status, ended):
    assert read(with_column("Status", status, "Active")).policies.ended.tolist() == [ended, False]


@pytest.mark.parametrize(("header", "over", "not_over"), [("In Force?", "N", "Y"), ("Lapsed", "Yes", "No")])
def test_a_column_of_yes_and_no_can_be_named_as_the_status(read, header, over, not_over):
    pool = read(with_column(header, over, not_over), f"tape.columns.status={header}")
    assert pool.policies.ended.tolist() == [True, False]


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (("Status", "Sold - pending settlement", "Active"), "is not known"),
        (("Expiry Date", "2034-03-17", "2029-11-22"), "if cover ends"),
        (("Product Type", "20 Year Term", "UL"), "if cover ends"),
        (("Policy Type", "First to die", "Single"), "at the second death"),
        (("No. of Insureds", 2, 1), "if it is the sex_2"),
        (("Loan Value", 12_000, 0), "if it is the loan"),
        (("Termination Date", "2034-03-17", "2029-11-22"), "if cover ends then"),
        (("Ownership %", "25%", "100%"), "if they are the fund's part already"),
    ],
)
def test_what_could_change_the_value_is_warned_of(problems, column, words):
    assert f" {column[0]}: " in (found := problems(with_column(*column))) and words in found


@pytest.mark.parametrize(
    "column",
    [
        ("Marital Status", "Married", "Widowed"),
        ("Premium Status", "Paid", "Due"),
        ("Number of Lives", 1, 1),
        ("IRR", "12%", "14%"),
        ("% of Portfolio", "43%", "57%"),
        ("Premium Mode", "Monthly", "Annual"),
    ],
)
def test_a_harmless_column_has_no_warning_of_its_own(problems, column):
    assert problems(with_column(*column)).startswith(f"warning None None: columns not read: {column[0]};")


def test_a_share_that_is_named_is_not_doubted(problems):
    assert problems(with_column("share", 0.25, 1)) == ""
    assert problems(with_column("Ownership %", "25%", "100%"), "tape.columns.share=Ownership %") == ""


def test_a_plain_age_beside_an_old_le_is_doubted_until_it_is_named(problems):
    tape = "policy_id,face,annual_premium,sex,age,le_months,le_date\nA,1e6,1e4,M,80,84,{}\n"
    assert "taken as the age at the LE report" in problems(tape.format("2023-01-01"))
    assert problems(tape.format("2025-06-01")) == problems(tape.format("2023-01-01"), "tape.columns.age=age") == ""


@pytest.mark.parametrize("title", ["Values x 1000", '"Figures in 1,000s"', "in TUSD", "Unit: $1000", "Scale: thousand"])
def test_a_titles_thousands_are_read_in_any_words(read, title):
    np.testing.assert_array_equal(read(f"{title}\n{OWN}\nA,1500,42,M,1944-03-17,84,\n").policies.face, [1.5e6])


def test_a_title_that_may_change_the_amounts_is_warned_of(problems):
    assert "most faces are very small" in problems(f"Angaben in Tsd.\n{OWN}\nA,1500,42,M,1944-03-17,84,\n")
    assert "the amounts are in EUR" in problems(f"All amounts in EUR\n{OWN}\n{ROWS}")
    assert problems(f'"A pool bought in 2000, in $1,000,000 lots"\n{OWN}\n{ROWS}') == ""


@pytest.mark.parametrize(("header", "cell"), [("Final", "2026-12-31"), ("No. of Payments", 12)])
def test_a_schedules_unread_column_of_ends_or_counts_has_its_own_warning(problems, header, cell):
    found = problems(f"{OWN}\n{ROWS}", premiums=f"policy_id,date,amount,{header}\nA,2026-01-01,3500,{cell}\n")
    assert f"warning 1 {header}: the column was not read; if it is the" in found


def test_a_sheet_of_deaths_has_its_own_warning(problems):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for sheet, text in ((book.active, f"{OWN}\n{ROWS}"), (book.create_sheet("S2"), "Policy,DOD\nA,2025-11-14")):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(data)
    assert "the sheet 'S2' is not read; if it gives the policies' death_date" in problems(data.getvalue())


def test_a_currency_in_a_header_is_heeded(problems):
    in_pounds = f"{OWN}\n{ROWS}".replace("face", "Face £")
    assert problems(in_pounds) == "warning 1 Face £: amounts in GBP are taken as dollars"
    assert "more than one currency (GBP, USD)" in problems(in_pounds.replace("annual_premium", "Annual Premium ($)"))
