"""What an xlsb or ods workbook says and calamine does not pass on: formats, errors, remarks, merges and hidden rows."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from storage.io.workbooks.formats import PLAIN, Format, formats_of
from storage.io.workbooks.package import Package
from storage.io.workbooks.worksheet import COMMENT, RAISED, STRUCK, UNCALCULATED, Merge, Remark, hold_cells, plain_text

ERROR = "#ERROR!"

_MOST_COLUMNS = 16_384
_TABLE, _OFFICE, _TEXT, _ODS_STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
# The numbers of the records of an xlsb file. Those from 12 to 18 are cells that follow the one before.
_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGE, _CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
_FONT, _STRING, _COMMENT_PLACE, _COMMENT_TEXT, _SHARED = 43, 19, 635, 637, (7, 18)
_CALCULATION, _TEXT_FORMULA, _NUMBER_FORMULA = 157, 8, 9
_CELLS, _NEXT_CELLS, _BLANKS, _ERRORS = range(1, 12), range(12, 19), (1, 12), (3, 11, 14)


@dataclass(eq=False)
class Marks:
    """Of one sheet. Places are a row and a column from 1, and `last` is the farthest row and column that are filled.

    texts: those that stand in place of what calamine gives.
    """

    formats: dict[tuple[int, int], Format] = field(default_factory=dict)
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    last: tuple[int, int] = (0, 0)

    def reach(self, row: int, column: int) -> None:
        self.last = max(self.last[0], row), max(self.last[1], column)

    def add_runs(self, row: int, column: int, runs: Sequence[tuple[str, str]]) -> None:
        self.texts[row, column], looks = plain_text(runs)
        self.remarks += [Remark(row, column, look) for look in looks]


def runs_of(text: str, starts: Sequence[tuple[int, str]]) -> list[tuple[str, str]]:
    """The pieces of a text, from where each look starts."""
    ends = [*(start for start, _ in starts), len(text)]
    return [(text[start:end], look) for (start, look), end in zip([(0, ""), *starts], ends, strict=True)]


@dataclass(frozen=True, eq=False)
class BookMarks:
    sheets: dict[str, Marks] = field(default_factory=lambda: defaultdict(Marks))
    from_1904: bool = False


def xlsb_marks(package: Package, main: str) -> BookMarks:
    links, sheets, from_1904 = package.links(main), defaultdict[str, Marks](Marks), False
    styles = package.linked(main, "styles", "xl/styles.bin")
    formats, fonts = _xlsb_styles(package.read(styles) if styles else b"")
    shared = package.linked(main, "sharedStrings", "xl/sharedStrings.bin")
    strings = [body for kind, body in _records(package.read(shared) if shared else b"") if kind == _STRING]
    rich = {at: _xlsb_runs(body, fonts) for at, body in enumerate(strings) if body[0] & 1}
    # As in xlsx, a workbook that asks to be calculated on opening has no true result of zero.
    stale = any(kind == _CALCULATION and body[24] & 1 for kind, body in _records(package.read(main)))
    for kind, body in _records(package.read(main)):
        if kind == _PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link = _string(body, 8)
            marks = sheets[_string(body, 12 + 2 * len(link))] = _xlsb_sheet(
                package.read(links[link].part), formats, rich, stale=stale
            )
            if comments := package.linked(links[link].part, "comments", ""):
                marks.remarks += _xlsb_comments(package.read(comments))
    return BookMarks(sheets, from_1904)


def _xlsb_sheet(
    data: bytes, formats: dict[int, Format], rich: dict[int, list[tuple[str, str]]], *, stale: bool
) -> Marks:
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
                marks.texts[row, column] = ERROR
            elif (
                stale
                and kind in (_TEXT_FORMULA, _NUMBER_FORMULA)
                and not any(body[8 : 16 if kind == _NUMBER_FORMULA else 12])
            ):
                marks.texts[row, column] = UNCALCULATED
            elif kind in _SHARED and (runs := rich.get(int.from_bytes(body[-4:], "little"))):
                marks.add_runs(row, column, runs)
    return marks


def _xlsb_styles(data: bytes) -> tuple[dict[int, Format], dict[int, str]]:
    """The format of each style, and the look of each font."""
    own: dict[int, str] = {}
    fonts: dict[int, str] = {}
    ids: list[tuple[int, int]] = []
    for kind, body in _records(data):
        if kind == _FORMAT:
            own[int.from_bytes(body[:2], "little")] = _string(body, 2)
        elif kind == _FONT:
            fonts[len(fonts)] = STRUCK if body[2] & 8 else RAISED if body[6] == 1 else ""
        elif kind == _CELL_STYLES:
            ids.clear()
        elif kind == _STYLE:
            ids.append((int.from_bytes(body[2:4], "little"), int.from_bytes(body[4:6], "little")))
    return dict(enumerate(formats_of([x for x, _ in ids], own, [fonts.get(x, "") for _, x in ids]))), fonts


def _xlsb_runs(body: bytes, fonts: dict[int, str]) -> list[tuple[str, str]]:
    at = 5 + 2 * int.from_bytes(body[1:5], "little")
    starts = struct.iter_unpack("<HH", body[at + 4 : at + 4 + 4 * int.from_bytes(body[at : at + 4], "little")])
    return runs_of(_string(body, 1), [(start, fonts.get(font, "")) for start, font in starts])


def _xlsb_comments(data: bytes) -> Iterator[Remark]:
    row = column = 0
    for kind, body in _records(data):
        if kind == _COMMENT_PLACE:
            row, _, column = struct.unpack_from("<3I", body, 4)
        elif kind == _COMMENT_TEXT:
            yield Remark(row + 1, column + 1, COMMENT, _string(body, 1))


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
    book, content = BookMarks(), package.tree("content.xml")
    styles = _ods_styles([package.tree("styles.xml"), content] if "styles.xml" in package else [content])
    for table in content.iter(_TABLE + "table"):
        name, row = table.attrib[_TABLE + "name"], 1
        usual = [
            column.get(_TABLE + "default-cell-style-name", "")
            for column in table.iter(_TABLE + "table-column")
            for _ in range(min(int(column.get(_TABLE + "number-columns-repeated", 1)), _MOST_COLUMNS))
        ]
        for line in table.iter(_TABLE + "table-row"):
            rows = range(row, row := row + int(line.get(_TABLE + "number-rows-repeated", 1)))
            _mark_ods_rows(book.sheets[name], line, rows, name, styles, usual)
    return book


def _ods_styles(trees: list[Element]) -> dict[str, Format]:
    """By name, the look of each style and the unit in which it shows a number."""
    styles: dict[str, Format] = defaultdict(Format)
    named = [x for tree in trees for x in tree.iterfind("*/*") if _ODS_STYLE + "name" in x.attrib]
    for style in sorted(named, key=lambda x: x.tag == _ODS_STYLE + "style"):
        said = {key.rpartition("}")[2]: value for part in style.iter() for key, value in part.items()}
        own = styles[said.get("parent-style-name", "")]
        if "data-style-name" in said:
            own = replace(own, shift=styles[said["data-style-name"]].shift)
        if "display-factor" in said:
            own = replace(own, shift=len(said["display-factor"]) - 1)
        if "text-line-through-style" in said:
            own = replace(own, look="" if said["text-line-through-style"] == "none" else STRUCK)
        raised = re.match("super|[1-9]", said.get("text-position", ""))
        styles[style.attrib[_ODS_STYLE + "name"]] = replace(own, look=RAISED) if raised else own
    return styles


def _ods_runs(element: Element, styles: dict[str, Format], look: str = "") -> Iterator[tuple[str, str]]:
    look = styles[element.get(_TEXT + "style-name", "")].look or look
    yield " " if element.tag == _TEXT + "s" else element.text or "", look
    for child in element:
        yield from (*_ods_runs(child, styles, look), (child.tail or "", look))


def _mark_ods_rows(
    marks: Marks, line: Element, rows: range, name: str, styles: dict[str, Format], usual: list[str]
) -> None:
    """`usual` has the name of each column's style."""
    column = 1
    for cell in line:
        columns = range(column, column := column + int(cell.get(_TABLE + "number-columns-repeated", 1)))
        kind, has_formula = cell.get(_OFFICE + "value-type"), _TABLE + "formula" in cell.attrib
        if not len(cell) and kind is None and not has_formula:
            continue
        marks.reach(rows[-1], columns[-1])
        hold_cells(len(rows) * columns[-1], name)
        places = ((row, at) for row in rows for at in columns)
        style = styles[cell.get(_TABLE + "style-name") or "".join(usual[columns[0] - 1 : columns[0]])]
        runs = [run for paragraph in cell.iterfind(_TEXT + "p") for run in _ods_runs(paragraph, styles)]
        shown = "".join(text for text, _ in runs).strip()
        for note in cell.iterfind(_OFFICE + "annotation"):
            text = " ".join("".join(paragraph.itertext()) for paragraph in note.iter(_TEXT + "p"))
            marks.remarks.append(Remark(rows[0], columns[0], COMMENT, text))
        if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
            marks.texts |= dict.fromkeys(places, ERROR)
        elif has_formula and not runs and not any(key.endswith("value") for key in cell.attrib):
            marks.texts |= dict.fromkeys(places, UNCALCULATED)
        elif kind == "string" and any(look for _, look in runs):
            for place in places:
                marks.add_runs(*place, runs)
        elif shown or kind:
            digits = len(shown) if shown.isdigit() and shown.startswith("0") else 0
            if (style := replace(style, percent=kind == "percentage", digits=digits)) != PLAIN:
                marks.formats |= dict.fromkeys(places, style)
        down, across = (int(cell.get(f"{_TABLE}number-{x}-spanned", 1)) - 1 for x in ("rows", "columns"))
        if down or across:
            marks.merges.append(Merge(rows[0], columns[0], rows[0] + down, columns[0] + across))
    if line.get(_TABLE + "visibility", "visible") != "visible" and marks.last[0] >= rows[0]:
        marks.hidden_rows += rows
