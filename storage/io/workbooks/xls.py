"""The formats, errors and hidden rows of an xls workbook, which xlrd gives and calamine does not."""

import io

import xlrd

from storage.io.workbooks.formats import formats_of
from storage.io.workbooks.marks import BookMarks

_BUILT_IN = range(50)


def xls_marks(data: bytes) -> BookMarks:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError) as error:
        raise ValueError(error) from None
    own = {number: each.format_str or "" for number, each in book.format_map.items() if number not in _BUILT_IN}
    formats = formats_of([style.format_key for style in book.xf_list], own)
    found = BookMarks(from_1904=bool(book.datemode))
    for sheet in book.sheets():
        marks = found.sheets[sheet.name]
        marks.hidden_rows = [row + 1 for row, shape in sheet.rowinfo_map.items() if shape.hidden]
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    marks.errors.append((row + 1, column + 1))
                elif kind == xlrd.XL_CELL_NUMBER:
                    marks.formats[row + 1, column + 1] = formats[sheet.cell_xf_index(row, column)]
    return found
