"""A misreading is caught by its result, by the file's own totals, by what a person sees, or by its header's meaning."""

import tomllib
from datetime import date

import numpy as np
import pytest

from lsmodel.errors import InputError
from lsmodel.valuation.ages import months_until_age
from storage.settings import load_settings
from storage.tapes.cells.delimited import read_delimited
from storage.tapes.inspection import mapping_text
from tests.pools import AS_OF
from tests.tapes import assert_same_pool, delimited, tape, workbook

FIVE = {"policy_id": list("ABCDE")}
HEAD = ["Policy", "Sex", "Age", "LE (months)", "Face", "Annual Premium"]
A, B, C = ([f"P{at}", "M", 80, 84, at * 1_000_000, at * 40_000] for at in (1, 2, 3))


def total(label, face, premium="", age=""):
    return [label, "", age, "", face, premium]


def months(amounts, title=""):
    days = [f"{2026 + at // 12}-{at % 12 + 1:02}" for at in range(len(amounts))]
    return delimited([[title], ["policy_id", *days], ["P1", *amounts]])


@pytest.mark.parametrize(
    ("check", "columns", "words"),
    [
        ("face", {"face": 1e9, "annual_premium": 4e7}, "scaled twice, be in cents, or have a digit too many (5 rows"),
        ("face", {"face": 1500, "annual_premium": 60}, "in thousands"),
        (
            "premium",
            {"annual_premium": 3333},
            "0.333% of the face a year, and 16,665 dollars in all: it may be a month's",
        ),
        ("premium", {"annual_premium": [4e4] * 4 + [4]}, "(1 row, with 1,000,000 dollars of face)"),
        ("value", {"le_months": 12, "annual_premium": 10_000}, "LEs in years may have been read as months"),
        ("value", {"le_months": 200, "annual_premium": 150_000}, "premiums may be too large"),
        ("deduction", {"retained_benefit": [0, 0, 10, 25, 0]}, "a percentage or in thousands"),
        ("placeholders", {"le_date": "2025-06-01", "disposal_date": "2000-01-01"}, "5,000,000 dollars of face"),
    ],
)
def test_what_the_market_does_not_have_is_warned_of_until_it_is_silenced(problems, check, columns, words):
    assert words in problems(tape(FIVE | columns))
    assert problems(tape(FIVE | columns), f'tape.silence=["{check}"]') == ""


def test_an_ordinary_pool_gets_no_warning(problems):
    assert problems(tape(FIVE, face=[1e5, 5e5, 1e6, 5e6, 2e7], annual_premium=[9e3, 1e4, 4e4, 4e5, 5e5])) == ""


@pytest.mark.parametrize("text", ["1900-01-01", "1/0/1900", "12/30/1899", "01-Jan-70", "1970-01-01", "9999-12-31", "0"])
def test_a_date_that_stands_for_none_is_empty(read, text):
    pool = read(tape(disposal_date=[text, "2025-06-20"], death_date=[text, ""], maturity_age=[0, 100]))
    assert pool.policies.disposal_date.tolist() == [None, date(2025, 6, 20)]
    assert np.isnat(pool.lives.death_date).all()
    np.testing.assert_array_equal(pool.policies.maturity_age, [np.nan, 100])


def test_running_totals(read, problems):
    totals = np.cumsum([3000] * 12 + [3300] * 12).tolist()
    assert read(tape(), premiums=months(totals, "Cumulative")).schedule.amount.tolist() == [3000] * 12 + [3300] * 12
    assert "only ever rise" in problems(tape(), premiums=months(totals))
    assert "rise" not in problems(tape(), premiums=months([3000 + 20 * at for at in range(24)]))
    long = "policy_id,date,Cumulative Premium\nP1,2027-01-01,70000\nP1,2026-01-01,30000\n"
    named = read(tape(), "tape.premiums.columns.amount=Cumulative Premium", premiums=long)
    assert named.schedule.amount.tolist() == [30_000, 40_000]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([A, B, total("Subtotal", 3e6), C, total("Subtotal", 3e6), total("Grand Total", 6e6, 240_000)], ""),
        ([total("Total", 6e6), A, B, C], ""),
        ([A, B, total("", 3e6), [], C, total("", 3e6)], ""),
        ([A, B, C, total("Weighted Avg", 2e6, age=80), total("Max", 3e6, age=80), ["Count", 3, 3, 3, 3, 3]], ""),
        ([A, B, C, total("Total", 6e6), total("Total Alder", 4e6), total("Total Birch", 2e6)], ""),
        ([A, B, total("Alder Life", 3e6), C, total("Bought in 2025 - total", 3e6)], ""),
        ([A, B, C, ["Number of policies: 3"]], ""),
        (
            [A, B, total("Subtotal", 4e6), C, total("Subtotal", 3e6)],
            "4,000,000.00, but the others add up to 3,000,000.00",
        ),
        ([A, B, C, total("Total", 6e6, 250_000)], "Annual Premium: this row's total is 250,000.00"),
        ([A, B, total("Total", 3e6), C], "but the others add up to 6,000,000.00"),
        ([A, B, C, total("Count", 4)], "counts 4 policies, but has 3"),
        ([A, B, C, total("Total (5 policies)", 6e6)], "counts 5 policies, but has 3"),
        ([A, B, C, total("Total", 6e6), total("Total lapsed", 2e6)], "'Total lapsed' speaks of policies that are over"),
        ([A, B, C, ["Note: P2 was sold in May"]], "speaks of policies that are over"),
        ([["Fund One"], A, B, ["Fund Two"], C], "'Fund One' looks like a heading"),
    ],
)
def test_the_rows_are_held_to_the_files_own_totals_and_counts(read, problems, rows, words):
    text = delimited([HEAD, *rows])
    assert read(text).policies.face.tolist() == [1e6, 2e6, 3e6]
    assert words in problems(text) if words else problems(text) == ""


@pytest.mark.parametrize(
    "rows",
    [
        [["Active"], A, ["Lapses"], B, C],
        [A, [], ["SOLD"], ["Carrier: Alder"], B, ["Carrier: Birch"], C],
        [A, total("Total In Force", 1e6), B, C, total("Surrendered Total", 5e6), total("Total", 6e6)],
        [A, [], ["Matured policies"], HEAD, B, C],
        [A, total("Subtotal", 1e6), B, C, total("Subtotal - policies sold in 2025", 5e6)],
    ],
)
def test_a_heading_or_a_subtotal_is_its_rows_status(read, problems, rows):
    assert read(delimited([HEAD, *rows])).policies.ended.tolist() == [False, True, True]
    assert "2 rows, with 5,000,000 dollars of face" in problems(delimited([HEAD, *rows]))


def test_a_heading_may_give_a_field_but_a_lone_id_is_no_heading(read, problems):
    assert read(delimited([HEAD, ["Carrier: Alder"], A, B, ["Carrier:", "Birch"], C])).policies.carrier.tolist() == [
        "Alder",
        "Alder",
        "Birch",
    ]
    assert problems(delimited([HEAD, A, ["P2"], C])).startswith("error 3")


def test_what_a_person_sees_in_a_workbook(read, problems):
    def dress(book, sheet):
        sheet.write("E2", 1_000_000, book.add_format({"num_format": "#,##0,"}))
        sheet.write("E3", 2_000_000, book.add_format({"num_format": '0.0,,"M"', "font_strikeout": True}))
        sheet.write("E4", 3_000_000, book.add_format({"num_format": "$#,##0,_)"}))
        sheet.write_rich_string("F4", "120000", book.add_format({"font_script": 1}), "2")
        sheet.write_comment("A2", "Insured died in May")
        sheet.write_comment("B4", "Checked")

    data = workbook({"Tape": [HEAD, A, B, C]}, dress)
    assert_same_pool(read(data), read(delimited([HEAD, A, B, C])))
    found = problems(data).splitlines()
    assert [line[:32] for line in found] == [
        "warning 2 A: the comment 'Insure",
        "warning 3 None: text in the row ",
        "warning 4 None: a superscript is",
        "warning 4 B: the comment 'Checke",
    ]
    assert problems(data, 'tape.silence=["comments", "struck-out", "superscripts"]') == ""


def test_a_column_of_formulas_with_no_result_is_one_problem(problems):
    [found] = problems(workbook({"Tape": [[*HEAD, "Loan"], [*A, "=E2/5"], [*B, "=E3/5"]]})).splitlines()
    assert found.startswith("error 2 Loan: the formula has no stored result")


def test_a_rule_that_strikes_text_out_is_warned_of(problems):
    def dress(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        sheet.conditional_format("A2:F3", {"type": "formula", "criteria": "=$E2>1e6", "format": struck})

    assert "a conditional format may strike out" in problems(workbook({"Tape": [HEAD, A, B]}, dress))


@pytest.mark.parametrize(("title", "header"), [("", "Face ($000)"), ("In thousands of dollars", "Face"), ("", "Face")])
def test_a_format_that_shows_thousands_is_not_scaled_again(read, title, header):
    def dress(book, sheet):
        sheet.write_row("E3", [1_234_567, 40_000], book.add_format({"num_format": "#,##0,"}))

    policies = read(workbook({"Tape": [[title], [*HEAD[:4], header, HEAD[5]], A]}, dress)).policies
    assert (policies.face, policies.annual_premium) == (1_234_567, 40_000)


@pytest.mark.parametrize(
    ("field", "header", "cell", "dollars"),
    [
        ("retained_benefit", "RDB %", 25, 250_000),
        ("retained_benefit", "Retained (pct of DB)", "12.5%", 125_000),
        ("annual_premium", "Premium per $1,000", 41.25, 41_250),
        ("annual_premium", "Monthly premium per thousand of face", 3.5, 42_000),
        ("annual_premium", "Annual Prem/1000", 40, 40_000),
        ("annual_premium", "Premium per $100", 4, 40_000),
        ("loan", "Loan as % of face", 10, 100_000),
        ("loan", "Loan %", 10, None),
        ("retained_benefit", "RDB %", 0.25, None),
        ("annual_premium", "Premium Rate", 4, None),
        ("annual_premium", "Premium (% of NAV)", 4, None),
    ],
)
def test_a_named_rate_on_the_face_is_converted_or_refused(inspect, field, header, cell, dollars):
    found = inspect(tape({field: None, header: cell}), f"tape.columns.{field}={header}")
    if dollars:
        assert getattr(found.tape.pool.policies, field) == dollars
    else:
        [problem] = found.problems
        assert f"tape.units.{field}" in problem.message


def test_stated_units(read, problems):
    text = tape({"annual_premium": None, "Monthly Premium": 0.004}, face=1000, le_months=7)
    pool = read(
        text, "tape.units.face=thousands", "tape.units.annual_premium=share of face", "tape.units.le_months=years"
    )
    assert (pool.policies.face, pool.policies.annual_premium, pool.reports.le_months) == (1e6, 48_000, 84)
    assert "takes one word from any of" in problems(text, "tape.units.face=months")
    assert "no column is read as that" in problems(text, "tape.units.loan=thousands")


def test_a_net_face_does_not_lose_its_deductions_again(read):
    text = tape({"face": None, "NDB": 700_000}, loan=100_000, retained_benefit=200_000)
    assert read(text).policies.face == 1e6
    assert read(text, "tape.units.face=gross").policies.face == 700_000
    assert (
        read(text.replace("NDB", "Face net of loans"), "tape.columns.face=Face net of loans").policies.face == 800_000
    )


@pytest.mark.parametrize(("title", "day"), [("As of September 30, 2025", date(2025, 9, 30)), ("Tape", None)])
def test_a_remaining_le_is_not_aged_again(read, title, day):
    text = f"{title}\n".replace(",", "") + tape({"le_months": None, "LE Remaining": 60}, le_date="2021-03-01")
    assert read(text, "tape.columns.le_months=LE Remaining").reports.le_date.tolist() == [day]


@pytest.mark.parametrize(
    ("columns", "sets", "face", "premium"),
    [
        ({"Our Part": 250_000}, [], 250_000, 10_000),
        ({"Whole": 4_000_000, "Whole cost": 160_000}, [], 1_000_000, 40_000),
        ({"Whole": 4_000_000, "Our cost": 10_000}, [], 1_000_000, 10_000),
        (
            {"face": None, "Fund Share of Face": 1e6},
            ["tape.columns.face=Fund Share of Face", "tape.units.annual_premium=whole-policy"],
            1_000_000,
            10_000,
        ),
    ],
)
def test_a_tape_can_show_whether_an_amount_is_the_funds_already(inspect, columns, sets, face, premium):
    found = inspect(tape({"Ownership %": "25%"} | columns), *sets)
    assert (found.tape.pool.policies.face, found.tape.pool.policies.annual_premium, found.problems) == (
        face,
        premium,
        (),
    )


def test_a_price_as_a_rate_is_on_the_funds_part_of_the_face(read):
    pool = read(tape({"Cost (% of face)": 20}, share=0.25), "tape.columns.purchase_price=Cost (% of face)")
    assert pool.policies.purchase_price == 50_000


def test_the_written_mapping_settles_units_and_codes(inspect):
    text = tape({"face": None, "Face ($000)": 1000, "Status": ["IF", "LP", "77"]})
    written = mapping_text(inspect(text).files, load_settings(None, []).tape)
    mapping = tomllib.loads(written)["tape"]
    assert mapping["units"] == {"le_months": "months", "annual_premium": "annual dollars", "face": "thousands"}
    assert mapping["statuses"] == {"IF": "in-force", "LP": "left"}
    assert "# 77 = " in written
    sets = [f"tape.{table}.{key}={value}" for table, entries in mapping.items() for key, value in entries.items()]
    policies = inspect(text, *sets, "tape.statuses.77=sold").tape.pool.policies
    assert (policies.face.tolist(), policies.ended.tolist()) == ([1e6] * 3, [False, True, True])


@pytest.mark.parametrize(("modes", "payments"), [([12, 4, 1], [12, 4, 1]), (["01", "03", "12"], [12, 4, 1])])
def test_modes_that_are_numbers(read, modes, payments):
    text = tape({"annual_premium": None, "Premium": 3000, "Payment Frequency": modes})
    assert (read(text).policies.annual_premium / 3000).tolist() == payments


def test_amounts_with_a_unit_in_the_cell(read):
    assert read(tape(face=["$750K", "$1.5M", "1MM", "2.25 million"])).policies.face.tolist() == [75e4, 15e5, 1e6, 225e4]


@pytest.mark.parametrize(
    ("title", "label", "sets", "first"),
    [
        ("Fiscal year ends 30 June", "FY{}", [], date(2026, 7, 1)),
        ("Fiscal years start October 1", "FY 20{}", [], date(2026, 10, 1)),
        ("FYE 3/31", "FY'{} Premium", [], date(2026, 4, 1)),
        ("", "Fiscal 20{}", ["tape.fiscal_year_end=9"], date(2026, 10, 1)),
    ],
)
def test_fiscal_years(read, title, label, sets, first):
    schedule = read(f"{title}\n" + tape({label.format(27): 36_000, label.format(28): 48_000}), *sets).schedule
    assert (schedule.date[0], schedule.amount.tolist()) == (first, [3000] * 12 + [4000] * 12)


def test_a_date_of_maturity_ends_cover_in_its_month_unless_it_is_a_death(read, problems):
    pool = read(tape({"Maturity Date": ["2040-01-01", "2040-01-02"], "birth_date": "1945-08-20", "age": None}))
    assert months_until_age(pool.lives, pool.policies.maturity_age, AS_OF).tolist() == [168, 169]
    assert "if it is the death_date" in problems(tape({"Maturity Date": ["2025-03-01", ""]}))


@pytest.mark.parametrize("outline", [False, True])
def test_an_id_on_the_first_of_its_rows_only(read, problems, outline):
    def rows(name):
        first = [[name, "", ""], ["", "2026-01-01", 10]] if outline else [[name, "2026-01-01", 10]]
        return [*first, ["", "2026-02-01", 20], [f"{name} Total", "", 30]]

    head, two = ["policy_id", "date", "amount"], tape(face=[1e6, 1e6])
    assert read(two, premiums=delimited([head, *rows("P1"), *rows("P2")])).schedule.policy.tolist() == [0, 0, 1, 1]
    gap = [["P1", "2026-01-01", 10], ["P1", "2026-02-01", 10], ["", "2026-03-01", 10]]
    assert "error 4 policy_id: the cell has no value" in problems(two, premiums=delimited([head, *gap]))


def test_insureds_on_their_own_sheet(read, problems):
    people = [["Gender", "Age", "LE (months)"], ["F", 78, 120], ["M", 80, 84], ["M", 85, 60]]
    terms = ["Face", "Annual Premium"]

    def sheets(policies, key, ids):
        return workbook({"Lives": [[x, *row] for x, row in zip([key, *ids], people, strict=True)], "Book": policies})

    by_life = [
        ["Policy", "Insured 1 ID", "Insured 2 ID", *terms],
        ["P1", "L2", "L1", 1e6, 2e4],
        ["P2", "L3", "", 1e6, 4e4],
    ]
    by_policy = [["Policy", *terms], ["P1", 1e6, 2e4], ["P2", 1e6, 4e4], ["Total", 2e6, 6e4]]
    for data in (sheets(by_life, "Insured ID", ["L1", "L2", "L3"]), sheets(by_policy, "Policy", ["P1", "P1", "P2"])):
        pool = read(data)
        assert (pool.lives.age[pool.policies.life].tolist(), pool.lives.age[pool.policies.partner].tolist()) == (
            [80, 85],
            [78, 85],
        )
    people[3][0] = "?"
    assert "error 4 Gender: on the sheet 'Lives'" in problems(sheets(by_life, "Insured ID", ["L1", "L2", "L3"]))


@pytest.mark.parametrize("end", ["", "\n", "\r\n\r\n"])
def test_one_row_past_the_limit_is_refused_before_it_is_parsed(end):
    def read(rows):
        text = "Title\n" + tape(face=[1e6] * rows).rstrip() + end
        return read_delimited(text.encode(), encoding=None, most_rows=3, score=lambda row: "face" in row)

    assert len(read(3).rows) >= 5
    with pytest.raises(InputError, match="it has 4 lines under its header, and the limit is 3"):
        read(4)
