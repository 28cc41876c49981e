"""What an xlsb or ods workbook says and calamine does not pass on: formats, errors, merged cells and hidden rows."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from storage.io.workbooks.formats import PLAIN, Format, formats_of
from storage.io.workbooks.package import Package
from storage.io.workbooks.worksheet import Merge, hold_cells

ERROR = "#ERROR!"

_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))
# The numbers of the records of an xlsb file. Those from 12 to 18 are cells that follow the one before.
_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGE, _CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
_CELLS, _NEXT_CELLS, _BLANKS, _ERRORS = range(1, 12), range(12, 19), (1, 12), (3, 11, 14)


@dataclass(eq=False)
class Marks:
    """Of one sheet. Places are a row and a column from 1, and `last` is the farthest row and column that are filled."""

    formats: dict[tuple[int, int], Format] = field(default_factory=dict)
    errors: list[tuple[int, int]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    last: tuple[int, int] = (0, 0)

    def reach(self, row: int, column: int) -> None:
        self.last = max(self.last[0], row), max(self.last[1], column)


@dataclass(frozen=True, eq=False)
class BookMarks:
    sheets: dict[str, Marks] = field(default_factory=lambda: defaultdict(Marks))
    from_1904: bool = False


def xlsb_marks(package: Package, main: str) -> BookMarks:
    links, sheets, from_1904 = package.links(main), defaultdict[str, Marks](Marks), False
    styles = package.linked(main, "styles", "xl/styles.bin")
    formats = _xlsb_formats(package.read(styles)) if styles else {}
    for kind, body in _records(package.read(main)):
        if kind == _PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link = _string(body, 8)
            sheets[_string(body, 12 + 2 * len(link))] = _xlsb_sheet(package.read(links[link].part), formats)
    return BookMarks(sheets, from_1904)


def _xlsb_sheet(data: bytes, formats: dict[int, Format]) -> Marks:
    marks, row, column = Marks(), 0, 0
    for kind, body in _records(data):
        if kind == _ROW:
            row, column = int.from_bytes(body[:4], "little") + 1, 0
            if body[11] & 0x10:
                marks.hidden_rows.append(row)
        elif kind == _MERGE:
            top, bottom, left, right = (number + 1 for number in struct.unpack_from("<4I", body))
            marks.merges.append(Merge(top, left, bottom, right))
        elif kind in _CELLS or kind in _NEXT_CELLS:
            column = (int.from_bytes(body[:4], "little") if kind in _CELLS else column) + 1
            style = int.from_bytes(body[4:7] if kind in _CELLS else body[:3], "little")
            if kind not in _BLANKS:
                marks.reach(row, column)
                marks.formats[row, column] = formats.get(style, PLAIN)
            if kind in _ERRORS:
                marks.errors.append((row, column))
    return marks


def _xlsb_formats(data: bytes) -> dict[int, Format]:
    own: dict[int, str] = {}
    ids: list[int] = []
    for kind, body in _records(data):
        if kind == _FORMAT:
            own[int.from_bytes(body[:2], "little")] = _string(body, 2)
        elif kind == _CELL_STYLES:
            ids.clear()
        elif kind == _STYLE:
            ids.append(int.from_bytes(body[2:4], "little"))
    return dict(enumerate(formats_of(ids, own)))


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _seven_bit_number(data, at)
        size, at = _seven_bit_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _seven_bit_number(data: bytes, at: int) -> tuple[int, int]:
    """A number written seven bits to a byte, and the place after it."""
    number = 0
    for count in range(4):
        number |= (data[at + count] & 0x7F) << (7 * count)
        if data[at + count] < 0x80:
            break
    return number, at + count + 1


def _string(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * int.from_bytes(body[at : at + 4], "little")].decode("utf-16-le")


def ods_marks(package: Package) -> BookMarks:
    book = BookMarks()
    for table in package.tree("content.xml").iter(_TABLE + "table"):
        name, row = table.attrib[_TABLE + "name"], 1
        for line in table.iter(_TABLE + "table-row"):
            rows = range(row, row := row + int(line.get(_TABLE + "number-rows-repeated", 1)))
            _mark_ods_rows(book.sheets[name], line, rows, name)
    return book


def _mark_ods_rows(marks: Marks, line: Element, rows: range, name: str) -> None:
    column = 1
    for cell in line:
        columns = range(column, column := column + int(cell.get(_TABLE + "number-columns-repeated", 1)))
        if not len(cell) and cell.get(_OFFICE + "value-type") is None:
            continue
        marks.reach(rows[-1], columns[-1])
        hold_cells(len(rows) * columns[-1], name)
        places = ((row, at) for row in rows for at in columns)
        if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
            marks.errors += places
        elif cell.get(_OFFICE + "value-type") == "percentage":
            marks.formats |= dict.fromkeys(places, Format(percent=True))
        elif (shown := "".join(cell.itertext()).strip()).isdigit() and shown.startswith("0"):
            marks.formats |= dict.fromkeys(places, Format(digits=len(shown)))
        down, across = (int(cell.get(f"{_TABLE}number-{x}-spanned", 1)) - 1 for x in ("rows", "columns"))
        if down or across:
            marks.merges.append(Merge(rows[0], columns[0], rows[0] + down, columns[0] + across))
    if line.get(_TABLE + "visibility", "visible") != "visible" and marks.last[0] >= rows[0]:
        marks.hidden_rows += rows
