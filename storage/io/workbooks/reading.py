"""Tell a workbook's format from its content, and read it."""

import contextlib
import gc
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lsmodel.errors import InputError
from storage.io.workbooks.formats import PLAIN
from storage.io.workbooks.marks import BookMarks, Marks, ods_marks, xlsb_marks
from storage.io.workbooks.package import Package
from storage.io.workbooks.worksheet import (
    MOST_CELLS,
    STRUCK,
    Filled,
    Merge,
    Remark,
    Workbook,
    Worksheet,
    column_letters,
    is_named,
)
from storage.io.workbooks.xls import xls_marks
from storage.io.workbooks.xlsx import read_xlsx

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, struct.error),
    *(LookupError, ValueError, EOFError, RuntimeError, StopIteration),
)
_MOST_LAID_OUT = MOST_CELLS // 5


def is_workbook(data: bytes) -> bool:
    """Whether a file that starts with `data` is a workbook."""
    return data.startswith((_ZIP, _COMPOUND))


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector. Cells have no reference cycles, and searching them takes a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collection()
def read_workbook(data: bytes, wanted: Sequence[str] = ()) -> Workbook:
    """The visible sheets, and any hidden ones that are `wanted` by name."""
    try:
        if data.startswith(_COMPOUND):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError("the workbook has a password; save it with none")
            return _read_values(data, xls_marks(data), wanted)
        package = Package(data)
        if "content.xml" in package:
            return _read_values(data, ods_marks(package), wanted)
        main = package.linked("", "officeDocument", "xl/workbook.xml")
        if main is None or not main.lower().rpartition("/")[2].startswith("workbook"):
            raise InputError("it is a zip file, but not a workbook")
        if main.lower().endswith(".bin"):
            return _read_values(data, xlsb_marks(package, main), wanted)
        return read_xlsx(package, main, wanted)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the workbook is damaged or has a password; open it, and save it as xlsx ({error})") from None


def sheet_rows(data: bytes) -> dict[str, list[list[str]]]:
    """Each visible sheet's rows of texts, by its name. Row 1 comes first, and a percentage keeps its % sign."""
    return {sheet.name: rows_of(sheet) for sheet in read_workbook(data).sheets}


def rows_of(sheet: Worksheet) -> list[list[str]]:
    texts = ([sheet.texts[code].strip() for code in row] for row in sheet.codes.T.tolist())
    filled, empty = dict(zip(sheet.rows.tolist(), texts, strict=True)), [""] * len(sheet.columns)
    return [filled.get(number, empty) for number in range(1, max(filled, default=0) + 1)]


def _read_values(data: bytes, marks: BookMarks, wanted: Sequence[str]) -> Workbook:
    for name, sheet in marks.sheets.items():
        row, column = sheet.last
        if row * column > _MOST_LAID_OUT:
            raise InputError(
                f"sheet {name!r} reaches cell {column_letters(column)}{row}, which is too far for this format; "
                "clear any stray cell, or save the workbook as xlsx"
            )
    book, sheets, hidden = CalamineWorkbook.from_filelike(io.BytesIO(data)), [], []
    for each in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        if each.visible == SheetVisibleEnum.Visible or is_named(each.name, wanted):
            sheets.append(_cells(book.get_sheet_by_name(each.name), marks.sheets[each.name]).worksheet(each.name))
        else:
            hidden.append(each.name)
    return Workbook(sheets, hidden, marks.from_1904)


def _cells(sheet: CalamineSheet, marks: Marks) -> Filled:
    merges = [Merge(*(number + 1 for number in (*first, *last))) for first, last in sheet.merged_cell_ranges or ()]
    filled = Filled(merges=merges or marks.merges, hidden_rows=marks.hidden_rows, remarks=marks.remarks)
    for row, values in enumerate(sheet.to_python(skip_empty_area=False), start=1):
        for column, value in enumerate(values, start=1):
            if isinstance(value, int | float) and not isinstance(value, bool):
                filled.add(row, column, marks.formats.get((row, column), PLAIN).show(value))
            elif value != "":
                filled.add(row, column, (str(value), False))
    for place, text in marks.texts.items():
        filled.add(*place, (text or " ", False))
    filled.remarks += [Remark(*place, STRUCK) for place, style in marks.formats.items() if style.look == STRUCK]
    return filled
