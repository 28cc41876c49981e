"""Numbers, dates and headers: read as meant, or refused."""

import numpy as np
import pytest

from tests.tapes import tape


@pytest.mark.parametrize(
    ("cells", "dollars"),
    [
        (["$1,500,000.00", "250,000"], [1.5e6, 250e3]),
        (["1.500.000,00", "250.000"], [1.5e6, 250e3]),
        (["1 500 000,5", "1'250'000"], [1_500_000.5, 1.25e6]),
        (["1.5E+06", "2500.125"], [1.5e6, 2500.125]),
        (["$250,000", "US$ 5,000"], [250e3, 5e3]),
    ],
)
def test_money(read, cells, dollars):
    assert read(tape(face=cells, delimiter=";")).policies.face.tolist() == dollars


@pytest.mark.parametrize(
    "cell", ["(5000)", "-5000", "5000-", "750m", "1,50,000", "1.2.3", "12 34", "inf", "1e11", "0", "5%", "#REF!", "."]
)
def test_what_is_not_a_face_is_refused(problems, cell):
    assert problems(tape(face=["100000.5", cell])).startswith("error 3 face: expected an amount above 0")


def test_a_decimal_mark_is_the_whole_columns(read, problems):
    assert problems(tape(face=["1,500,000.00", "2,500,000", "1.500.000,00"])).startswith("error 4 face")
    doubtful = tape(face="250.000", delimiter=";")
    assert "set tape.decimal_mark" in problems(doubtful)
    assert read(doubtful, "tape.decimal_mark=comma").policies.face == 250_000
    assert read(doubtful, "tape.decimal_mark=point").policies.face == 250
    assert read(tape(face="250.000", annual_premium="9.000,50")).policies.face == 250_000
    assert "set tape.decimal_mark" in problems(tape(annual_premium="14.187", le_months="84.5"))


def test_currencies(read, problems):
    assert "more than one currency" in problems(tape(face=["$50000", "€50000"]))
    assert problems(tape(face="50000 €")) == "warning None face: amounts in € are taken as dollars"
    assert read(tape(annual_premium="$ -")).policies.annual_premium == 0


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Face ($000)", 1500, "face", 1.5e6),
        ("Death Benefit (USD millions)", 1.1, "face", 1.1e6),
        ("Monthly Premium", 100, "annual_premium", 1200),
        ("Premium Growth (%)", 3, "premium_growth", 0.03),
        ("Maturity Benefit", "Extended", "maturity_benefit", 1),
        ("Cash Surrender Value", 7, "surrender_value", 7),
        ("Net Worth", 8, "wealth", 8),
        ("DeductionEndAge", 100, "premium_end_age", 100),
        ("CoverageEndAge", 110, "maturity_age", 110),
    ],
)
def test_a_header_gives_the_field_and_its_unit(read, header, cell, field, value):
    assert getattr(read(tape({field: None, header: cell})).policies, field) == value


def test_an_le_with_no_unit(read, problems):
    assert read(tape(le_months=None, LE=[84, 24, 60])).reports.le_months.tolist() == [84, 24, 60]
    assert read(tape(le_months=None, LE=["7 yrs", "24 months"])).reports.le_months.tolist() == [84, 24]
    short = tape(le_months=None, LE=[8.3, 12])
    assert problems(short) == "error None LE: 8.3 may be months or years; set tape.le_unit to one of them"
    assert read(short, "tape.le_unit=years").reports.le_months.tolist() == [99.6, 144]
    assert problems(tape(le_months="7 years")).startswith("error 2 le_months")
    assert "a different LE" in problems(tape(le_years=8))


def test_a_multiplier_is_a_factor_or_a_percentage(read, problems):
    for cells in (["250%", "2.5", "2.5x"], [250, "250%", 250]):
        assert read(tape(le_months=None, multiplier=cells)).reports.multiplier.tolist() == [2.5] * 3
    mixed = tape(le_months=None, multiplier=[2.5, 250])
    assert "set tape.multiplier_unit" in problems(mixed)
    assert read(mixed, "tape.multiplier_unit=factor").reports.multiplier.tolist() == [2.5, 250]
    assert problems(tape(premium_growth=5)).startswith("error 2 premium_growth")


@pytest.mark.parametrize(
    "cell", ["2024-03-13", "2024/3/13", "3/13/24", "13-Mar-2024", "13MAR24", "Mar 13th, 2024", "45364", "45364.75"]
)
def test_dates(read, cell):
    days = read(tape(le_date=[cell, "2024-03-13T23:30:00-05:00"])).reports.le_date
    assert (days == np.datetime64("2024-03-13")).all()


@pytest.mark.parametrize("cell", ["2023-02-29", "31/31/2024", "1945", "2024-03", "soon", "0001-01-01"])
def test_impossible_dates_are_refused(problems, cell):
    assert problems(tape(le_date=cell)).startswith("error 2 le_date: expected a date")


def test_day_or_month_first_is_the_whole_columns(read, problems):
    def first(*arguments):
        return str(read(*arguments).reports.le_date[0])

    assert first(tape(le_date=["03/04/2024", "25/04/2024"])) == "2024-04-03"
    assert first(tape(le_date=["03/04/2024", "04/25/2024"])) == "2024-03-04"
    assert first(tape(le_date="03/04/2024", purchase_date="25/04/2024")) == "2024-04-03"
    assert first(tape({"Report Date (dd/mm/yyyy)": "03/04/2024"})) == "2024-04-03"
    assert first(tape(le_date="03/04/2024"), "tape.date_order=month-first") == "2024-03-04"
    assert "set tape.date_order" in problems(tape(le_date="03/04/2024"))
    assert problems(tape(le_date=["25/04/2024", "26/04/2024", "04/25/2024"])).startswith("error 4 le_date")
    assert problems(tape(le_date="04/25/2024"), "tape.date_order=day-first").startswith("error 2 le_date")


def test_a_two_digit_birth_year_is_an_adults(read):
    lives = read(tape(age=None, le_months=30, DOB=["1-Jun-25", "1-Jun-68"])).lives
    assert lives.birth_date.astype(str).tolist() == ["1925-06-01", "1968-06-01"]


def test_ids_are_text(read, problems):
    ids = ["007", "7", "NA", "Total", "1e5", "'=1+1", '="008"', "'quoted"]
    assert read(tape(policy_id=ids)).policies.policy_id.tolist() == [*ids[:5], "=1+1", "008", "'quoted"]
    assert "has rounded the id" in problems(tape(policy_id="1.23457E+11"))
    assert len(read(tape(life_id=["N/A", "N/A"])).lives) == 2


def test_the_settings_name_other_columns(read, problems):
    foreign = tape({"face": None, "Somme (000)": 5})
    assert "no column is the face; name it in tape.columns; the unread ones are Somme (000)" in problems(foreign)
    assert read(foreign, "tape.columns.face=somme (000)").policies.face == 5000
    assert "did you mean face?" in problems(foreign, "tape.columns.fase=Somme (000)")
    assert "no column has that header" in problems(tape(), "tape.columns.loan=Debt")
    assert read(tape(loan=5), 'tape.ignore=["Loan"]').policies.loan == 0


def test_two_columns_for_one_field(read, problems):
    rivals = tape({"face": None, "Face Amount": 2e6, "NDB": 1.5e6})
    assert "set tape.columns.face" in problems(rivals)
    assert read(rivals, "tape.columns.face=NDB").policies.face == 1.5e6
    assert "rename one" in problems(tape(FACE=5))
    assert problems(tape(FACE=1_000_000)) == ""


@pytest.mark.parametrize(("header", "field"), [("maturty_age", "maturity_age"), ("Loan (EUR)", "loan")])
def test_a_header_that_nearly_matches_is_not_dropped_in_silence(problems, header, field):
    assert f"if it is the {field}" in problems(tape({header: 100}))
