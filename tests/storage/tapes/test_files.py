"""Damaged and awkward files."""

import io
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from storage.io.workbooks import worksheet
from storage.tapes.cells import limits
from tests.tapes import USUAL, tape, workbook

HEADER, ROW = ["policy_id", *USUAL], ["P1", *USUAL.values()]
THREE = tape(carrier=["A", "B", "C"])


def test_rows_are_numbered_as_a_spreadsheet_shows_them(problems):
    text = "Title\n\n" + tape(carrier=["two\nlines", "B", "C"], age=[80, 80, "old"]).replace("P2", "\nP2")
    assert problems(text).startswith("error 7 age")


def test_a_row_with_too_many_or_too_few_cells(problems):
    assert "error 3 None: the row has 9 cells" in problems(THREE.replace("1000000,40000,B", "1,000,000,40000,B"))
    assert problems(THREE.replace(",B", "")).startswith("warning 3 None")
    assert problems(THREE[:-5]) == "error 4 None: the file stops in the middle of this row"
    assert problems(THREE[:-1]) == ""
    assert "error 5" in problems(THREE + "P4")


@pytest.mark.parametrize(("old", "new"), [(",A", ',"A'), (",B", ',"B'), ("P1", '"P1')])
def test_a_stray_quotation_mark_cannot_swallow_rows(problems, old, new):
    assert "quotation mark is not closed" in problems(THREE.replace(old, new))


def test_totals_are_passed_over_and_checked(inspect, problems):
    for total in ("Total,,80,84,3000000,120000,", ",,,,3000000,120000,", "TOTAL (3 policies),,,,3000000"):
        found = inspect(f"{THREE}{total}\n")
        assert (found.policies, found.problems, found.files[0].ignored_rows) == (3, (), {"a total": [5]})
    assert "add up to 3,000,000.00: some may be missing" in problems(THREE + "Total,,,,4000000,,\n")
    assert "error 5 policy_id" in problems(THREE + ",,,,4000000,,\n")


def test_the_header_may_come_again(read):
    assert len(read(THREE + tape(policy_id="P4", carrier="D"))) == 4


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (",".join(HEADER), "it has no policies"),
        (bytes(range(256)), "not a workbook, Parquet, or text"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        ("<html><body><table></table></body></html>", "it is a web page"),
        ("Dear Sir,\nthe tape follows.\n", "no column is the policy_id"),
    ],
)
def test_what_is_no_tape_is_refused_with_its_cause(problems, content, cause):
    assert cause in problems(content)


def test_another_code_page_can_be_named(read, problems):
    data = tape(carrier="Росгосстрах").encode("cp1251")
    assert "set tape.encoding" in problems(data)
    assert read(data, "tape.encoding=cp1251").policies.carrier == "Росгосстрах"


def test_the_sheet_is_found_or_named(read, problems):
    two = workbook({"Notes": [["Hello"]], "2025": [HEADER, ROW], "2026": [HEADER, ["P2", *ROW[1:]]]})
    assert "the sheets 2025, 2026 could each be the tape; name one in tape.sheet" in problems(two)
    assert read(two, "tape.sheet=2026").policies.policy_id == "P2"
    assert "the sheets are Notes, 2025, 2026" in problems(two, "tape.sheet=Other")


def with_loan(write):
    return workbook({"Tape": [[*HEADER, "loan"], ROW]}, lambda book, sheet: write(sheet))


def test_a_formula_needs_a_stored_result(read, problems):
    assert read(with_loan(lambda sheet: sheet.write_formula("G2", "=2+3", value=5))).policies.loan == 5
    assert "found '#DIV/0!'" in problems(with_loan(lambda sheet: sheet.write_formula("G2", "=1/0", value="#DIV/0!")))
    assert "2 loan: the formula has no stored" in problems(with_loan(lambda sheet: sheet.write_formula("G2", "=2+3")))
    book = openpyxl.Workbook()
    for row in ([*HEADER, "loan"], [*ROW, "=2+3"]):
        book.active.append(row)
    book.save(data := io.BytesIO())
    assert "2 loan: the formula has no stored" in problems(data.getvalue())


def test_a_workbooks_numbers_are_read_as_it_shows_them(read):
    def dress(book, sheet):
        sheet.write("A2", 417, book.add_format({"num_format": "00000"}))
        sheet.write("G2", 0.04, book.add_format({"num_format": "0.0%"}))
        sheet.merge_range("H2:H3", "L1")

    rows = [[*HEADER, "Premium Growth (%)", "life_id"], ROW, [123456789012, *ROW[1:-1], 1.125, 5]]
    pool = read(workbook({"Tape": rows}, dress))
    assert pool.policies.policy_id.tolist() == ["00417", "123456789012"]
    assert pool.policies.premium_growth.tolist() == [0.04, 0.05]
    assert (pool.policies.annual_premium[1], len(pool.lives)) == (1.125, 1)


def test_dates_that_a_spreadsheet_converted_by_halves_are_suspect(problems):
    rows = [[*HEADER, "le_date"], [*ROW, date(2024, 3, 4)], ["P2", *ROW[1:], "25/04/2024"]]
    assert "may have swapped" in problems(workbook({"Tape": rows}))


def test_parquet_keeps_its_types(read):
    table = pd.read_csv(io.StringIO(THREE)).astype({"sex": "category"})
    table = table.assign(policy_id=[1e11, 2.0, 3.0], smoker=True, le_date=pd.Timestamp("2024-03-04"), tags=[[1]] * 3)
    pool = read(table.to_parquet())
    assert pool.policies.policy_id.tolist() == ["100000000000", "2", "3"]
    assert pool.lives.smoker.all()
    assert pool.reports.le_date.tolist() == [date(2024, 3, 4)] * 3


def test_limits_are_held_before_anything_is_parsed(problems, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_FILE_BYTES + 1)
    assert "bytes, and the limit is 2,000,000,000" in problems(tmp_path / "huge.csv")
    assert "lines, and the limit is" in problems(THREE + "\n" * (limits.MOST_POLICIES + 200))
    monkeypatch.setattr(worksheet, "MOST_CELLS", 20)
    assert "spreads over 24 cells" in problems(with_loan(lambda sheet: sheet.write("XFD1000000", 1)))
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(10_000))
    monkeypatch.setattr(worksheet, "MOST_UNPACKED_BYTES", 9_999)
    assert "10,000 bytes unpacked" in problems(data.getvalue())


def test_an_unformatted_date_counts_from_the_workbooks_epoch(read):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEADER, "le_date"])
        sheet.write_row(1, 0, [*ROW, (date(2025, 3, 15) - date(1904, 1, 1)).days])
    assert read(data.getvalue()).reports.le_date.tolist() == [date(2025, 3, 15)]


def test_hidden_rows_and_merged_amounts_are_warned_of(problems):
    rows = {"Tape": [HEADER, ROW, ["P2", *ROW[1:]]]}
    assert "warning 3 None: the row is hidden" in problems(
        workbook(rows, lambda _, x: x.set_row(2, options={"hidden": 1}))
    )
    assert "warning 2 face: the amount is merged" in problems(workbook(rows, lambda _, x: x.merge_range("E2:E3", 1e6)))


def test_currencies_in_number_formats_cannot_be_mixed(problems):
    def dress(book, sheet):
        for place, form in {"E2": "$#,##0", "E3": "[$€-2] #,##0"}.items():
            sheet.write(place, 1e6, book.add_format({"num_format": form}))

    assert "more than one currency" in problems(workbook({"Tape": [HEADER, ROW, ["P2", *ROW[1:]]]}, dress))
