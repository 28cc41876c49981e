"""Read XTbML, the format of the Society of Actuaries' table repository.

pymort has a reader too, but it takes a tenth of a second a table and floods the user with pandas' warnings.
"""

from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from lsmodel.mortality.tables import AGES

_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Section:
    """One table of a document. Each of `cells` is a row's label, a column's, and a value."""

    description: str
    axes: tuple[str, ...]
    scaling: str
    cells: list[tuple[int, int, float]]


@dataclass(frozen=True)
class Document:
    content_type: str
    name: str
    description: str
    sections: list[Section]


def read_document(document: bytes | str) -> Document:
    root = _parse(document)
    head = root.find("{*}ContentClassification")
    sections = [_section(table) for table in root.iterfind("{*}Table")]
    return Document(_text(head, "ContentType"), _text(head, "TableName"), _text(head, "TableDescription"), sections)


def grids(document: bytes | str) -> list[tuple[int, Floats]]:
    """Each table's first column label, and its values by (age, column); NaN where it has none."""
    return [grid_of(section) for section in read_document(document).sections]


def grid_of(section: Section) -> tuple[int, Floats]:
    if section.scaling not in ("0", "0.0", ""):
        raise InputError(f"a table has a ScalingFactor of {section.scaling}; give its rates unscaled")
    if not section.cells:
        raise InputError("a table has no values")
    age, column, rate = (np.array(part) for part in zip(*section.cells, strict=True))
    if age.min() < 0 or age.max() >= AGES or np.ptp(column) >= _MOST_COLUMNS:
        raise InputError(
            f"a table's first axis must be age, from 0 to {AGES - 1}, and its second must be years; "
            f"its rows run from {age.min()} to {age.max()}"
        )
    grid = np.full((AGES, np.ptp(column) + 1), np.nan)
    grid[age, column - column.min()] = rate
    return int(column.min()), grid


def select_and_ultimate(document: bytes | str) -> MortalityTable:
    """An ultimate table, or a select table followed by its ultimate one, from a document that is known to be such."""
    found = grids(document)
    if not 1 <= len(found) <= 2 or found[-1][1].shape[1] != 1 or found[0][0] > 1:
        raise InputError("expected XTbML with one table by age, or a select table and then its ultimate one")
    if any(((grid < 0) | (grid > 1)).any() for _, grid in found):
        raise InputError("its values are not all probabilities of death, from 0 to 1")
    return MortalityTable(found[-1][1][:, 0], found[0][1] if len(found) == 2 else np.empty((AGES, 0)))


def _parse(document: bytes | str) -> ElementTree.Element:
    """Entities, which can expand without limit or name other files, can be declared only in a document type."""
    text = document.decode("utf-8-sig") if isinstance(document, bytes) else document
    if "<!DOCTYPE" in text:
        raise InputError("XTbML has no document type declaration, and a file with one is not read")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"this is not sound XML: {error}") from None


def _section(table: ElementTree.Element) -> Section:
    try:
        cells = [
            (int(axis.get("t", cell.attrib["t"])), int(cell.attrib["t"]) if "t" in axis.attrib else 0, float(cell.text))
            for axis in table.iterfind("{*}Values/{*}Axis")
            for cell in axis.iterfind(".//{*}Y")
            if cell.text and cell.text.strip()
        ]
    except (KeyError, ValueError):
        raise InputError("a table has a value that is not a number with a whole age") from None
    axes = tuple(_text(axis, "AxisName") or axis.get("id", "") for axis in table.iterfind("{*}MetaData/{*}AxisDef"))
    return Section(_text(table, "TableDescription"), axes, _text(table, "ScalingFactor"), cells)


def _text(element: ElementTree.Element | None, tag: str) -> str:
    return "" if element is None else " ".join((element.findtext(f".//{{*}}{tag}") or "").split())
