"""Headers understood by their parts, and what is said of those that are not."""

import pytest

from lsmodel.valuation import value_policies
from tests.pools import assume
from tests.tapes import assert_same_pool, delimited, tape, workbook

NO_LE, BORN = {"le_months": None}, {"age": None, "DOB": "1945-06-01"}
SECOND_TO_DIE = 179_104.20


def value(pool):
    return value_policies(pool, assume()).value.sum()


@pytest.mark.parametrize("header", ["LE Effective Date", "AVS Date", "Date Underwritten", "LE Completed", "UW Dt"])
def test_the_date_of_an_le(read, header):
    assert value(read(tape({header: "2023-01-01"}))) == pytest.approx(460_287.77, abs=0.01)


@pytest.mark.parametrize("form", ["Spouse {}", "Joint {}", "{} (Co-Insured)", "Insured B {}", "SPOUSE{}", "Ins #2 {}"])
def test_the_markets_words_for_a_second_insured(read, form):
    second = {form.format(name): cell for name, cell in {"SEX": "F", "AGE": 78, "LE": 120}.items()}
    assert value(read(tape(second, annual_premium=20_000))) == pytest.approx(SECOND_TO_DIE, abs=0.01)


def test_a_joint_le_is_not_taken_for_the_second_lifes(problems):
    assert problems(tape({"Spouse Sex": "F", "Spouse Age": 78, "Joint LE": 150})).startswith("error")


@pytest.mark.parametrize(
    "couple",
    [
        tape(policy_id=["A", "A"], sex=["m", "f"], age=[80, 78], le_months=[84, 120], annual_premium=20_000),
        tape(policy_id=["A", "A"], sex=["f", "m"], age=[78, 80], le_months=[120, 84], annual_premium=["", 20_000]),
        tape(
            policy_id=["A", ""],
            sex=["m", "f"],
            age=[80, 78],
            le_months=[84, 120],
            face=[1e6, ""],
            annual_premium=[20_000, ""],
        ),
        tape(policy_id="A", sex="M/F", age="80/78", le_months="84 / 120", annual_premium=20_000),
        ",,,Insured 1,,,Insured 2,,\n"
        "Policy,Face,Annual Premium,Sex,Age,LE,Sex,Age,LE\nA,1000000,20000,m,80,84,f,78,120\n",
    ],
)
def test_a_couple_in_any_layout_is_one_pool(read, couple):
    twin = tape(policy_id="A", annual_premium=20_000, sex_2="f", age_2=78, le_months_2=120)
    assert_same_pool(read(couple), read(twin))


def test_two_rows_that_disagree_are_no_couple(problems):
    assert "duplicate id" in problems(tape(policy_id=["A", "A"], sex=["m", "f"], face=[1e6, 2e6]))
    assert "error 3 le_months" in problems(tape(policy_id=["A", "A"], sex=["m", "f"], le_months=[84, "x"]))
    assert "give the second life an age" in problems(tape(sex="M/F"))


@pytest.mark.parametrize(
    "columns",
    [
        {"AVS LE": 84, "AVS Date": "2025-05-14", "LE (21st)": 96, "21st Report Date": "2024-04-20"},
        {"LE 1": 84, "LE Date 1": "2025-05-14", "UW 1": "AVS", "LE 2": 96, "LE Date 2": "2024-04-20", "UW 2": "21st"},
        {
            "LE": 84,
            "LE Date": "2025-05-14",
            "LE Provider": "AVS",
            "LE B": 96,
            "Date B": "2024-04-20",
            "LE Provider B": "21st",
        },
    ],
)
def test_underwriters_side_by_side_are_as_a_file_of_les(read, problems, columns):
    les = "Policy Number,underwriter,le_date,le_months\nP1,AVS,2025-05-14,84\nP1,21st,2024-04-20,96\n"
    assert_same_pool(read(tape(NO_LE | BORN | columns)), read(tape(NO_LE | BORN), les=les))
    assert problems(tape(NO_LE | BORN | columns)) == ""


def test_two_readings_are_refused_with_the_setting(read, problems):
    numbered = tape(NO_LE | {"LE 1": 84, "LE 2": 96})
    assert 'tape.columns."le@2"' in problems(numbered)
    assert read(numbered, 'tape.columns."le@2"=LE 2').reports.le_months.tolist() == [84, 96]
    assert "set tape.columns.le_date" in problems(tape({"AVS Date": "2025-01-01", "Fasano Date": "2024-01-01"}))
    couple = tape(NO_LE, sex_2="f", age_2=78)
    assert "the policy has two lives" in problems(couple, les="Policy,LE\nP1,84\n")


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"Semi-Annual Premium": 6000}, ()),
        ({"Premium/Month ($000)": 1}, ()),
        ({"Premium": 3000, "Premium Mode": "Quarterly"}, ()),
        ({"Annual Premium": 12_000, "Premium Mode": "Quarterly"}, ()),
        ({"Premium": 1000}, ("tape.premium_period=monthly",)),
        ({"Outlay per month ($000s)": 1}, ("tape.columns.annual_premium=Outlay per month ($000s)",)),
    ],
)
def test_a_premiums_period(read, columns, settings):
    assert read(tape({"annual_premium": None} | columns), *settings).policies.annual_premium == 12_000


def test_units_in_a_title_and_in_a_second_row(read, problems):
    rows = [["Policy", "Sex", "Age", "Face", "LE", "Annual Premium"], ["P1", "m", 80, 1000, 84, 40]]
    for title in ("All amounts in $000s", "(USD '000)", "Fund I; dollars in thousands"):
        assert_same_pool(read(delimited([[title], *rows])), read(tape()))
    assert_same_pool(read(delimited([rows[0], ["", "", "", "$000", "months", "$000"], rows[1]])), read(tape()))
    assert problems("Total face $25 million, or $25,000,000\n" + tape()) == ""
    assert "absurdly large" in problems("In $000s\n" + tape())


def test_a_current_age_is_not_the_age_at_the_report(read, problems):
    assert value(read(tape({"age": None, "Current Age": 83}, le_date="2023-01-01"))) == pytest.approx(
        460_287.77, abs=0.01
    )
    assert "tape.columns.current_age" in problems(tape(le_date="2023-01-01"))
    assert problems(tape(le_date="2023-01-01"), "tape.columns.age=age") == ""
    assert problems(tape({"age": None, "Age at LE": 80}, le_date="2023-01-01")) == ""


def test_an_le_in_years_and_months(read):
    assert read(tape(NO_LE, LE=["7 yrs 3 mos", "4y 6m", "90 months"])).reports.le_months.tolist() == [87, 54, 90]


def test_harmless_columns_share_one_line(problems):
    harmless = {"Insured Name": "A B", "State": "FL", "Issue Date": "2005-03-01", "Issue Age": 60, "Policy Type": "UL"}
    [line] = problems(tape(harmless)).splitlines()
    assert all(header in line for header in harmless)
    assert problems(tape(State="FL"), "tape.ignore=[state]", "tape.strict=true") == ""
    assert problems(tape(State="FL"), "tape.strict=true").startswith("error 1 State")


@pytest.mark.parametrize(
    ("header", "cells", "field"),
    [
        ("Zork", ["2021-01-01", "2021-03-01"], "le_date"),
        ("Zork", ["", "1947-01-01"], "birth_date_2"),
        ("Zork", ["", "", "2025-11-01"], "death_date"),
        ("Zork", ["", "F"], "sex_2"),
        ("Policy Type", ["Single", "Survivorship"], "sex_2"),
        ("Zork", ["25%", "100%"], "share"),
        ("Notes", ["", "lapsed in May"], "status"),
        ("Zork", ["USD", "EUR"], "currency"),
        ("Deceased", ["N", "Y"], "status"),
        ("In Force?", ["Y", "N"], "status"),
        ("Date Received", ["2021-01-01", "2021-03-01"], "le_date"),
        ("Last UW", ["2021-01-01", "2021-03-01"], "le_date"),
        ("Zork", [0.25, 1], "share"),
        ("Class", ["SM", "NS"], "smoker"),
        ("Expiry Age", [100, 100], "maturity_age"),
        ("Original Face", [2e6, 2e6], "face"),
        ("AVS LE", [90, 90], "le@AVS"),
    ],
)
def test_a_column_that_may_bear_on_the_value_has_its_own_warning(problems, header, cells, field):
    assert problems(tape({header: cells})).startswith(
        f"warning 1 {header}: the column was not read; if it is the {field},"
    )


def test_every_sheet_is_read_or_named(read, problems):
    rows = [line.split(",") for line in tape().split()]
    payments = [["Policy", "Date", "Amount"], ["P1", "2026-01-01", 5]]
    sheets = {"Cover": [["Report"]], "Tape": rows, "Due": payments, "Premiums Paid": payments, "Face Changes": payments}
    pool = read(workbook(sheets))
    assert (len(pool.schedule), len(pool.benefits)) == (1, 1)
    said = problems(workbook(sheets), "valuation.extend_schedules=true")
    assert "the sheet 'Premiums Paid' is not read" in said
    assert "sheets not read: Cover" in said
    assert "error" in problems(workbook(sheets), "tape.strict=true", "tape.ignore=[Cover]")
    assert "name one in tape.premiums.sheet" in problems(workbook(sheets | {"Also Due": payments}))


def test_mixed_currencies_are_refused(problems):
    assert "more than one currency (CAD, USD)" in problems(tape(Currency=["USD", "CAD"]))
    assert "another currency" in problems(tape(face="$1000000", annual_premium="€40000"))
    assert problems(tape(Currency=["USD", "usd"])) == ""
