"""Read the sheets of an xlsx workbook as grids of texts."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lsmodel.errors import InputError
from storage.tapes import limits
from storage.tapes.cells import Cells, Grid, matches
from storage.tapes.workbook_markup import Markup

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError, RuntimeError)
_STORED = "\x01"


def read_sheets(data: bytes, *, wanted: str | None, setting: str) -> Iterator[tuple[str, Grid]]:
    """The sheet named `wanted`, or else each visible one."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.hold_to(limits.MOST_UNPACKED_BYTES, sum(part.file_size for part in archive.infolist()), "bytes unpacked")
        markup, book = Markup(archive), CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        elif not (names := [x.name for x in sheets if x.name.strip().casefold() == wanted.strip().casefold()]):
            raise InputError(f"{setting} is {wanted!r}, but the sheets are {', '.join(x.name for x in sheets)}")
        for name in names:
            yield name, _grid(book, markup, name)
    except _DAMAGE as error:
        raise InputError(f"it is not an xlsx workbook, or is damaged: {error}") from None


def _grid(book: CalamineWorkbook, markup: Markup, name: str) -> Grid:
    unseen = markup.of_sheet(name)
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    height = max([len(rows), *(row + 1 for row, _ in unseen.faults)])
    width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in unseen.faults)])
    rows += [[] for _ in range(height - len(rows))]
    columns = [[_text(row[at]) if at < len(row) else "" for row in rows] for at in range(width)]
    for (row, column), style in unseen.styles.items():
        if column < width and row < height and columns[column][row].startswith(_STORED):
            columns[column][row] = _STORED + _styled(columns[column][row][1:], style)
    for (row, column), fault in unseen.faults.items():
        columns[column][row] = fault
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right < width and top < height:
            merged = slice(top, min(bottom + 1, height))
            columns[left][merged] = [columns[left][top]] * (merged.stop - top)
    return Grid([_cells(column) for column in columns], np.arange(1, height + 1), f"sheet {name!r} of a workbook")


def _text(cell: Any) -> str:
    if type(cell) in (int, float):
        return f"{_STORED}{cell:.0f}" if cell % 1 == 0 else f"{_STORED}{cell!r}"
    return str(cell)


def _styled(number: str, style: str) -> str:
    """As the sheet shows it, where that changes the meaning: a percentage, or an id with leading zeros."""
    if style == "%":
        return f"{Decimal(number).scaleb(2):f}%"
    return number.zfill(len(style)) if number.isdigit() else number


def _cells(texts: list[str]) -> Cells:
    cells = Cells.of(texts)
    return replace(cells.substitute(f"^{_STORED}", ""), stored=matches(cells.texts, f"{_STORED}.*"))
