"""The formats, errors, remarks and hidden rows of an xls workbook, which xlrd gives and calamine does not."""

import io
import struct
from collections.abc import Iterator

import xlrd

from storage.io.workbooks.formats import formats_of
from storage.io.workbooks.marks import ERROR, BookMarks, runs_of
from storage.io.workbooks.worksheet import COMMENT, RAISED, STRUCK, UNCALCULATED, Remark

_BUILT_IN = range(50)
# The numbers of records, and the result that stands for an empty text.
_FORMULA, _END, _SHEET, _CALCULATED = 0x06, 0x0A, 0x85, 0x1C1
_NO_RESULT = b"\x03\0\0\0\0\0\xff\xff"


def xls_marks(data: bytes) -> BookMarks:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError) as error:
        raise ValueError(error) from None
    own = {number: each.format_str or "" for number, each in book.format_map.items() if number not in _BUILT_IN}
    fonts = {at: STRUCK if x.struck_out else RAISED if x.escapement == 1 else "" for at, x in enumerate(book.font_list)}
    formats = formats_of([x.format_key for x in book.xf_list], own, [fonts.get(x.font_index, "") for x in book.xf_list])
    found = BookMarks(from_1904=bool(book.datemode))
    for sheet in book.sheets():
        marks = found.sheets[sheet.name]
        marks.hidden_rows = [row + 1 for row, shape in sheet.rowinfo_map.items() if shape.hidden]
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    marks.texts[row + 1, column + 1] = ERROR
                elif kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    marks.formats[row + 1, column + 1] = formats[sheet.cell_xf_index(row, column)]
        for (row, column), starts in sheet.rich_text_runlist_map.items():
            runs = runs_of(sheet.cell_value(row, column), [(start, fonts.get(font, "")) for start, font in starts])
            marks.add_runs(row + 1, column + 1, runs)
        marks.remarks += [Remark(x.rowx + 1, x.colx + 1, COMMENT, x.text) for x in sheet.cell_note_map.values()]
    for name, places in zip(book.sheet_names(), _uncalculated(data), strict=False):
        found.sheets[name].texts |= dict.fromkeys(places, UNCALCULATED)
    return found


def _uncalculated(data: bytes) -> list[list[tuple[int, int]]]:
    """The places of each worksheet's formulas, if the workbook was never calculated.

    A program that does not calculate stores an empty text, or a zero that it marks as stale, for every formula.
    """
    stream = xlrd.compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""

    def records(at: int) -> Iterator[tuple[int, bytes]]:
        while at + 4 <= len(stream) and (head := struct.unpack_from("<HH", stream, at))[0] != _END:
            yield head[0], stream[at + 4 : (at := at + 4 + head[1])]

    if any(kind == _CALCULATED for kind, _ in records(0)):
        return []
    starts = [int.from_bytes(body[:4], "little") for kind, body in records(0) if kind == _SHEET and not body[5]]
    sheets = [[body for kind, body in records(start) if kind == _FORMULA] for start in starts]
    if not all(x[6:14] == _NO_RESULT or (not any(x[6:14]) and x[14] & 3) for formulas in sheets for x in formulas):
        return []
    return [[(row + 1, column + 1) for row, column in (struct.unpack_from("<HH", x) for x in own)] for own in sheets]
