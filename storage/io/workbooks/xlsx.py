"""Read an xlsx workbook from its XML.

calamine, which reads the other formats, lays a sheet out as one rectangle up to its farthest cell. It also passes on no
number format, hidden row or error, and gives a formula that was never calculated as an empty cell.
"""

import re
from collections.abc import Iterator, Sequence, Set
from functools import cache
from xml.etree.ElementTree import Element

from storage.io.workbooks.formats import PLAIN, Format, formats_of
from storage.io.workbooks.package import Package
from storage.io.workbooks.worksheet import (
    COMMENT,
    RAISED,
    STRUCK,
    STRUCK_BY_RULE,
    UNCALCULATED,
    Filled,
    Merge,
    Remark,
    Shown,
    Workbook,
    is_named,
    plain_text,
)

_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_DIGITS = "0123456789"
_MOST_ROWS = 1 << 24
_PLAIN: frozenset[str] = frozenset()

_Key = tuple[str | None, str | None, str]
"""A cell's type, style and value."""


def read_xlsx(package: Package, main: str, wanted: Sequence[str]) -> Workbook:
    """The visible sheets, and those that are `wanted`. `main` is the workbook's own part."""
    book, links = package.tree(main), package.links(main)
    reader = _Reader(package, main, book)
    sheets, hidden = [], []
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        name, link = sheet.attrib["name"], links[next(x for key, x in sheet.items() if key.endswith("}id"))]
        if link.kind != "worksheet":
            continue
        if sheet.get("state", "visible") == "visible" or is_named(name, wanted):
            sheets.append(reader.cells(link.part).worksheet(name))
        else:
            hidden.append(name)
    return Workbook(sheets, hidden, reader.from_1904)


class _Reader:
    def __init__(self, package: Package, main: str, book: Element) -> None:
        self.package = package
        self.from_1904 = any(x.get("date1904") in _TRUE for x in book.iterfind("{*}workbookPr"))
        # A program that writes formulas without working them out stores a zero, and asks Excel to calculate on opening.
        stale = any(x.get("fullCalcOnLoad") in _TRUE for x in book.iterfind("{*}calcPr"))
        self.no_result = ("", "0") if stale else ("",)
        styles = package.linked(main, "styles", "xl/styles.xml")
        tree = package.tree(styles) if styles else Element("styleSheet")
        self.formats = _formats(tree)
        rules = enumerate(tree.iterfind("{*}dxfs/{*}dxf"))
        self.striking = {str(at) for at, rule in rules if _look(rule.find("{*}font")) == STRUCK}
        self.strings: list[tuple[str, Set[str]]] = []
        self.looks: dict[_Key, Set[str]] = {}
        if strings := package.linked(main, "sharedStrings", "xl/sharedStrings.xml"):
            for table, whole in package.growing(strings):
                self.strings += map(_text, _finished(table, whole))

    def cells(self, part: str) -> Filled:
        filled, number = Filled(), 0
        known: dict[_Key, int] = {}
        for sheet, whole in self.package.growing(part):
            data = sheet.find("{*}sheetData")
            for row in () if data is None else _finished(data, whole):
                number = int(row.get("r") or _row_of(row) or number + 1)
                if not 0 < number < _MOST_ROWS:
                    raise ValueError(f"it has a row {number}")
                if row.get("hidden") in _TRUE:
                    filled.hidden_rows.append(number)
                self._read_row(row, number, filled, known)
                filled.rows += [number] * (len(filled.codes) - len(filled.rows))
        filled.merges = [_merge(x.attrib["ref"]) for x in sheet.iterfind("{*}mergeCells/{*}mergeCell")]
        filled.remarks += self._comments(part)
        for ruled in sheet.iterfind("{*}conditionalFormatting"):
            if any(rule.get("dxfId") in self.striking for rule in ruled):
                filled.remarks.append(Remark(*_merge(f"{ruled.get('sqref')} A1")[:2], STRUCK_BY_RULE))
        return filled

    def _comments(self, part: str) -> Iterator[Remark]:
        """The sheet's comments. A text box that floats over the sheet counts as a comment."""
        for link in (link for link in self.package.links(part).values() if link.part in self.package):
            for comment in self.package.tree(link.part).iterfind(".//{*}comment") if link.kind == "comments" else ():
                yield Remark(*_merge(comment.attrib["ref"])[:2], COMMENT, _words(comment))
            for box in self.package.tree(link.part) if link.kind == "drawing" else ():
                if text := _words(box):
                    row, column = (int(box.findtext(f"{{*}}from/{{*}}{x}", "0")) + 1 for x in ("row", "col"))
                    yield Remark(row, column, COMMENT, text)

    def _read_row(self, row: Element, number: int, filled: Filled, known: dict[_Key, int]) -> None:
        """A cell with no reference follows the one before. `known` has the code of each type, style and value."""
        space = row.tag.removesuffix("row")
        value_tag, column, no_result, looks = space + "v", 0, self.no_result, self.looks
        add_column, add_code = filled.columns.append, filled.codes.append
        for cell in row:
            said = cell.attrib
            kind, value = said.get("t"), cell.findtext(value_tag, "")
            column = _column(said["r"].rstrip(_DIGITS)) if "r" in said else column + 1
            if value in no_result:
                if kind == "inlineStr" and (inline := cell.find(space + "is")) is not None:
                    value, own = _text(inline)
                    filled.remarks += [Remark(number, column, look) for look in own]
                elif cell.find(space + "f") is not None and (kind != "str" or cell.find(value_tag) is None):
                    kind, value = "e", UNCALCULATED
                if not value:
                    continue
            key = (kind, said.get("s"), value)
            if (code := known.get(key)) is None:
                code = known[key] = filled.code(self._show(*key))
                seen = {
                    self.formats.get(key[1] or "0", PLAIN).look,
                    *(self.strings[int(value)][1] if kind == "s" else ()),
                }
                if seen := seen - {""}:
                    looks[key] = seen
            if looks and key in looks:
                filled.remarks += [Remark(number, column, look) for look in looks[key]]
            add_column(column)
            add_code(code)

    def _show(self, kind: str | None, style: str | None, value: str) -> Shown:
        if kind is None or kind == "n":
            return self.formats.get(style or "0", PLAIN).show(float(value), from_1904=self.from_1904)
        if kind == "s":
            return self.strings[int(value)][0], False
        return str(value in _TRUE) if kind == "b" else value, False


def _finished(parent: Element, whole: bool) -> list[Element]:
    """Take out the children that are fully parsed."""
    children = parent[:] if whole else parent[:-1]
    del parent[: len(children)]
    return children


def _text(item: Element) -> tuple[str, Set[str]]:
    """A string's text, or that of its runs, without any guide to pronunciation; and the looks of the runs."""
    text = item[0].text if len(item) == 1 and not len(item[0]) else None
    looks: Set[str] = _PLAIN
    if text is None:
        text, looks = plain_text(
            (x.findtext("{*}t", ""), _look(x.find("{*}rPr"))) for x in (item, *item.iterfind("{*}r"))
        )
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text, looks


def _words(element: Element) -> str:
    return " ".join(piece.text or "" for piece in element.iterfind(".//{*}t")).strip()


def _look(font: Element | None) -> str:
    said = {} if font is None else {x.tag.rpartition("}")[2]: x.get("val", "1") for x in font}
    return STRUCK if said.get("strike") in _TRUE else RAISED if said.get("vertAlign") == "superscript" else ""


def _formats(styles: Element) -> dict[str, Format]:
    own = {int(x.attrib["numFmtId"]): x.attrib["formatCode"] for x in styles.iterfind("{*}numFmts/{*}numFmt")}
    fonts, cells = dict(enumerate(map(_look, styles.iterfind("{*}fonts/{*}font")))), styles.findall("{*}cellXfs/{*}xf")
    ids, looks = [int(x.get("numFmtId", 0)) for x in cells], [fonts.get(int(x.get("fontId", 0)), "") for x in cells]
    return {str(index): each for index, each in enumerate(formats_of(ids, own, looks))}


def _row_of(row: Element) -> str:
    return re.sub(r"\D", "", row[0].get("r", "")) if len(row) else ""


def _merge(reference: str) -> Merge:
    corners = re.findall(r"([A-Za-z]+)\$?(\d+)", reference)
    (left, top), (right, bottom) = corners[0], corners[-1]
    return Merge(int(top), _column(left), int(bottom), _column(right))


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"it has a column {letters!r}")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
