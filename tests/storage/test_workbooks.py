"""Workbooks as the standard allows them to be written, in each format."""

import io
import re
import struct
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from lsmodel.errors import InputError
from storage.io.workbooks import read_workbook, sheet_rows
from storage.io.workbooks.marks import xlsb_marks
from storage.io.workbooks.package import Package
from tests.tapes import workbook

SHOWN = {"Tape": [["id", "rate", "day", "error"], ["007", "5%", "2024-03-13", "#DIV/0!"]]}


def dressed(book, sheet):
    sheet.write("A2", 7, book.add_format({"num_format": "000"}))
    sheet.write("B2", 0.05, book.add_format({"num_format": "0%"}))
    sheet.write("C2", date(2024, 3, 13))
    sheet.write_formula("D2", "=1/0", value="#DIV/0!")


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("rename", "rewrite"),
    [
        (str, bytes),
        (str, lambda xml: re.sub(rb' r="[A-Z]*\d+"', b"", xml)),
        (str, lambda xml: xml.replace(b'"', b"'")),
        (str, lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")),
        (str.upper, bytes),
    ],
)
def test_the_xml_may_be_written_in_any_way_that_the_standard_allows(rename, rewrite):
    archive = zipfile.ZipFile(io.BytesIO(workbook({"Tape": SHOWN["Tape"][:1]}, dressed)))
    parts = {name: archive.read(name) for name in archive.namelist()}
    changed = {rename(name): rewrite(xml) if "worksheets" in name else xml for name, xml in parts.items()}
    assert sheet_rows(zipped(changed)) == SHOWN


def test_a_long_sheet_loses_no_row_between_the_pieces_that_are_parsed():
    rows = [[f"P{at}", str(at)] for at in range(3000)]
    assert sheet_rows(workbook({"Tape": rows})) == {"Tape": rows}


def test_dates_count_from_1904_if_the_workbook_says_so():
    with xlsxwriter.Workbook(data := io.BytesIO(), {"date_1904": True, "default_date_format": "d-mmm-yy"}) as book:
        book.add_worksheet("Tape").write("A1", date(2024, 3, 13))
    assert sheet_rows(data.getvalue()) == {"Tape": [["2024-03-13"]]}


def test_only_filled_rows_and_columns_are_kept():
    [sheet] = read_workbook(workbook({"Tape": [["a"]]}, lambda book, sheet: sheet.write("XFD1048576", "x"))).sheets
    assert (sheet.codes.shape, sheet.rows.tolist(), sheet.columns.tolist()) == ((2, 2), [1, 1_048_576], [1, 16_384])


def test_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Tape")
    for at, (value, form) in enumerate([(7, "000"), (0.05, "0%"), (date(2024, 3, 13), "d-mmm-yy")]):
        sheet.write(0, at, value, xlwt.easyxf(num_format_str=form))
    sheet.row(0).set_cell_error(3, "#DIV/0!")
    sheet.row(0).hidden = True
    book.save(data := io.BytesIO())
    assert sheet_rows(data.getvalue()) == {"Tape": [["007", "5%", "2024-03-13", "#ERROR!"]]}
    assert read_workbook(data.getvalue()).sheets[0].hidden_rows == [1]


def ods(rows, styles=""):
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text", "style")
    )
    spaces += ' xmlns:number="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0"'
    table = f'<office:body><office:spreadsheet><table:table table:name="Tape">{rows}</table:table></office:spreadsheet>'
    styles = f"<office:automatic-styles>{styles}</office:automatic-styles>"
    content = f"<office:document-content {spaces}>{styles}{table}</office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def test_ods():
    cell = '<table:table-cell office:value-type="{}" office:value="{}"><text:p>{}</text:p></table:table-cell>'.format
    cells = cell("float", 7, "007") + cell("percentage", 0.05, "5%")
    row = f'<table:table-row table:visibility="filter">{cells}</table:table-row>'
    assert sheet_rows(ods(row)) == {"Tape": [["007", "5%"]]}
    assert read_workbook(ods(row)).sheets[0].hidden_rows == [1]
    gap = '<table:table-row table:number-rows-repeated="999999"><table:table-cell/></table:table-row>'
    cells = '<table:table-cell table:number-columns-repeated="99"/>' + cell("float", 1, 1)
    far = f"<table:table-row>{cells}</table:table-row>"
    with pytest.raises(InputError, match="reaches cell CV1000001"):
        read_workbook(ods(row + gap + far))


def record(kind, body):
    return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body


def string(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def test_the_marks_of_xlsb():
    row = record(0, struct.pack("<IIHBB", 4, 0, 300, 0, 0x10))
    cells = record(5, struct.pack("<IId", 1, 1, 0.05)) + record(3, struct.pack("<IIB", 2, 0, 7))
    parts = {
        "xl/workbook.bin": record(153, b"\x01\0\0\0") + record(156, bytes(8) + string("r1") + string("Tape")),
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r1" Target="s.bin"/></Relationships>',
        "xl/styles.bin": record(617, b"") + record(47, struct.pack("<HH", 0, 0)) + record(47, struct.pack("<HH", 0, 9)),
        "xl/s.bin": row + cells,
    }
    book = xlsb_marks(Package(zipped(parts)), "xl/workbook.bin")
    marks = book.sheets["Tape"]
    assert (book.from_1904, marks.hidden_rows, [*marks.texts], marks.formats[5, 2].percent) == (
        True,
        [5],
        [(5, 3)],
        True,
    )


def seen(data):
    [sheet] = read_workbook(data).sheets
    return sheet_rows(data)["Tape"][0], sorted((x.column, x.kind, x.text) for x in sheet.remarks)


SEEN = ["old", "500", "1.5 thousands", "#UNCALCULATED!"], [(1, "struck-out", ""), (2, "superscripts", "")]


def test_what_a_person_sees_in_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Tape")
    sheet.write(0, 0, "old", xlwt.easyxf("font: struck_out on"))
    sheet.write_rich_text(0, 1, ["500", ("1", xlwt.easyfont("escapement superscript"))])
    sheet.write(0, 2, 1500, xlwt.easyxf(num_format_str="#,##0,"))
    sheet.write(0, 3, xlwt.Formula("C1*2"))
    book.save(data := io.BytesIO())
    assert seen(data.getvalue()) == SEEN


def test_what_a_person_sees_in_ods():
    styles = (
        '<style:style style:name="S"><style:text-properties style:text-line-through-style="solid"/></style:style>'
        '<style:style style:name="R"><style:text-properties style:text-position="super 58%"/></style:style>'
        '<style:style style:name="K" style:data-style-name="N"/>'
        '<number:number-style style:name="N"><number:number number:display-factor="1000"/></number:number-style>'
    )
    cell = '<table:table-cell office:value-type="{}" {}>{}<text:p>{}</text:p></table:table-cell>'.format
    cells = (
        cell("string", 'table:style-name="S"', "", "old")
        + cell("string", "", "", '500<text:span text:style-name="R">1</text:span>')
        + cell("float", 'office:value="1500" table:style-name="K"', "", "2")
        + '<table:table-cell table:formula="of:=[.C1]*2"/>'
        + cell("string", "", "<office:annotation><text:p>Died</text:p></office:annotation>", "P1")
    )
    found = seen(ods(f"<table:table-row>{cells}</table:table-row>", styles))
    assert found == ([*SEEN[0], "P1"], [*SEEN[1], (5, "comments", "Died")])


def test_what_a_person_sees_in_xlsb():
    link = '<Relationships><Relationship Id="r1" Type="x/{}" Target="{}"/></Relationships>'.format
    fonts = b"".join(
        record(43, struct.pack("<4H", 220, flags, 400, script)) for flags, script in ((0, 0), (8, 0), (0, 1))
    )
    cells = (
        record(5, struct.pack("<IId", 0, 1, 7))
        + record(7, struct.pack("<3I", 1, 0, 0))
        + record(9, struct.pack("<IId", 2, 0, 0))
    )
    parts = {
        "xl/workbook.bin": record(156, bytes(8) + string("r1") + string("Tape")) + record(157, bytes(24) + b"\x01\0"),
        "xl/_rels/workbook.bin.rels": link("worksheet", "s.bin"),
        "xl/styles.bin": fonts + b"".join(record(47, struct.pack("<3H", 0, 0, font)) for font in (0, 1)),
        "xl/sharedStrings.bin": record(19, b"\x01" + string("5001") + struct.pack("<IHH", 1, 3, 2)),
        "xl/s.bin": record(0, bytes(12)) + cells,
        "xl/_rels/s.bin.rels": link("comments", "c.bin"),
        "xl/c.bin": record(635, struct.pack("<5I", 0, 0, 0, 3, 3)) + record(637, b"\0" + string("Died")),
    }
    marks = xlsb_marks(Package(zipped(parts)), "xl/workbook.bin").sheets["Tape"]
    assert (marks.formats[1, 1].look, marks.texts) == ("struck-out", {(1, 2): "500", (1, 3): "#UNCALCULATED!"})
    assert marks.remarks == [(1, 2, "superscripts", ""), (1, 4, "comments", "Died")]
