"""What a workbook's XML says and calamine does not pass on.

It gives an error cell, and a formula that was never calculated, as empty cells, and it gives no number formats.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass
from functools import cache
from xml.etree import ElementTree

from storage.tapes import limits

UNCALCULATED = "#UNCALCULATED!"

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_WITH_CONTENT = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>.*?<(?:\w+:)?v>([^<]*)', re.DOTALL)
_FORMULA = re.compile(_CELL + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.DOTALL)
_RESULT = re.compile(rb"<(?:\w+:)?v\b[^>]*>([^<]*)")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}

Place = tuple[int, int]
"""A row and a column, from 0."""


@dataclass(frozen=True)
class Unseen:
    """`faults` has the text of each error. `styles` has "%" for a percentage, or the zeros that pad a number."""

    faults: dict[Place, str]
    styles: dict[Place, str]


class Markup:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = self._tree("xl/workbook.xml")
        targets = {x.attrib["Id"]: x.attrib["Target"] for x in self._tree("xl/_rels/workbook.xml.rels")}
        self._parts = {
            sheet.attrib["name"]: posixpath.join("/xl", targets[link])[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        # A program that writes formulas without working them out stores a zero, and asks Excel to calculate on opening.
        stale = any(x.get("fullCalcOnLoad") in ("1", "true") for x in book.iterfind("{*}calcPr"))
        self._no_result = (b"", b"0") if stale else (b"",)
        self._styles = self._read_styles() if "xl/styles.xml" in archive.namelist() else {}

    def of_sheet(self, name: str) -> Unseen:
        """Refuses a sheet so sparse that laying it out as a rectangle would exhaust the memory."""
        xml = self._archive.read(self._parts[name])
        height = width = 0
        for cell in _WITH_CONTENT.finditer(xml):
            height, width = max(height, int(cell[2])), max(width, _column(cell[1]) + 1)
        limits.hold_to(limits.MOST_WORKBOOK_CELLS, height * width, f"cells up to the last one of sheet {name!r}")
        faults = {_place(cell): cell[3].decode() for cell in _ERROR.finditer(xml)} if b't="e"' in xml else {}
        for cell in _FORMULA.finditer(xml) if re.search(rb"[<:]f[ >]", xml) else ():
            result = _RESULT.search(cell[4])
            if result is None or (result[1] in self._no_result and b't="str"' not in cell[3]):
                faults[_place(cell)] = UNCALCULATED
        styled = re.compile(_CELL + rb'[^>]*\bs="(' + b"|".join(self._styles) + rb')"[^>]*(?<!/)>')
        return Unseen(faults, {_place(x): self._styles[x[3]] for x in styled.finditer(xml)} if self._styles else {})

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _read_styles(self) -> dict[bytes, str]:
        styles, found = self._tree("xl/styles.xml"), {}
        own = {x.attrib["numFmtId"]: x.attrib["formatCode"] for x in styles.iterfind("{*}numFmts/{*}numFmt")}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            code = (_BUILT_IN_FORMATS | own).get(style.get("numFmtId", ""), "")
            if "%" in re.sub(r'"[^"]*"|[\\_].', "", code):
                found[b"%d" % index] = "%"
            elif re.fullmatch("00+", code):
                found[b"%d" % index] = code
        return found


def _place(cell: re.Match[bytes]) -> Place:
    return int(cell[2]) - 1, _column(cell[1])


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
